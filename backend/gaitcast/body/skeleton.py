"""The 22-joint skeleton. Right-handed, Y up, metres; the T-pose faces +Z with its left at +X."""

from dataclasses import dataclass
from functools import cached_property

from gaitcast.maths.vec import Vec, scale

JOINTS = (
    *("hips", "spine", "chest", "upperChest", "neck", "head"),
    *("leftShoulder", "leftUpperArm", "leftLowerArm", "leftHand"),
    *("rightShoulder", "rightUpperArm", "rightLowerArm", "rightHand"),
    *("leftUpperLeg", "leftLowerLeg", "leftFoot", "leftToes"),
    *("rightUpperLeg", "rightLowerLeg", "rightFoot", "rightToes"),
)
PARENTS: tuple[int, ...] = (-1, 0, 1, 2, 3, 4, 3, 6, 7, 8, 3, 10, 11, 12, 0, 14, 15, 16, 0, 18, 19, 20)
MIRRORED = (0, 1, 2, 3, 4, 5, 10, 11, 12, 13, 6, 7, 8, 9, 18, 19, 20, 21, 14, 15, 16, 17)

HIPS, SPINE, CHEST, UPPER_CHEST, NECK, HEAD = range(6)
SIDES = ("left", "right")
# Each of these is the pair (left, right).
SHOULDERS, UPPER_ARMS, FOREARMS, HANDS = ((joint, joint + 4) for joint in range(6, 10))
THIGHS, SHINS, FEET, TOES = ((joint, joint + 4) for joint in range(14, 18))

DEFAULT_HEIGHT_M = 1.72
HEIGHT_RANGE_M = (0.5, 2.6)

# Lengths below are shares of stature: the mean of the training subjects, made symmetric.
_TRUNK = ((0.0, 0.0, 0.0), *((0.0, rise, 0.0) for rise in (0.0558, 0.071, 0.071, 0.0761, 0.0558)))
_LEFT_ARM = ((0.0153, 0.0507, 0.0), (0.0898, -0.0051, 0.0), (0.1694, 0.0, 0.0), (0.1362, 0.0, 0.0))
_LEFT_LEG = ((0.0522, -0.0407, 0.0), (0.0, -0.2315, 0.0), (0.0, -0.2522, 0.0), (0.0, -0.02, 0.0666))


def _with_mirrored(left: tuple[Vec, ...]) -> tuple[Vec, ...]:
    return (*left, *((-x, y, z) for x, y, z in left))


UNIT_OFFSETS: tuple[Vec, ...] = (*_TRUNK, *_with_mirrored(_LEFT_ARM), *_with_mirrored(_LEFT_LEG))
UNIT_ANKLE_HEIGHT = 0.046
UNIT_TOE_HEIGHT = UNIT_ANKLE_HEIGHT + _LEFT_LEG[3][1]
UNIT_HIPS_HEIGHT = UNIT_ANKLE_HEIGHT - sum(y for _, y, _ in _LEFT_LEG[:3])
UNIT_HEEL: Vec = (0.0, -UNIT_ANKLE_HEIGHT, -0.025)  # on the sole, from the ankle
# Where each chain ends, from its last joint.
UNIT_TIPS: dict[int, Vec] = {
    HEAD: (0.0, 0.1, 0.0),
    HANDS[0]: (0.055, 0.0, 0.0),
    HANDS[1]: (-0.055, 0.0, 0.0),
    TOES[0]: (0.0, 0.0, 0.035),
    TOES[1]: (0.0, 0.0, 0.035),
}


@dataclass(frozen=True)
class Skeleton:
    """A body of average proportions and the given stature."""

    height_m: float = DEFAULT_HEIGHT_M

    @cached_property
    def offsets_m(self) -> tuple[Vec, ...]:
        """Each joint from its parent in the T-pose; zero for the hips."""
        return tuple(scale(offset, self.height_m) for offset in UNIT_OFFSETS)

    @property
    def hips_height_m(self) -> float:
        """In the T-pose, with the soles on the floor."""
        return UNIT_HIPS_HEIGHT * self.height_m
