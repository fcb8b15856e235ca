"""Parse column names such as `Acc_X`, `gyroY (deg/s)` and `left_thigh.quat_w`."""

import re
from dataclasses import dataclass
from functools import lru_cache

ACCELERATION = "acceleration"
LINEAR = "linear acceleration"
FREE = "free acceleration"
GRAVITY = "gravity"
ANGULAR_VELOCITY = "angular velocity"
QUATERNION = "quaternion"
EULER = "Euler angles"
OTHER = "other"

_WORDS = {
    GRAVITY: "gravity grav",
    ACCELERATION: "acceleration accelerometer accelero accel acce accl acc gforce",
    ANGULAR_VELOCITY: "gyroscope gyro gyr gyros omega angvel",
    QUATERNION: "quaternion quat orientation attitude ori",
    EULER: "euler angle",
    OTHER: "magnetometer magnetic magn mag bias offset std var covariance position pos jerk dq dv inc",
}
_QUANTITY = {word: quantity for quantity, words in _WORDS.items() for word in words.split()}
_LETTERS = {"a": ACCELERATION, "g": ANGULAR_VELOCITY, "w": ANGULAR_VELOCITY, "q": QUATERNION, "m": OTHER}
_KINDS = {"linear": LINEAR, "lin": LINEAR, "user": LINEAR, "free": FREE, "earth": FREE}
_FILLERS = frozenset({"axis", "element", "total", "angular", "ang", "velocity", "vel", "rotation", "rot", "rate"})
_COMPOUND = re.compile(
    f"({'|'.join(_KINDS)})?({'|'.join(_QUANTITY)}|[agwqm])([xyzw0-3])?"
)  # words without a separator, such as "linaccx"
_BRACKETS = re.compile(r"[(\[](.*)[)\]]\s*$")
_UNIT_SUFFIX = re.compile(
    r"[_ ](m[/_]?s\^?[2²]|mps2|mss|m?g|dps|deg[/_]s|rad[/_]s|rps|deg|rad|[mun]?s|sec)$", re.IGNORECASE
)
_SPELLINGS = {
    **dict.fromkeys(("ms2", "mps2", "mss", "ms-2", "m/sec2", "m/s**2"), "m/s2"),
    **dict.fromkeys(("rads-1", "rad/sec", "rps", "radians/s"), "rad/s"),
    **dict.fromkeys(("degs-1", "deg/sec", "degrees/s", "dps"), "deg/s"),
    **{"degrees": "deg", "radians": "rad", "gs": "g", "microseconds": "us", "nanoseconds": "ns"},
}
_BY_UNIT = {"m/s2": ACCELERATION, "g": ACCELERATION, "rad/s": ANGULAR_VELOCITY, "deg/s": ANGULAR_VELOCITY}
_EULER_AXES = {"roll": "x", "pitch": "y", "yaw": "z"}


@dataclass(frozen=True)
class Column:
    """The quantity, axis and unit that a column's name states."""

    quantity: str | None  # None for a bare axis, which the file's name may explain
    axis: str | None
    unit: str | None
    words: tuple[str, ...]  # what is left: a sensor's name, or all of a name that is no measurement


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W_]+", spaced.lower())


def normalise_unit(text: str) -> str:
    # A degree sign or a square from a legacy code page arrives as a lone surrogate.
    text = re.sub("\u00c2?[°º\udcb0]", "deg", re.sub("\u00c2?[²\udcb2]", "2", text))
    text = re.sub(r"[\s^()'·]", "", re.sub("[\u00b5\u03bc\udcb5]", "u", text)).lower().replace("_", "/")
    return _SPELLINGS.get(text, text)


def _split_compound(word: str) -> list[str]:
    match = _COMPOUND.fullmatch(word)
    if not match or ((match[3] or "").isdigit() and _QUANTITY.get(match[2], _LETTERS.get(match[2])) != QUATERNION):
        return [word]
    return [part for part in match.groups() if part]


def _quantity(words: list[str]) -> str | None:
    found = {_QUANTITY[word] for word in words if word in _QUANTITY}
    is_turning = bool({"angular", "ang", "rotation", "rot"} & set(words))
    if OTHER in found or (is_turning and ACCELERATION in found):
        return OTHER
    if {"velocity", "vel", "rate"} & set(words) and ANGULAR_VELOCITY not in found:
        return ANGULAR_VELOCITY if is_turning else OTHER
    if ACCELERATION in found and (kinds := [_KINDS[word] for word in words if word in _KINDS]):
        return kinds[0]
    return next((quantity for quantity in _WORDS if quantity in found), None)


@lru_cache(maxsize=4096)
def parse_column(name: str) -> Column:
    unit = None
    if (match := _BRACKETS.search(name) or _UNIT_SUFFIX.search(name)) and not match[1].isdigit():
        name, unit = name[: match.start()], normalise_unit(match[1]) or None
    if re.fullmatch("gF[xyz]", name):  # "g-force", which is not a gyroscope
        return Column(ACCELERATION, name[2], "g", ())
    words = [part for word in words_of(name) for part in _split_compound(word)]
    quantity = _quantity(words)
    axes = [word for word in words if word in _EULER_AXES]
    if axes and quantity in (None, EULER, QUATERNION):
        quantity = EULER
    else:
        axes += [word for word in words if word in ("x", "y", "z", "w")]
    letter = next((word for word in words if word in _LETTERS and [word] != axes[-1:]), None)
    if quantity is None and letter:
        quantity = _LETTERS[letter]
        words.remove(letter)
    if quantity == QUATERNION and not axes:
        axes = [word for word in words if word in ("0", "1", "2", "3")]
    if not axes:
        return Column(None, None, unit, tuple(words_of(name)))
    words.remove(axes[-1])
    axis = "wxyz"[int(axes[-1])] if axes[-1].isdigit() else _EULER_AXES.get(axes[-1], axes[-1])
    if quantity is None or (quantity == ANGULAR_VELOCITY and letter == "g" and unit in ("g", "m/s2")):
        quantity = _BY_UNIT.get(unit or "")
    rest = [word for word in words if not (word in _QUANTITY or word in _KINDS or word in _FILLERS or word == "q")]
    return Column(quantity, axis, unit, tuple(rest))


def quantity_of_file(stem: str) -> str | None:
    """For columns that are only called x, y and z."""
    return _quantity([part for word in words_of(stem) for part in _split_compound(word)])
