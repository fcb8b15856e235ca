"""Take a capture's errors of posture out of its trunk, head and arms.

A subject's calibration can leave the head or pelvis tilted by 30 degrees in every take, and an arm twisted as far.
Sensors simulated on those bones would teach the network the same, so the usual upright posture is made zero.
"""

from dataclasses import replace

import numpy as np

from gaitcast.body.motion import Motion, joint_positions, stature_m, to_local
from gaitcast.body.skeleton import FOREARMS, HANDS, HEAD, HIPS, JOINTS, THIGHS, UPPER_ARMS
from gaitcast.formats.bvh.axes import learn_axes
from gaitcast.maths import quat_array as qa

_UPRIGHT_HEAD = 0.82  # statures
_STRIDE = 4
_MIN_PROBES = 15


def _corrections(world: np.ndarray, positions_m: np.ndarray) -> np.ndarray:
    """(22, 4), to multiply world rotations by on the right."""
    axes = np.array(list(learn_axes({joint: joint for joint in range(len(JOINTS))}, positions_m, world).values()))
    corrections = np.tile([1.0, 0, 0, 0], (len(JOINTS), 1))
    chosen = [*range(HEAD + 1), *UPPER_ARMS, *FOREARMS, *HANDS]
    corrections[chosen] = axes[chosen]
    corrections[HIPS] = qa.unit(axes[HIPS] * (1, 1, 0, 0))  # pitch alone, which leaves the hip joints in place
    return corrections


def in_neutral_posture(motions: list[Motion]) -> list[Motion]:
    """Takes of one subject and session. With under a second of upright motion among them, they stay as they are."""
    worlds = [motion.world_rotations() for motion in motions]
    world = np.concatenate([rotations[::_STRIDE] for rotations in worlds])
    hips_m = np.concatenate([motion.hips_m[::_STRIDE] for motion in motions])
    positions_m = joint_positions(world, motions[0].offsets_m, hips_m)
    upright = positions_m[:, HEAD, 1] > _UPRIGHT_HEAD * stature_m(motions[0].offsets_m)
    if upright.sum() < _MIN_PROBES:
        return motions
    corrections, result = _corrections(world[upright], positions_m[upright]), []
    for motion, before in zip(motions, worlds, strict=True):
        after, pelvis_m = qa.mul(before, corrections), motion.offsets_m[list(THIGHS)].mean(0)
        hips_m = motion.hips_m + qa.rotate(before[:, HIPS], pelvis_m) - qa.rotate(after[:, HIPS], pelvis_m)
        result.append(replace(motion, hips_m=hips_m, local_rotations=qa.continuous(to_local(after))).as_float32())
    return result
