"""The wearer's stature and the floor's height, from a tracked head while walking."""

import math
from collections import deque

_HEAD_HEIGHT = 0.886  # statures, of the head joint at the top of a stride
_HEAD_TO_WRIST = 0.39  # statures, down to a hanging wrist
_ADULT_RANGE_M = (1.25, 2.15)
_EVERY_S = 0.11  # no multiple of a step, so that all of the stride is seen
_NEEDED_S, _NEEDED_TO_LOWER_S = 2.5, 6.0
_WORTH_CHANGING_M = 0.015
# Nearer to zero than this the floor is taken to be right. A stoop looks like a low floor, so that side is wider.
_FLOOR_TOLERANCE_M = (-0.16, 0.07)
_LEAP_M, _DISTRUST_S = 0.25, 2.0  # a head that rises or falls so far in one step is a fault of tracking
_ARMS_DISAGREE = 0.16
_HEAD_AT_ORIGIN_M, _PICKED_UP_M = 0.3, 0.8


class Stature:
    def __init__(self) -> None:
        self.height_m: float | None = None
        self.floor_m = 0.0  # in the tracked space
        self._heads_m: deque[float] = deque(maxlen=1200)
        self._reaches_m: deque[float] = deque(maxlen=1200)
        self._calm_m = self._tallest_m = -math.inf
        self._waited_s, self._unweighed = 0.0, 0
        self._last_m, self._distrust_s = math.nan, 0.0

    def first_sight(self, head_m: float, upright: bool, height_m: float) -> None:
        """A headset in a space with its origin at the head has the floor far below zero."""
        if upright and head_m < _HEAD_AT_ORIGIN_M:
            self.floor_m = head_m - _HEAD_HEIGHT * height_m

    def observe(
        self, head_m: float, wrist_m: float | None, walking: bool, height_m: float, height_known: bool, step_s: float
    ) -> None:
        """Heights are in the tracked space. `height_m` is the stature in use."""
        if self.floor_m and not self._heads_m and head_m > _PICKED_UP_M:
            self.floor_m = 0.0  # the headset was only lying on the floor at first sight
        self._distrust_s = _DISTRUST_S if abs(head_m - self._last_m) > _LEAP_M else self._distrust_s - step_s
        self._last_m = head_m
        if self._distrust_s > 0:
            return
        # Rises slowly and falls at once, so that a jump does not count as being tall.
        self._calm_m = min(head_m, self._calm_m + 0.02 * step_s) if self._calm_m > -math.inf else head_m
        self._tallest_m = max(self._tallest_m - 0.002 * step_s, self._calm_m)
        self._waited_s += step_s
        if not walking or self._waited_s < _EVERY_S:
            return
        self._waited_s, self._unweighed = 0.0, self._unweighed + 1
        self._heads_m.append(head_m)
        if wrist_m is not None:
            self._reaches_m.append(head_m - wrist_m)
        if self._unweighed * _EVERY_S >= _NEEDED_S:
            self._unweighed = 0
            self._weigh(height_m, height_known)

    def _weigh(self, height_m: float, height_known: bool) -> None:
        head_m = sorted(self._heads_m)[int(0.85 * len(self._heads_m))]
        if not height_known:
            height_m = self._likely_height_m(head_m, height_m)
            if self.height_m is None or abs(height_m - self.height_m) > _WORTH_CHANGING_M:
                self.height_m = round(height_m, 3)
        floor_m = head_m - _HEAD_HEIGHT * height_m
        if floor_m < 0:
            floor_m = min(max(floor_m, self._tallest_m - _HEAD_HEIGHT * height_m), 0.0)
            if len(self._heads_m) * _EVERY_S < _NEEDED_TO_LOWER_S and not self.floor_m:
                return
        if _FLOOR_TOLERANCE_M[0] < floor_m < _FLOOR_TOLERANCE_M[1]:
            self.floor_m = 0.0
        elif abs(floor_m - self.floor_m) > _WORTH_CHANGING_M:
            self.floor_m = floor_m

    def _likely_height_m(self, head_m: float, assumed_m: float) -> float:
        """Head height cannot tell a tall person from a raised floor. Hanging arms can, though only roughly."""
        from_head_m, from_arms_m = head_m / _HEAD_HEIGHT, 0.0
        if len(self._reaches_m) > len(self._heads_m) / 2:
            from_arms_m = sorted(self._reaches_m)[int(0.95 * len(self._reaches_m))] / _HEAD_TO_WRIST
        low, high = _ADULT_RANGE_M
        # Raised hands only ever make the arms seem short, so a small stature is believed from the head alone.
        if low < from_arms_m < high and not from_arms_m / (1 + _ARMS_DISAGREE) < from_head_m < high:
            return from_arms_m
        if 1.0 < from_head_m < high:
            return from_head_m
        return assumed_m
