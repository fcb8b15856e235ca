"""Interpolate a continuous gait cycle between heel strikes, for baselines that detect single steps."""

from collections import deque
from dataclasses import dataclass, replace

from gaitcast.body.footfalls import STEP_RANGE_S
from gaitcast.core.gait.recogniser import GaitEstimate

NOMINAL_STEP_S = 0.55
_TIMEOUT_STEPS = 1.6  # without a heel strike, after which the walk has ended
_FIRST_TOE_OFF_S = 0.2  # into a walk's first step; any sooner, the other foot would seem to have just landed
_SUPPRESSING_SPREAD = 1.0  # so wide that the cycle clock reports no contact
# The cycle clock takes a moment to stop, and must report no contact meanwhile.
STOPPED = GaitEstimate(spread=_SUPPRESSING_SPREAD)
_MAX_AVERAGED_DIFFERENCE = 0.25  # step times within this fraction are averaged; more is a limp
_SIDE_EVIDENCE_DECAY = 0.75  # per step


@dataclass(frozen=True, slots=True)
class HeelStrike:
    """One foot's initial contact, and the duration of the step that it begins."""

    time_s: float
    side: int  # 0 left, 1 right
    step_s: float = NOMINAL_STEP_S

    def follows(self, earlier: "HeelStrike") -> bool:
        return self.side != earlier.side and 0 < self.time_s - earlier.time_s < STEP_RANGE_S[1]

    def one_step_back(self) -> "HeelStrike":
        return HeelStrike(self.time_s - self.step_s, 1 - self.side, self.step_s)


class SideFilter:
    """Decides which foot landed. Feet alternate, so earlier steps count as evidence for this one."""

    def __init__(self) -> None:
        self._left_score, self._time_s = 0.0, 0.0

    def side(self, time_s: float, step_s: float, left_score: float) -> int:
        """`left_score` is positive for the left foot, and about 1 when that is clear."""
        is_consecutive = time_s - self._time_s < _TIMEOUT_STEPS * step_s
        self._left_score = min(max(left_score, -1.0), 1.0) - self._left_score * _SIDE_EVIDENCE_DECAY * is_consecutive
        self._time_s = time_s
        return int(self._left_score < 0)


class StepCycle:
    """The gait cycle: linear between heel strikes, and extrapolated past the last at its cadence."""

    def __init__(self, delay_s: float = 0.0) -> None:
        self.heel_strikes: deque[HeelStrike] = deque(maxlen=8)
        self._delay_s = delay_s  # the detector's longest latency

    def add(self, strike: HeelStrike) -> None:
        """The strike's `step_s` is a guess, used only if no recent step precedes it."""
        heel_strikes = self.heel_strikes
        if heel_strikes and STEP_RANGE_S[0] < (step_s := strike.time_s - heel_strikes[-1].time_s) < STEP_RANGE_S[1]:
            last_s = heel_strikes[-1].time_s - heel_strikes[-2].time_s if len(heel_strikes) > 1 else 0.0
            if abs(last_s / step_s - 1) < _MAX_AVERAGED_DIFFERENCE:
                step_s = (step_s + last_s) / 2
            strike = replace(strike, step_s=step_s)
        heel_strikes.append(strike)

    def estimate(self, time_s: float, lead_s: float, expected: HeelStrike | None = None) -> GaitEstimate:
        """The gait `lead_s` after `time_s`. `expected` is the predicted end of a swing in progress."""
        at_s = time_s + lead_s
        last = next((strike for strike in reversed(self.heel_strikes) if strike.time_s <= at_s), None)
        upcoming = next((strike for strike in self.heel_strikes if strike.time_s > at_s), None)
        if upcoming and last and upcoming.follows(last):
            return _estimate_within(replace(last, step_s=upcoming.time_s - last.time_s), at_s)
        if upcoming and at_s > (start := upcoming.one_step_back()).time_s + min(_FIRST_TOE_OFF_S, upcoming.step_s):
            return _estimate_within(start, at_s)
        known_s = time_s - self._delay_s
        if not last or known_s > last.time_s + _TIMEOUT_STEPS * last.step_s:
            last = expected.one_step_back() if expected else None
            if not last or at_s < last.time_s + _FIRST_TOE_OFF_S or known_s > last.time_s + 2 * last.step_s:
                return STOPPED
        # Hold the cycle at an overdue heel strike. Predict it only if the lead reaches past the detected ones.
        ahead_s = lead_s + self._delay_s
        estimate = _estimate_within(last, min(at_s, last.time_s + last.step_s + ahead_s))
        is_waiting = ahead_s <= 0 and at_s > last.time_s + last.step_s / 2
        return replace(estimate, spread=_SUPPRESSING_SPREAD) if is_waiting else estimate


def _estimate_within(step: HeelStrike, time_s: float) -> GaitEstimate:
    return GaitEstimate(1.0, (step.side + (time_s - step.time_s) / step.step_s) / 2 % 1, 0.5 / step.step_s)
