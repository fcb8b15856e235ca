"""All sites at one instant, in world axes: what estimators are given."""

from dataclasses import dataclass

import numpy as np

from gaitcast.core.sensors.sites import SITES
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

# Columns of a (..., 15 sites, 13) array. A value whose flag is 0 is ignored.
FLAGS = slice(0, 3)
HAS_ORIENTATION, HAS_ACCELERATION, HAS_POSITION = range(3)
ORIENTATION = slice(3, 7)  # of the bone. An accelerometer alone gives its tilt here, with the flag at 0
ACCELERATION = slice(7, 10)  # m/s², without gravity, the mean since the previous reading
POSITION = slice(10, 13)  # metres
WIDTH = 13


@dataclass(slots=True)  # not frozen, which would triple the cost of making one
class TrackedPose:
    """A site that has a position, at one frame."""

    position_m: Vec
    orientation: Quat  # of the bone


@dataclass(frozen=True, slots=True)
class ImuSample:
    """One accelerometer sample, at the sensor's own rate and in its bone's T-pose axes."""

    time_s: float
    force_m_s2: Vec  # with gravity
    turn_rad_s: Vec | None  # None without a gyroscope
    orientation: Quat | None  # of the bone in the world; None for an accelerometer alone


def empty_readings(*leading: int) -> np.ndarray:
    readings = np.zeros((*leading, len(SITES), WIDTH), np.float32)
    readings[..., ORIENTATION.start] = 1
    return readings
