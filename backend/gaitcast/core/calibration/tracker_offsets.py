"""The offset that is applied to each tracker with a position: given, remembered or found."""

import math

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.calibration.offset_estimator import OffsetEstimate, OffsetEstimator
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.config import BodyConfig
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

_PROFILE_SPREAD_M = 0.06  # a good walk is surer, and standing is not
_AS_SURE = 1.1
_CONTRADICTING_SIGMAS = 2.0
_MIN_CHANGE_M = 0.01
_NOTED_CHANGE_M = 0.05
_EASING_M_S = 0.2
_UNKNOWN = OffsetEstimate(vec.ZERO, math.inf)


class TrackerOffsets:
    """An estimate stands until a new one is as sure, or contradicts it."""

    def __init__(self, config: BodyConfig, messages: Messages) -> None:
        self._config, self._messages = config, messages
        self._estimator = OffsetEstimator()
        self._found: dict[str, OffsetEstimate] = {}
        self._shown_m: dict[int, Vec] = {}

    def offset_m(self, site: int) -> Vec:
        """From the site to its tracker, in the bone's axes."""
        return self._shown_m.get(site) or self._wanted_m(SITES[site].name)

    def learned(self) -> dict[str, str]:
        offsets_m = self._config.learned_offsets_m | {name: found.offset_m for name, found in self._found.items()}
        return {
            f"learned.offset_m.{name}": " ".join(f"{value:.3f}" for value in offset_m)
            for name, offset_m in offsets_m.items()
            if offset_m != vec.ZERO
        }

    def forget_evidence(self) -> None:
        """It was measured against another stature or floor."""
        self._estimator = OffsetEstimator()

    def ease(self, tracker_sites: list[int], step_s: float) -> None:
        shown_m = {}
        for site in tracker_sites:
            offset_m, wanted_m = self.offset_m(site), self._wanted_m(SITES[site].name)
            change_m, most_m = vec.sub(wanted_m, offset_m), _EASING_M_S * step_s
            is_far = vec.length(change_m) > most_m
            shown_m[site] = vec.add(offset_m, vec.clipped(change_m, most_m)) if is_far else wanted_m
        self._shown_m = shown_m

    def learn(self, sites: dict[int, SiteState], skeleton: Skeleton, walking: bool, step_s: float) -> None:
        displaced = [site for site, offset_m in self._shown_m.items() if offset_m != vec.ZERO]
        for site, estimate in self._estimator.update(sites, skeleton, displaced, walking, step_s).items():
            if SITES[site].name not in self._config.offsets_m:
                self._consider(SITES[site].name, estimate)

    def _held(self, name: str) -> OffsetEstimate:
        if name in self._found:
            return self._found[name]
        learned_m = self._config.learned_offsets_m.get(name)
        return OffsetEstimate(learned_m, _PROFILE_SPREAD_M) if learned_m else _UNKNOWN

    def _wanted_m(self, name: str) -> Vec:
        return self._config.offsets_m.get(name) or self._held(name).offset_m

    def _consider(self, name: str, estimate: OffsetEstimate) -> None:
        held = self._held(name)
        change_m = math.dist(estimate.offset_m, held.offset_m)
        if estimate.spread_m > _AS_SURE * held.spread_m and change_m < _CONTRADICTING_SIGMAS * estimate.spread_m:
            return
        self._found[name] = estimate if change_m > _MIN_CHANGE_M else OffsetEstimate(held.offset_m, estimate.spread_m)
        if change_m > _NOTED_CHANGE_M:
            self._messages.note(f"the tracker on {name} sits {_in_words(estimate.offset_m)} its usual place")


def _in_words(offset_m: Vec) -> str:
    ways = zip(offset_m, ("left", "up", "forward"), ("right", "down", "back"), strict=True)
    words = [f"{abs(m) * 100:.0f} cm {plus if m > 0 else minus}" for m, plus, minus in ways if abs(m) > 0.02]
    return f"{', '.join(words)} from" if words else "at"
