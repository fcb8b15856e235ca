"""A bone with a sensor follows it. The estimate may move it only as far as the sensor's calibration is in doubt."""

from gaitcast.body.skeleton import CHEST, FEET, HEAD, HIPS, JOINTS, NECK, PARENTS, SPINE, THIGHS, TOES, UPPER_CHEST
from gaitcast.core.calibration.bones import MeasuredBody, MeasuredBone
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay, move_towards, smoothstep
from gaitcast.maths.ik import soft_reach
from gaitcast.maths.quat import Quat

FREE_DOUBT_RAD = 0.15  # of a bone that only the estimate places
_FADE_S = 0.6
_SMOOTHING_HALF_LIFE_S = 0.03  # of a bone's difference from its estimate, which carries the quick motion
# For a while after a jump in the orientations, a bone leaves its estimate no faster than this.
_EASING_S = 0.6
_EASING_RAD_S = 1.5
# The estimate's correction of a bone passes whole up to the first number of doubts, and never exceeds the second.
_FREE_DOUBTS = 2.5
_MOST_DOUBTS = 4.0
# It counts half when it has stood at this many doubts for a while, and soon after that not at all.
_REJECTED_DOUBTS = 4.5
_DISAGREEMENT_HALF_LIFE_S = 0.25
# Between these mean disagreements with the sensors, in doubts, the estimate loses its say on them and on the spine.
_TRUSTED_DOUBTS = 1.0
_DISTRUSTED_DOUBTS = 2.4
_PELVIS_WITH_THIGHS = 0.2  # a pelvis takes about this share of the angle between chest and thighs
_NECK_WITH_HEAD = 0.4


class _SensedBone:
    """One site. Its weight fades in when the sensor returns, and out when it is lost."""

    def __init__(self, joint: int) -> None:
        self.joint = joint
        self.weight = 0.0
        self.doubt_rad = FREE_DOUBT_RAD
        self.disagreement = 0.0  # of the estimate, in doubts
        self._fade: float | None = None
        self._change = quat.IDENTITY
        self._has_compared = False

    def change(
        self, estimated: Quat, measured: MeasuredBone | None, trust: float, is_easing: bool, step_s: float
    ) -> Quat:
        """The turn in the world that takes the estimated bone to where it belongs."""
        wanted, was_measured = float(measured is not None), self.weight > 0
        self._fade = wanted if self._fade is None else move_towards(self._fade, wanted, step_s / _FADE_S)
        self.weight = smoothstep(self._fade)
        if measured:
            self.doubt_rad = measured.doubt_rad
            change = quat.mul(self._corrected(estimated, measured, trust, step_s), quat.inverse(estimated))
            if is_easing and measured.doubt_rad:
                turn_rad = quat.to_rotvec(quat.mul(change, quat.inverse(self._change)))
                change = quat.mul(quat.from_rotvec(vec.limited(turn_rad, _EASING_RAD_S * step_s)), self._change)
            elif measured.doubt_rad and was_measured:
                change = quat.nlerp(change, self._change, decay(_SMOOTHING_HALF_LIFE_S, step_s))
            self._change = change
        return self._change if self.weight == 1 else quat.nlerp(quat.IDENTITY, self._change, self.weight)

    def _corrected(self, estimated: Quat, measured: MeasuredBone, trust: float, step_s: float) -> Quat:
        if not measured.doubt_rad:
            self.disagreement = 0.0
            return measured.world_rotation
        wanted_rad = quat.to_rotvec(quat.mul(quat.inverse(measured.world_rotation), estimated))
        doubts = vec.length(wanted_rad) / measured.doubt_rad
        kept = decay(_DISAGREEMENT_HALF_LIFE_S, step_s) if self._has_compared else 0.0
        self.disagreement, self._has_compared = doubts + (self.disagreement - doubts) * kept, True
        squared = self.disagreement * self.disagreement / (_REJECTED_DOUBTS * _REJECTED_DOUBTS)
        allowed_rad = soft_reach(doubts, _FREE_DOUBTS, _MOST_DOUBTS) * measured.doubt_rad
        correction_rad = vec.limited(wanted_rad, allowed_rad * trust / (1 + squared * squared * squared))
        return quat.mul(measured.world_rotation, quat.from_rotvec(correction_rad))


