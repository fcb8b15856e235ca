"""From a gait cycle and an estimated body to a finished pose."""

import math

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.animator.clip import Clip
from gaitcast.core.animator.player import ClipPlayer, Travel
from gaitcast.core.animator.states import State, StateMachine
from gaitcast.core.fit.fit import Constraints
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.gait.clock import CycleClock
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.easing import decay, move_towards, smoothstep

_TRUST_EASE_S = 0.4
_HEADING_HALF_LIFE_S = 0.12
_TRAVEL_HALF_LIFE_S = 0.12


def _blend(clips: PoseEstimate, estimate: PoseEstimate, trust: float) -> PoseEstimate:
    left, right = (a + (b - a) * trust for a, b in zip(clips.contacts, estimate.contacts, strict=True))
    return PoseEstimate(
        qa.nlerp(clips.world_rotations, estimate.world_rotations, trust),
        vec.lerp(clips.hips_m, estimate.hips_m, trust),
        vec.lerp(clips.velocity_m_s, estimate.velocity_m_s, trust),
        (left, right),
    )


class Animator:
    def __init__(self, clips: dict[str, Clip]) -> None:
        self.machine = StateMachine()
        self.travel = Travel()
        self.contacts = (1.0, 1.0)
        self._player = ClipPlayer(clips)
        self._constraints = Constraints()
        self._trust: float | None = None

    def be_wary(self) -> None:
        """The estimates that follow may jump."""
        self._constraints.limiter.be_wary()

    def follow(self, estimate: PoseEstimate | None, step_s: float) -> None:
        """Keep `travel` up with the estimated body. Without one the body stops as its last step ends."""
        last = self.travel
        velocity_m_s = last.velocity_m_s if self.machine.state in (State.WALK, State.RUN) else vec.ZERO
        turn_rad = 0.0
        if estimate:
            velocity_m_s = estimate.velocity_m_s
            turn_rad = math.remainder(
                quat.yaw(tuple(estimate.world_rotations[0].tolist())) - last.heading_rad, math.tau
            )
            if self._trust is None:
                self.travel = Travel(turn_rad, 0.0, velocity_m_s)
                return
        turn_rad *= 1 - decay(_HEADING_HALF_LIFE_S, step_s)
        old = decay(_TRAVEL_HALF_LIFE_S, step_s)
        turn_rad_s = turn_rad / step_s * (1 - old) + last.turn_rad_s * old
        self.travel = Travel(last.heading_rad + turn_rad, turn_rad_s, vec.lerp(velocity_m_s, last.velocity_m_s, old))

    def pose(
        self,
        skeleton: Skeleton,
        clock: CycleClock,
        estimate: PoseEstimate | None,
        trust: float,
        tracked: dict[int, TrackedPose],
        time_s: float,
        step_s: float,
    ) -> BodyPose:
        """`trust` is the share of the estimate in the pose; the rest comes from clips."""
        self._trust = trust if self._trust is None else move_towards(self._trust, trust, step_s / _TRUST_EASE_S)
        if estimate and self._trust == 1:
            body = estimate
            self._player.pause()
        else:
            body = self._player.play(self.machine, clock, self.travel, skeleton.height_m, time_s, step_s)
            if estimate and self._trust:
                body = _blend(body, estimate, smoothstep(self._trust))
        self.contacts = (min(max(body.contacts[0], 0.0), 1.0), min(max(body.contacts[1], 0.0), 1.0))
        return self._constraints.apply(skeleton, body, tracked, step_s)
