"""Conversions to and from other programs' coordinate systems.

gaitcast's is right-handed with Y up, and a body faces +Z with its left at +X.

Each conversion keeps "forward" and "left", and is its own inverse. Quaternions stay `w x y z`.
"""

import math
from collections.abc import Sequence

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

Pose = tuple[Vec, Quat]


def swap_unity(position: Vec, rotation: Quat) -> Pose:
    """Unity, VMC and VRChat: left-handed, facing +Z."""
    return (-position[0], position[1], position[2]), (rotation[0], rotation[1], -rotation[2], -rotation[3])


def swap_xr(position: Vec, rotation: Quat) -> Pose:
    """OpenVR, OpenXR, WebXR and VRM 0.x: right-handed, facing -Z."""
    return (-position[0], position[1], -position[2]), (rotation[0], -rotation[1], rotation[2], -rotation[3])


def compose(outer: Pose, inner: Pose) -> Pose:
    return vec.add(outer[0], quat.rotate(outer[1], inner[0])), quat.mul(outer[1], inner[1])


def from_unity_euler(angles_deg: Sequence[float]) -> Quat:
    """About Z, then X, then Y. The result is still in Unity's axes."""
    x, y, z = map(math.radians, angles_deg)
    return quat.mul(quat.from_yaw(y), quat.mul(quat.about(vec.LEFT, x), quat.about(vec.FORWARD, z)))


def to_unity_euler(rotation: Quat) -> Vec:
    """Degrees, of a rotation that is in Unity's axes."""
    x_axis, y_axis, z_axis = (quat.rotate(rotation, axis) for axis in (vec.LEFT, vec.UP, vec.FORWARD))
    horizontal = math.hypot(z_axis[0], z_axis[2])
    if horizontal > 1e-6:
        y, z = math.atan2(z_axis[0], z_axis[2]), math.atan2(x_axis[1], y_axis[1])
    else:  # straight up or down, the gimbal lock of Y and Z
        y, z = math.atan2(-x_axis[2], x_axis[0]), 0.0
    return math.degrees(math.atan2(-z_axis[1], horizontal)), math.degrees(y), math.degrees(z)
