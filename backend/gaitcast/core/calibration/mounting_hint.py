"""How a sensor sits on its bone, from a `forward` hint and from gravity."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS, UPPER_ARMS
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_POSTURE_MEMORY_S = 60.0
_RESTING_WEIGHT = 0.1  # at rest the wearer may be sitting or bending
_ARM_HANGS_RAD = math.radians(80)
_WORTH_TELLING_RAD = math.radians(0.2)


def standing_rotation(joint: int) -> Quat:
    """A bone's world rotation when standing at ease, facing +Z: the T-pose with the arms let down."""
    for upper_arm, sign in zip(UPPER_ARMS, (-1, 1), strict=True):
        if upper_arm <= joint <= upper_arm + 2:
            return quat.about(vec.FORWARD, sign * _ARM_HANGS_RAD)
    return quat.IDENTITY


class HintedMounting:
    """Takes the wearer's usual posture for standing: the mean "up" in the sensor's axes is the body's."""

    def __init__(self, joint: int, forward: Vec) -> None:
        self._forward = forward
        # A leg's mean attitude in walking is not its standing one, so its calm moments count for more.
        self._calm_rad_s = 0.4 if joint in FEET else 1.0 if joint in THIGHS + SHINS else math.inf
        self._up = self._told_up = vec.ZERO

    def update(self, up: Vec, turn_rad_s: float, stepping: bool, step_s: float) -> bool:
        """Take the direction of up in the sensor's axes now. True when `standing` has something new to tell."""
        weight = 1 / (1 + (turn_rad_s / self._calm_rad_s) ** 2)
        weight *= 1 if stepping else _RESTING_WEIGHT
        self._up = vec.add_scaled(vec.scale(up, weight), self._up, math.exp(-weight * step_s / _POSTURE_MEMORY_S))
        return vec.length(vec.sub(vec.unit(self._up), self._told_up)) > _WORTH_TELLING_RAD

    def standing(self) -> Quat:
        """From standing axes to the sensor's."""
        self._told_up = vec.unit(self._up)
        return quat.from_up_and_forward(self._up, self._forward)
