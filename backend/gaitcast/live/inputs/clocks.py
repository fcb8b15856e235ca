"""From a sender's clock to the server's.

Arrival minus stamp is the clocks' offset plus a delay that is never negative, so its recent minimum is the best
estimate of the offset. The offset in use slides towards that, which keeps the sender's spacing under jitter.
"""

import math
from collections import deque

COARSEST_RESOLUTION_S = 1e-3
MAX_AHEAD_S = 5.0  # how far a burst of evenly spaced samples may run ahead of the server
_JUMP_S = 0.25  # a stamp further than this from where it should be is not jitter
_EARLY_S, _LATE_S = 0.1, 0.07  # nor is one that skips so far ahead, or a lag this long that no sample beats
_JUMP_VOTES = 3
_SILENCE_S = 0.5
_LAG_PATIENCE_S = 0.3
_MINIMUM_WINDOW_S = 2.0
_SLIDE_TIME_S = 1.0
_STUCK_REPEATS, _STUCK_S = 4, 0.04
_ERRATIC_STAMPS = 8
_RECOVERY_STAMPS = 20


class SenderClock:
    """For one stream of stamps. It reads no clock itself."""

    def __init__(self) -> None:
        self.fault: str | None = None  # why arrival times are in use, while they are
        self._offset_s = math.nan
        self._newest_s = -math.inf  # on the sender's clock
        self._newest_arrival_s = self._last_arrival_s = self._on_time_s = self._window_start_s = -math.inf
        self._minima_s = [math.inf, math.inf]  # of arrival minus stamp, in the last window and in this one
        self._lagging_s = math.inf  # the least of that since a sample was last on time
        self._seen: deque[float] = deque(maxlen=256)
        self._strays_s: list[float] = []  # arrival minus stamp of the latest run of stamps that did not fit
        self._repeats = self._good_steps = 0

    def place(self, stamp_s: float, arrival_s: float, resolution_s: float = 0.0) -> float | None:
        """The stamp on the server's clock; None for a duplicate, or a stray that may be the start of a jump."""
        if stamp_s < 0:
            return arrival_s
        silence_s, self._last_arrival_s = arrival_s - self._last_arrival_s, arrival_s
        step_s = stamp_s - self._newest_s
        if resolution_s > COARSEST_RESOLUTION_S:
            return self._give_up("are too coarse (send seconds as a double)", stamp_s, arrival_s)
        if self.fault:
            self._good_steps = self._good_steps + 1 if 0 < step_s < _JUMP_S else 0
            if self._good_steps >= _RECOVERY_STAMPS:
                self.fault = None
            return self._anchor(stamp_s, arrival_s)
        if math.isnan(self._offset_s):
            return self._anchor(stamp_s, arrival_s)

        ahead_s = stamp_s + self._offset_s - arrival_s
        leapt = ahead_s > MAX_AHEAD_S or min(ahead_s, step_s) > _EARLY_S
        if silence_s > _SILENCE_S and (leapt or step_s <= 0):  # the sender restarted
            return self._anchor(stamp_s, arrival_s)
        if leapt or step_s < -_JUMP_S:
            return self._stray(stamp_s, arrival_s)
        self._strays_s.clear()
        if step_s == 0:
            self._repeats += 1
            if self._repeats >= _STUCK_REPEATS and arrival_s - self._newest_arrival_s > _STUCK_S:
                return self._give_up("are too coarse (they repeat)", stamp_s, arrival_s)
        if step_s <= 0 and stamp_s in self._seen:
            return None
        self._seen.append(stamp_s)
        if step_s > 0:
            # A backlog soon catches up. A lag that stays means that the sender's clock was paused or set back.
            self._lagging_s = min(self._lagging_s, arrival_s - stamp_s)
            if ahead_s > -_LATE_S or silence_s > _LAG_PATIENCE_S / 2:
                self._on_time_s, self._lagging_s = arrival_s, math.inf
            if arrival_s - self._on_time_s > _LAG_PATIENCE_S:
                return self._anchor(stamp_s, arrival_s, self._lagging_s)
            self._slide(stamp_s, arrival_s, step_s)
        return stamp_s + self._offset_s

    def _slide(self, stamp_s: float, arrival_s: float, step_s: float) -> None:
        if arrival_s - self._window_start_s > _MINIMUM_WINDOW_S:
            self._minima_s, self._window_start_s = [self._minima_s[1], math.inf], arrival_s
        self._minima_s[1] = min(self._minima_s[1], arrival_s - stamp_s)
        share = min((arrival_s - self._newest_arrival_s) / _SLIDE_TIME_S, 1.0)
        change_s = (min(self._minima_s) - self._offset_s) * share
        self._offset_s += max(-step_s / 2, min(change_s, step_s / 2))  # so that order is kept
        self._newest_s, self._newest_arrival_s, self._repeats = stamp_s, arrival_s, 0

    def _stray(self, stamp_s: float, arrival_s: float) -> float | None:
        self._strays_s.append(arrival_s - stamp_s)
        votes = self._strays_s[-_JUMP_VOTES:]
        if len(votes) == _JUMP_VOTES and max(votes) - min(votes) < _JUMP_S:
            return self._anchor(stamp_s, arrival_s, min(votes))
        if len(self._strays_s) >= _ERRATIC_STAMPS:
            return self._give_up("do not count seconds", stamp_s, arrival_s)
        return None

    def _give_up(self, fault: str, stamp_s: float, arrival_s: float) -> float:
        self.fault, self._good_steps = fault, 0
        return self._anchor(stamp_s, arrival_s)

    def _anchor(self, stamp_s: float, arrival_s: float, offset_s: float = math.inf) -> float:
        """`offset_s` is that of a faster delivery on the same clock, if one is known."""
        delay_s = max(arrival_s - stamp_s - offset_s, 0.0)
        self._offset_s, self._lagging_s = arrival_s - stamp_s - delay_s, math.inf
        self._minima_s = [self._offset_s, self._offset_s]
        self._newest_s, self._repeats = stamp_s, 0
        self._newest_arrival_s = self._on_time_s = self._window_start_s = arrival_s
        self._strays_s.clear()
        self._seen.clear()
        self._seen.append(stamp_s)
        return arrival_s - delay_s
