"""The retargeting solver: a pose of the 22-joint skeleton as a pose of a rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gaitcast.body.retarget.finder import DEFORM_PREFIX
from gaitcast.body.retarget.planting import Leg, hip_height, plant_feet, source_legs
from gaitcast.body.retarget.rest import measure_rest
from gaitcast.body.retarget.rig import LEGS, Bones, Rig, mapped_parent
from gaitcast.body.skeleton import HIPS, PARENTS, THIGHS
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True)
class Posed:
    """A rig's pose, by joint of the 22-joint skeleton. In rig space, with the floor at y = 0."""

    turns: dict[int, Quat]  # rotations from rest: a bone's rotation is this times its rest rotation
    positions: dict[int, Vec]


@dataclass(frozen=True)
class DrivenBone:
    """A bone that is driven. Bones that are not stay at rest under their parents."""

    bone: int
    joint: int  # the one it moves with
    parent_joint: int  # the joint that moves its parent; -1 for none
    translates: bool  # needs a translation too: the hips, or a foot that is parented to the root


def _detached_bones(rig: Rig, bones: Bones) -> dict[int, int]:
    """Rigify ties some skin bones to the body by constraints, which an export loses. They follow the nearest bone."""
    mapped = set(bones.values())
    above = {ancestor for bone in mapped for ancestor in rig.path_from_root(bone)}
    has_driven_ancestor = {-1: False}
    detached = {}
    midpoints = {joint: rig.positions[bone] for joint, bone in bones.items()}
    for joint in sorted(bones, reverse=True):
        if (parent := mapped_parent(bones, joint)) > HIPS:
            midpoints[parent] = rig.middle(bones[parent], bones[joint])
    for bone, parent in enumerate(rig.parents):
        if rig.names[bone].startswith(DEFORM_PREFIX) and not has_driven_ancestor[parent] and bone not in above:
            detached[bone] = min(midpoints, key=lambda joint: math.dist(midpoints[joint], rig.positions[bone]))
        has_driven_ancestor[bone] = has_driven_ancestor[parent] or bone in mapped or bone in detached
    return detached


def _driven_bones(rig: Rig, bones: Bones) -> list[DrivenBone]:
    joints = {bone: joint for joint, bone in bones.items()} | _detached_bones(rig, bones)
    driven_bones = []
    for bone, joint in sorted(joints.items()):
        parent_joint = next((joints[above] for above in reversed(rig.path_from_root(bone)[:-1]) if above in joints), -1)
        translates = joint == HIPS or bones[joint] != bone or parent_joint != mapped_parent(bones, joint)
        driven_bones.append(DrivenBone(bone, joint, parent_joint, translates))
    return driven_bones


class Retargeter:
    """Poses one rig from poses of the 22-joint skeleton: copies world rotations, then plants the feet.

    `bones` must be a complete map, as from `find_bones`. No state passes from one pose to the next.
    """

    def __init__(self, rig: Rig, bones: Bones, source_offsets_m: Sequence[Vec]) -> None:
        self.rig, self.bones = rig, dict(sorted(bones.items()))
        self.rest = measure_rest(rig, bones)
        self.driven_bones = _driven_bones(rig, bones)
        pelvis = rig.middle(*(bones[joint] for joint in THIGHS))
        self._legs = [
            Leg(
                quat.rotate(self.rest.to_t_pose[HIPS], vec.sub(rig.positions[bones[thigh]], pelvis)),
                rig.distance(bones[thigh], bones[shin]),
                rig.distance(bones[shin], bones[foot]),
                self.rest.feet[side],
            )
            for side, (thigh, shin, foot) in enumerate(LEGS)
        ]
        self._hips_from_pelvis = vec.sub(rig.positions[bones[HIPS]], pelvis)
        parents = {joint: mapped_parent(bones, joint) for joint in self.bones if joint != HIPS}
        self._spans = [(joint, parent, rig.span(bones[parent], bones[joint])) for joint, parent in parents.items()]
        self.set_source(source_offsets_m)

    def set_source(self, offsets_m: Sequence[Vec]) -> None:
        """The 22 rest offsets of the body whose poses will come."""
        self._source_legs = source_legs(offsets_m)
        self._source_pelvis_m = vec.lerp(offsets_m[THIGHS[0]], offsets_m[THIGHS[1]], 0.5)
        self.scale = hip_height(self._legs) / hip_height(self._source_legs)  # the rig's units for a metre of travel

    def pose(self, hips_m: Vec, local_rotations: Sequence[Quat]) -> Posed:
        world_rotations = [local_rotations[HIPS]]
        for joint in range(1, len(PARENTS)):
            world_rotations.append(quat.mul(world_rotations[PARENTS[joint]], local_rotations[joint]))
        source_pelvis_m = vec.add(hips_m, quat.rotate(world_rotations[HIPS], self._source_pelvis_m))
        pelvis = plant_feet(self._source_legs, self._legs, source_pelvis_m, world_rotations)
        turns = {joint: quat.mul(world_rotations[joint], self.rest.to_t_pose[joint]) for joint in self.bones}
        positions = {HIPS: vec.add(pelvis, quat.rotate(turns[HIPS], self._hips_from_pelvis))}
        for joint, parent, span in self._spans:
            positions[joint] = vec.add(positions[parent], quat.rotate(turns[parent], span))
        return Posed(turns, positions)

    def change_from_rest(self, driven: DrivenBone, posed: Posed) -> tuple[Quat, Vec]:
        """The bone's rotation and translation from rest, in rig space, with its parent's motion removed."""
        turn, shift = posed.turns[driven.joint], vec.ZERO
        parent_inverse = quat.inverse(posed.turns[driven.parent_joint]) if driven.parent_joint >= 0 else quat.IDENTITY
        if driven.translates:
            from_joint = quat.rotate(turn, self.rig.span(self.bones[driven.joint], driven.bone))
            position = vec.add(posed.positions[driven.joint], from_joint)
            if driven.parent_joint >= 0:
                from_parent = quat.rotate(parent_inverse, vec.sub(position, posed.positions[driven.parent_joint]))
                position = vec.add(self.rig.positions[self.bones[driven.parent_joint]], from_parent)
            shift = vec.sub(position, self.rig.positions[driven.bone])
        return quat.mul(parent_inverse, turn), shift
