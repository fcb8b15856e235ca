"""`mounting_features.describe` on tuples: within a tick, its many small array operations would cost far more."""

import math

from gaitcast.core.calibration.mounting_features import ACCELERATION_SCALE, TILT_SCALE, TURN_SCALE
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

Row = tuple[Vec, Vec, Vec]  # up, force and turn
Frame = tuple[Vec, Vec, Vec]  # its X, Y and Z in the sensor's axes


def mean_variance(rows: list[Row]) -> float:
    """Over the nine columns."""
    ups, forces, turns, squares = vec.ZERO, vec.ZERO, vec.ZERO, 0.0
    for up, force, turn in rows:
        ups, forces, turns = vec.add(ups, up), vec.add(forces, force), vec.add(turns, turn)
        squares += vec.dot(up, up) + vec.dot(force, force) + vec.dot(turn, turn)
    return (squares - (vec.dot(ups, ups) + vec.dot(forces, forces) + vec.dot(turns, turns)) / len(rows)) / len(rows) / 9


def _binomial(a: Vec, b: Vec, c: Vec, d: Vec) -> Vec:
    return (
        (a[0] + d[0] + 3 * (b[0] + c[0])) / 8,
        (a[1] + d[1] + 3 * (b[1] + c[1])) / 8,
        (a[2] + d[2] + 3 * (b[2] + c[2])) / 8,
    )


def _smoothed(rows: list[Row]) -> list[Row]:
    a, b, c = rows[0], rows[1], rows[2]
    smooth: list[Row] = []
    for d in rows[3:]:
        up, force = _binomial(a[0], b[0], c[0], d[0]), _binomial(a[1], b[1], c[1], d[1])
        smooth.append((up, force, _binomial(a[2], b[2], c[2], d[2])))
        a, b, c = b, c, d
    return smooth


def _frame(rows: list[Row], oriented: bool) -> Frame:
    y = vec.ZERO
    for up, force, _ in rows:
        y = vec.add(y, up if oriented else force)
    y = vec.unit(y)
    first = vec.perpendicular(y)
    second = vec.cross(first, y)
    difference, product = 0.0, 0.0
    for _, force, turn in rows:
        swing = turn if oriented else vec.add(turn, force)
        a, b = vec.dot(swing, first), vec.dot(swing, second)
        difference, product = difference + a * a - b * b, product + a * b
    angle_rad = math.atan2(2 * product, difference) / 2  # the principal axis of the level swings
    x = vec.add_scaled(vec.scale(first, math.cos(angle_rad)), second, math.sin(angle_rad))
    return x, y, vec.cross(x, y)


def _framed(vector: Vec, frame: Frame, scale: float) -> Vec:
    return vec.squashed((vec.dot(vector, frame[0]), vec.dot(vector, frame[1]), vec.dot(vector, frame[2])), scale)


def describe_rows(rows: list[Row]) -> tuple[list[float], Frame]:
    """The features, one step after another, and their frame. The sign of its X is either."""
    rows = _smoothed(rows)
    oriented, inertial = rows[0][0] != vec.ZERO, rows[0][1] != vec.ZERO
    frame = _frame(rows, oriented)
    features: list[float] = []
    for up, force, turn in rows:
        up = up if oriented else frame[1]
        acceleration = vec.add_scaled(force, up, -GRAVITY_M_S2) if inertial else vec.ZERO
        features += _framed(acceleration, frame, ACCELERATION_SCALE)
        features += _framed(turn, frame, TURN_SCALE)
        features += _framed(vec.sub(up, frame[1]), frame, TILT_SCALE)
        features += (math.asinh(vec.dot(acceleration, up)), float(oriented), float(inertial))
    return features, frame
