"""Three-vectors as plain tuples. For one vector at a time these are several times faster than numpy."""

import math

Vec = tuple[float, float, float]

ZERO: Vec = (0.0, 0.0, 0.0)
LEFT: Vec = (1.0, 0.0, 0.0)
UP: Vec = (0.0, 1.0, 0.0)
FORWARD: Vec = (0.0, 0.0, 1.0)


def add(a: Vec, b: Vec) -> Vec:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def sub(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec, factor: float) -> Vec:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def add_scaled(a: Vec, b: Vec, factor: float) -> Vec:
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


def lerp(a: Vec, b: Vec, share: float) -> Vec:
    return (a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share)


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec, b: Vec) -> Vec:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def length(a: Vec) -> float:
    return math.sqrt(dot(a, a))  # compiled, this is a few instructions and `math.hypot` a call into Python


def unit(a: Vec, fallback: Vec = UP) -> Vec:
    size = length(a)
    return (a[0] / size, a[1] / size, a[2] / size) if size > 1e-9 else fallback


def reject(a: Vec, unit_axis: Vec) -> Vec:
    """The part of `a` that is square to the axis."""
    return add_scaled(a, unit_axis, -dot(a, unit_axis))


def clipped(a: Vec, most: float) -> Vec:
    return (min(max(a[0], -most), most), min(max(a[1], -most), most), min(max(a[2], -most), most))


def limited(a: Vec, most: float) -> Vec:
    """In the same direction, and no longer than this."""
    size = length(a)
    return a if size <= most else scale(a, most / size)


def squashed(a: Vec, factor: float) -> Vec:
    """The asinh of each scaled component, which networks are given."""
    return (_asinh(a[0] * factor), _asinh(a[1] * factor), _asinh(a[2] * factor))


def _asinh(value: float) -> float:
    return math.copysign(math.log(abs(value) + math.sqrt(value * value + 1.0)), value)  # spelt out, as `length` is


def perpendicular(a: Vec) -> Vec:
    return unit(cross(a, LEFT if abs(a[0]) < 0.7 * length(a) else FORWARD))
