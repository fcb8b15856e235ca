"""Takes written as joint angles, which no clip holds: a truth for tests that run without outside data."""

from functools import cache

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import FEET, JOINTS, SHINS, SPINE, THIGHS, UNIT_ANKLE_HEIGHT, UPPER_ARMS, Skeleton
from gaitcast.body.take import RATE_HZ, labelled_take
from gaitcast.maths import quat_array as qa

# Degrees about the body's left axis at the top of each movement; a negative angle swings a leg forwards.
MOVEMENTS = {
    "squat": {SPINE: 25} | dict.fromkeys(THIGHS, -70) | dict.fromkeys(SHINS, 100) | dict.fromkeys(FEET, -30),
    "knee raise": {THIGHS[0]: -70, SHINS[0]: 80},
    "heel kick": {THIGHS[1]: 10, SHINS[1]: 90},
}
_HANGING_ARM_DEG = 75
_MOVEMENT_S = 3.0


@cache
def take(name):
    """Stands for a second, then goes into the movement and out of it, with the lower ankle staying where it is."""
    skeleton, times_s = Skeleton(), np.arange(0, 1 + _MOVEMENT_S, 1 / RATE_HZ)
    depth = np.sin(np.pi * np.maximum(times_s - 1, 0) / _MOVEMENT_S) ** 2
    angles_deg = np.zeros((len(times_s), len(JOINTS), 3))
    angles_deg[:, UPPER_ARMS, 2] = -_HANGING_ARM_DEG, _HANGING_ARM_DEG
    for joint, angle_deg in MOVEMENTS[name].items():
        angles_deg[:, joint, 0] = angle_deg * depth
    hips_m = np.zeros((len(times_s), 3))
    motion = Motion(RATE_HZ, np.array(skeleton.offsets_m), hips_m, qa.from_rotvec(np.radians(angles_deg)))
    ankles_m = motion.positions_m()[:, FEET]
    planted_m = ankles_m[:, ankles_m[..., 1].mean(0).argmin()]
    hips_m += (0, UNIT_ANKLE_HEIGHT * skeleton.height_m, 0) - planted_m
    return labelled_take("scripted", name, skeleton.height_m, motion)
