"""The range of each joint. The limits are wide: they stop what no body can do, and leave a contortionist alone."""

import math

from gaitcast.body.skeleton import CHEST, FEET, FOREARMS, HEAD, NECK, PARENTS, SHINS, SPINE, THIGHS, UPPER_CHEST
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

# The lowest and highest rotation vector of a left or central joint, in degrees about its parent's X, Y and Z.
_SPINE_DEG = ((-30, -35, -30), (50, 35, 30))
_NECK_DEG = ((-55, -60, -45), (55, 60, 45))
_HIP_DEG = ((-165, -85, -60), (55, 110, 110))
_KNEE_DEG = ((-6, -45, -45), (168, 45, 45))
_ANKLE_DEG = ((-55, -55, -55), (85, 55, 55))
_ELBOW_DEG = ((-150, -165, -120), (150, 10, 120))  # the forearm's twist shows on X and, when bent, on Z

_Limit = tuple[int, Vec, Vec]


def _radians(degrees: tuple[int, int, int]) -> Vec:
    return math.radians(degrees[0]), math.radians(degrees[1]), math.radians(degrees[2])


def _limits(joints: tuple[int, ...], degrees: tuple[tuple[int, int, int], tuple[int, int, int]]) -> list[_Limit]:
    return [(joint, _radians(degrees[0]), _radians(degrees[1])) for joint in joints]


def _pair(joints: tuple[int, int], degrees: tuple[tuple[int, int, int], tuple[int, int, int]]) -> list[_Limit]:
    low, high = _radians(degrees[0]), _radians(degrees[1])
    return [(joints[0], low, high), (joints[1], (low[0], -high[1], -high[2]), (high[0], -low[1], -low[2]))]


LIMITS = (
    _limits((SPINE, CHEST, UPPER_CHEST), _SPINE_DEG)
    + _limits((NECK, HEAD), _NECK_DEG)
    + _pair(FOREARMS, _ELBOW_DEG)
    + _pair(THIGHS, _HIP_DEG)
    + _pair(SHINS, _KNEE_DEG)
    + _pair(FEET, _ANKLE_DEG)
)


def limit_joints(pose: BodyPose, doubts_rad: list[float]) -> None:
    """Of the two bones at a joint, each gives way by its share of their doubt."""
    rotations = pose.world_rotations
    for joint, low, high in LIMITS:
        parent = PARENTS[joint]
        x, y, z = quat.to_rotvec(quat.mul(quat.inverse(rotations[parent]), rotations[joint]))
        allowed = (min(max(x, low[0]), high[0]), min(max(y, low[1]), high[1]), min(max(z, low[2]), high[2]))
        if allowed != (x, y, z):
            change = quat.mul(quat.mul(rotations[parent], quat.from_rotvec(allowed)), quat.inverse(rotations[joint]))
            own, parents = doubts_rad[joint] * doubts_rad[joint], doubts_rad[parent] * doubts_rad[parent]
            share, turn_rad = (own + 1e-9) / (own + parents + 1e-9), quat.to_rotvec(change)
            pose.turn(joint, quat.from_rotvec(vec.scale(turn_rad, share)))
            pose.turn(parent, quat.from_rotvec(vec.scale(turn_rad, share - 1)))
