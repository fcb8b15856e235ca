"""The demo's wearer, whose sensors can be put on and taken off while it walks."""

from dataclasses import replace

from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.live.intake import Intake
from gaitcast.live.notices import Notices
from gaitcast.simulation.demo_walk import DEMO_CONFIG, IMUS, TRACKED, demo_moments

_MAX_BACKLOG_S = 1.0


def _check(site: str) -> None:
    if site not in SITE_INDEX:
        raise InputError(f"{site[:40]!r} is not a site; the sites are {', '.join(SITE_INDEX)}")


class DemoWearer:
    def __init__(self, intake: Intake, notices: Notices) -> None:
        self.worn = [*TRACKED, *IMUS]
        self._intake, self._notices = intake, notices
        self._moments = demo_moments()
        self._next = next(self._moments)
        self._figure = self._next.figure
        self._offset_s = 0.0
        self._has_given_way = False
        for key, value in DEMO_CONFIG.items():
            intake.configure(key, value)

    @property
    def truth(self) -> BodyPose | None:
        """The pose that the latest samples were made from."""
        return None if self._has_given_way else self._figure

    def wear(self, site: str, on: bool | None) -> None:
        _check(site)
        on = site not in self.worn if on is None else on
        self.wear_only([name for name in self.worn if name != site] + [site] * on)

    def wear_only(self, sites: list[str]) -> None:
        for site in sites:
            _check(site)
        self.worn = list(dict.fromkeys(sites))
        if sites and self._has_given_way:
            self._has_given_way = False
            self._intake.configure("calibrated", "true")

    def feed(self, now_s: float) -> None:
        if not self._has_given_way and self._intake.is_hearing(now_s):
            self._has_given_way, self.worn = True, []
            self._intake.configure("calibrated", "false")
            self._notices.note("A real sensor takes over from the demo. 'gaitcast serve' also finds your height.")
        # After the machine slept, go on from where we were and do not simulate the hours between.
        if now_s - self._offset_s - self._next.time_s > _MAX_BACKLOG_S:
            self._offset_s = now_s - self._next.time_s
        while (time_s := self._next.time_s + self._offset_s) <= now_s:
            for site in self.worn:
                self._intake.add(replace(self._next.sample(site, site in TRACKED), time_s=time_s))
            self._figure, self._next = self._next.figure, next(self._moments)
