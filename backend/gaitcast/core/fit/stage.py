"""The fit stage has the last word on a pose: tracked head and hands, a place in the world, and feet on the floor."""

from gaitcast.body.skeleton import UPPER_CHEST, Skeleton
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.discontinuity import Discontinuity
from gaitcast.core.fit.arms import reach_wrist
from gaitcast.core.fit.foot_lock import FootLock
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.root import RootPlacement
from gaitcast.core.fit.speed_limiter import SpeedLimiter
from gaitcast.core.fit.target import Target
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.readings import TrackedPose
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec


class Fit:
    """Applies the constraints in order, each to the result of the one before."""

    def __init__(self) -> None:
        self._head = Target(HEAD_SITE)
        self._hands = [Target(site) for site in HAND_SITES]
        self._root = RootPlacement()
        self._feet = (FootLock(0), FootLock(1))
        self._limiter = SpeedLimiter()

    def apply(
        self,
        skeleton: Skeleton,
        estimate: PoseEstimate,
        measured: MeasuredBody,
        step_s: float,
    ) -> BodyPose:
        tracked, discontinuity = measured.tracked, measured.discontinuity
        pose = BodyPose(skeleton, list(map(tuple, estimate.world_rotations.tolist())), vec.ZERO)
        for target in (self._head, *self._hands):
            target.orient(pose, tracked.get(target.site), step_s)
        root = self._root.place(pose, estimate, tracked, discontinuity, step_s)
        self._lock_feet(pose, estimate, root.has_teleported, step_s)
        self._reach_wrists(pose, tracked, discontinuity, step_s)
        return self._limiter.limit(pose, discontinuity, root, step_s)

    def _lock_feet(self, pose: BodyPose, estimate: PoseEstimate, has_teleported: bool, step_s: float) -> None:
        left, right = self._feet
        for foot, other, contact in ((left, right, estimate.contacts[0]), (right, left, estimate.contacts[1])):
            if has_teleported:
                foot.release()
            foot.solve(pose, contact, other.is_planted, step_s)
        offset_m = vec.add_scaled(vec.scale(left.offset_m, left.weight), right.offset_m, right.weight)
        offset_m = vec.scale(offset_m, 1 / max(left.weight + right.weight, 1))
        clearance_m = min(left.clearance_m, right.clearance_m)
        weight = max(left.weight, right.weight) if clearance_m > 0 else 1.0
        self._root.follow_feet(clearance_m * weight, offset_m, vec.length(estimate.velocity_m_s), step_s)

    def _reach_wrists(
        self, pose: BodyPose, tracked: dict[int, TrackedPose], discontinuity: Discontinuity, step_s: float
    ) -> None:
        upper_chest_m: Vec | None = None
        for side, hand in enumerate(self._hands):
            if measured := tracked.get(hand.site):
                hand.follow(measured, pose.hips_m, hand.site in discontinuity.tracked_sites, step_s)
            if hand.weight:
                upper_chest_m = upper_chest_m or pose.position(UPPER_CHEST)
                reach_wrist(pose, side, upper_chest_m, vec.add(pose.hips_m, hand.from_hips_m), hand.weight)
