"""The jitter buffer: how long to delay one sensor's samples, so that the tracker gets them in order and evenly.

The tracker keeps a sample until its time, so delaying one only takes a later timestamp.
"""

import math
import statistics
from collections import deque

from gaitcast.maths.easing import move_towards

MAX_DELAY_S = 0.1
_TOLERATED_JITTER_S = 0.015  # the tracker bridges this much by itself, so a good link is not delayed at all
# The delay is the median of each window's worst lateness: lasting jitter counts after a second, a single stall never.
_WINDOW_S = 0.25
_WINDOW_COUNT = 7
_HYSTERESIS_S = 0.005
# Slew limits of the delay. While it changes, the motion plays that much slower or faster.
_RISE_S_PER_S = 0.1
_FALL_S_PER_S = 0.03


class JitterBuffer:
    """An adaptive playout delay for one sensor."""

    def __init__(self) -> None:
        self.delay_s = self._target_s = 0.0
        self._worst_s = deque([0.0] * _WINDOW_COUNT, _WINDOW_COUNT)
        self._window_start_s = self._newest_s = -math.inf

    def due_s(self, time_s: float, arrival_s: float) -> float:
        """When the tracker should take a sample of this time. Both are on the server's clock."""
        if arrival_s - self._window_start_s >= _WINDOW_S:
            median_s = statistics.median(self._worst_s)
            target_s = min(median_s, MAX_DELAY_S) if median_s > _TOLERATED_JITTER_S else 0.0
            if abs(target_s - self._target_s) > _HYSTERESIS_S:
                self._target_s = target_s
            self._worst_s.append(0.0)
            self._window_start_s = arrival_s
        self._worst_s[-1] = max(self._worst_s[-1], arrival_s - time_s)
        if time_s > self._newest_s:
            rate = _RISE_S_PER_S if self._target_s > self.delay_s else _FALL_S_PER_S
            self.delay_s = move_towards(self.delay_s, self._target_s, rate * (time_s - self._newest_s))
            self._newest_s = time_s
        return time_s + self.delay_s
