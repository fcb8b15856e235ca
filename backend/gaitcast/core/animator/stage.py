"""The animator stage: from the gait cycle and an estimated pose to a state and a blended pose."""

import math
from collections.abc import Callable

from gaitcast.core.animator.body_shape import BodyShape
from gaitcast.core.animator.clip import Clip
from gaitcast.core.animator.in_place import InPlaceDetector
from gaitcast.core.animator.player import ClipPlayer, Travel
from gaitcast.core.animator.posture_detector import UPRIGHT, PostureDetector
from gaitcast.core.animator.posture_player import PosturePlayer, above_floor
from gaitcast.core.animator.states import POSTURES, State, StateMachine
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.frame import Gait
from gaitcast.core.gait.clock import GaitCycle
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.easing import decay, move_towards, smoothstep

_MIN_TRAVEL_CONFIDENCE = 0.25  # an estimate with less neither turns nor moves the avatar, nor tells its posture
_BLEND_S = 0.4
_POSTURE_BLEND_S = 0.9
_POSTURE_EVERY_S = 0.066  # every second observation
_HEADING_HALF_LIFE_S = 0.12
_TRAVEL_HALF_LIFE_S = 0.12


def _blend(clips: PoseEstimate, estimate: PoseEstimate, weight: float) -> PoseEstimate:
    left, right = (a + (b - a) * weight for a, b in zip(clips.contacts, estimate.contacts, strict=True))
    return PoseEstimate(
        qa.nlerp(clips.world_rotations, estimate.world_rotations, weight),
        vec.lerp(clips.hips_m, estimate.hips_m, weight),
        vec.lerp(clips.velocity_m_s, estimate.velocity_m_s, weight),
        (left, right),
    )


class Animation:
    """The animator's result for one frame."""

    def __init__(self, pose: PoseEstimate, gait: Gait, entered_states: list[str], allows_steps: bool) -> None:
        self.pose = pose
        self.gait = gait
        self.entered_states = entered_states
        self.allows_steps = allows_steps  # legs that move while sitting, kneeling or lying take no steps


