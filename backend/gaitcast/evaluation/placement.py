"""Sensor placements: which sites have a position tracker, and which an IMU."""

from dataclasses import dataclass

from gaitcast.core.sensors.readings import HAS_POSITION
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError

_DEVICES = {"headset": ("head",), "controllers": ("left_hand", "right_hand")}
_TRACKED = ":tracked"


@dataclass(frozen=True)
class Placement:
    """A set of sensors. As text it is what `gaitcast evaluate --sensors` takes."""

    tracked: tuple[str, ...] = ()  # sites with a position
    imus: tuple[str, ...] = ()

    def __str__(self) -> str:
        devices = [name for name, sites in _DEVICES.items() if set(sites) <= set(self.tracked)]
        others = [site + _TRACKED for site in self.tracked if not any(site in _DEVICES[name] for name in devices)]
        return ",".join([*devices, *others, *self.imus])

    @property
    def sites(self) -> tuple[str, ...]:
        return self.tracked + self.imus

    @property
    def has_headset(self) -> bool:
        return "head" in self.tracked


_HEADSET_AND_HANDS = ("head", "left_hand", "right_hand")
_SHINS = ("left_shin", "right_shin")
_LEGS = ("left_thigh", "right_thigh", *_SHINS)
_FEET = ("left_foot", "right_foot")
SENSOR_SETS = {
    "headset": Placement(("head",)),
    "headset+hands": Placement(_HEADSET_AND_HANDS),
    "headset+hands+shins": Placement(_HEADSET_AND_HANDS, _SHINS),
    "headset+hands+shins+pelvis": Placement(_HEADSET_AND_HANDS, (*_SHINS, "pelvis")),
    "five-trackers": Placement(_HEADSET_AND_HANDS, ("chest", *_LEGS)),
    "six-trackers": Placement(_HEADSET_AND_HANDS, ("chest", "pelvis", *_LEGS)),
    "eight-trackers": Placement(_HEADSET_AND_HANDS, ("chest", "pelvis", *_LEGS, *_FEET)),
    "lighthouse": Placement((*_HEADSET_AND_HANDS, "pelvis", *_FEET)),
    "six-imus": Placement(imus=("head", "pelvis", "left_forearm", "right_forearm", *_SHINS)),
    "head-imu": Placement(imus=("head",)),
    "foot-imu": Placement(imus=("right_foot",)),
}


def parse_placement(text: str) -> Placement:
    tracked: list[str] = []
    imus: list[str] = []
    for word in dict.fromkeys(word.strip().lower() for word in text.split(",")):
        if word in _DEVICES:
            tracked += _DEVICES[word]
        elif (site := word.removesuffix(_TRACKED)) in SITE_INDEX:
            (imus if site == word else tracked).append(site)
        else:
            raise InputError(f"{word[:40]!r} is no sensor; choose from {', '.join([*_DEVICES, *SITE_INDEX])}")
    if len(set(tracked + imus)) < len(tracked + imus):
        raise InputError(f"{text[:200]!r} puts two sensors at one site")
    return Placement(tuple(tracked), tuple(imus))


def default_placement(needs: RequiredSensors | None) -> Placement:
    """A method that takes any sensors gets a headset and controllers."""
    if needs is None:
        return parse_placement(",".join(_DEVICES))
    tracked = tuple(site for site, flags in needs.sets[0].items() if HAS_POSITION in flags)
    return Placement(tracked, tuple(site for site in needs.sets[0] if site not in tracked))
