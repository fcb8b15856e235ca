"""Synthetic poses and takes on the 22-joint skeleton, for tests that must run without the data folder."""

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS, Skeleton

OFFSETS_M = np.array(Skeleton(1.72).offsets_m)
_ARMS_DOWN = {"leftUpperArm": (0, 0, -80), "rightUpperArm": (0, 0, 80)}
# Degrees about X, Y and Z, in that order; then where the body stands, with the lowest sole's height as y.
POSES = {
    "t_pose": ({}, (0, 0, 0)),
    "arms_down": (_ARMS_DOWN | {"leftLowerArm": (0, -40, 0), "head": (10, 30, 0)}, (0.5, 0, -1)),
    "left_heel_strike": (
        {"hips": (2, -6, 3), "spine": (3, 5, -2), "chest": (0, 4, 0), "upperChest": (-2, 3, 0), "neck": (4, 0, 0)}
        | {"leftUpperLeg": (-28, 8, 0), "leftLowerLeg": (6, 0, 0), "leftFoot": (2, 5, 0), "leftShoulder": (0, 4, -3)}
        | {"rightUpperLeg": (12, 0, -2), "rightLowerLeg": (18, 0, 0), "rightFoot": (-6, -4, 0)}
        | {"rightToes": (-22, 0, 0)}
        | {"leftUpperArm": (0, 20, -78), "rightUpperArm": (0, 25, 78), "rightLowerArm": (0, 35, 0)},
        (0, 0, 2),
    ),
    "right_swing": (
        _ARMS_DOWN | {"hips": (0, 70, 4), "leftLowerLeg": (-4, 0, 0), "leftFoot": (4, 0, -4)}
        | {"rightUpperLeg": (-25, 0, -4), "rightLowerLeg": (65, 0, 0), "rightFoot": (-5, 0, 0)}
        | {"rightToes": (10, 0, 0)},
        (3, 0, 1),
    ),
    "crouch": (
        _ARMS_DOWN | {"hips": (25, 180, 0), "spine": (15, 0, 0), "head": (-30, 0, 0)}
        | {"leftUpperLeg": (-105, 15, 0), "leftLowerLeg": (115, 0, 0), "leftFoot": (-35, 0, 0)}
        | {"rightUpperLeg": (-105, -15, 0), "rightLowerLeg": (115, 0, 0), "rightFoot": (-35, 0, 0)},
        (0, 0, 0),
    ),
    "jump": (
        {"hips": (0, -120, 0), "leftUpperArm": (0, 0, 60), "leftHand": (30, 0, 20), "leftUpperLeg": (-40, 0, 10)}
        | {"leftLowerLeg": (70, 0, 0), "leftFoot": (20, 0, 0), "rightFoot": (35, 0, 0)},
        (-1, 0.35, 0),
    ),
    "tiptoe_past_the_vertical": (
        _ARMS_DOWN | {"leftUpperLeg": (15, 0, 0), "leftLowerLeg": (20, 0, 0), "leftFoot": (75, 0, 0)}
        | {"rightUpperLeg": (-70, 0, 0), "rightLowerLeg": (100, 0, 0)},
        (0, 0, 0),
    ),
    "just_off_the_floor": (_ARMS_DOWN, (0, 0.025, 0)),
    "sunk_in_the_floor": (_ARMS_DOWN, (0, -0.03, 0)),
}  # fmt: skip


def _placed(angles_deg: np.ndarray, places_m: np.ndarray, rate_hz: float) -> Motion:
    rotations = Rotation.from_euler("xyz", angles_deg.reshape(-1, 3), degrees=True).as_quat(scalar_first=True)
    motion = Motion(rate_hz, OFFSETS_M, np.array(places_m, float), rotations.reshape(-1, len(JOINTS), 4))
    motion.hips_m[:, 1] += motion.hips_m[:, 1] - sole_points_m(motion)[..., 1].min((1, 2))
    return motion


def poses() -> Motion:
    """One frame for each of `POSES`."""
    angles_deg = [[angles.get(joint, (0, 0, 0)) for joint in JOINTS] for angles, _ in POSES.values()]
    return _placed(np.array(angles_deg, float), np.array([place for _, place in POSES.values()]), 1.0)


def walk(seconds: float = 2.4, rate_hz: float = 30.0) -> Motion:
    """A plain walk along +Z whose lowest sole point stays still on the floor. One arm is bent more than the other."""
    phase = 2 * np.pi * np.arange(round(seconds * rate_hz)) / rate_hz / 1.2
    angles_deg = np.zeros((len(phase), len(JOINTS), 3))
    angles = dict(zip(JOINTS, angles_deg.swapaxes(0, 1), strict=True))
    angles["hips"][:, 1], angles["chest"][:, 1] = -5 * np.cos(phase), 8 * np.cos(phase)
    for side, sign in (("left", 1), ("right", -1)):
        swing = sign * np.cos(phase)
        lift = np.maximum(-sign * np.sin(phase + 0.2), 0) ** 2
        angles[side + "UpperLeg"][:, 0] = -4 - 18 * swing - 22 * lift
        angles[side + "LowerLeg"][:, 0] = 8 + 55 * lift
        angles[side + "Foot"][:, 0] = -4 + 18 * swing - 30 * lift - 14 * swing**3
        angles[side + "UpperArm"][:, 1:] = np.c_[sign * 18 * swing, np.full(len(phase), -78 * sign)]
        angles[side + "LowerArm"][:, 1] = -sign * (30 + 10 * sign - 10 * swing)
    motion = _placed(angles_deg, np.zeros((len(phase), 3)), rate_hz)
    points_m = sole_points_m(motion).reshape(len(phase), 4, 3)
    lowest = (points_m[1:, :, 1] + points_m[:-1, :, 1]).argmin(1)
    motion.hips_m[1:, ::2] -= np.cumsum(np.diff(points_m, axis=0)[np.arange(len(lowest)), lowest, ::2], axis=0)
    return motion
