"""A steady gait cycle from estimates that come at their own rate and are sometimes wrong."""

import math
from collections import deque

from gaitcast.core.gait.phases import phase_borders
from gaitcast.core.gait.recogniser import GaitEstimate

# The rule of Feigl et al., section 3.7, shared with the animator's state machine.
VOTES = 5
CONTRADICTIONS = 3

_START_BELIEF, _STOP_BELIEF = 0.5, 0.3
_CONTRADICTING_CYCLES = 0.2
_GAIN = 0.8
_PACE_MEMORY_S = 0.8
_COAST_S = 0.35  # without estimates; lost datagrams should not stop a walk


def _apart(cycles: float) -> float:
    return math.remainder(cycles, 1.0)


class CycleClock:
    def __init__(self) -> None:
        self.running = False
        self.estimate = GaitEstimate()
        self.pace_hz = 1.0  # how fast the cycle has really been going, corrections included
        self.restarts = 0  # rises whenever the cycle does not follow from its last value
        self._time_s = self._cycle = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=VOTES)
        self._doubts = self._contradictions = 0

    def cycle(self, time_s: float) -> float:
        """Unwrapped. It stays where it stopped while the clock is not running."""
        return self._cycle + (time_s - self._time_s) * self.estimate.cycle_rate_hz * self.running

    def borders(self, side: int) -> tuple[float, ...]:
        return phase_borders(self.estimate.stance_shares[side], self.estimate.stance_shares[1 - side])

    def _vote(self, time_s: float) -> float:
        """Of the recent estimates, carried on to now, the one that is nearest to all the others."""
        votes = [cycle + (time_s - then_s) * self.estimate.cycle_rate_hz for then_s, cycle in reversed(self._recent)]
        return min(votes, key=lambda vote: sum(abs(_apart(vote - other)) for other in votes))

    def update(self, time_s: float, estimate: GaitEstimate | None) -> None:
        cycle = self.cycle(time_s)
        if estimate is None:
            if time_s - self._time_s > _COAST_S:
                self.running, self._cycle, self.estimate = False, cycle, GaitEstimate()
            return
        elapsed_s, coasted = time_s - self._time_s, cycle - self._cycle
        self._time_s, self._cycle, self.estimate = time_s, cycle, estimate
        if not self.running:
            if estimate.stepping > _START_BELIEF:
                self._recent.clear()
                self.pace_hz = estimate.cycle_rate_hz
                self._restart(estimate.cycle)
            return
        self._doubts = self._doubts + 1 if estimate.stepping < _STOP_BELIEF else 0
        if self._doubts:
            self.running = self._doubts < CONTRADICTIONS
            return
        self._recent.append((time_s, estimate.cycle))
        error = _apart(estimate.cycle - cycle)
        self._contradictions = self._contradictions + 1 if abs(error) > _CONTRADICTING_CYCLES else 0
        if not self._contradictions:
            self._cycle += _GAIN * error
            self.pace_hz += (coasted + _GAIN * error - self.pace_hz * elapsed_s) / _PACE_MEMORY_S
        elif self._contradictions >= CONTRADICTIONS:
            self._restart(self._vote(time_s))

    def _restart(self, cycle: float) -> None:
        self.running, self._cycle, self._doubts, self._contradictions = True, cycle, 0, 0
        self.restarts += 1
