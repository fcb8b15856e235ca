"""Statistics of a tracked head's height while walking, from which the stature and the floor are estimated."""

import math
from collections import deque
from dataclasses import dataclass

UNIT_HEAD_HEIGHT = 0.886  # statures, of the head joint at the top of a stride
_SAMPLE_EVERY_S = 0.11  # no multiple of a step, so that all of the stride is seen
_SUMMARY_EVERY_S = 2.5
_MAX_SAMPLES = 1200
# A head that rises or falls so far in one step is a fault of tracking, and is ignored for a while.
_GLITCH_M = 0.25
_GLITCH_S = 2.0
_RISE_M_S = 0.02  # a held height rises slowly and falls at once, so that a jump does not count as being tall
_FORGET_M_S = 0.002


@dataclass(frozen=True, slots=True)
class HeadHeights:
    """Heights of the head joint in the tracked space."""

    walking_m: float  # at the top of a stride
    tallest_m: float  # that was lately held, walking or not
    above_wrist_m: float | None  # when an arm hangs; None without tracked hands
    walked_s: float


class HeadHeightStatistics:
    """Takes the head's height at each observation, and gives a summary after every few seconds of walking."""

    def __init__(self) -> None:
        self._heads_m: deque[float] = deque(maxlen=_MAX_SAMPLES)
        self._above_wrists_m: deque[float] = deque(maxlen=_MAX_SAMPLES)
        self._held_m = self._tallest_m = -math.inf
        self._waited_s, self._new_samples = 0.0, 0
        self._last_m, self._glitch_s = math.nan, 0.0

    @property
    def has_walked(self) -> bool:
        return len(self._heads_m) > 0

    def update(self, head_m: float, wrist_m: float | None, walking: bool, step_s: float) -> HeadHeights | None:
        self._glitch_s = _GLITCH_S if abs(head_m - self._last_m) > _GLITCH_M else self._glitch_s - step_s
        self._last_m = head_m
        if self._glitch_s > 0:
            return None
        self._held_m = min(head_m, self._held_m + _RISE_M_S * step_s) if self._held_m > -math.inf else head_m
        self._tallest_m = max(self._tallest_m - _FORGET_M_S * step_s, self._held_m)
        self._waited_s += step_s
        if not walking or self._waited_s < _SAMPLE_EVERY_S:
            return None
        self._waited_s, self._new_samples = 0.0, self._new_samples + 1
        self._heads_m.append(head_m)
        if wrist_m is not None:
            self._above_wrists_m.append(head_m - wrist_m)
        if self._new_samples * _SAMPLE_EVERY_S < _SUMMARY_EVERY_S:
            return None
        self._new_samples = 0
        has_hands = len(self._above_wrists_m) > len(self._heads_m) / 2
        return HeadHeights(
            _quantile(self._heads_m, 0.85),
            self._tallest_m,
            _quantile(self._above_wrists_m, 0.95) if has_hands else None,
            len(self._heads_m) * _SAMPLE_EVERY_S,
        )


def _quantile(values: deque[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]
