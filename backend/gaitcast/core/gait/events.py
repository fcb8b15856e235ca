"""Phase events from a cycle clock: each once, in order, and timed between frames."""

import math
from dataclasses import dataclass

from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.gait.phases import PHASES, phase_index

_LATE_CONTACT_S = 0.16  # a walk is often recognised just after its first contact, which is then still reported
_SAME_STRIDE_S = 2.2  # a leg that landed this recently carries on with that stride's phases
_MIN_STEP_S = 0.16
_MIN_STRIDE_S = 0.36
_ORDER_S = 1e-3


@dataclass(frozen=True, slots=True)
class PhaseEvent:
    time_s: float
    side: int
    phase: int


@dataclass
class _Leg:
    side: int
    due: int = 0  # the phase to report next
    stride: int = 0  # the whole cycle that it belongs to
    reported_s: float = -math.inf
    landed_s: float = -math.inf

    def resynchronise(self, time_s: float, leg_cycle: float, rate_hz: float, borders: tuple[float, ...]) -> None:
        """The clock has started or jumped: choose the next phase, repeating none of a stride that is under way."""
        self.stride = math.floor(leg_cycle)
        since_s = time_s - self.landed_s
        just_landed = (leg_cycle - self.stride) / rate_hz < _LATE_CONTACT_S and since_s > 0.5 / rate_hz
        if since_s > _SAME_STRIDE_S:
            self.due = 0 if just_landed else (phase_index(leg_cycle, borders) + 1) % len(PHASES)
        self.stride += int(self.due == 0) - int(just_landed)


class PhaseEvents:
    """Remembers which phase each leg is due to enter next."""

    def __init__(self) -> None:
        self._legs = (_Leg(0), _Leg(1))
        self._restarts = 0

    def collect(self, clock: CycleClock, time_s: float) -> list[PhaseEvent]:
        """The phases that have begun by this time on the clock, and were not reported before."""
        cycle = clock.cycle
        if not cycle.running:
            return []
        events, rate_hz = [], cycle.estimate.cycle_rate_hz
        for leg, other in (self._legs, self._legs[::-1]):
            leg_cycle, borders = cycle.at(time_s) - leg.side / 2, cycle.borders(leg.side)
            if cycle.restarts != self._restarts:
                leg.resynchronise(time_s, leg_cycle, rate_hz, borders)
            while (past := leg_cycle - leg.stride - borders[leg.due]) >= cycle.estimate.spread * (leg.due == 0):
                begins_s = max(time_s - min(past / rate_hz, _LATE_CONTACT_S), leg.reported_s + _ORDER_S)
                if leg.due == 0:
                    if begins_s - other.landed_s < _MIN_STEP_S or begins_s - leg.landed_s < _MIN_STRIDE_S:
                        leg.stride += 1  # that landing was reported already, before the clock changed sides
                        break
                    leg.landed_s = begins_s
                events.append(PhaseEvent(begins_s, leg.side, leg.due))
                leg.reported_s, leg.due = begins_s, (leg.due + 1) % len(PHASES)
                leg.stride += leg.due == 0
        self._restarts = cycle.restarts
        return sorted(events, key=lambda event: event.time_s) if events else events
