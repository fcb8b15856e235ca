"""A steady gait cycle from estimates that come at their own rate and are sometimes wrong."""

import math
from collections import deque

from gaitcast.core.gait.phases import NO_PHASE, PHASES, phase_borders, phase_index
from gaitcast.core.gait.recogniser import GaitEstimate

# The rule of Feigl et al., section 3.7, shared with the animator's state machine.
VOTES = 5
CONTRADICTIONS = 3

_START_PROBABILITY = 0.5
_STOP_PROBABILITY = 0.3
_CONTRADICTING_CYCLES = 0.2
_GAIN = 0.8
_PACE_MEMORY_S = 0.8
_COAST_S = 0.35  # without estimates; lost datagrams should not stop a walk


def _wrapped(cycles: float) -> float:
    return math.remainder(cycles, 1.0)


class GaitCycle:
    """The clock at one observation: the value that later stages are given."""

    def __init__(
        self, time_s: float, cycle: float, running: bool, estimate: GaitEstimate, pace_hz: float, restarts: int
    ) -> None:
        self._time_s, self._cycle = time_s, cycle
        self.running = running
        self.estimate = estimate  # the recogniser's latest
        self.pace_hz = pace_hz  # how fast the cycle has really been going, corrections included
        self.restarts = restarts  # rises whenever the cycle does not follow from its last value

    def at(self, time_s: float) -> float:
        """Unwrapped. It stays where it stopped while the clock is not running."""
        return self._cycle + (time_s - self._time_s) * self.estimate.cycle_rate_hz * self.running

    def borders(self, side: int) -> tuple[float, ...]:
        return phase_borders(self.estimate.stance_shares[side], self.estimate.stance_shares[1 - side])

    def phases(self, time_s: float) -> tuple[str, str]:
        if not self.running:
            return NO_PHASE, NO_PHASE
        cycle = self.at(time_s)
        return PHASES[phase_index(cycle, self.borders(0))], PHASES[phase_index(cycle - 0.5, self.borders(1))]

    @property
    def cadence_spm(self) -> float:
        return 120 * max(self.pace_hz, 0.0) * self.running


class CycleClock:
    """A phase-locked loop: it follows estimates that agree with it, and restarts after several that do not."""

    def __init__(self) -> None:
        self._running = False
        self._estimate = GaitEstimate()
        self._pace_hz = 1.0
        self._time_s = self._cycle = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=VOTES)
        self._doubts = self._contradictions = self._restarts = 0
        self.cycle = self._snapshot()

    def _snapshot(self) -> GaitCycle:
        return GaitCycle(self._time_s, self._cycle, self._running, self._estimate, self._pace_hz, self._restarts)

    def stop(self) -> None:
        self._running = False
        self.cycle = self._snapshot()

    def update(self, time_s: float, estimate: GaitEstimate | None) -> GaitCycle:
        cycle = self.cycle.at(time_s)
        if estimate is not None:
            self._follow(time_s, cycle, estimate)
        elif time_s - self._time_s > _COAST_S:
            self._running, self._cycle, self._estimate = False, cycle, GaitEstimate()
        self.cycle = self._snapshot()
        return self.cycle

    def _follow(self, time_s: float, cycle: float, estimate: GaitEstimate) -> None:
        elapsed_s, coasted = time_s - self._time_s, cycle - self._cycle
        self._time_s, self._cycle, self._estimate = time_s, cycle, estimate
        if not self._running:
            if estimate.stepping > _START_PROBABILITY:
                self._recent.clear()
                self._pace_hz = estimate.cycle_rate_hz
                self._restart(estimate.cycle)
            return
        self._doubts = self._doubts + 1 if estimate.stepping < _STOP_PROBABILITY else 0
        if self._doubts:
            self._running = self._doubts < CONTRADICTIONS
            return
        self._recent.append((time_s, estimate.cycle))
        error = _wrapped(estimate.cycle - cycle)
        self._contradictions = self._contradictions + 1 if abs(error) > _CONTRADICTING_CYCLES else 0
        if not self._contradictions:
            self._cycle += _GAIN * error
            self._pace_hz += (coasted + _GAIN * error - self._pace_hz * elapsed_s) / _PACE_MEMORY_S
        elif self._contradictions >= CONTRADICTIONS:
            self._restart(self._vote(time_s))

    def _vote(self, time_s: float) -> float:
        """Of the recent estimates, carried on to now, the one that is nearest to all the others."""
        votes = [cycle + (time_s - then_s) * self._estimate.cycle_rate_hz for then_s, cycle in reversed(self._recent)]
        return min(votes, key=lambda vote: sum(abs(_wrapped(vote - other)) for other in votes))

    def _restart(self, cycle: float) -> None:
        self._running, self._cycle, self._doubts, self._contradictions = True, cycle, 0, 0
        self._restarts += 1
