"""Infer a skeleton's T-pose from its motion, for exporters whose zero pose is not a rest pose.

iClone and Rokoko, among others, lay every bone along one axis. Knees and elbows still show their hinges as they bend,
planted feet are flat, and the mean posture of the rest of the body is taken as its zero.
"""

import numpy as np

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones
from gaitcast.body.skeleton import FEET, HEAD, HIPS, JOINTS, SHOULDERS, THIGHS, TOES, UPPER_ARMS
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_SNAP_COS = np.cos(np.radians(15))  # a direction this close to one of the bone's axes snaps to it
_HINGE_PRIOR = 0.03  # the sine of the mean bend at which a joint's own hinge outweighs the trunk's
_UP = np.array(vec.UP)
_FLAT_FOOT_PERCENTILE = 25  # of ankle heights: in the frames below it, the foot is taken to be flat


def _mean_in_bone_axes(world_rotations: np.ndarray, directions: np.ndarray, weights: np.ndarray | None = None) -> Vec:
    """The mean of a direction in a bone's axes."""
    x, y, z = np.average(qa.rotate(qa.inverse(world_rotations), directions), axis=0, weights=weights).tolist()
    return (x, y, z)


def _snapped(direction: Vec) -> Vec:
    x, y, z = (float(np.sign(value)) if abs(value) > _SNAP_COS else 0.0 for value in vec.unit(direction))
    return (x, y, z) if x or y or z else direction


def _from_up_and_left(up: Vec, left: Vec) -> Quat:
    return quat.from_up_and_forward(vec.unit(up), vec.cross(left, up))


def _from_left_and_up(left: Vec, up: Vec) -> Quat:
    return _from_up_and_left(vec.reject(up, vec.unit(left)), left)


def _hinge_axes(upper: np.ndarray, lower: np.ndarray, hanging: np.ndarray, rest_axis: np.ndarray) -> np.ndarray:
    """Each frame's axis of bending, longer the more it bends; `rest_axis` is the axis when the limb hangs."""
    return np.cross(upper, lower) + _HINGE_PRIOR * qa.rotate(qa.between(hanging, upper), rest_axis)


def _foot_axes(world_rotations: np.ndarray, ankles: np.ndarray, lefts: np.ndarray, toes: np.ndarray | None) -> Quat:
    flat = (ankles[:, 1] <= np.percentile(ankles[:, 1], _FLAT_FOOT_PERCENTILE)).astype(float)
    up = _mean_in_bone_axes(world_rotations, _UP, flat)
    if toes is None:
        return _from_up_and_left(up, _mean_in_bone_axes(world_rotations, lefts, flat))
    return quat.from_up_and_forward(vec.unit(up), _mean_in_bone_axes(world_rotations, toes - ankles, flat))


def learn_axes(bones: Bones, world_positions: np.ndarray, world_rotations: np.ndarray) -> dict[int, Quat]:
    """For each mapped joint, what to multiply its bone's world rotation by, on the right, to get ours. Y is up."""
    positions_of = {joint: world_positions[:, bone] for joint, bone in bones.items()}
    rotations_of = {joint: world_rotations[:, bone] for joint, bone in bones.items()}
    trunk = qa.unit(
        positions_of[UPPER_ARMS[0]] + positions_of[UPPER_ARMS[1]] - positions_of[THIGHS[0]] - positions_of[THIGHS[1]]
    )
    upright = (trunk[:, 1] >= np.median(trunk[:, 1])).astype(float)
    lefts = [qa.unit(positions_of[left] - positions_of[right]) for left, right in (THIGHS, UPPER_ARMS)]
    axes = {}
    for joint in bones.keys() & {*range(HEAD + 1), *SHOULDERS}:
        left = _mean_in_bone_axes(rotations_of[joint], lefts[joint != HIPS], upright)
        left = left if joint in SHOULDERS else _snapped(left)
        axes[joint] = _from_left_and_up(left, _mean_in_bone_axes(rotations_of[joint], trunk, upright))
    for side, sign in enumerate((1, -1)):
        thigh, shin, foot = LEGS[side]
        spans = qa.unit(positions_of[shin] - positions_of[thigh]), qa.unit(positions_of[foot] - positions_of[shin])
        hinges = _hinge_axes(*spans, -trunk, lefts[0])
        for joint, span in zip((thigh, shin), spans, strict=True):
            axes[joint] = _from_up_and_left(
                _mean_in_bone_axes(rotations_of[joint], -span), _mean_in_bone_axes(rotations_of[joint], hinges)
            )
        shin_lefts = qa.rotate(rotations_of[shin], np.array(quat.rotate(axes[shin], vec.LEFT)))
        axes[foot] = _foot_axes(rotations_of[foot], positions_of[foot], shin_lefts, positions_of.get(TOES[side]))
        if TOES[side] in bones:
            axes[TOES[side]] = _foot_axes(
                rotations_of[TOES[side]], positions_of[FEET[side]], shin_lefts, positions_of[TOES[side]]
            )

        upper, lower, hand = ARMS[side]
        spans = qa.unit(positions_of[lower] - positions_of[upper]), qa.unit(positions_of[hand] - positions_of[lower])
        hinges = _hinge_axes(*spans, -trunk, -lefts[1])
        for joint, span in zip((upper, lower, hand), (*spans, spans[1]), strict=True):
            axes[joint] = _from_left_and_up(
                _mean_in_bone_axes(rotations_of[joint], sign * span),
                _mean_in_bone_axes(rotations_of[joint], -sign * hinges),
            )
    return {joint: axes[joint] for joint in range(len(JOINTS)) if joint in axes}