class Animator:
    """`blend_weight` takes an estimate's confidence to its share of the pose; the rest comes from clips."""

    def __init__(self, clips: dict[str, Clip], blend_weight: Callable[[float], float]) -> None:
        self._machine = StateMachine()
        self._player = ClipPlayer(clips)
        self._detector = PostureDetector()
        self._posture_player = PosturePlayer(clips)
        self._in_place = InPlaceDetector()
        self._blend_weight = blend_weight
        self._travel = Travel()
        self._weight: float | None = None  # None before the first frame
        self._posture = UPRIGHT
        self._posture_due_s = 0.0
        self._posture_weight = 0.0  # of a posture's clip against the upright ones
        self._halted: GaitCycle | None = None  # stands in for the cycle while the posture allows no steps

    def pin_posture(self, name: str | None) -> None:
        self._detector.pinned = None if name is None else State(name)

    def observe(self, cycle: GaitCycle, height_m: float, step_s: float) -> None:
        """Call it once an observation, so that states do not depend on the frame rate."""
        cycle = self._halted or cycle
        self._machine.vote(cycle)
        self._in_place.update(cycle, self._travel.velocity_m_s, height_m, step_s)

    def animate(
        self,
        cycle: GaitCycle,
        estimate: PoseEstimate | None,
        confidence: float,
        measured: MeasuredBody,
        height_m: float,
        time_s: float,
        step_s: float,
    ) -> Animation:
        trusted = estimate if confidence > _MIN_TRAVEL_CONFIDENCE else None
        self._posture_due_s += step_s
        if self._posture_due_s >= _POSTURE_EVERY_S:
            self._follow_posture(cycle, trusted, measured, height_m, time_s)
        cycle = self._halted or cycle
        entered = [str(self._machine.state)] if self._weight is None else []
        if self._machine.step(cycle, time_s, step_s, self._posture.state):
            entered.append(str(self._machine.state))
        self._travel = self._next_travel(trusted, step_s)
        weight = self._weight = self._next_weight(confidence, step_s)
        if estimate and weight == 1:
            pose = estimate
            self._pause_clips()
        else:
            pose = self._play_clips(cycle, height_m, time_s, step_s)
            if estimate and weight:
                pose = _blend(pose, estimate, smoothstep(weight))
        return Animation(pose, self._gait(cycle, pose, time_s), entered, self._halted is None)

    def _follow_posture(
        self, cycle: GaitCycle, estimate: PoseEstimate | None, measured: MeasuredBody, height_m: float, time_s: float
    ) -> None:
        body = None
        if estimate:
            body = BodyShape([(q[0], q[1], q[2], q[3]) for q in estimate.world_rotations.tolist()], measured, height_m)
        posture = self._posture = self._detector.update(body, cycle.running, self._posture_due_s)
        self._posture_due_s = 0.0
        self._posture_player.place(posture.state, body, not posture.is_contradicted, self._travel.heading_rad)
        if posture.allows_steps:
            self._halted = None
        elif self._halted is None:
            self._halted = GaitCycle(time_s, cycle.at(time_s), False, GaitEstimate(), 0.0, cycle.restarts)

    def _next_weight(self, confidence: float, step_s: float) -> float:
        """The estimate's share of the pose. A pinned crouch leaves a walk alone."""
        state = self._posture.state
        is_overruled = self._posture.is_contradicted and state in (self._machine.state, State.STANDING)
        wanted = 0.0 if is_overruled else self._blend_weight(confidence)
        blend_s = _POSTURE_BLEND_S if is_overruled and confidence > 0 else _BLEND_S
        return wanted if self._weight is None else move_towards(self._weight, wanted, step_s / blend_s)

    def _pause_clips(self) -> None:
        self._player.pause()
        self._posture_player.pause()
        self._posture_weight = float(self._machine.state in POSTURES)

    def _play_clips(self, cycle: GaitCycle, height_m: float, time_s: float, step_s: float) -> PoseEstimate:
        wanted = float(self._machine.state in POSTURES)
        weight = self._posture_weight = move_towards(self._posture_weight, wanted, step_s / _POSTURE_BLEND_S)
        if weight == 1:
            self._player.pause()
            return above_floor(self._posture_player.play(height_m, time_s, step_s), height_m)
        upright = self._player.play(self._machine, cycle, self._travel, height_m, time_s, step_s)
        if weight == 0:
            self._posture_player.pause()
            return upright
        posture = self._posture_player.play(height_m, time_s, step_s)
        return above_floor(_blend(upright, posture, smoothstep(weight)), height_m)

    def _next_travel(self, estimate: PoseEstimate | None, step_s: float) -> Travel:
        """Follows the estimate. Without one the body stops as its last step ends."""
        last = self._travel
        velocity_m_s = last.velocity_m_s if self._machine.state in (State.WALK, State.RUN) else vec.ZERO
        turn_rad = 0.0
        if estimate:
            velocity_m_s = estimate.velocity_m_s
            heading_rad = quat.yaw(tuple(estimate.world_rotations[0].tolist()))
            turn_rad = math.remainder(heading_rad - last.heading_rad, math.tau)
            if self._weight is None:
                return Travel(turn_rad, 0.0, velocity_m_s)
        turn_rad *= 1 - decay(_HEADING_HALF_LIFE_S, step_s)
        old = decay(_TRAVEL_HALF_LIFE_S, step_s)
        turn_rad_s = turn_rad / step_s * (1 - old) + last.turn_rad_s * old
        return Travel(last.heading_rad + turn_rad, turn_rad_s, vec.lerp(velocity_m_s, last.velocity_m_s, old))

    def _gait(self, cycle: GaitCycle, pose: PoseEstimate, time_s: float) -> Gait:
        left, right = pose.contacts
        return Gait(
            str(self._machine.state),
            cycle.at(time_s) % 1,
            cycle.phases(time_s),
            (min(max(left, 0.0), 1.0), min(max(right, 0.0), 1.0)),
            vec.length(self._travel.velocity_m_s),
            cycle.cadence_spm,
            self._in_place.speed_m_s,
            str(self._posture.state),
            self._posture.is_on_furniture,
        )
