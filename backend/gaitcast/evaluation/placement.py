"""Which sensors are worn for a run."""

from dataclasses import dataclass

from gaitcast.core.sensors.readings import HAS_POSITION
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError

_DEVICES = {"headset": ("head",), "controllers": ("left_hand", "right_hand")}
_TRACKED = ":tracked"


@dataclass(frozen=True)
class Placement:
    tracked: tuple[str, ...] = ()  # sites with a position
    imus: tuple[str, ...] = ()

    def __str__(self) -> str:
        devices = [name for name, sites in _DEVICES.items() if set(sites) <= set(self.tracked)]
        others = [site + _TRACKED for site in self.tracked if not any(site in _DEVICES[name] for name in devices)]
        return ",".join([*devices, *others, *self.imus])

    @property
    def sites(self) -> tuple[str, ...]:
        return self.tracked + self.imus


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


def preferred(needs: RequiredSensors | None) -> Placement:
    """A method that takes any sensors gets those of most players."""
    if needs is None:
        return parse_placement(",".join(_DEVICES))
    tracked = tuple(site for site, flags in needs.sets[0].items() if HAS_POSITION in flags)
    return Placement(tracked, tuple(site for site in needs.sets[0] if site not in tracked))
