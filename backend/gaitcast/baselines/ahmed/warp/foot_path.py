"""Where a foot is on the floor, from its tracker or else from its IMU and the constraints of section IV-C."""

import math

import numpy as np

from gaitcast.baselines.ahmed.warp.root import level
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

# The event detector sees how far the force is from gravity, which is little in a slow swing and much in a noisy
# stance. So it is given this many m/s² for each m/s, rad/s or m/s² of the foot's movement, where that is known.
_UNREST_OF_SPEED, _UNREST_OF_TURN, _UNREST_OF_ACCELERATION = 6.0, 1.3, 0.25
_RESTING_RAD_S = 0.8  # the detector's rest lasts until the heel is well up; the velocity is zero only until this
_LONGEST_MOVEMENT_S = 2.0  # without a rest, after which the integral is mostly drift
_LONGEST_GAP_S = 0.1


def _is_still(sample: ImuSample, turned_rad_s: float) -> bool:
    return (vec.length(sample.turn_rad_s) if sample.turn_rad_s else turned_rad_s) < _RESTING_RAD_S


class FootPath:
    def __init__(self) -> None:
        self.place_m = 0j  # z + ix
        self.is_tracked = False
        self._velocity_m_s = 0j
        self._time_s = self._rested_s = -np.inf
        self._orientation: Quat | None = None
        self._reading = columns.empty_readings()[0]

    @property
    def is_known(self) -> bool:
        """An IMU's velocity is unknown until the foot has rested. Its place is only ever known from where it was."""
        return self.is_tracked or self._rested_s > self._time_s - _LONGEST_MOVEMENT_S

    def read(self, time_s: float, reading: np.ndarray) -> ImuSample | None:
        """Take in a row of the readings. Returns a sample for the event detector, unless it must have the raw ones."""
        last, self._reading = self._reading, reading
        self.is_tracked = bool(reading[columns.HAS_POSITION])
        if self.is_tracked:
            self.place_m = complex(level(reading[columns.POSITION]))
        if not (reading[columns.HAS_ORIENTATION] and reading[columns.HAS_ACCELERATION]):
            self._rested_s = -np.inf
        if not reading[columns.HAS_ORIENTATION] or (reading[columns.FLAGS] != last[columns.FLAGS]).any():
            return None
        if self.is_tracked:
            unrest_m_s2 = _UNREST_OF_SPEED * math.dist(reading[columns.POSITION], last[columns.POSITION]) * RATE_HZ
        elif reading[columns.HAS_ACCELERATION]:
            turned_rad = quat.angle_between(*(tuple(row[columns.ORIENTATION].tolist()) for row in (last, reading)))
            unrest_m_s2 = _UNREST_OF_TURN * turned_rad * RATE_HZ
            unrest_m_s2 += _UNREST_OF_ACCELERATION * math.hypot(*reading[columns.ACCELERATION])
        else:
            return None
        return ImuSample(time_s - 0.5 / RATE_HZ, (0.0, GRAVITY_M_S2 + unrest_m_s2, 0.0), None, None)

    def integrate(self, samples: list[ImuSample], at_rest: bool) -> None:
        for sample in samples:
            step_s, self._time_s = sample.time_s - self._time_s, sample.time_s
            last, self._orientation = self._orientation, sample.orientation
            if last is None or sample.orientation is None or step_s > _LONGEST_GAP_S:
                self._rested_s = -np.inf
            elif at_rest and _is_still(sample, quat.angle_between(last, sample.orientation) / max(step_s, 1e-4)):
                if self.is_known:  # what is left of the velocity is an error that grew through the swing
                    self.place_m -= self._velocity_m_s * (sample.time_s - self._rested_s) / 2
                self._velocity_m_s, self._rested_s = 0j, sample.time_s
            elif self.is_known:
                x, _, z = quat.rotate(sample.orientation, sample.force_m_s2)
                self._velocity_m_s += complex(z, x) * step_s
                self.place_m += self._velocity_m_s * step_s
