"""One pose of our skeleton, as a pose of the rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gaitcast.body.retarget.finder import DEFORM_PREFIX
from gaitcast.body.retarget.planting import Leg, hip_height, plant, source_legs
from gaitcast.body.retarget.rest import measure_rest
from gaitcast.body.retarget.rig import LEGS, Bones, Rig, mapped_parent
from gaitcast.body.skeleton import HIPS, PARENTS, THIGHS
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True)
class Posed:
    """By our joint, in the stage, whose floor is y = 0."""

    turns: dict[int, Quat]  # a bone's rotation is its turn times its rotation at rest
    positions: dict[int, Vec]


@dataclass(frozen=True)
class Link:
    """A bone that is driven. Bones that are not stay at rest under their parents."""

    bone: int
    joint: int  # the one it moves with
    carrier: int  # the joint that moves its parent; -1 for none
    slides: bool  # its parent does not take it to its place: the hips, or a foot that hangs from the root


def _strays(rig: Rig, bones: Bones) -> dict[int, int]:
    """Rigify ties some skin bones to the body by constraints, which an export loses. They ride on the nearest bone."""
    mapped = set(bones.values())
    above = {ancestor for bone in mapped for ancestor in rig.lineage(bone)}
    carried = {-1: False}
    strays = {}
    middles = {joint: rig.positions[bone] for joint, bone in bones.items()}
    for joint in sorted(bones, reverse=True):
        if (parent := mapped_parent(bones, joint)) > HIPS:
            middles[parent] = rig.middle(bones[parent], bones[joint])
    for bone, parent in enumerate(rig.parents):
        if rig.names[bone].startswith(DEFORM_PREFIX) and not carried[parent] and bone not in above:
            strays[bone] = min(middles, key=lambda joint: math.dist(middles[joint], rig.positions[bone]))
        carried[bone] = carried[parent] or bone in mapped or bone in strays
    return strays


def _links(rig: Rig, bones: Bones) -> list[Link]:
    joints = {bone: joint for joint, bone in bones.items()} | _strays(rig, bones)
    links = []
    for bone, joint in sorted(joints.items()):
        carrier = next((joints[above] for above in reversed(rig.lineage(bone)[:-1]) if above in joints), -1)
        slides = joint == HIPS or bones[joint] != bone or carrier != mapped_parent(bones, joint)
        links.append(Link(bone, joint, carrier, slides))
    return links


class Retargeter:
    def __init__(self, rig: Rig, bones: Bones, source_offsets_m: Sequence[Vec]) -> None:
        self.rig, self.bones = rig, dict(sorted(bones.items()))
        self.rest = measure_rest(rig, bones)
        self.links = _links(rig, bones)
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

    def pose(self, hips_m: Vec, rotations: Sequence[Quat]) -> Posed:
        world = [rotations[HIPS]]
        for joint in range(1, len(PARENTS)):
            world.append(quat.mul(world[PARENTS[joint]], rotations[joint]))
        source_pelvis_m = vec.add(hips_m, quat.rotate(world[HIPS], self._source_pelvis_m))
        pelvis = plant(self._source_legs, self._legs, source_pelvis_m, world)
        turns = {joint: quat.mul(world[joint], self.rest.to_t_pose[joint]) for joint in self.bones}
        positions = {HIPS: vec.add(pelvis, quat.rotate(turns[HIPS], self._hips_from_pelvis))}
        for joint, parent, span in self._spans:
            positions[joint] = vec.add(positions[parent], quat.rotate(turns[parent], span))
        return Posed(turns, positions)

    def change(self, link: Link, posed: Posed) -> tuple[Quat, Vec]:
        """How the bone turns and shifts from rest, in the stage, if its parent is thought of as still at rest."""
        turn, shift = posed.turns[link.joint], vec.ZERO
        back = quat.inverse(posed.turns[link.carrier]) if link.carrier >= 0 else quat.IDENTITY
        if link.slides:
            ride = quat.rotate(turn, self.rig.span(self.bones[link.joint], link.bone))
            at = vec.add(posed.positions[link.joint], ride)
            if link.carrier >= 0:
                from_carrier = quat.rotate(back, vec.sub(at, posed.positions[link.carrier]))
                at = vec.add(self.rig.positions[self.bones[link.carrier]], from_carrier)
            shift = vec.sub(at, self.rig.positions[link.bone])
        return quat.mul(back, turn), shift
