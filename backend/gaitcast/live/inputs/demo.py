"""The demo's input: simulated sensors on a walking body, which can be switched on and off."""

from dataclasses import replace

from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.notifier import Notifier
from gaitcast.simulation.demo_walk import DEMO_CONFIG, IMUS, TRACKED, demo_moments

_MAX_BACKLOG_S = 1.0


def _check_site(site: str) -> None:
    if site not in SITE_INDEX:
        raise InputError(f"{site[:40]!r} is not a site; the sites are {', '.join(SITE_INDEX)}")


class DemoInput:
    """Feeds the demo walk into the input pipeline in real time, until a real sensor appears."""

    def __init__(self, pipeline: InputPipeline, notifier: Notifier) -> None:
        self.active_sites = [*TRACKED, *IMUS]
        self._pipeline, self._notifier = pipeline, notifier
        self._moments = demo_moments()
        self._next = next(self._moments)
        self._true_pose = self._next.figure
        self._offset_s = 0.0
        self._is_suspended = False
        for key, value in DEMO_CONFIG.items():
            pipeline.configure(key, value)

    @property
    def true_pose(self) -> BodyPose | None:
        """The pose that the latest samples were made from."""
        return None if self._is_suspended else self._true_pose

    def switch_site(self, site: str, on: bool | None) -> None:
        _check_site(site)
        on = site not in self.active_sites if on is None else on
        self.set_sites([name for name in self.active_sites if name != site] + [site] * on)

    def set_sites(self, sites: list[str]) -> None:
        for site in sites:
            _check_site(site)
        self.active_sites = list(dict.fromkeys(sites))
        if sites and self._is_suspended:
            self._is_suspended = False
            self._pipeline.configure("calibrated", "true")

    def feed(self, now_s: float) -> None:
        if not self._is_suspended and self._pipeline.has_external_sensor(now_s):
            self._is_suspended, self.active_sites = True, []
            self._pipeline.configure("calibrated", "false")
            self._notifier.note("A real sensor takes over from the demo. 'gaitcast serve' also finds your height.")
        # After the machine slept, resume the walk instead of simulating the hours between.
        if now_s - self._offset_s - self._next.time_s > _MAX_BACKLOG_S:
            self._offset_s = now_s - self._next.time_s
        while (time_s := self._next.time_s + self._offset_s) <= now_s:
            for site in self.active_sites:
                self._pipeline.add(replace(self._next.sample(site, site in TRACKED), time_s=time_s))
            self._true_pose, self._next = self._next.figure, next(self._moments)
