"""A gait cycle from landings, for methods that detect single steps."""

from collections import deque
from dataclasses import dataclass, replace

from gaitcast.body.footfalls import STEP_RANGE_S
from gaitcast.core.gait.recogniser import GaitEstimate

NOMINAL_STEP_S = 0.55
_PATIENCE_STEPS = 1.6  # without a landing, before the walk is over
_FIRST_LIFT_S = 0.2  # into a walk's first step. Any sooner, the other foot would seem to have just landed
_WITHHELD = 1.0  # a spread that no cycle gets past
STOPPED = GaitEstimate(spread=_WITHHELD)  # the clock takes a moment to stop, and must report no landing meanwhile
_LIMP = 0.25  # steps that differ by less are averaged
_SIDE_MEMORY = 0.75  # a step


@dataclass(frozen=True, slots=True)
class Landing:
    time_s: float
    side: int  # 0 left, 1 right
    step_s: float = NOMINAL_STEP_S

    def follows(self, earlier: "Landing") -> bool:
        return self.side != earlier.side and 0 < self.time_s - earlier.time_s < STEP_RANGE_S[1]

    def one_step_back(self) -> "Landing":
        return Landing(self.time_s - self.step_s, 1 - self.side, self.step_s)


class Alternation:
    """Feet take turns, so the evidence of earlier steps counts towards the side of this one."""

    def __init__(self) -> None:
        self._leftness, self._time_s = 0.0, 0.0

    def side(self, time_s: float, step_s: float, leftness: float) -> int:
        """`leftness` is positive for the left foot, and about 1 when that is clear."""
        in_turn = time_s - self._time_s < _PATIENCE_STEPS * step_s
        self._leftness = min(max(leftness, -1.0), 1.0) - self._leftness * _SIDE_MEMORY * in_turn
        self._time_s = time_s
        return int(self._leftness < 0)


class Rhythm:
    """The cycle runs linearly between landings, and past the last at its pace."""

    def __init__(self, delay_s: float = 0.0) -> None:
        self.landings: deque[Landing] = deque(maxlen=8)
        self._delay_s = delay_s  # within which every landing is detected

    def add(self, landing: Landing) -> None:
        """Its `step_s` is a guess, which counts only if no step came before it."""
        landings = self.landings
        if landings and STEP_RANGE_S[0] < (step_s := landing.time_s - landings[-1].time_s) < STEP_RANGE_S[1]:
            if len(landings) > 1 and abs((last_s := landings[-1].time_s - landings[-2].time_s) / step_s - 1) < _LIMP:
                step_s = (step_s + last_s) / 2
            landing = replace(landing, step_s=step_s)
        landings.append(landing)

    def estimate(self, time_s: float, lead_s: float, expected: Landing | None = None) -> GaitEstimate:
        """`expected` is the end of a swing that is under way."""
        at_s = time_s + lead_s
        last = next((landing for landing in reversed(self.landings) if landing.time_s <= at_s), None)
        coming = next((landing for landing in self.landings if landing.time_s > at_s), None)
        if coming and last and coming.follows(last):
            return _within(replace(last, step_s=coming.time_s - last.time_s), at_s)
        if coming and at_s > (start := coming.one_step_back()).time_s + min(_FIRST_LIFT_S, coming.step_s):
            return _within(start, at_s)
        known_s = time_s - self._delay_s
        if not last or known_s > last.time_s + _PATIENCE_STEPS * last.step_s:
            last = expected.one_step_back() if expected else None
            if not last or at_s < last.time_s + _FIRST_LIFT_S or known_s > last.time_s + 2 * last.step_s:
                return STOPPED
        # A landing that is overdue is still to come. It is foretold only if the lead asks for more than is known.
        ahead_s = lead_s + self._delay_s
        estimate = _within(last, min(at_s, last.time_s + last.step_s + ahead_s))
        is_waiting = ahead_s <= 0 and at_s > last.time_s + last.step_s / 2
        return replace(estimate, spread=_WITHHELD) if is_waiting else estimate


def _within(step: Landing, time_s: float) -> GaitEstimate:
    return GaitEstimate(1.0, (step.side + (time_s - step.time_s) / step.step_s) / 2 % 1, 0.5 / step.step_s)
