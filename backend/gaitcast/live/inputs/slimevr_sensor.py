"""One SlimeVR sensor's packets as samples. They have no stamps and no gravity, and stop when it lies still."""

import math
from dataclasses import dataclass

from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.live.inputs.twist import Build, Twist, turned
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_Z_UP_TO_Y_UP = quat.about(vec.LEFT, -math.pi / 2)
_PERIOD_S = 0.01  # of the firmware
_PAIRED_S = 0.1  # an older acceleration does not belong to a rotation
_STILL_AFTER_S = 0.1
_STILL_PERIOD_S = 0.02
_SLOW_RAD_S = 0.5
_MAX_WAITING = 256


@dataclass
class _Reading:
    arrival_s: float
    orientation: Quat
    linear_m_s2: Vec | None


class SlimeSensor:
    def __init__(self, name: str, build: Build) -> None:
        self.name = name
        self.is_on, self.is_faulty = True, False
        self.twist = Twist(build)
        self.rotation_s = self._acceleration_s = self._sample_s = -math.inf
        self._waiting: list[_Reading] = []
        self._orientation: Quat | None = None
        self._linear_m_s2 = vec.ZERO
        self._turn_rad_s = 0.0

    def take_rotation(self, orientation: Quat, now_s: float) -> None:
        self.is_on, self.is_faulty, self.rotation_s = True, False, now_s
        recent = self._linear_m_s2 if now_s - self._acceleration_s < _PAIRED_S else None
        if len(self._waiting) < _MAX_WAITING:
            self._waiting.append(_Reading(now_s, orientation, recent))

    def take_acceleration(self, linear_m_s2: Vec, now_s: float) -> None:
        """It follows its rotation."""
        self._linear_m_s2, self._acceleration_s = linear_m_s2, now_s
        if self._waiting:
            self._waiting[-1].linear_m_s2 = linear_m_s2

    def samples(self, now_s: float, heard_s: float) -> list[Sample]:
        """`heard_s` is when its device last sent anything. Call this only while the device counts as connected."""
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return self._held(now_s, heard_s)
        # Wi-Fi delivers in bursts. The newest is on time, and the others were measured at even steps before it.
        end_s = max(waiting[-1].arrival_s, self._sample_s + 1e-4 * len(waiting))
        spacing_s = min((end_s - self._sample_s) / len(waiting), _PERIOD_S)
        return [self._measured(reading, end_s + k * spacing_s) for k, reading in enumerate(waiting, 1 - len(waiting))]

    def _measured(self, reading: _Reading, time_s: float) -> Sample:
        step_s = min(time_s - self._sample_s, _STILL_AFTER_S)
        if self._orientation:
            self._turn_rad_s = quat.angle_between(reading.orientation, self._orientation) / max(step_s, _PERIOD_S)
        self._orientation = reading.orientation
        if reading.linear_m_s2 is not None:
            self.twist.update(reading.orientation, reading.linear_m_s2, step_s)
        return self._sample(time_s, reading.orientation, reading.linear_m_s2)

    def _held(self, now_s: float, heard_s: float) -> list[Sample]:
        if not self.is_on or not self._orientation or now_s - self._sample_s < _STILL_PERIOD_S:
            return []
        # A limb that falls silent in mid-swing has lost its link, unless the device is heard again.
        has_stopped = self._turn_rad_s < _SLOW_RAD_S or heard_s - self.rotation_s > _STILL_AFTER_S
        if now_s - self.rotation_s < _STILL_AFTER_S or not has_stopped:
            return []
        return [self._sample(now_s, self._orientation, vec.ZERO if self._acceleration_s > -math.inf else None)]

    def _sample(self, time_s: float, orientation: Quat, linear_m_s2: Vec | None) -> Sample:
        self._sample_s, force = time_s, None
        if linear_m_s2 is not None and (quarters := self.twist.quarters) is not None:
            gravity = quat.rotate(quat.inverse(orientation), (0.0, 0.0, GRAVITY_M_S2))
            force = vec.add(turned(linear_m_s2, quarters), gravity)
        return Sample(self.name, time_s, None, quat.mul(_Z_UP_TO_Y_UP, orientation), force)
