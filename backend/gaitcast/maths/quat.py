"""Unit quaternions as plain `w x y z` tuples, one at a time. `quat_array` has the same for many."""

import math

from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

Quat = tuple[float, float, float, float]

IDENTITY: Quat = (1.0, 0.0, 0.0, 0.0)


def mul(a: Quat, b: Quat) -> Quat:
    """The rotation `b`, then `a`."""
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


def inverse(q: Quat) -> Quat:
    return (q[0], -q[1], -q[2], -q[3])


def rotate(q: Quat, v: Vec) -> Vec:
    w, x, y, z = q
    vx, vy, vz = v
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return (vx + w * tx + y * tz - z * ty, vy + w * ty + z * tx - x * tz, vz + w * tz + x * ty - y * tx)


def dot(a: Quat, b: Quat) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


def unit(q: Quat) -> Quat:
    size = math.sqrt(dot(q, q))
    return (q[0] / size, q[1] / size, q[2] / size, q[3] / size) if size > 1e-12 else IDENTITY


def about(unit_axis: Vec, angle_rad: float) -> Quat:
    sine = math.sin(angle_rad / 2)
    return (math.cos(angle_rad / 2), unit_axis[0] * sine, unit_axis[1] * sine, unit_axis[2] * sine)


def from_rotvec(v: Vec) -> Quat:
    angle_rad = vec.length(v)
    factor = math.sin(angle_rad / 2) / angle_rad if angle_rad > 1e-12 else 0.5
    return (math.cos(angle_rad / 2), v[0] * factor, v[1] * factor, v[2] * factor)


def to_rotvec(q: Quat) -> Vec:
    """Axis times angle, the short way round."""
    w, x, y, z = q
    sine = vec.length((x, y, z))
    factor = math.copysign(2 * math.atan2(sine, abs(w)) / sine if sine > 1e-12 else 2.0, w)
    return (x * factor, y * factor, z * factor)


def angle_between(a: Quat, b: Quat) -> float:
    return vec.length(to_rotvec(mul(a, inverse(b))))


def nlerp(a: Quat, b: Quat, share: float) -> Quat:
    """Blend the short way round. Not at constant speed, which no caller needs."""
    keep = 1.0 - share
    if dot(a, b) < 0:
        share = -share
    return unit(
        (a[0] * keep + b[0] * share, a[1] * keep + b[1] * share, a[2] * keep + b[2] * share, a[3] * keep + b[3] * share)
    )


def between(source: Vec, target: Vec) -> Quat:
    """The smallest turn that points `source` along `target`. Identity when either has no length."""
    sizes = vec.length(source) * vec.length(target)
    if sizes < 1e-18:
        return IDENTITY
    w = sizes + vec.dot(source, target)
    if w < 1e-9 * sizes:
        x, y, z = vec.perpendicular(source)
        return (0.0, x, y, z)
    x, y, z = vec.cross(source, target)
    size = math.sqrt(w * w + x * x + y * y + z * z)
    return (w / size, x / size, y / size, z / size)


def from_yaw(yaw_rad: float) -> Quat:
    return (math.cos(yaw_rad / 2), 0.0, math.sin(yaw_rad / 2), 0.0)


def yaw(q: Quat) -> float:
    """The twist about the vertical, in -pi to pi. Unlike a projected forward axis, it survives looking down."""
    return math.remainder(2 * math.atan2(q[2], q[0]), math.tau)


def from_axes(x_axis: Vec, y_axis: Vec) -> Quat:
    """The rotation that takes +X to `x_axis` and +Y as near to `y_axis` as that allows. Neither need be unit."""
    x = vec.unit(x_axis, vec.LEFT)
    y = vec.unit(vec.reject(y_axis, x))
    xx, xy, xz = x
    yx, yy, yz = y
    zx, zy, zz = vec.cross(x, y)
    # Each case is the quaternion times one of its own components: the largest, which loses no precision.
    trace, largest = xx + yy + zz, max(xx, max(yy, zz))
    if trace >= largest:
        return unit((1.0 + trace, yz - zy, zx - xz, xy - yx))
    if xx == largest:
        return unit((yz - zy, 1.0 + xx - yy - zz, xy + yx, zx + xz))
    if yy == largest:
        return unit((zx - xz, xy + yx, 1.0 - xx + yy - zz, yz + zy))
    return unit((xy - yx, zx + xz, yz + zy, 1.0 - xx - yy + zz))


def from_up_and_forward(up: Vec, forward: Vec) -> Quat:
    """The rotation that takes +Y to `up`, and +Z as near to `forward` as that allows."""
    tilt = between(vec.UP, up)
    x, _, z = rotate(inverse(tilt), forward)
    return mul(tilt, from_yaw(math.atan2(x, z)))
