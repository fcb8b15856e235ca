"""The configuration: the header lines of a recording, or `config` messages."""

import math
from dataclasses import dataclass, field

from gaitcast.body.skeleton import HEIGHT_RANGE_M, PROPORTION_RANGE, UNIT_LENGTHS
from gaitcast.core.sample import MAX_NAME_LENGTH
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

MAX_SENSORS = 64
MAX_OFFSET_M = 0.5
# The keys that shape the skeleton start with these.
SKELETON_KEYS = ("height_m", "length_m.", "learned.proportion.", "hold_lengths")
_ROUNDING_RAD = 0.003
_AUTO = "auto"
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return []


def checked_height_m(height_m: float) -> float:
    low, high = HEIGHT_RANGE_M
    if not low <= height_m <= high:
        raise InputError(f"a height of {height_m:g} is not {low:g} to {high:g}: give the stature in metres")
    return height_m


def _checked_site(name: str) -> str:
    if name.lower() not in SITE_INDEX:
        raise InputError(f"{name[:40]!r} is not a site; the sites are {', '.join(SITE_INDEX)}")
    return name.lower()


def _checked_name(name: str, known: dict) -> str:
    if len(name) > MAX_NAME_LENGTH or (name not in known and len(known) >= 4 * MAX_SENSORS):
        raise InputError(
            f"settings are kept for {4 * MAX_SENSORS} sensors, with names of up to {MAX_NAME_LENGTH} characters"
        )
    return name


def _height_m(key: str, value: str) -> float:
    if len(numbers := _numbers(value)) != 1:
        raise InputError(f"{key} must be a number of metres, not {value[:40]!r}")
    return checked_height_m(numbers[0])


def _boolean(key: str, value: str) -> bool:
    if value.lower() not in _BOOLEANS:
        raise InputError(f"{key} must be true or false, not {value[:40]!r}")
    return _BOOLEANS[value.lower()]


def _direction(key: str, value: str) -> Vec:
    if len(numbers := _numbers(value)) != 3 or not 1e-6 < math.hypot(*numbers) < 1e6:
        raise InputError(f"{key[:40]} must be a direction such as '0 0 1', not {value[:40]!r}")
    return vec.unit((numbers[0], numbers[1], numbers[2]))


def _checked_part(name: str) -> str:
    if name not in UNIT_LENGTHS:
        raise InputError(f"{name[:40]!r} has no length to set; these have: {', '.join(UNIT_LENGTHS)}")
    return name


def _number_between(key: str, value: str, low: float, high: float, unit: str) -> float:
    if len(numbers := _numbers(value)) != 1 or not low <= numbers[0] <= high:
        raise InputError(f"{key} must be {low:g} to {high:g} {unit}, not {value[:40]!r}")
    return numbers[0]


def _length_m(key: str, part: str, value: str) -> float:
    """The stature may not be known yet, so this allows for any."""
    low_m, high_m = (round(UNIT_LENGTHS[part] * height_m, 2) for height_m in HEIGHT_RANGE_M)
    return _number_between(key, value, low_m, high_m, "metres")


def _site_with_offset(name: str) -> str:
    if SITE_INDEX[_checked_site(name)] in (HEAD_SITE, *HAND_SITES):
        raise InputError(f"{name!r} has no offset: a tracked head is between the eyes, and a tracked hand at the wrist")
    return name


def _offset_m(key: str, value: str) -> Vec:
    if len(numbers := _numbers(value)) != 3 or not math.hypot(*numbers) <= MAX_OFFSET_M:
        raise InputError(
            f"{key} must be metres left, up and forward, such as '0 0 0.2', "
            f"and at most {MAX_OFFSET_M:g} m in all, not {value[:40]!r}"
        )
    return numbers[0], numbers[1], numbers[2]


