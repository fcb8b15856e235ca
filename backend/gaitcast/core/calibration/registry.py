"""The sensors that have been heard from, and which one is on which site."""

import math

import numpy as np

from gaitcast.core.calibration.messages import Messages
from gaitcast.core.calibration.sensor import Worn
from gaitcast.core.calibration.site_finder import MIN_WALKED_S, SiteClues, match_sites
from gaitcast.core.sensors.config import MAX_SENSORS, SensorConfig
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.errors import InputError

_GONE_S = 3.0  # silent for this long, a sensor gives up its site to another that claims it
_FORGOTTEN_S = 30.0  # and its place in a full roster
_SURE_LOG_ODDS = 3.0
_REMEMBERED_CONFIDENCE = 0.9
_MOVE_AFTER_S = 5.0  # of walking, before a remembered site is doubted


class Roster:
    def __init__(self, setup: SensorConfig, messages: Messages) -> None:
        self.sensors: dict[str, Worn] = {}
        self.by_site: dict[int, Worn] = {}  # in the order of `SITES`
        self.unnamed: list[Worn] = []
        self._setup, self._messages = setup, messages

    def add(self, name: str, time_s: float) -> Worn:
        if len(self.sensors) >= MAX_SENSORS:
            quietest = min(self.sensors.values(), key=lambda worn: worn.stream.heard_s)
            if time_s - quietest.stream.heard_s < _FORGOTTEN_S:
                raise InputError(f"more than {MAX_SENSORS} sensors")
            del self.sensors[quietest.name]
        worn = self.sensors[name] = Worn(name)
        worn.stream.heard_s = time_s
        return worn

    def place(self, time_s: float) -> None:
        """Named sensors first, then those whose site was remembered or is clear from their motion."""
        by_site: dict[int, Worn] = {}
        self.unnamed = []

        def is_gone(worn: Worn) -> bool:
            return time_s - worn.stream.heard_s > _GONE_S

        for worn in sorted(self.sensors.values(), key=lambda w: (is_gone(w), w.name.lower() not in self._setup.sites)):
            site = SITE_INDEX.get(self._setup.site_of(worn.name) or "")
            if site is None:
                self.unnamed.append(worn)
                if worn.site_confidence == 1:
                    worn.put_on(None, 0.0)
            elif site in by_site:
                worn.put_on(None, 0.0)
                self._messages.warn(f"sensor {worn.name!r} is not used: another one is on {SITES[site].name}")
            else:
                by_site[site] = worn
                if (worn.site, worn.site_confidence) != (site, 1):
                    worn.put_on(site, 1.0)
        held = {site for site, worn in by_site.items() if not is_gone(worn)}
        self._find_sites([site for site in range(len(SITES)) if site not in held])
        for worn in sorted(self.unnamed, key=lambda worn: (is_gone(worn), -worn.site_confidence)):
            if worn.site is None:
                continue
            rival = by_site.get(worn.site)
            if rival is None or (is_gone(rival) and not is_gone(worn)):
                by_site[worn.site] = worn
            else:
                worn.put_on(None, 0.0)
        self.by_site = dict(sorted(by_site.items()))

    def doubt_site(self, slipped: Worn) -> None:
        """A remembered sensor that sits differently may have changed places, most likely with its opposite number.

        Both start afresh: while they drive the gait cycle, it would only confirm their sides.
        """
        if slipped.site is None or slipped not in self.unnamed or slipped.name.lower() not in self._setup.learned:
            return
        part = SITES[slipped.site].part
        for worn in self.unnamed:
            if worn.site is not None and SITES[worn.site].part == part:
                self._setup.learned.pop(worn.name.lower(), None)
                worn.put_on(None, 0.0)
                worn.strap.evidence.forget()
                worn.clues = SiteClues()
        self.by_site = {site: worn for site, worn in self.by_site.items() if worn.site == site}

    def _find_sites(self, free: list[int]) -> None:
        walked = []
        for worn in self.unnamed:
            learned = self._setup.learned.get(worn.name.lower())
            if learned and worn.clues.walked_s < _MOVE_AFTER_S:
                if worn.site is None and SITE_INDEX[learned.site] in free:
                    worn.put_on(SITE_INDEX[learned.site], _REMEMBERED_CONFIDENCE)
            elif worn.clues.walked_s > MIN_WALKED_S and worn.is_present:
                walked.append(worn)
        if not walked or not free:
            return
        log_odds = np.array([worn.clues.log_odds(worn.strap.evidence.lefts())[free] for worn in walked])
        for worn, (choice, margin) in zip(walked, match_sites(log_odds), strict=True):
            site = free[choice] if choice < len(free) else None
            confidence = min(1 / (1 + math.exp(-margin)), 0.99)
            if site == worn.site or margin > _SURE_LOG_ODDS:
                if site is not None and site != worn.site:
                    self._messages.note(f"sensor {worn.name!r} is on {SITES[site].name}")
                worn.put_on(site, confidence)
            elif worn.site is not None:
                worn.put_on(worn.site, 1 - confidence)
