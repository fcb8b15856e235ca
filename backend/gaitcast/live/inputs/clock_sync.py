"""Clock synchronisation: maps a sender's timestamps to the server's clock.

Arrival time minus timestamp is the clock offset plus a delay that is never negative, so its recent minimum is the best
estimate of the offset. The offset in use slews towards that, which keeps the sender's spacing under jitter.
"""

import math
from collections import deque

COARSEST_RESOLUTION_S = 1e-3
MAX_AHEAD_S = 5.0  # how far a burst of evenly spaced samples may run ahead of the server
_JUMP_S = 0.25  # a timestamp further than this from its expected value is a clock jump, not jitter
_FORWARD_JUMP_S = 0.1  # forward jumps show sooner, as delay cannot explain them
_JUMP_VOTES = 3  # consecutive outliers that must agree before a jump is followed
_LATE_S = 0.07
_MAX_LATE_DURATION_S = 0.3  # if every sample is late for this long, the sender's clock was paused or set back
_RESTART_SILENCE_S = 0.5
_MINIMUM_WINDOW_S = 2.0
_SLEW_TIME_S = 1.0
_STUCK_REPEATS = 4  # a clock is stuck after this many equal timestamps...
_STUCK_S = 0.04  # ...over at least this long
_ERRATIC_STAMPS = 8  # consecutive outliers after which arrival times are used
_RECOVERY_STAMPS = 20  # consecutive good timestamps after which they are used again
_DUPLICATE_HISTORY = 256


class SenderClock:
    """Estimates the clock offset of one stream of timestamps. It reads no clock itself."""

    def __init__(self) -> None:
        self.fault: str | None = None  # why arrival times are in use, while they are
        self._offset_s = math.nan
        self._newest_s = -math.inf  # on the sender's clock
        self._newest_arrival_s = self._last_arrival_s = self._on_time_s = self._window_start_s = -math.inf
        self._minima_s = [math.inf, math.inf]  # of arrival minus timestamp, in the last window and in this one
        self._lagging_s = math.inf  # its minimum since a sample was last on time
        self._seen: deque[float] = deque(maxlen=_DUPLICATE_HISTORY)
        self._outliers_s: list[float] = []  # arrival minus timestamp, for the current run of outliers
        self._repeats = self._good_steps = 0

    def to_server_time(self, stamp_s: float, arrival_s: float, resolution_s: float = 0.0) -> float | None:
        """The timestamp on the server's clock; None for a duplicate, or an outlier that may be the start of a jump."""
        if stamp_s < 0:
            return arrival_s
        silence_s, self._last_arrival_s = arrival_s - self._last_arrival_s, arrival_s
        step_s = stamp_s - self._newest_s
        if resolution_s > COARSEST_RESOLUTION_S:
            return self._fall_back_to_arrival("are too coarse (send seconds as a double)", stamp_s, arrival_s)
        if self.fault:
            return self._await_recovery(stamp_s, arrival_s, step_s)
        if math.isnan(self._offset_s):
            return self._resync(stamp_s, arrival_s)
        ahead_s = stamp_s + self._offset_s - arrival_s
        jumped_ahead = ahead_s > MAX_AHEAD_S or min(ahead_s, step_s) > _FORWARD_JUMP_S
        if silence_s > _RESTART_SILENCE_S and (jumped_ahead or step_s <= 0):  # the sender restarted
            return self._resync(stamp_s, arrival_s)
        if jumped_ahead or step_s < -_JUMP_S:
            return self._map_outlier(stamp_s, arrival_s)
        self._outliers_s.clear()
        if step_s <= 0:
            return self._map_old(stamp_s, arrival_s, step_s)
        is_on_time = ahead_s > -_LATE_S or silence_s > _MAX_LATE_DURATION_S / 2
        return self._map_newest(stamp_s, arrival_s, step_s, is_on_time)

    def _await_recovery(self, stamp_s: float, arrival_s: float, step_s: float) -> float:
        self._good_steps = self._good_steps + 1 if 0 < step_s < _JUMP_S else 0
        if self._good_steps >= _RECOVERY_STAMPS:
            self.fault = None
        return self._resync(stamp_s, arrival_s)

    def _map_old(self, stamp_s: float, arrival_s: float, step_s: float) -> float | None:
        """A reordered or repeated timestamp."""
        if step_s == 0:
            self._repeats += 1
            if self._repeats >= _STUCK_REPEATS and arrival_s - self._newest_arrival_s > _STUCK_S:
                return self._fall_back_to_arrival("are too coarse (they repeat)", stamp_s, arrival_s)
        if stamp_s in self._seen:
            return None
        self._seen.append(stamp_s)
        return stamp_s + self._offset_s

    def _map_newest(self, stamp_s: float, arrival_s: float, step_s: float, is_on_time: bool) -> float:
        self._seen.append(stamp_s)
        # A backlog soon catches up. A lag that stays means that the sender's clock was paused or set back.
        self._lagging_s = min(self._lagging_s, arrival_s - stamp_s)
        if is_on_time:
            self._on_time_s, self._lagging_s = arrival_s, math.inf
        if arrival_s - self._on_time_s > _MAX_LATE_DURATION_S:
            return self._resync(stamp_s, arrival_s, self._lagging_s)
        self._slew(stamp_s, arrival_s, step_s)
        return stamp_s + self._offset_s

    def _slew(self, stamp_s: float, arrival_s: float, step_s: float) -> None:
        if arrival_s - self._window_start_s > _MINIMUM_WINDOW_S:
            self._minima_s, self._window_start_s = [self._minima_s[1], math.inf], arrival_s
        self._minima_s[1] = min(self._minima_s[1], arrival_s - stamp_s)
        fraction = min((arrival_s - self._newest_arrival_s) / _SLEW_TIME_S, 1.0)
        change_s = (min(self._minima_s) - self._offset_s) * fraction
        self._offset_s += max(-step_s / 2, min(change_s, step_s / 2))  # so that order is kept
        self._newest_s, self._newest_arrival_s, self._repeats = stamp_s, arrival_s, 0

    def _map_outlier(self, stamp_s: float, arrival_s: float) -> float | None:
        self._outliers_s.append(arrival_s - stamp_s)
        votes = self._outliers_s[-_JUMP_VOTES:]
        if len(votes) == _JUMP_VOTES and max(votes) - min(votes) < _JUMP_S:
            return self._resync(stamp_s, arrival_s, min(votes))
        if len(self._outliers_s) >= _ERRATIC_STAMPS:
            return self._fall_back_to_arrival("do not count seconds", stamp_s, arrival_s)
        return None

    def _fall_back_to_arrival(self, fault: str, stamp_s: float, arrival_s: float) -> float:
        self.fault, self._good_steps = fault, 0
        return self._resync(stamp_s, arrival_s)

    def _resync(self, stamp_s: float, arrival_s: float, offset_s: float = math.inf) -> float:
        """Restart the estimate here. `offset_s` is that of a faster delivery on the same clock, if one is known."""
        delay_s = max(arrival_s - stamp_s - offset_s, 0.0)
        self._offset_s, self._lagging_s = arrival_s - stamp_s - delay_s, math.inf
        self._minima_s = [self._offset_s, self._offset_s]
        self._newest_s, self._repeats = stamp_s, 0
        self._newest_arrival_s = self._on_time_s = self._window_start_s = arrival_s
        self._outliers_s.clear()
        self._seen.clear()
        self._seen.append(stamp_s)
        return arrival_s - delay_s
