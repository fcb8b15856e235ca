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


# The parts of the body that have a length of their own, and the average one. Both sides are alike.
UNIT_LENGTHS = {
    "trunk": sum(y for _, y, _ in _TRUNK) - _LEFT_LEG[0][1],  # from the hip joints up to the head joint
    "shoulders": 2 * (_LEFT_ARM[0][0] + _LEFT_ARM[1][0]),  # between the shoulder joints
    "upper_arm": _LEFT_ARM[2][0],
    "forearm": _LEFT_ARM[3][0],
    "hips": 2 * _LEFT_LEG[0][0],  # between the hip joints
    "thigh": -_LEFT_LEG[1][1],
    "shin": -_LEFT_LEG[2][1],
}
PROPORTION_RANGE = (0.5, 1.5)


@dataclass(frozen=True)
class Proportions:
    """Each of `UNIT_LENGTHS`, as a multiple of the average for the stature."""

    trunk: float = 1.0
    shoulders: float = 1.0
    upper_arm: float = 1.0
    forearm: float = 1.0
    hips: float = 1.0
    thigh: float = 1.0
    shin: float = 1.0

    def unit_offsets(self) -> tuple[Vec, ...]:
        # Across the body, and up it.
        arm = ((self.shoulders, self.trunk),) * 2 + ((self.upper_arm, 1.0), (self.forearm, 1.0))
        leg = ((self.hips, self.trunk), (1.0, self.thigh), (1.0, self.shin), (1.0, 1.0))
        factors = ((1.0, self.trunk),) * len(_TRUNK) + arm * 2 + leg * 2
        return tuple((x * across, y * up, z) for (x, y, z), (across, up) in zip(UNIT_OFFSETS, factors, strict=True))


@dataclass(frozen=True)
class Skeleton:
    """A body of the given stature, and by default of average proportions."""

    height_m: float = DEFAULT_HEIGHT_M
    proportions: Proportions = Proportions()

    @cached_property
    def offsets_m(self) -> tuple[Vec, ...]:
        """Each joint from its parent in the T-pose; zero for the hips."""
        return tuple(scale(offset, self.height_m) for offset in self.proportions.unit_offsets())

    @property
    def hips_height_m(self) -> float:
        """In the T-pose, with the soles on the floor."""
        leg_m = -sum(self.offsets_m[joints[0]][1] for joints in (THIGHS, SHINS, FEET))
        return UNIT_ANKLE_HEIGHT * self.height_m + leg_m

    def length_m(self, part: str) -> float:
        """`part` is a key of `UNIT_LENGTHS`."""
        return UNIT_LENGTHS[part] * getattr(self.proportions, part) * self.height_m
