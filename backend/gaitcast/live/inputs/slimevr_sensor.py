"""Turns one SlimeVR sensor's packets into samples. They lack timestamps and gravity, and stop while it is still."""

import math
from dataclasses import dataclass

from gaitcast.core.sample import GRAVITY_M_S2, Sample
from gaitcast.live.inputs.slimevr_axes import AccelerationAxes, FirmwareAxes, rotate_about_z
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_Z_UP_TO_Y_UP = quat.about(vec.LEFT, -math.pi / 2)
_FIRMWARE_PERIOD_S = 0.01
_MAX_PAIRING_AGE_S = 0.1  # an older acceleration does not belong to a rotation
_STILL_AFTER_S = 0.1
_STILL_PERIOD_S = 0.02
_SLOW_RAD_S = 0.5
_MIN_SPACING_S = 1e-4
_MAX_PENDING = 256


@dataclass
class _Reading:
    arrival_s: float
    orientation: Quat
    linear_m_s2: Vec | None


class SlimeSensor:
    """Pairs rotations with accelerations, timestamps them, and repeats the last while the sensor is still."""

    def __init__(self, name: str, firmware_axes: FirmwareAxes) -> None:
        self.name = name
        self.is_on, self.is_faulty = True, False
        self.axes = AccelerationAxes(firmware_axes)
        self.rotation_s = self._acceleration_s = self._sample_s = -math.inf
        self._pending: list[_Reading] = []
        self._orientation: Quat | None = None
        self._linear_m_s2 = vec.ZERO
        self._angular_speed_rad_s = 0.0

    def add_rotation(self, orientation: Quat, now_s: float) -> None:
        self.is_on, self.is_faulty, self.rotation_s = True, False, now_s
        recent = self._linear_m_s2 if now_s - self._acceleration_s < _MAX_PAIRING_AGE_S else None
        if len(self._pending) < _MAX_PENDING:
            self._pending.append(_Reading(now_s, orientation, recent))

    def add_acceleration(self, linear_m_s2: Vec, now_s: float) -> None:
        """An acceleration arrives after the rotation that it belongs to."""
        self._linear_m_s2, self._acceleration_s = linear_m_s2, now_s
        if self._pending:
            self._pending[-1].linear_m_s2 = linear_m_s2

    def samples(self, now_s: float, last_seen_s: float) -> list[Sample]:
        """`last_seen_s` is when its device last sent anything. Call this only while the device counts as connected."""
        pending, self._pending = self._pending, []
        if not pending:
            return self._repeat_if_still(now_s, last_seen_s)
        # Wi-Fi delivers in bursts. The newest is on time, and the others were measured at even steps before it.
        end_s = max(pending[-1].arrival_s, self._sample_s + _MIN_SPACING_S * len(pending))
        spacing_s = min((end_s - self._sample_s) / len(pending), _FIRMWARE_PERIOD_S)
        return [
            self._measured_sample(reading, end_s + k * spacing_s) for k, reading in enumerate(pending, 1 - len(pending))
        ]

    def _measured_sample(self, reading: _Reading, time_s: float) -> Sample:
        step_s = min(time_s - self._sample_s, _STILL_AFTER_S)
        if self._orientation:
            self._angular_speed_rad_s = quat.angle_between(reading.orientation, self._orientation) / max(
                step_s, _FIRMWARE_PERIOD_S
            )
        self._orientation = reading.orientation
        if reading.linear_m_s2 is not None:
            self.axes.update(reading.orientation, reading.linear_m_s2, step_s)
        return self._sample(time_s, reading.orientation, reading.linear_m_s2)

    def _repeat_if_still(self, now_s: float, last_seen_s: float) -> list[Sample]:
        if not self.is_on or not self._orientation or now_s - self._sample_s < _STILL_PERIOD_S:
            return []
        # A limb that falls silent in mid-swing has lost its link, unless the device sends again.
        has_stopped = self._angular_speed_rad_s < _SLOW_RAD_S or last_seen_s - self.rotation_s > _STILL_AFTER_S
        if now_s - self.rotation_s < _STILL_AFTER_S or not has_stopped:
            return []
        return [self._sample(now_s, self._orientation, vec.ZERO if self._acceleration_s > -math.inf else None)]

    def _sample(self, time_s: float, orientation: Quat, linear_m_s2: Vec | None) -> Sample:
        self._sample_s, force = time_s, None
        if linear_m_s2 is not None and (quarter_turns := self.axes.quarter_turns) is not None:
            gravity = quat.rotate(quat.inverse(orientation), (0.0, 0.0, GRAVITY_M_S2))
            force = vec.add(rotate_about_z(linear_m_s2, quarter_turns), gravity)
        return Sample(self.name, time_s, None, quat.mul(_Z_UP_TO_Y_UP, orientation), force)
