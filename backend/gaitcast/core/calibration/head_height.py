"""Statistics of a tracked head's height while walking, from which the stature and the floor are estimated.

Steps alone do not make a walk, as legs that move in a chair or on a bed can pass for them. The head must also travel,
level and the right way up.
"""

import math
from collections import deque
from dataclasses import dataclass

from gaitcast.maths.vec import Vec

UNIT_HEAD_HEIGHT = 0.886  # statures, of the head joint at the top of a stride
_SAMPLE_EVERY_S = 0.11  # no multiple of a step, so that all of the stride is seen
_SUMMARY_SAMPLES = 20
_MAX_SAMPLES = 1200
_SAMPLES_TO_LOWER = 50
# A head that rises or falls so far in one step is a fault of tracking, and is ignored for a while.
_GLITCH_M = 0.25
_GLITCH_S = 2.0
_HELD_S = 1.0  # a height counts as held after this long, so that a jump is not being tall
_FORGET_M = 0.0012  # of the tallest, with each sample of walking
# A stretch of walking covers this distance within that many samples, and stays this level.
_STRETCH_M = 0.5
_STRETCH_SAMPLES = 20
_LEVEL_M = 0.15
_STANDING_SHARE = 0.96  # of a standing head's height; nobody sits or kneels that tall
_SHORT_ADULT_HEAD_M = 1.42
_LOW_WALK_M = 1.5  # a head that is lower than expected must come this far, which nobody does by leaning


@dataclass(frozen=True, slots=True)
class HeadHeights:
    """Heights of the head joint in the tracked space."""

    walking_m: float  # at the top of a stride
    tallest_m: float  # that was lately held, walking or not
    above_wrist_m: float | None  # when an arm hangs; None without tracked hands
    may_lower: bool  # the walk was long enough to show that the stature or the floor is lower than was thought


class HeadHeightStatistics:
    """Takes the head's place at each observation, and gives a summary after every few seconds of walking."""

    def __init__(self) -> None:
        self._heads_m: deque[float] = deque(maxlen=_MAX_SAMPLES)
        self._above_wrists_m: deque[float] = deque(maxlen=_MAX_SAMPLES)
        self._pending: deque[tuple[Vec, float | None]] = deque(maxlen=4 * _STRETCH_SAMPLES)
        self._bout_start_m: Vec | None = None
        self._held_m, self._held_s, self._tallest_m = math.inf, 0.0, -math.inf
        self._waited_s, self._new_samples = 0.0, 0
        self._last_m, self._glitch_s = math.nan, 0.0
        self.has_walked = False

    def update(
        self, head_m: Vec, wrist_m: float | None, stepping: bool, expected_m: float | None, step_s: float
    ) -> HeadHeights | None:
        """`expected_m` is the standing head's height, once the stature is known."""
        self._glitch_s = _GLITCH_S if abs(head_m[1] - self._last_m) > _GLITCH_M else self._glitch_s - step_s
        self._last_m, self._waited_s = head_m[1], self._waited_s + step_s
        if self._glitch_s <= 0:
            self._hold(head_m[1], step_s)
        if self._glitch_s > 0 or not stepping:
            self._pending.clear()
            self._bout_start_m = None
        elif self._waited_s >= _SAMPLE_EVERY_S:
            self._waited_s, self._bout_start_m = 0.0, self._bout_start_m or head_m
            self._pending.append((head_m, wrist_m))
            if self._is_walk(_apart_m(head_m, self._bout_start_m), expected_m):
                return self._take_pending()
        return None

    def _hold(self, head_m: float, step_s: float) -> None:
        self._held_m, self._held_s = min(self._held_m, head_m), self._held_s + step_s
        if self._held_s >= _HELD_S:
            self._tallest_m, self._held_m, self._held_s = max(self._tallest_m, self._held_m), math.inf, 0.0

    def _is_walk(self, bout_m: float, expected_m: float | None) -> bool:
        heights_m = [head_m[1] for head_m, _ in self._pending]
        if max(heights_m) - min(heights_m) > _LEVEL_M:
            self._pending.clear()
            self._bout_start_m = None
            return False
        is_standing = max(heights_m) > (expected_m or max(self._tallest_m, _SHORT_ADULT_HEAD_M)) * _STANDING_SHARE
        # For a first stature, marching on the spot will do.
        if is_standing and expected_m is None and len(heights_m) >= _STRETCH_SAMPLES:
            return True
        stretch_m = _apart_m(self._pending[-1][0], self._pending[-min(_STRETCH_SAMPLES, len(heights_m))][0])
        return stretch_m > _STRETCH_M and (is_standing or bout_m > _LOW_WALK_M)

    def _take_pending(self) -> HeadHeights | None:
        self._heads_m.extend(head_m[1] for head_m, _ in self._pending)
        self._above_wrists_m.extend(head_m[1] - wrist_m for head_m, wrist_m in self._pending if wrist_m is not None)
        self._new_samples += len(self._pending)
        self._tallest_m -= _FORGET_M * len(self._pending)
        self._pending.clear()
        if self._new_samples < _SUMMARY_SAMPLES:
            return None
        self._new_samples, self.has_walked = 0, True
        has_hands = len(self._above_wrists_m) > len(self._heads_m) / 2
        return HeadHeights(
            _quantile(self._heads_m, 0.85),
            self._tallest_m,
            _quantile(self._above_wrists_m, 0.95) if has_hands else None,
            len(self._heads_m) >= _SAMPLES_TO_LOWER,
        )


def _apart_m(a: Vec, b: Vec) -> float:
    return math.hypot(a[0] - b[0], a[2] - b[2])


def _quantile(values: deque[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]
