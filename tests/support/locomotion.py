"""Compare a tracked motion with the demo wearer's."""

from dataclasses import replace

import numpy as np

from gaitcast.evaluation.measures import joint_distances_m
from gaitcast.maths import quat
from support import wearer


def joint_error_m(motion, from_s, to_s):
    """The joints' mean distance from the truth, with the hips put together."""
    frames = slice(round(60 * from_s), round(60 * to_s))
    true_m, found_m = wearer.true_motion().positions_m()[frames], motion.positions_m()[frames]
    return joint_distances_m(true_m, found_m, from_hips=True).mean()


def speed_m_s(motion, from_s, to_s):
    path_m = motion.hips_m[round(60 * from_s) : round(60 * to_s) : 30, ::2]
    return 2 * np.linalg.norm(np.diff(path_m, axis=0), axis=-1).mean()


def turned(imu_samples, yaw_rad):
    return [replace(s, orientation=quat.mul(quat.from_yaw(yaw_rad), s.orientation)) for s in imu_samples]
