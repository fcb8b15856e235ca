"""The server's clock, and the timer that paces its ticks."""

import asyncio
import math
import time
from concurrent.futures import ThreadPoolExecutor


class FrameTimer:
    """Ticks on a fixed grid from its start, so errors do not add up.

    asyncio's timers are 16 ms coarse on Windows, while `time.sleep` and `perf_counter` are fine everywhere.
    So a thread sleeps, and wakes the loop.
    """

    def __init__(self, rate_hz: float) -> None:
        self.skipped = 0
        self._rate_hz = rate_hz
        self._index = -1
        self._start_s = time.perf_counter()
        self._sleeper = ThreadPoolExecutor(1, "frame-timer")

    def now_s(self) -> float:
        return time.perf_counter() - self._start_s

    async def next_tick_s(self) -> float:
        """Wait for the next tick and return its time. Missed ticks are skipped: a burst of old frames helps nobody."""
        wait_s = (self._index + 1) / self._rate_hz - self.now_s()
        await asyncio.get_running_loop().run_in_executor(self._sleeper, time.sleep, max(wait_s, 0.0))
        index = max(self._index + 1, math.floor(self.now_s() * self._rate_hz))
        self.skipped += index - self._index - 1 if self._index >= 0 else 0
        self._index = index
        return index / self._rate_hz

    def close(self) -> None:
        self._sleeper.shutdown()
