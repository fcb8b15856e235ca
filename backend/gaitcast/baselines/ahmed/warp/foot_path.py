"""A foot's horizontal position: from its tracker, or by dead reckoning with zero-velocity updates (section IV-C)."""

import math
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.ahmed.warp.root import horizontal
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

_MAX_ZERO_VELOCITY_RAD_S = 0.8  # the detector's rest lasts well into heel rise, when the foot moves
_MAX_INTEGRATION_S = 2.0  # without a rest; after that the integral is mostly drift
_MAX_GAP_S = 0.1


class _ActivityWeights(NamedTuple):
    """Weights of the synthetic force that the event detector gets, where the foot's motion is known.

    The detector thresholds the force's distance from gravity, which is small in a slow swing and large in a noisy
    stance. A weighted sum of the foot's motion, in m/s², separates the two better.
    """

    per_m_s: float = 6.0
    per_rad_s: float = 1.3
    per_m_s2: float = 0.25


_ACTIVITY = _ActivityWeights()


def _is_still(sample: ImuSample, differenced_rad_s: float) -> bool:
    return (vec.length(sample.turn_rad_s) if sample.turn_rad_s else differenced_rad_s) < _MAX_ZERO_VELOCITY_RAD_S


class FootPath:
    """Tracks one foot's position on the floor."""

    def __init__(self) -> None:
        self.position_m = 0j  # z + ix
        self.is_tracked = False
        self._velocity_m_s = 0j
        self._time_s = self._last_rest_s = -np.inf
        self._orientation: Quat | None = None
        self._reading = columns.empty_readings()[0]

    @property
    def is_known(self) -> bool:
        """An IMU's velocity is unknown until the foot has rested, and its position is only ever relative."""
        return self.is_tracked or self._last_rest_s > self._time_s - _MAX_INTEGRATION_S

    def read(self, time_s: float, reading: np.ndarray) -> ImuSample | None:
        """Take the foot's reading. Returns a synthetic sample for the event detector, or None to use raw ones."""
        last, self._reading = self._reading, reading
        self.is_tracked = bool(reading[columns.HAS_POSITION])
        if self.is_tracked:
            self.position_m = complex(horizontal(reading[columns.POSITION]))
        if not (reading[columns.HAS_ORIENTATION] and reading[columns.HAS_ACCELERATION]):
            self._last_rest_s = -np.inf
        if not reading[columns.HAS_ORIENTATION] or (reading[columns.FLAGS] != last[columns.FLAGS]).any():
            return None
        if self.is_tracked:
            activity_m_s2 = _ACTIVITY.per_m_s * math.dist(reading[columns.POSITION], last[columns.POSITION]) * RATE_HZ
        elif reading[columns.HAS_ACCELERATION]:
            angle_rad = quat.angle_between(*(tuple(row[columns.ORIENTATION].tolist()) for row in (last, reading)))
            activity_m_s2 = _ACTIVITY.per_rad_s * angle_rad * RATE_HZ
            activity_m_s2 += _ACTIVITY.per_m_s2 * math.hypot(*reading[columns.ACCELERATION])
        else:
            return None
        return ImuSample(time_s - 0.5 / RATE_HZ, (0.0, GRAVITY_M_S2 + activity_m_s2, 0.0), None, None)

    def integrate(self, samples: list[ImuSample], at_rest: bool) -> None:
        for sample in samples:
            step_s, self._time_s = sample.time_s - self._time_s, sample.time_s
            last, self._orientation = self._orientation, sample.orientation
            if last is None or sample.orientation is None or step_s > _MAX_GAP_S:
                self._last_rest_s = -np.inf
            elif at_rest and _is_still(sample, quat.angle_between(last, sample.orientation) / max(step_s, 1e-4)):
                if self.is_known:  # the residual velocity is drift, taken to have grown linearly in the swing
                    self.position_m -= self._velocity_m_s * (sample.time_s - self._last_rest_s) / 2
                self._velocity_m_s, self._last_rest_s = 0j, sample.time_s
            elif self.is_known:
                x, _, z = quat.rotate(sample.orientation, sample.force_m_s2)
                self._velocity_m_s += complex(z, x) * step_s
                self.position_m += self._velocity_m_s * step_s