class MeasuredBones:
    """Turns the measured bones to their sensors, and takes the bones between and beyond them along."""

    def __init__(self) -> None:
        self.weights = [0.0] * len(JOINTS)  # by joint: how far its bone is measured, 0 to 1
        self.doubts_rad = [FREE_DOUBT_RAD] * len(JOINTS)
        self._bones = [_SensedBone(site.joint) for site in SITES]
        self._trust = 1.0
        self._easing_s = 0.0
        self._has_begun = False

    def apply(self, pose: BodyPose, body: MeasuredBody, step_s: float) -> None:
        measured = body.bones
        self._easing_s = _EASING_S if body.discontinuity.orientations else self._easing_s - step_s
        changes = {}
        for site, bone in enumerate(self._bones):
            if bone.weight or site in measured or not self._has_begun:
                change = bone.change(
                    pose.world_rotations[bone.joint], measured.get(site), self._trust, self._easing_s > 0, step_s
                )
                self.weights[bone.joint] = bone.weight
                self.doubts_rad[bone.joint] = FREE_DOUBT_RAD + (bone.doubt_rad - FREE_DOUBT_RAD) * bone.weight
                changes[bone.joint] = change
        disagreement = self._disagreement()
        self._has_begun, self._trust = True, 1 - smoothstep(disagreement, _TRUSTED_DOUBTS, _DISTRUSTED_DOUBTS)
        self._turn(pose, changes)
        if self._trust < 1 and self.weights[UPPER_CHEST]:
            self._interpolate_spine(pose, (1 - self._trust) * self.weights[UPPER_CHEST])
        if disagreement > _DISTRUSTED_DOUBTS:
            self._straighten_feet(pose, smoothstep(disagreement, _DISTRUSTED_DOUBTS, _REJECTED_DOUBTS))

    def _disagreement(self) -> float:
        """The mean over trunk and legs."""
        total, count = 0.0, 0.0
        for bone in self._bones:
            if bone.doubt_rad and (bone.joint < NECK or bone.joint >= THIGHS[0]):
                total, count = total + bone.disagreement * bone.weight, count + bone.weight
        return total / max(count, 1.0)

    def _turn(self, pose: BodyPose, changes: dict[int, Quat]) -> None:
        """The trunk shares the changes of pelvis and chest. A limb's bone takes that of the measured bone above it."""
        of_pelvis, of_chest = self.weights[HIPS], self.weights[UPPER_CHEST]
        if of_pelvis or of_chest:
            pelvis, chest = changes.get(HIPS, quat.IDENTITY), changes.get(UPPER_CHEST, quat.IDENTITY)
            pelvis, chest = quat.nlerp(chest, pelvis, of_pelvis), quat.nlerp(pelvis, chest, of_chest)
            changes[HIPS], changes[UPPER_CHEST] = pelvis, chest
            changes[SPINE], changes[CHEST] = quat.nlerp(pelvis, chest, 1 / 3), quat.nlerp(pelvis, chest, 2 / 3)
            changes[NECK] = quat.nlerp(chest, changes.get(HEAD, chest), 0.5)
        for joint in range(len(JOINTS)):
            if joint > HEAD and joint not in THIGHS and self.weights[joint] < 1 and PARENTS[joint] in changes:
                above = changes[PARENTS[joint]]
                changes[joint] = quat.nlerp(above, changes.get(joint, above), self.weights[joint])
            if joint in changes:
                pose.turn(joint, changes[joint])

    def _interpolate_spine(self, pose: BodyPose, share: float) -> None:
        """Between the measured chest and the pelvis, which without a sensor lies between chest and thighs."""
        rotations, weights = pose.world_rotations, self.weights
        chest, thighs = rotations[UPPER_CHEST], quat.nlerp(rotations[THIGHS[0]], rotations[THIGHS[1]], 0.5)
        with_thighs = _PELVIS_WITH_THIGHS * weights[THIGHS[0]] * weights[THIGHS[1]]
        pelvis = quat.nlerp(quat.nlerp(chest, thighs, with_thighs), rotations[HIPS], weights[HIPS])
        for joint in range(UPPER_CHEST):
            rotations[joint] = quat.nlerp(rotations[joint], quat.nlerp(pelvis, chest, joint / UPPER_CHEST), share)
        rotations[NECK] = quat.nlerp(rotations[NECK], quat.nlerp(chest, rotations[HEAD], _NECK_WITH_HEAD), share)

    def _straighten_feet(self, pose: BodyPose, share: float) -> None:
        rotations = pose.world_rotations
        for joint in FEET + TOES:
            rotations[joint] = quat.nlerp(
                rotations[joint], rotations[PARENTS[joint]], share * (1 - self.weights[joint])
            )
