"""Calibration without walking: hold a known pose, then tilt every sensor forwards or back, in any order."""

import math
from dataclasses import dataclass

from gaitcast.core.calibration.mounting import Mounting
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
PREPARE_S, HOLD_S, MOVE_S = 2.5, 1.5, 10.0
_MIN_TILT_RAD = math.radians(12)
_MAX_TILT_RAD = math.radians(120)  # towards upside down, the axis of a tilt is lost
_STILL = 0.995  # length of the mean of unit vectors: about 6 degrees of sway
_BOWING_PARTS = ("head", "chest", "pelvis")  # these pitch forwards; limbs swing the other way round


@dataclass
class _Seen:
    up_sum: Vec = vec.ZERO
    count: int = 0
    tilt: Vec = vec.ZERO  # the largest, as a rotation vector in the sensor's axes


class Guide:
    def __init__(self, posture: str) -> None:
        if posture not in _HOLD:
            raise InputError(f"{posture[:40]!r} is no posture; choose from {', '.join(_HOLD)}")
        self._posture = posture
        self._seen: dict[str, _Seen] = {}
        self.elapsed_s = 0.0

    @property
    def is_holding(self) -> bool:
        return PREPARE_S <= self.elapsed_s < PREPARE_S + HOLD_S

    @property
    def instruction(self) -> str | None:
        """None once it is over."""
        if self.elapsed_s < PREPARE_S + HOLD_S:
            return _HOLD[self._posture]
        return _MOVE[self._posture] if self.elapsed_s < PREPARE_S + HOLD_S + MOVE_S else None

    def observe(self, sensor: str, up: Vec) -> None:
        """`up` is a unit vector in the sensor's axes."""
        seen = self._seen.setdefault(sensor, _Seen())
        if self.is_holding:
            seen.up_sum, seen.count = vec.add(seen.up_sum, up), seen.count + 1
        elif seen.count:
            tilt = quat.to_rotvec(quat.between(up, seen.up_sum))
            if vec.length(seen.tilt) < vec.length(tilt) < _MAX_TILT_RAD:
                seen.tilt = tilt

    def mounting(self, sensor: str, part: str) -> Mounting | str:
        """The mounting, or why there is none."""
        seen = self._seen.get(sensor)
        if not seen or not seen.count:
            return "it sent nothing during the pose"
        if vec.length(seen.up_sum) < _STILL * seen.count:
            return "it moved during the pose"
        if vec.length(seen.tilt) < _MIN_TILT_RAD:
            return "it hardly tilted"
        up, left = vec.unit(seen.up_sum), vec.scale(vec.unit(seen.tilt), 1 if part in _BOWING_PARTS else -1)
        forward = vec.cross(left, up)
        if part == "thigh" and self._posture == "seated":
            up, forward = vec.scale(forward, -1), up
        return Mounting.square(quat.from_up_and_forward(up, forward))
