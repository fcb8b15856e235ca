"""Unit quaternions in numpy arrays: `w x y z` on the last axis, any leading axes, broadcast."""

import numpy as np


def _products(*terms: str) -> np.ndarray:
    """The (16, n) matrix that takes a flattened outer product of quaternions to n sums such as '+wx -yz'."""
    table = np.zeros((4, 4, len(terms)), np.float32)
    for column, term in enumerate(terms):
        for sign, first, second in term.split():  # type: ignore[str-unpack]
            table["wxyz".index(first), "wxyz".index(second), column] += 1 if sign == "+" else -1
    return table.reshape(16, -1)


# One outer product and one matrix product beat dozens of small array operations, above all on a single pose.
_HAMILTON = _products("+ww -xx -yy -zz", "+wx +xw +yz -zy", "+wy -xz +yw +zx", "+wz +xy -yx +zw")
_MATRIX = _products(
    *("+ww +xx -yy -zz", "+xy +yx -wz -zw", "+xz +zx +wy +yw"),
    *("+xy +yx +wz +zw", "+ww -xx +yy -zz", "+yz +zy -wx -xw"),
    *("+xz +zx -wy -yw", "+yz +zy +wx +xw", "+ww -xx -yy +zz"),
)
_MANY = 3000  # numbers; from here on, arithmetic on whole components is the faster way
_CONJUGATE = np.array([1, -1, -1, -1], np.float32)
_FIRST, _SECOND = np.divmod(np.arange(16), 4)


def _bilinear(a: np.ndarray, b: np.ndarray, table: np.ndarray) -> np.ndarray:
    outer = a.take(_FIRST, -1) * b.take(_SECOND, -1)
    return (outer.reshape(-1, 16) @ table).reshape(*outer.shape[:-1], table.shape[1])


def mul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The rotation `b`, then `a`."""
    return _bilinear(a, b, _HAMILTON)


def inverse(q: np.ndarray) -> np.ndarray:
    return q * _CONJUGATE


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Over the last axis, which is kept with length one."""
    return np.einsum("...i,...i->...", a, b)[..., None]


def unit(q: np.ndarray) -> np.ndarray:
    """Also serves for vectors."""
    return q / np.sqrt(dot(q, q) + 1e-20)


def to_matrix(q: np.ndarray) -> np.ndarray:
    return _bilinear(q, q, _MATRIX).reshape(*q.shape[:-1], 3, 3)


def rotate(q: np.ndarray, v: np.ndarray) -> np.ndarray:
    if q.size < _MANY:
        return np.einsum("...ij,...j->...i", to_matrix(q), v)
    (w, x, y, z), (vx, vy, vz) = np.moveaxis(q, -1, 0), np.moveaxis(np.asarray(v), -1, 0)
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    return np.stack([vx + w * tx + y * tz - z * ty, vy + w * ty + z * tx - x * tz, vz + w * tz + x * ty - y * tx], -1)


def from_rotvec(v: np.ndarray) -> np.ndarray:
    angle_rad = np.sqrt(dot(v, v) + 1e-20)
    return np.concatenate([np.cos(angle_rad / 2), v * (np.sin(angle_rad / 2) / angle_rad)], -1)


def to_rotvec(q: np.ndarray) -> np.ndarray:
    """Axis times angle, the short way round."""
    w, axis = q[..., :1], q[..., 1:]
    sine = np.sqrt(dot(axis, axis) + 1e-20)
    return axis * np.copysign(2 * np.arctan2(sine, np.abs(w)) / sine, w)


def from_yaw(yaw_rad: np.ndarray) -> np.ndarray:
    q = np.zeros((*np.shape(yaw_rad), 4), np.result_type(yaw_rad))
    q[..., 0], q[..., 2] = np.cos(yaw_rad / 2), np.sin(yaw_rad / 2)
    return q


def yaw(q: np.ndarray) -> np.ndarray:
    """The twist about the vertical, up to whole turns."""
    return 2 * np.arctan2(q[..., 2], q[..., 0])


def between(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The smallest turn that points `source` along `target`. Undefined for opposite directions."""
    source, target = unit(source), unit(target)
    return unit(np.concatenate([1 + dot(source, target), np.cross(source, target)], -1))


def nlerp(a: np.ndarray, b: np.ndarray, share: np.ndarray | float) -> np.ndarray:
    """Blend the short way round."""
    return unit(a * (1 - share) + b * np.copysign(share, dot(a, b)))


def continuous(q: np.ndarray) -> np.ndarray:
    """Choose signs so that neighbours along the first axis interpolate the short way round."""
    flips = np.cumprod(np.where(dot(q[1:], q[:-1]) < 0, -1, 1).astype(q.dtype), axis=0)
    return np.concatenate([q[:1], q[1:] * flips])


# For a rotation matrix, this gives the outer product of its quaternion with itself, less a quarter of the identity.
_OUTER_FROM_MATRIX = np.ascontiguousarray(_MATRIX.T / 4)
_QUARTER_IDENTITY = np.eye(4, dtype=np.float32).ravel() / 4
_NEXT = np.array([1, 2, 0])
_AFTER_NEXT = np.array([2, 0, 1])


def from_axes(x_axis: np.ndarray, y_axis: np.ndarray) -> np.ndarray:
    """The rotation that takes +X to `x_axis` and +Y as near to `y_axis` as that allows. Neither need be unit."""
    x = unit(x_axis)
    y = unit(y_axis - x * dot(x, y_axis))
    z = x.take(_NEXT, -1) * y.take(_AFTER_NEXT, -1) - x.take(_AFTER_NEXT, -1) * y.take(_NEXT, -1)
    outer = np.stack([x, y, z], -1).reshape(-1, 9) @ _OUTER_FROM_MATRIX + _QUARTER_IDENTITY
    largest = outer[:, ::5].argmax(1)
    return unit(outer.reshape(-1, 4, 4)[np.arange(len(outer)), largest]).reshape(*x.shape[:-1], 4)
