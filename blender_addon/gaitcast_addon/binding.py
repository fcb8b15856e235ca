"""One armature, ready to take poses. It holds names and numbers only, as undo invalidates Blender's objects."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
from mathutils import Matrix, Quaternion, Vector

from gaitcast.body.retarget.finder import Corrections, find_bones
from gaitcast.body.retarget.rig import Bones, NotHumanoidError
from gaitcast.body.retarget.solver import Link, Posed, Retargeter
from gaitcast.body.skeleton import HIPS, JOINTS, THIGHS, Skeleton
from gaitcast.errors import InputError
from gaitcast.formats import bone_map
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

from .channels import Channels, RotationChannel, bone_path
from .survey import Survey, stage_matrix, survey

_MACHINERY = ("MCH-", "ORG-")  # Rigify's, which nobody poses


@dataclass(frozen=True)
class _Driven:
    link: Link
    rotation: RotationChannel
    axes: Quaternion  # the bone at rest, in the stage
    inherits: bool
    location_path: str
    to_location: Matrix


def corrections_of(armature: bpy.types.Object) -> Corrections:
    return bone_map.from_text(armature.gaitcast_bone_map) if armature.gaitcast_bone_map else {}


def _fingerprint(armature: bpy.types.Object, names: Sequence[str]) -> tuple[object, ...]:
    """Changes when a binding must be made again. It is taken every frame, so only of the bones that matter."""
    stage = stage_matrix(armature)
    size = abs(stage.determinant()) ** (1 / 3)  # a uniform scale changes nothing
    shape = [round(value / size, 3) for row in stage for value in row]
    found = map(armature.pose.bones.get, names)
    rest = [bone and (bone.rotation_mode, bone.bone.matrix_local.copy()) for bone in found]
    return armature.session_uid, armature.gaitcast_bone_map, len(armature.data.bones), shape, rest


def _rest_channels(pose_bone: bpy.types.PoseBone) -> Channels:
    rotation, path = RotationChannel(pose_bone), bone_path(pose_bone.name)
    return {rotation.path: rotation.values(Quaternion()), f"{path}.location": (0.0, 0.0, 0.0)}


class Binding:
    """`problem` says why there is no `retargeter`; `bones` is then as much of the map as was found."""

    def __init__(self, armature: bpy.types.Object) -> None:
        self.survey: Survey = survey(armature)
        self.bones: Bones = {}
        self.problem = ""
        self.retargeter: Retargeter | None = None
        try:
            self.bones = find_bones(self.survey.rig, corrections_of(armature))
        except InputError as error:
            self.bones = error.found if isinstance(error, NotHumanoidError) else {}
            self.problem = f"{armature.name}: {error}"
        rig = self.survey.rig
        self._watched = rig.names if self.problem else [rig.names[b] for b in {*self.bones.values(), *rig.children[-1]}]
        self._fingerprint = _fingerprint(armature, self._watched)
        if self.problem:
            return
        self.retargeter = Retargeter(self.survey.rig, self.bones, Skeleton().offsets_m)
        self._offsets_m: Sequence[Vec] = ()
        self._driven = [self._drive(armature, link) for link in self.retargeter.links]
        self._held = self._hold(armature, self.retargeter.links)
        # The motion starts from where the character stands, which need not be the object's origin.
        x, _, z = self.survey.rig.middle(*(self.bones[joint] for joint in THIGHS))
        is_upright = quat.rotate(self.retargeter.rest.to_t_pose[HIPS], vec.UP)[1] > 0.9
        self._home = (x, self.retargeter.rest.floor, z) if is_upright else vec.ZERO

    def bone_name(self, joint: str) -> str:
        return self.survey.rig.names[self.bones[JOINTS.index(joint)]] if JOINTS.index(joint) in self.bones else ""

    def fits(self, armature: bpy.types.Object) -> bool:
        return self._fingerprint == _fingerprint(armature, self._watched)

    def _drive(self, armature: bpy.types.Object, link: Link) -> _Driven:
        rig, to_stage = self.survey.rig, self.survey.to_stage
        bone = mover = armature.data.bones[rig.names[link.bone]]
        while link.joint == HIPS and mover.use_connect and mover.parent:  # a connected bone ignores its location
            mover = mover.parent
        frame = mover if mover.use_local_location else mover.parent
        carrier = self.bones.get(link.carrier, -1)
        between = [armature.data.bones[rig.names[above]] for above in rig.path_from_root(link.bone) if above > carrier]
        axes = (to_stage @ bone.matrix_local.to_3x3()).normalized()
        return _Driven(
            link,
            RotationChannel(armature.pose.bones[bone.name]),
            (axes if axes.determinant() > 0 else axes * -1).to_quaternion(),  # a mirror does not change a rotation
            all(above.use_inherit_rotation for above in between),
            f"{bone_path(mover.name)}.location",
            (to_stage @ (frame.matrix_local.to_3x3() if frame else Matrix.Identity(3))).inverted(),
        )

    def _hold(self, armature: bpy.types.Object, links: list[Link]) -> Channels:
        """Bones between the driven ones stay at rest, and constraints that would overrule them are switched off."""
        rig, held = self.survey.rig, dict(self.survey.switches)
        chain = sorted({above for link in links for above in rig.path_from_root(link.bone)})
        for name in (*(rig.names[bone] for bone in chain), *self.survey.also_at_rest):
            if self.survey.is_rigify and name.startswith(_MACHINERY):
                continue
            held |= _rest_channels(armature.pose.bones[name])
            for constraint in () if self.survey.is_rigify else armature.pose.bones[name].constraints:
                held[constraint.path_from_id("influence")] = (0.0,)
        return held

    def channels(self, offsets_m: Sequence[Vec], hips_m: Vec, rotations: Sequence[Quat]) -> Channels:
        retargeter = self.retargeter
        assert retargeter
        if offsets_m is not self._offsets_m:
            retargeter.set_source(offsets_m)
            self._offsets_m = offsets_m
        posed = retargeter.pose(hips_m, rotations)
        posed = Posed(posed.turns, {joint: vec.add(at, self._home) for joint, at in posed.positions.items()})
        channels = dict(self._held)
        for driven in self._driven:
            turn, shift = retargeter.change(driven.link, posed)
            turn = Quaternion(turn if driven.inherits else posed.turns[driven.link.joint])
            channels[driven.rotation.path] = driven.rotation.values(driven.axes.conjugated() @ turn @ driven.axes)
            if driven.link.slides:
                channels[driven.location_path] = (driven.to_location @ Vector(shift))[:]
        return channels

    def placement(self, offsets_m: Sequence[Vec], hips_m: Vec, heading_rad: float) -> Matrix:
        """Takes the whole character from rest to where the wearer stands and faces, in the armature's space."""
        assert self.retargeter
        self.retargeter.set_source(offsets_m)
        self._offsets_m = offsets_m
        turn = Quaternion(quat.mul(quat.from_yaw(heading_rad), self.retargeter.rest.to_t_pose[HIPS]))
        home, travel = Vector(self._home), Vector((hips_m[0], 0.0, hips_m[2])) * self.retargeter.scale
        move = Matrix.Translation(home + travel) @ turn.to_matrix().to_4x4() @ Matrix.Translation(-home)
        to_stage = self.survey.to_stage.to_4x4()
        return to_stage.inverted() @ move @ to_stage
