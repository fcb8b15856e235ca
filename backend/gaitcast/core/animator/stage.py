"""The animator stage: from the gait cycle and an estimated pose to a state and a blended pose."""

import math
from collections.abc import Callable

from gaitcast.core.animator.clip import Clip
from gaitcast.core.animator.in_place import InPlaceDetector
from gaitcast.core.animator.player import ClipPlayer, Travel
from gaitcast.core.animator.states import State, StateMachine
from gaitcast.core.frame import Gait
from gaitcast.core.gait.clock import GaitCycle
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.easing import decay, move_towards, smoothstep

_MIN_TRAVEL_CONFIDENCE = 0.25  # an estimate with less neither turns nor moves the avatar
_BLEND_S = 0.4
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

    def __init__(self, pose: PoseEstimate, gait: Gait, entered_states: list[str]) -> None:
        self.pose = pose
        self.gait = gait
        self.entered_states = entered_states


class Animator:
    """`blend_weight` takes an estimate's confidence to its share of the pose; the rest comes from clips."""

    def __init__(self, clips: dict[str, Clip], blend_weight: Callable[[float], float]) -> None:
        self._machine = StateMachine()
        self._player = ClipPlayer(clips)
        self._in_place = InPlaceDetector()
        self._blend_weight = blend_weight
        self._travel = Travel()
        self._weight: float | None = None  # None before the first frame

    def observe(self, cycle: GaitCycle, height_m: float, step_s: float) -> None:
        """Call it once an observation, so that states do not depend on the frame rate."""
        self._machine.vote(cycle)
        self._in_place.update(cycle, self._travel.velocity_m_s, height_m, step_s)

    def animate(
        self,
        cycle: GaitCycle,
        estimate: PoseEstimate | None,
        confidence: float,
        height_m: float,
        time_s: float,
        step_s: float,
    ) -> Animation:
        entered = [str(self._machine.state)] if self._weight is None else []
        if self._machine.step(cycle, time_s, step_s):
            entered.append(str(self._machine.state))
        self._travel = self._next_travel(estimate if confidence > _MIN_TRAVEL_CONFIDENCE else None, step_s)
        wanted = self._blend_weight(confidence)
        self._weight = wanted if self._weight is None else move_towards(self._weight, wanted, step_s / _BLEND_S)
        if estimate and self._weight == 1:
            pose = estimate
            self._player.pause()
        else:
            pose = self._player.play(self._machine, cycle, self._travel, height_m, time_s, step_s)
            if estimate and self._weight:
                pose = _blend(pose, estimate, smoothstep(self._weight))
        return Animation(pose, self._gait(cycle, pose, time_s), entered)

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
        )
