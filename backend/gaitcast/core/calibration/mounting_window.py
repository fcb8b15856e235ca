"""The last seconds of one sensor's motion, and when the mounting network should next see them."""

from collections import deque

from gaitcast.core.calibration.live_mounting_features import Row, mean_variance
from gaitcast.core.calibration.mounting_features import MAX_STEPS, MIN_STEPS

# Seconds between runs of the network. It is costly, so a settled sensor is checked seldom.
SEARCHING_INTERVAL_S = 0.13
SETTLED_INTERVAL_S = 0.5
CLAIMED_INTERVAL_S = 1.0
_STILL_VARIANCE = 0.01


class MotionWindow:
    """A sliding window with the rows of `core.calibration.mounting_features`."""

    def __init__(self) -> None:
        self._rows: deque[Row] = deque(maxlen=MAX_STEPS)
        self._unseen_s = 0.0

    def add(self, row: Row, step_s: float) -> None:
        self._rows.append(row)
        self._unseen_s += step_s

    def clear(self) -> None:
        self._rows.clear()

    def urgency(self, interval_s: float) -> float:
        """1 or more when it is due."""
        return self._unseen_s / interval_s if len(self._rows) >= MIN_STEPS else 0.0

    def skip(self) -> None:
        self._unseen_s = 0.0

    def take(self, skip_if_still: bool) -> tuple[list[Row], float] | None:
        """The rows, and the seconds that they stand for."""
        rows, seconds = list(self._rows), min(self._unseen_s, CLAIMED_INTERVAL_S)
        self._unseen_s = 0.0
        return None if skip_if_still and mean_variance(rows) < _STILL_VARIANCE else (rows, seconds)
