"""The jitter buffer: how long to hold one sensor's samples back, so that the tracker gets them in order and evenly.

The tracker keeps a sample until its time, so holding it back is only a matter of giving it a later one.
"""

import math
import statistics
from collections import deque

from gaitcast.maths.easing import move_towards

MAX_DELAY_S = 0.1
_HARMLESS_S = 0.015  # the tracker bridges this much by itself, so a good link is not delayed at all
# The median of the windows' worst: lasting jitter counts after a second, and a single stall never.
_WINDOW_S, _WINDOWS = 0.25, 7
_WORTH_CHANGING_S = 0.005
_RISE, _FALL = 0.1, 0.03  # seconds a second. The wearer seems that much slower or faster meanwhile


class JitterBuffer:
    def __init__(self) -> None:
        self.delay_s = self._wanted_s = 0.0
        self._worst_s = deque([0.0] * _WINDOWS, _WINDOWS)
        self._window_start_s = self._newest_s = -math.inf

    def due_s(self, time_s: float, arrival_s: float) -> float:
        """When the tracker should take a sample of this time. Both are on the server's clock."""
        if arrival_s - self._window_start_s >= _WINDOW_S:
            usual_s = statistics.median(self._worst_s)
            wanted_s = min(usual_s, MAX_DELAY_S) if usual_s > _HARMLESS_S else 0.0
            if abs(wanted_s - self._wanted_s) > _WORTH_CHANGING_S:
                self._wanted_s = wanted_s
            self._worst_s.append(0.0)
            self._window_start_s = arrival_s
        self._worst_s[-1] = max(self._worst_s[-1], arrival_s - time_s)
        if time_s > self._newest_s:
            rate = _RISE if self._wanted_s > self.delay_s else _FALL
            self.delay_s = move_towards(self.delay_s, self._wanted_s, rate * (time_s - self._newest_s))
            self._newest_s = time_s
        return time_s + self.delay_s
