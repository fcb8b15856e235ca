"""The animator's state machine, after Feigl et al., section 3.7, with running, jumping and postures added."""

from collections import Counter, deque
from enum import StrEnum

from gaitcast.core.gait.clock import CONTRADICTIONS, VOTES, GaitCycle


class State(StrEnum):
    """Its values are the names that outputs carry."""

    STANDING = "standing"
    START_LEFT = "start_walk_left"  # the side is that of the foot that swings
    START_RIGHT = "start_walk_right"
    WALK = "walk"
    FINISH_LEFT = "finish_walk_left"
    FINISH_RIGHT = "finish_walk_right"
    RUN = "run"
    AIRBORNE = "airborne"
    CROUCH = "crouch"
    SIT = "sit"
    KNEEL = "kneel"
    LIE = "lie"


STARTS = (State.START_LEFT, State.START_RIGHT)
FINISHES = (State.FINISH_LEFT, State.FINISH_RIGHT)
RESTING = (State.SIT, State.KNEEL, State.LIE)  # the feet do not carry the body, so it neither steps nor jumps
POSTURES = (State.CROUCH, *RESTING)
STILL = (State.STANDING, *POSTURES)
LEGAL: dict[State, set[State]] = {
    State.STANDING: {*STARTS, State.AIRBORNE, *POSTURES},
    State.START_LEFT: {State.WALK, State.FINISH_RIGHT, State.AIRBORNE},
    State.START_RIGHT: {State.WALK, State.FINISH_LEFT, State.AIRBORNE},
    State.WALK: {*FINISHES, State.RUN, State.AIRBORNE},
    State.FINISH_LEFT: {State.STANDING, State.WALK, State.AIRBORNE},
    State.FINISH_RIGHT: {State.STANDING, State.WALK, State.AIRBORNE},
    State.RUN: {State.WALK, State.AIRBORNE},
    State.AIRBORNE: {State.STANDING, State.WALK, State.RUN},
    State.CROUCH: {State.STANDING, *STARTS, State.AIRBORNE, *RESTING},
    State.SIT: {State.STANDING, State.CROUCH, State.KNEEL, State.LIE},
    State.KNEEL: {State.STANDING, State.CROUCH, State.SIT, State.LIE},
    State.LIE: {State.STANDING, State.CROUCH, State.SIT, State.KNEEL},
}
FINISH_STEPS = 1.4  # a finish is the closing step and the settling after it
_RUN_BELOW = 0.47  # stance share
_WALK_ABOVE = 0.52
_MIN_STEP_RATE_HZ = 1.4


def _swinging(cycle: float) -> tuple[int, float]:
    """The foot that lands next, and how far its step has come."""
    half, progress = divmod(2 * cycle, 1)
    return 1 - int(half) % 2, progress


class StateMachine:
    """Votes on the activity at each observation, and moves between states only along `LEGAL` transitions."""

    def __init__(self) -> None:
        self.state = State.STANDING
        self.progress = 0.0  # steps into a start or a finish; seconds into any other state
        self._activity = State.STANDING  # standing, walk, run or airborne, as voted
        self._votes: deque[State] = deque(maxlen=VOTES)
        self._step_rate_hz = 2.0

    def vote(self, cycle: GaitCycle) -> None:
        """Count the clock's latest estimate. The activity gives way only after three contradictions in a row."""
        if cycle.estimate.airborne > 0.5:
            seen = State.AIRBORNE
        elif not cycle.running:
            seen = State.STANDING
        else:
            limit = _WALK_ABOVE if self._activity == State.RUN else _RUN_BELOW
            seen = State.RUN if sum(cycle.estimate.stance_shares) / 2 < limit else State.WALK
        self._votes.appendleft(seen)
        latest = list(self._votes)[:CONTRADICTIONS]
        if len(latest) == CONTRADICTIONS and self._activity not in latest:
            self._activity = Counter(v for v in self._votes if v != self._activity).most_common(1)[0][0]

    def step(self, cycle: GaitCycle, time_s: float, step_s: float, posture: State = State.STANDING) -> bool:
        """Move on by one frame; true when a state was entered. A posture waits for the end of a step."""
        side, step_progress = _swinging(cycle.at(time_s))
        if cycle.running:
            self._step_rate_hz = max(2 * cycle.estimate.cycle_rate_hz, _MIN_STEP_RATE_HZ)
        if self.state in STARTS and cycle.running and STARTS[side] == self.state:
            self.progress = step_progress
        else:
            self.progress += step_s * (self._step_rate_hz if self.state in STARTS + FINISHES else 1)
        following = posture if self._stays_still(posture) else self._following(side, cycle.running)
        if following == self.state:
            return False
        assert following in LEGAL[self.state]
        joins_a_step = following in STARTS or (following in FINISHES and self.state == State.WALK)
        self.state, self.progress = following, step_progress if joins_a_step else 0.0
        return True

    def _stays_still(self, posture: State) -> bool:
        is_resting = self.state in RESTING or posture in RESTING
        return self.state in STILL and (is_resting or self._activity == State.STANDING)

    def _following(self, side: int, clock_runs: bool) -> State:
        state, activity = self.state, self._activity
        moving = activity in (State.WALK, State.RUN)
        if State.AIRBORNE in (activity, state):
            return activity
        if state in STILL:
            return STARTS[side]
        if state in STARTS:
            if self.progress < 1 and not (clock_runs and STARTS[side] != state):
                return state  # a step that has begun is finished
            return State.WALK if moving else FINISHES[1 - STARTS.index(state)]
        if state in FINISHES:
            return State.WALK if moving and clock_runs else State.STANDING if self.progress >= FINISH_STEPS else state
        if state == State.RUN:
            return state if activity == State.RUN and clock_runs else State.WALK
        # The clock has had its own three doubts before it stops.
        return activity if moving and clock_runs else FINISHES[side]
