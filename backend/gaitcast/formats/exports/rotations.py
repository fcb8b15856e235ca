"""Convert Euler angles and rotation matrices to quaternions. Blank rows stay NaN."""

import numpy as np

from gaitcast.formats.exports.table import Table
from gaitcast.maths import quat_array as qa


def from_euler(roll_pitch_yaw_rad: np.ndarray) -> np.ndarray:
    """Yaw about Z, then pitch about the new Y, then roll about the new X."""
    roll, pitch, yaw = (qa.from_rotvec(roll_pitch_yaw_rad * axis) for axis in np.eye(3))
    return qa.mul(yaw, qa.mul(pitch, roll))


def from_apple_attitude(roll_pitch_yaw_rad: np.ndarray) -> np.ndarray:
    """Core Motion's angles: yaw about Z, then pitch about the new X, then roll about the new Y."""
    pitch, roll, yaw = (qa.from_rotvec(roll_pitch_yaw_rad[:, [1, 0, 2]] * axis) for axis in np.eye(3))
    return qa.mul(yaw, qa.mul(pitch, roll))


def from_matrix(table: Table, by_rows: np.ndarray) -> np.ndarray:
    matrices = by_rows.reshape(-1, 3, 3)
    given = ~np.isnan(by_rows).any(1) & by_rows.any(1)
    is_skewed = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max((1, 2)) > 0.1
    is_mirrored = (np.cross(matrices[:, 0], matrices[:, 1]) * matrices[:, 2]).sum(1) < 0
    if (wrong := given & (is_skewed | is_mirrored)).any():
        raise table.error("the matrix is not a rotation", int(wrong.argmax()))
    quaternions = np.full((len(matrices), 4), np.nan)
    quaternions[given] = qa.from_axes(matrices[given, :, 0], matrices[given, :, 1])
    return quaternions


def rotation_increments_rad(quaternions: np.ndarray) -> np.ndarray:
    """From each orientation to the next, in the sensor's axes."""
    return qa.to_rotvec(qa.mul(qa.inverse(quaternions[:-1]), quaternions[1:]))
