"""The body as the animator sees it: the estimated pose, with what is measured put in its place."""

from gaitcast.body.skeleton import (
    FEET,
    HEAD,
    HIPS,
    PARENTS,
    SHINS,
    THIGHS,
    TOES,
    UNIT_ANKLE_HEIGHT,
    UNIT_OFFSETS,
    UPPER_CHEST,
)
from gaitcast.core.calibration.bones import MeasuredBody
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MAX_DOUBT_RAD = 0.4  # a bone in more doubt says little about the posture
_PELVIS_SITE = SITE_INDEX["pelvis"]
_FOOT_SITES = (SITE_INDEX["left_foot"], SITE_INDEX["right_foot"])
_TRUNK_AND_LEGS = (*range(1, HEAD + 1), *THIGHS, *SHINS, *FEET, *TOES)  # parents first
_RESTING_JOINTS = (HIPS, UPPER_CHEST, HEAD, *SHINS, *FEET)


def _tracked_joint(measured: MeasuredBody, site: int, height_m: float) -> Vec | None:
    tracked = measured.tracked.get(site)
    if tracked is None:
        return None
    return vec.sub(
        vec.scale(tracked.position_m, 1 / height_m), quat.rotate(tracked.orientation, SITES[site].unit_lever)
    )


def _with_bones(estimated: list[Quat], bones: dict[int, Quat]) -> list[Quat]:
    """The trunk bends little, so all of it turns with a sensor on it."""
    rotations = list(estimated)
    for joint, first in ((HIPS, HIPS), (UPPER_CHEST, 2 if HIPS in bones else HIPS)):
        if joint in bones:
            turn = quat.mul(bones[joint], quat.inverse(rotations[joint]))
            rotations[first:HEAD] = [quat.mul(turn, rotation) for rotation in rotations[first:HEAD]]
    for joint, rotation in bones.items():
        rotations[joint] = rotation
    return rotations


def joints_from_hips(world_rotations: list[Quat]) -> list[Vec]:
    """In statures. Only those of the trunk and legs are filled in."""
    joints = [vec.ZERO] * len(PARENTS)
    for joint in _TRUNK_AND_LEGS:
        parent = PARENTS[joint]
        joints[joint] = vec.add(joints[parent], quat.rotate(world_rotations[parent], UNIT_OFFSETS[joint]))
    return joints


class BodyShape:
    """Lengths are in statures. With no tracked head or pelvis, the lowest joint is taken to rest on the floor."""

    def __init__(self, estimated_rotations: list[Quat], measured: MeasuredBody, height_m: float) -> None:
        self.measured_bones = {  # by joint
            SITES[site].joint: bone.world_rotation
            for site, bone in measured.bones.items()
            if bone.doubt_rad < _MAX_DOUBT_RAD
        }
        self.world_rotations = _with_bones(estimated_rotations, self.measured_bones)
        self.joints = joints_from_hips(self.world_rotations)  # from the hips
        self.head = _tracked_joint(measured, HEAD_SITE, height_m)  # in the world
        self.has_thighs = any(joint in self.measured_bones for joint in THIGHS)
        self.has_legs = any(joint in self.measured_bones for joint in THIGHS + SHINS)
        self.has_trunk = HIPS in self.measured_bones or UPPER_CHEST in self.measured_bones
        self.hips_height = UNIT_ANKLE_HEIGHT - self._lowest()
        hips = _tracked_joint(measured, _PELVIS_SITE, height_m)
        if hips is None and self.head is not None:
            hips = vec.sub(self.head, self.joints[HEAD])
        if hips is not None:
            self.hips_height = hips[1]
            self._place_ankles(hips, measured, height_m)

    def _place_ankles(self, hips: Vec, measured: MeasuredBody, height_m: float) -> None:
        for side, site in enumerate(_FOOT_SITES):
            ankle = _tracked_joint(measured, site, height_m)
            if ankle is not None:
                self.joints[FEET[side]], self.has_legs = vec.sub(ankle, hips), True

    def _lowest(self) -> float:
        return min([self.joints[joint][1] for joint in _RESTING_JOINTS])

    def height(self, joint: int) -> float:
        return self.hips_height + self.joints[joint][1]

    @property
    def clearance(self) -> float:
        """Of the lowest joint above the floor. Far below zero, the pose does not fit under the tracked head."""
        return self.hips_height + self._lowest()
