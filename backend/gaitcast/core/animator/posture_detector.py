"""Holds a posture over time, so that it never flickers. Lengths are in statures."""

import math

from gaitcast.body.skeleton import HEAD
from gaitcast.core.animator import posture_rules as rules
from gaitcast.core.animator.body_shape import BodyShape
from gaitcast.core.animator.states import RESTING, State
from gaitcast.maths import vec
from gaitcast.maths.easing import decay
from gaitcast.maths.vec import Vec

_STANDING_DWELL_S = 0.2  # short, as the first step may follow at once
_DWELL_S = 0.7
_GUESS_DWELL_S = 1.0  # with no sensor on the legs
_CROUCH_FROM_REST_DWELL_S = 3.0  # it is mostly a sitter who leans, or the way up
_MAX_DWELL_S = 10.0
_SETTLED_S = 2.0
_MAX_CROUCH_S = 12.0  # a head that stays low for longer is far more often a sitter's
_CONTRADICTION_HOLD_S = 3.0
_FURNITURE_DWELL_S = 1.0
_HEAD_HALF_LIFE_S = 1.0
_HEAD_RISE = 0.06  # no posture becomes another without it
_SEAT_RISE = 0.04
_MIN_SEAT_HEIGHT = 0.25  # of the hips; lower ones may be on the heels
_TRAVEL = 0.22  # from where the head lately was; further than a sitter leans
_MIN_WALKING_HEAD = 0.55
_MIN_UPRIGHT_HEAD = 0.8
_MIN_STANDING_HEAD = 0.87  # above a sitter's on a high stool


class Posture:
    """The detector's result."""

    def __init__(self, state: State, is_on_furniture: bool, is_contradicted: bool, allows_steps: bool) -> None:
        self.state = state  # standing, or one of `POSTURES`
        self.is_on_furniture = is_on_furniture
        self.is_contradicted = is_contradicted  # by the estimated pose, which should then give way to a clip
        self.allows_steps = allows_steps


UPRIGHT = Posture(State.STANDING, False, False, True)


class _HeadHistory:
    """Where the tracked head lately was."""

    def __init__(self) -> None:
        self.has_risen_or_sunk = self.has_travelled = False
        self._mean: Vec | None = None

    def update(self, head: Vec | None, holds_height: bool, step_s: float) -> None:
        """While a posture is in question, the head is compared with its height from before."""
        if head is None:
            self._mean, self.has_risen_or_sunk, self.has_travelled = None, False, False
            return
        last = self._mean or head
        x, y, z = vec.lerp(head, last, decay(_HEAD_HALF_LIFE_S, step_s))
        self._mean = (x, last[1] if holds_height else y, z)
        self.has_risen_or_sunk = abs(head[1] - last[1]) > _HEAD_RISE
        self.has_travelled = math.hypot(head[0] - x, head[2] - z) > _TRAVEL


