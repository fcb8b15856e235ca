"""The fit stage has the last word on a pose: what is measured outranks what is learned."""

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.fit.arms import FOREARM_SITES, UPPER_ARM_SITES, lift_arm_from_floor, meet_elbow_tracker, reach_wrist
from gaitcast.core.fit.foot_lock import FootLock
from gaitcast.core.fit.joint_limits import limit_joints
from gaitcast.core.fit.legs import FOOT_SITES, SHIN_SITES, THIGH_SITES, lift_knee_from_floor, meet_knee_trackers
from gaitcast.core.fit.measured_bones import MeasuredBones
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.root import RootMove, RootPlacement
from gaitcast.core.fit.speed_limiter import SpeedLimiter
from gaitcast.core.fit.target import Target
from gaitcast.core.fit.trunk import SeatLock, lift_hips_from_floor, meet_trunk_trackers
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import vec

_CHEST_SITE = SITE_INDEX["chest"]
_PELVIS_SITE = SITE_INDEX["pelvis"]


def _head_and_hands(measured: MeasuredBody) -> MeasuredBody:
    tracked = {site: pose for site, pose in measured.tracked.items() if site == HEAD_SITE or site in HAND_SITES}
    return MeasuredBody({site: measured.bones[site] for site in tracked}, tracked, measured.discontinuity)


class Fit:
    """Applies the constraints in order, from the head outwards, each to the result of the one before."""

    def __init__(self, uses_every_sensor: bool = True) -> None:
        """Otherwise it uses a headset and controllers alone, and the rest of the pose stays the method's own."""
        self._uses_every_sensor = uses_every_sensor
        self._bones = MeasuredBones()
        self._root = RootPlacement()
        self._targets = [Target() for _ in SITES]
        self._seat = SeatLock()
        self._feet = (FootLock(0), FootLock(1))
        self._limiter = SpeedLimiter()

    def apply(self, skeleton: Skeleton, estimate: PoseEstimate, measured: MeasuredBody, step_s: float) -> BodyPose:
        pose = BodyPose(skeleton, list(map(tuple, estimate.world_rotations.tolist())), vec.ZERO)
        root_sites = measured.tracked
        if not self._uses_every_sensor:
            measured = _head_and_hands(measured)
        self._bones.apply(pose, measured, step_s)
        limit_joints(pose, self._bones.doubts_rad)
        root = self._root.place(pose, estimate, root_sites, measured.discontinuity, step_s)
        for site, target in enumerate(self._targets):
            target.update(measured.tracked.get(site), pose.hips_m, site in measured.discontinuity.tracked_sites, step_s)
        self._fit_trunk(pose, root, step_s)
        self._fit_legs(pose, estimate, root, step_s)
        self._fit_arms(pose)
        return self._limiter.limit(pose, measured.discontinuity, root, step_s)

    def _fit_trunk(self, pose: BodyPose, root: RootMove, step_s: float) -> None:
        head, chest, pelvis = self._targets[HEAD_SITE], self._targets[_CHEST_SITE], self._targets[_PELVIS_SITE]
        if root.has_teleported or not head.weight:
            self._seat.release()
        if head.weight:
            self._seat.apply(pose, head.weight * (1 - pelvis.weight), self._bones.doubts_rad, step_s)
            meet_trunk_trackers(pose, chest, pelvis, self._bones.doubts_rad)
            lift_hips_from_floor(pose, self._bones.doubts_rad)

    def _fit_legs(self, pose: BodyPose, estimate: PoseEstimate, root: RootMove, step_s: float) -> None:
        targets = self._targets
        for side in range(2):
            foot, other = self._feet[side], self._feet[1 - side]
            if root.has_teleported:
                foot.release()
            meet_knee_trackers(
                pose, side, targets[THIGH_SITES[side]], targets[SHIN_SITES[side]], self._bones.doubts_rad
            )
            contact = estimate.contacts[1] if side else estimate.contacts[0]
            foot.solve(pose, self._bones, targets[FOOT_SITES[side]], contact, other.is_planted, step_s)
            lift_knee_from_floor(pose, side)
        left, right = self._feet
        offset_m = vec.add_scaled(vec.scale(left.offset_m, left.weight), right.offset_m, right.weight)
        offset_m = vec.scale(offset_m, 1 / max(left.weight + right.weight, 1))
        clearance_m = min(left.clearance_m, right.clearance_m)
        weight = max(left.weight, right.weight) if clearance_m > 0 else 1.0
        self._root.follow_feet(clearance_m, weight, offset_m, vec.length(estimate.velocity_m_s), step_s)

    def _fit_arms(self, pose: BodyPose) -> None:
        for side in range(2):
            for sites in (UPPER_ARM_SITES, FOREARM_SITES):
                if self._targets[sites[side]].weight:
                    meet_elbow_tracker(pose, side, sites[side], self._targets[sites[side]], self._bones.doubts_rad)
            hand = self._targets[HAND_SITES[side]]
            if hand.weight:
                reach_wrist(pose, side, hand, self._bones)
            lift_arm_from_floor(pose, side, hand.weight > 0)
