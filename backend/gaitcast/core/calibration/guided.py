"""Guided calibration, without walking: hold a known pose, then tilt every sensor forwards or back, in any order."""

import math
from dataclasses import dataclass

from gaitcast.core.calibration.body_heading import reset_headings
from gaitcast.core.calibration.mounting import Mounting
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.sites import SITES
from gaitcast.errors import InputError
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_HOLD = {
    "standing": "Stand straight, arms hanging, feet parallel. Look ahead and hold still.",
    "seated": "Sit straight, arms hanging, thighs level and feet flat. Look ahead and hold still.",
}
_MOVE = {
    "standing": "Now bow, raise your arms in front of you, and swing each straight leg forwards.",
    "seated": "Now bow, raise your arms in front of you, and lift each leg with its knee straight.",
}
PREPARE_S = 2.5
HOLD_S = 1.5
MOVE_S = 10.0
_MIN_TILT_RAD = math.radians(12)
_MAX_TILT_RAD = math.radians(120)  # towards upside down, the axis of a tilt is lost
_STILL = 0.995  # length of the mean of unit vectors: about 6 degrees of sway
_BOWING_PARTS = ("head", "chest", "pelvis")  # these pitch forwards; limbs swing the other way round


@dataclass
class _Gravity:
    """What one sensor has shown so far."""

    up_sum: Vec = vec.ZERO
    count: int = 0
    tilt: Vec = vec.ZERO  # the largest, as a rotation vector in the sensor's axes


class GuidedCalibration:
    """Gives the instructions, watches gravity in each sensor's axes, and at the end sets their mountings."""

    def __init__(self, posture: str, messages: Messages) -> None:
        if posture not in _HOLD:
            raise InputError(f"{posture[:40]!r} is no posture; choose from {', '.join(_HOLD)}")
        self._posture, self._messages = posture, messages
        self._gravities: dict[str, _Gravity] = {}
        self._elapsed_s = 0.0
        messages.note(_HOLD[posture])

    @property
    def _is_holding(self) -> bool:
        return PREPARE_S <= self._elapsed_s < PREPARE_S + HOLD_S

    @property
    def instruction(self) -> str | None:
        """None once it is over."""
        if self._elapsed_s < PREPARE_S + HOLD_S:
            return _HOLD[self._posture]
        return _MOVE[self._posture] if self._elapsed_s < PREPARE_S + HOLD_S + MOVE_S else None

    def update(self, sensors: list[CalibratedSensor], by_site: dict[int, CalibratedSensor], step_s: float) -> bool:
        """False once it is over."""
        was_holding = self._is_holding
        self._elapsed_s += step_s
        for sensor in sensors:
            if sensor.motion.is_present:
                self._observe(sensor.name, vec.unit(sensor.motion.up))
        if was_holding and not self._is_holding:
            reset_headings(sensors, by_site)
            self._messages.note(_MOVE[self._posture])
        if self.instruction is None:
            done = sum([self._finish(sensor) for sensor in sensors])
            self._messages.note(f"Calibration is over: {done} of {len(sensors)} sensors were calibrated.")
        return self.instruction is not None

    def _finish(self, sensor: CalibratedSensor) -> bool:
        site = sensor.site
        found = "its site is not known" if site is None else self._mounting(sensor.name, SITES[site].part)
        if site is None or isinstance(found, str):
            self._messages.note(f"sensor {sensor.name!r} was not calibrated: {found}")
            return False
        sensor.load_guided(site, found)
        return True

    def _observe(self, sensor: str, up: Vec) -> None:
        """`up` is a unit vector in the sensor's axes."""
        gravity = self._gravities.setdefault(sensor, _Gravity())
        if self._is_holding:
            gravity.up_sum, gravity.count = vec.add(gravity.up_sum, up), gravity.count + 1
        elif gravity.count:
            tilt = quat.to_rotvec(quat.between(up, gravity.up_sum))
            if vec.length(gravity.tilt) < vec.length(tilt) < _MAX_TILT_RAD:
                gravity.tilt = tilt

    def _mounting(self, sensor: str, part: str) -> Mounting | str:
        """The mounting, or why there is none."""
        gravity = self._gravities.get(sensor)
        if not gravity or not gravity.count:
            return "it sent nothing during the pose"
        if vec.length(gravity.up_sum) < _STILL * gravity.count:
            return "it moved during the pose"
        if vec.length(gravity.tilt) < _MIN_TILT_RAD:
            return "it hardly tilted"
        up, left = vec.unit(gravity.up_sum), vec.scale(vec.unit(gravity.tilt), 1 if part in _BOWING_PARTS else -1)
        forward = vec.cross(left, up)
        if part == "thigh" and self._posture == "seated":
            up, forward = vec.scale(forward, -1), up
        return Mounting.from_standing(quat.from_up_and_forward(up, forward))
