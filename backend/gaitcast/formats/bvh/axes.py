"""Learn a skeleton's T-pose from its motion, for exporters whose zero pose is no pose at all.

iClone and Rokoko, among others, lay every bone along one axis. Knees and elbows still show their hinges as they bend,
planted feet are flat, and the usual posture of the rest of the body is taken for its zero.
"""

import numpy as np

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones
from gaitcast.body.skeleton import FEET, HEAD, HIPS, JOINTS, SHOULDERS, THIGHS, TOES, UPPER_ARMS
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_SNAP_COS = np.cos(np.radians(15))  # this near to one of the bone's axes, it is that axis
_HINGE_PRIOR = 0.03  # the sine of the mean bend at which a joint's own hinge outweighs the trunk's
_UP = np.array(vec.UP)


def _local(rotations: np.ndarray, directions: np.ndarray, weights: np.ndarray | None = None) -> Vec:
    """The mean of a direction in a bone's axes."""
    x, y, z = np.average(qa.rotate(qa.inverse(rotations), directions), axis=0, weights=weights).tolist()
    return (x, y, z)


def _snapped(direction: Vec) -> Vec:
    x, y, z = (float(np.sign(value)) if abs(value) > _SNAP_COS else 0.0 for value in vec.unit(direction))
    return (x, y, z) if x or y or z else direction


def _from_up_and_left(up: Vec, left: Vec) -> Quat:
    return quat.from_up_and_forward(vec.unit(up), vec.cross(left, up))


def _from_left_and_up(left: Vec, up: Vec) -> Quat:
    return _from_up_and_left(vec.reject(up, vec.unit(left)), left)


def _hinges(upper: np.ndarray, lower: np.ndarray, hanging: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Each frame's axis of bending, longer the more it bends; `usual` is the axis when the limb hangs."""
    return np.cross(upper, lower) + _HINGE_PRIOR * qa.rotate(qa.between(hanging, upper), usual)


def _foot_axes(rotations: np.ndarray, ankles: np.ndarray, lefts: np.ndarray, toes: np.ndarray | None) -> Quat:
    flat = (ankles[:, 1] <= np.percentile(ankles[:, 1], 25)).astype(float)
    up = _local(rotations, _UP, flat)
    if toes is None:
        return _from_up_and_left(up, _local(rotations, lefts, flat))
    return quat.from_up_and_forward(vec.unit(up), _local(rotations, toes - ankles, flat))


def learn_axes(bones: Bones, positions: np.ndarray, rotations: np.ndarray) -> dict[int, Quat]:
    """For each mapped joint, what to multiply its bone's world rotation by, on the right, to get ours. Y is up."""
    at = {joint: positions[:, bone] for joint, bone in bones.items()}
    turned = {joint: rotations[:, bone] for joint, bone in bones.items()}
    trunk = qa.unit(at[UPPER_ARMS[0]] + at[UPPER_ARMS[1]] - at[THIGHS[0]] - at[THIGHS[1]])
    upright = (trunk[:, 1] >= np.median(trunk[:, 1])).astype(float)
    lefts = [qa.unit(at[left] - at[right]) for left, right in (THIGHS, UPPER_ARMS)]
    axes = {}
    for joint in bones.keys() & {*range(HEAD + 1), *SHOULDERS}:
        left = _local(turned[joint], lefts[joint != HIPS], upright)
        left = left if joint in SHOULDERS else _snapped(left)
        axes[joint] = _from_left_and_up(left, _local(turned[joint], trunk, upright))
    for side, sign in enumerate((1, -1)):
        thigh, shin, foot = LEGS[side]
        spans = qa.unit(at[shin] - at[thigh]), qa.unit(at[foot] - at[shin])
        hinges = _hinges(*spans, -trunk, lefts[0])
        for joint, span in zip((thigh, shin), spans, strict=True):
            axes[joint] = _from_up_and_left(_local(turned[joint], -span), _local(turned[joint], hinges))
        shin_lefts = qa.rotate(turned[shin], np.array(quat.rotate(axes[shin], vec.LEFT)))
        axes[foot] = _foot_axes(turned[foot], at[foot], shin_lefts, at.get(TOES[side]))
        if TOES[side] in bones:
            axes[TOES[side]] = _foot_axes(turned[TOES[side]], at[FEET[side]], shin_lefts, at[TOES[side]])

        upper, lower, hand = ARMS[side]
        spans = qa.unit(at[lower] - at[upper]), qa.unit(at[hand] - at[lower])
        hinges = _hinges(*spans, -trunk, -lefts[1])
        for joint, span in zip((upper, lower, hand), (*spans, spans[1]), strict=True):
            axes[joint] = _from_left_and_up(_local(turned[joint], sign * span), _local(turned[joint], -sign * hinges))
    return {joint: axes[joint] for joint in range(len(JOINTS)) if joint in axes}
