"""Inverse kinematics: each leg from its nominal angles to its foot's path."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from gaitcast.body.skeleton import FEET, HIPS, SHINS, THIGHS, TOES, UNIT_TIPS, Skeleton
from gaitcast.maths import quat_array as qa
from gaitcast.maths.ik import two_bone
from gaitcast.trajectory.ground_plane import UP, horizontal
from gaitcast.trajectory.synthesis.foot_tracks import FootTrack

_MAX_EXTENSION = 0.995  # of the leg's length: a straighter knee snaps
_SINK_SMOOTHING_S = 0.09
_MAX_SINK = 0.3  # in leg lengths


def _sink_m(legs_m: list[np.ndarray], length_m: float, rate_hz: float) -> np.ndarray:
    """How far the hips must come down for both legs to reach, eased without ever being less."""
    drops_m = [-leg[:, 1] - np.sqrt(np.maximum(length_m**2 - np.abs(horizontal(leg)) ** 2, 0)) for leg in legs_m]
    width = int(_SINK_SMOOTHING_S * rate_hz / 2) * 2 + 1
    sink_m = maximum_filter1d(np.max(drops_m, 0).clip(0, _MAX_SINK * length_m), 2 * width - 1)
    return uniform_filter1d(uniform_filter1d(sink_m, width), width)


def _toe_rotations(foot: FootTrack, offset_m: np.ndarray, height_m: float) -> np.ndarray:
    """Bent up as far as keeps their tips out of the ground."""
    bones, tip_m = foot.ankle.orientations, np.linalg.norm(UNIT_TIPS[TOES[foot.side]]) * height_m
    above_m = (foot.ankle.positions_m + qa.rotate(bones, offset_m))[:, 1] - foot.ground_m - offset_m[1]
    axes = qa.to_matrix(bones)
    dip_rad = np.arctan2(-axes[:, 1, 2], axes[:, 1, 1])
    bend_rad = np.clip(dip_rad, 0, 1) * (1 - above_m / (2 * tip_m)).clip(0, 1)
    return qa.mul(bones, qa.from_rotvec(np.outer(-bend_rad, [1, 0, 0])))


def solve_legs(
    world_rotations: np.ndarray, hips_m: np.ndarray, feet: list[FootTrack], height_m: float, rate_hz: float
) -> np.ndarray:
    """Sets the legs' `world_rotations` in place, and returns the hips."""
    offsets_m = np.array(Skeleton(height_m).offsets_m)
    hip_joints_m = [hips_m + qa.rotate(world_rotations[:, HIPS], offsets_m[thigh]) for thigh in THIGHS]
    legs_m = [foot.ankle.positions_m - hip_joint_m for foot, hip_joint_m in zip(feet, hip_joints_m, strict=True)]
    length_m = float(np.linalg.norm(offsets_m[[SHINS[0], FEET[0]]], axis=1).sum())
    sink_m = np.outer(_sink_m(legs_m, _MAX_EXTENSION * length_m, rate_hz), UP)
    for foot, leg_m, thigh, shin, ankle, toes in zip(feet, legs_m, THIGHS, SHINS, FEET, TOES, strict=True):
        targets_m, world_rotations[:, ankle] = leg_m + sink_m, foot.ankle.orientations
        # The knee points between the directions of the nominal thigh and the foot.
        hinges = qa.to_matrix(world_rotations[:, [thigh, ankle]])[..., 0].sum(1)
        bones_m = (
            qa.rotate(world_rotations[:, thigh], offsets_m[shin]),
            qa.rotate(world_rotations[:, shin], offsets_m[ankle]),
        )
        rows = (map(tuple, vectors.tolist()) for vectors in (*bones_m, targets_m, np.cross(targets_m, hinges)))
        turns = np.array([two_bone(*frame) for frame in zip(*rows, strict=True)])
        world_rotations[:, [thigh, shin]] = qa.mul(turns, world_rotations[:, [thigh, shin]])
        world_rotations[:, toes] = _toe_rotations(foot, offsets_m[toes], height_m)
    return hips_m - sink_m
