"""A mounting from a `forward` hint and from gravity."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MEMORY_S = 60.0
_RESTING_WEIGHT = 0.1  # at rest the wearer may be sitting or bending
_WALKED_S = 10.0  # after so much walking, rest does not count at all
_MIN_CHANGE_RAD = math.radians(0.2)
# A leg's mean attitude in walking is not its standing one, so a moment counts half when it turns this fast.
_FOOT_HALF_WEIGHT_RAD_S = 0.4
_LEG_HALF_WEIGHT_RAD_S = 1.0


class HintedMounting:
    """Takes the wearer's usual posture for standing: the mean "up" in the sensor's axes is the body's."""

    def __init__(self, joint: int, forward: Vec) -> None:
        self._forward = forward
        self._half_weight_rad_s = math.inf
        if joint in FEET + THIGHS + SHINS:
            self._half_weight_rad_s = _FOOT_HALF_WEIGHT_RAD_S if joint in FEET else _LEG_HALF_WEIGHT_RAD_S
        self._up = self._reported_up = vec.ZERO
        self._walked_s = 0.0

    def update(self, up: Vec, turn_rad_s: float, is_upright: bool, is_walking: bool, step_s: float) -> bool:
        """Take the direction of up in the sensor's axes now. True when `standing` has changed."""
        weight = 1 / (1 + (turn_rad_s / self._half_weight_rad_s) ** 2)
        self._walked_s += step_s * is_walking
        if not is_walking:
            if self._up != vec.ZERO and (self._walked_s > _WALKED_S or not is_upright):
                return False
            weight *= _RESTING_WEIGHT
        self._up = vec.add_scaled(vec.scale(up, weight), self._up, math.exp(-weight * step_s / _MEMORY_S))
        return vec.length(vec.sub(vec.unit(self._up), self._reported_up)) > _MIN_CHANGE_RAD

    def standing(self) -> Quat:
        """From standing axes to the sensor's."""
        self._reported_up = vec.unit(self._up)
        return quat.from_up_and_forward(self._up, self._forward)