class PostureDetector:
    """Another posture must be seen for a dwell time before it is taken.

    With no sensor on the legs it is a guess, and the longer the head has kept its height, the longer the dwell.
    """

    def __init__(self) -> None:
        self.pinned: State | None = None
        self._held = self._candidate = State.STANDING
        self._candidate_s = 0.0
        self._settled_s = 0.0  # for which the posture has been confirmed, with the head at one height
        self._contradicted_s = 0.0  # counts down
        self._head = _HeadHistory()
        self._seat_height = 0.0
        self._is_on_furniture = False
        self._furniture_doubt_s = 0.0

    def update(self, body: BodyShape | None, is_stepping: bool, step_s: float) -> Posture:
        """Without a body, as when every sensor is lost, the posture stays."""
        if self.pinned is not None:
            self._take(self.pinned)
        if body is None:
            return Posture(self._held, self._is_on_furniture, self._held != State.STANDING, self._held not in RESTING)
        estimated = rules.posture_of(body, self._held)
        self._head.update(body.head, self._candidate_s > 0, step_s)
        if self.pinned is None:
            self._follow(body, estimated, is_stepping, step_s)
        self._follow_contradiction(body, estimated, step_s)
        self._follow_furniture(body, step_s)
        is_known = self.pinned is not None or body.has_thighs or body.head is not None
        allows_steps = self._held not in RESTING or not is_known
        return Posture(self._held, self._is_on_furniture, self._contradicted_s > 0, allows_steps)

    def _take(self, posture: State) -> None:
        if posture != self._held:
            self._held, self._contradicted_s = posture, 0.0
            self._is_on_furniture &= posture in RESTING
            self._furniture_doubt_s = _FURNITURE_DWELL_S  # so it is decided at once
        self._candidate_s = 0.0

    def _follow(self, body: BodyShape, estimated: State, is_stepping: bool, step_s: float) -> None:
        if self._head.has_risen_or_sunk:
            self._settled_s = 0.0
        if is_stepping and self._is_walking(body):
            self._take(State.STANDING)
            return
        seen = self._seen(body, estimated)
        if seen == State.CROUCH and is_stepping and body.height(HEAD) > _MIN_WALKING_HEAD:
            seen = State.STANDING  # a walk with bent knees
        if seen == self._held:
            self._confirm(body, estimated, step_s)
            return
        if seen != self._candidate:
            self._candidate, self._candidate_s = seen, 0.0
        self._candidate_s += step_s
        if self._candidate_s >= self._dwell_s(body):
            self._take(seen)
            self._seat_height = body.hips_height

    def _confirm(self, body: BodyShape, estimated: State, step_s: float) -> None:
        self._candidate_s = max(self._candidate_s - 2 * step_s, 0.0)
        self._settled_s = 0.0 if self._held == State.STANDING else self._settled_s + step_s
        if estimated == State.SIT:
            self._seat_height = body.hips_height

    def _is_walking(self, body: BodyShape) -> bool:
        """Whether steps outweigh the pose, which a wrong floor, stature or mounting can make look seated."""
        if body.head is None:
            return not body.has_thighs
        if body.has_legs:
            return self._head.has_travelled and body.head[1] > _MIN_UPRIGHT_HEAD
        return body.head[1] > _MIN_WALKING_HEAD and (self._head.has_travelled or self._held not in RESTING)

    def _seen(self, body: BodyShape, estimated: State) -> State:
        if body.has_legs:
            return State.SIT if estimated == State.CROUCH and self._is_on_seat(body) else estimated
        if body.head is None:
            return estimated if body.has_trunk else self._held
        seen = rules.posture_under_head(body, body.head[1], estimated, self._held)
        return State.SIT if seen == State.CROUCH and self._settled_s > _MAX_CROUCH_S else seen

    def _is_on_seat(self, body: BodyShape) -> bool:
        """Leaning over feet that are under a chair looks like a half squat, but the hips stay, and for longer."""
        if self._held == State.SIT:
            return self._seat_height > _MIN_SEAT_HEIGHT and abs(body.hips_height - self._seat_height) < _SEAT_RISE
        return body.hips_height > _MIN_SEAT_HEIGHT and self._settled_s > _MAX_CROUCH_S

    def _dwell_s(self, body: BodyShape) -> float:
        is_rising = self._candidate == State.STANDING
        if body.has_legs:
            return _STANDING_DWELL_S if is_rising else _DWELL_S
        if body.head is None:
            return _GUESS_DWELL_S
        if self._held not in RESTING:
            return _STANDING_DWELL_S if is_rising else _GUESS_DWELL_S
        if is_rising and (self._settled_s == 0 or body.head[1] > _MIN_STANDING_HEAD):
            return _STANDING_DWELL_S
        least_s = _CROUCH_FROM_REST_DWELL_S if self._candidate == State.CROUCH else _GUESS_DWELL_S
        return min(max(self._settled_s, least_s), _MAX_DWELL_S)

    def _follow_furniture(self, body: BodyShape, step_s: float) -> None:
        if body.head is None and not body.has_legs and self._held in RESTING:
            return
        seen = rules.is_on_furniture(body, self._held, self._is_on_furniture)
        if self._contradicted_s > 0 and body.head is not None and not body.has_legs:
            seen = rules.is_head_over_furniture(body, body.head[1], self._held, self._is_on_furniture)
        self._furniture_doubt_s = 0.0 if seen == self._is_on_furniture else self._furniture_doubt_s + step_s
        if self._furniture_doubt_s >= _FURNITURE_DWELL_S:
            self._is_on_furniture, self._furniture_doubt_s = seen, 0.0

    def _follow_contradiction(self, body: BodyShape, estimated: State, step_s: float) -> None:
        """It lasts, so that the body does not go to and fro between the clip and an estimate that wavers."""
        if self._contradicts(body, estimated):
            self._contradicted_s = _CONTRADICTION_HOLD_S
        else:
            self._contradicted_s = 0.0 if self._head.has_risen_or_sunk else self._contradicted_s - step_s

    def _contradicts(self, body: BodyShape, estimated: State) -> bool:
        if body.has_thighs:  # the fit would undo a clip
            return False
        if self.pinned is not None:
            return estimated != self._held or (self._held in RESTING and rules.is_impossible(body))
        if body.has_legs or self._held not in RESTING:
            return False
        if body.head is None:
            return estimated != self._held and not body.has_trunk
        # While the head rises or sinks, the estimate may be ahead of the posture that is held.
        is_held_firmly = self._settled_s > _SETTLED_S or self._candidate_s == 0
        return is_held_firmly and (estimated != self._held or rules.is_impossible(body))