@dataclass
class BodyConfig:
    """What was said about the wearer's bones, by part, and about where trackers sit on them, by site."""

    lengths_m: dict[str, float] = field(default_factory=dict)
    offsets_m: dict[str, Vec] = field(default_factory=dict)  # from the site to the tracker, in the bone's axes
    learned_proportions: dict[str, float] = field(default_factory=dict)
    learned_offsets_m: dict[str, Vec] = field(default_factory=dict)
    holds_lengths: bool = False  # lengths that are found are reported, but not used

    def apply(self, key: str, value: str) -> bool:
        """As `SensorConfig.apply`."""
        kind, _, name = key.rpartition(".")
        if key == "hold_lengths":
            self.holds_lengths = _boolean(key, value)
        elif kind == "length_m":
            self._set_length(key, _checked_part(name), value)
        elif kind == "offset_m":
            self._set_offset(key, _site_with_offset(name), value)
        elif kind == "learned.proportion":
            part = _checked_part(name)
            self.learned_proportions[part] = _number_between(key, value, *PROPORTION_RANGE, "times the average")
        elif kind == "learned.offset_m":
            site = _site_with_offset(name)
            self.learned_offsets_m[site] = _offset_m(key, value)
        else:
            return False
        return True

    def given_lines(self) -> dict[str, str]:
        """Those that were set by hand."""
        lines = {f"length_m.{part}": f"{length_m:g}" for part, length_m in self.lengths_m.items()}
        return lines | {f"offset_m.{site}": f"{x:g} {y:g} {z:g}" for site, (x, y, z) in self.offsets_m.items()}

    def _set_length(self, key: str, part: str, value: str) -> None:
        if value.lower() == _AUTO:
            self.lengths_m.pop(part, None)
        else:
            self.lengths_m[part] = _length_m(key, part, value)

    def _set_offset(self, key: str, site: str, value: str) -> None:
        if value.lower() == _AUTO:
            self.offsets_m.pop(site, None)
        else:
            self.offsets_m[site] = _offset_m(key, value)


@dataclass(frozen=True)
class LearnedMounting:
    """What an earlier run found about a sensor; see `core.calibration.mounting`. Walking can overrule it."""

    site: str
    standing: Quat  # as it was written, so only nearly of unit length
    left: Vec

    @classmethod
    def parse(cls, text: str) -> "LearnedMounting":
        site, _, rest = text.partition(" ")
        numbers = _numbers(rest)
        if len(numbers) != 7 or not all(0.5 < math.hypot(*part) < 2 for part in (numbers[:4], numbers[4:])):
            raise InputError(f"a learned sensor is a site, a unit quaternion and a direction, not {text[:40]!r}")
        w, x, y, z, left_x, left_y, left_z = numbers
        return cls(_checked_site(site), (w, x, y, z), (left_x, left_y, left_z))

    def is_like(self, other: "LearnedMounting") -> bool:
        """To within the rounding of its text."""
        turn_rad = quat.angle_between(quat.unit(self.standing), quat.unit(other.standing))
        return self.site == other.site and max(turn_rad, math.dist(self.left, other.left)) < _ROUNDING_RAD

    def __str__(self) -> str:
        return " ".join([self.site, *(f"{number:.3f}" for number in (*self.standing, *self.left))])


@dataclass
class SensorConfig:
    """Everything that was said about the wearer and their sensors."""

    height_m: float | None = None
    calibrated: bool = False
    sites: dict[str, str] = field(default_factory=dict)  # lower-case sensor name to site
    forwards: dict[str, Vec] = field(default_factory=dict)  # site to a direction in its sensor's axes
    learned: dict[str, LearnedMounting] = field(default_factory=dict)  # by lower-case sensor name
    learned_height_m: float | None = None
    body: BodyConfig = field(default_factory=BodyConfig)

    def apply(self, key: str, value: str) -> bool:
        """Take one header line. False for a key that means nothing here; `InputError` for a bad value."""
        key, value = key.strip().lower(), value.strip()
        kind, _, name = key.partition(".")
        if key == "height_m":
            self.height_m = _height_m(key, value)
        elif key == "learned.height_m":
            self.learned_height_m = _height_m(key, value)
        elif key == "calibrated":
            self.calibrated = _boolean(key, value)
        elif kind == "learned" and name.startswith("sensor."):
            self.learned[_checked_name(name.removeprefix("sensor."), self.learned)] = LearnedMounting.parse(value)
        elif kind == "site" and name:
            self.sites[_checked_name(name, self.sites)] = _AUTO if value.lower() == _AUTO else _checked_site(value)
        elif kind == "forward" and name:
            self._set_forward(name, _direction(key, value))
        else:
            return self.body.apply(key, value)
        return True

    def _set_forward(self, name: str, forward: Vec) -> None:
        if name not in self.sites and name not in SITE_INDEX:
            raise InputError(f"{name[:40]!r} is not a site; for a sensor's name, its 'site.NAME' must come first")
        self.forwards[_checked_site(self.sites.get(name, name))] = forward

    def site_of(self, sensor: str) -> str | None:
        """None when it is to be found."""
        site = self.sites.get(sensor.lower(), sensor.lower())
        return site if site in SITE_INDEX else None
