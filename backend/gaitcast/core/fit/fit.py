"""The last word on a pose: tracked head and hands, a place in the world, and feet on the floor."""

from gaitcast.body.skeleton import UPPER_CHEST, Skeleton
from gaitcast.core.fit.arms import reach_wrist
from gaitcast.core.fit.jitter_filter import JitterFilter, decayed_offset
from gaitcast.core.fit.legs import Leg
from gaitcast.core.fit.placement import Placement
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.speed_limiter import Limiter
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import move_towards, smoothstep
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_PIN_EASE_S = 0.4


class _Pin:
    """Eases a tracked pose in when it returns, and out when it is lost."""

    def __init__(self, site: int) -> None:
        self.site, self.joint = site, SITES[site].joint
        self.weight = 0.0
        self._steadier = JitterFilter()
        self.from_hips_m = vec.ZERO  # so that a lost hand stays with the body as it fades
        self._orientation: Quat = quat.IDENTITY
        self._level: float | None = None
        self._lag_m, self._jumps = vec.ZERO, 0

    def follow(self, pose: TrackedPose, hips_m: Vec, step_s: float) -> None:
        from_hips_m = vec.sub(self._steadier.follow(pose.position_m, step_s), hips_m)
        if self._jumps not in (0, pose.jumps):
            self._lag_m = vec.sub(self.from_hips_m, from_hips_m)
        self._lag_m, self._jumps = decayed_offset(self._lag_m, step_s), pose.jumps
        self.from_hips_m = vec.add(from_hips_m, self._lag_m)

    def orient(self, figure: BodyPose, pose: TrackedPose | None, step_s: float) -> None:
        wanted = float(pose is not None)
        self._level = wanted if self._level is None else move_towards(self._level, wanted, step_s / _PIN_EASE_S)
        self.weight = smoothstep(self._level)
        if pose:
            self._orientation = pose.orientation
        if self.weight == 1:
            figure.world_rotations[self.joint] = self._orientation
        elif self.weight:
            figure.world_rotations[self.joint] = quat.nlerp(
                figure.world_rotations[self.joint], self._orientation, self.weight
            )


class Constraints:
    def __init__(self) -> None:
        self._head, self._hands = _Pin(HEAD_SITE), [_Pin(site) for site in HAND_SITES]
        self._placement = Placement()
        self._legs = (Leg(0), Leg(1))
        self.limiter = Limiter()

    def apply(self, skeleton: Skeleton, body: PoseEstimate, tracked: dict[int, TrackedPose], step_s: float) -> BodyPose:
        figure = BodyPose(skeleton, list(map(tuple, body.world_rotations.tolist())), vec.ZERO)
        for pin in (self._head, *self._hands):
            pin.orient(figure, tracked.get(pin.site), step_s)
        self._placement.place(figure, body, tracked, step_s)
        self._plant_feet(figure, body, step_s)
        neck_base_m: Vec | None = None
        for side, pin in enumerate(self._hands):
            if pose := tracked.get(pin.site):
                pin.follow(pose, figure.hips_m, step_s)
            if pin.weight:
                neck_base_m = neck_base_m or figure.position(UPPER_CHEST)
                reach_wrist(figure, side, neck_base_m, vec.add(figure.hips_m, pin.from_hips_m), pin.weight)
        if self._placement.is_frozen:  # the other sensors contradict it, and the estimate may flail
            self.limiter.be_wary()
        return self.limiter.limit(figure, tracked, self._placement.is_cut, step_s)

    def _plant_feet(self, figure: BodyPose, body: PoseEstimate, step_s: float) -> None:
        left, right = self._legs
        for leg, other, contact in ((left, right, body.contacts[0]), (right, left, body.contacts[1])):
            if self._placement.recentred:
                leg.release()
            leg.solve(figure, contact, other.is_planted, step_s)
        strain_m = vec.add_scaled(vec.scale(left.strain_m, left.grip), right.strain_m, right.grip)
        strain_m = vec.scale(strain_m, 1 / max(left.grip + right.grip, 1))
        hover_m = min(left.hover_m, right.hover_m)
        grip = max(left.grip, right.grip) if hover_m > 0 else 1.0
        self._placement.heed_feet(hover_m * grip, strain_m, vec.length(body.velocity_m_s), step_s)
