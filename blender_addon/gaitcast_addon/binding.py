"""Bind the retargeter to an armature. A binding holds names and numbers only, as undo invalidates Blender's objects."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
from mathutils import Matrix, Quaternion, Vector

from gaitcast.body.retarget.finder import Corrections, find_bones
from gaitcast.body.retarget.rig import Bones, NotHumanoidError
from gaitcast.body.retarget.solver import DrivenBone, Posed, Retargeter
from gaitcast.body.skeleton import HIPS, JOINTS, THIGHS, Skeleton
from gaitcast.errors import InputError
from gaitcast.formats import bone_map
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

from .armature_rig import ArmatureRig, read_armature, rig_space_matrix
from .channels import Channels, RotationChannel, bone_path

_RIGIFY_INTERNAL_PREFIXES = ("MCH-", "ORG-")  # mechanism and original bones, which are never posed


@dataclass(frozen=True)
class _BoneChannels:
    driven: DrivenBone
    rotation: RotationChannel
    axes: Quaternion  # the bone at rest, in rig space
    inherits: bool
    location_path: str
    to_location: Matrix


def corrections_of(armature: bpy.types.Object) -> Corrections:
    return bone_map.from_text(armature.gaitcast_bone_map) if armature.gaitcast_bone_map else {}


def _fingerprint(armature: bpy.types.Object, names: Sequence[str]) -> tuple[object, ...]:
    """Changes when a binding must be made again. It is taken every frame, so only of the bones that matter."""
    to_rig_space = rig_space_matrix(armature)
    size = abs(to_rig_space.determinant()) ** (1 / 3)  # a uniform scale changes nothing
    shape = [round(value / size, 3) for row in to_rig_space for value in row]
    found = map(armature.pose.bones.get, names)
    rest = [bone and (bone.rotation_mode, bone.bone.matrix_local.copy()) for bone in found]
    return armature.session_uid, armature.gaitcast_bone_map, len(armature.data.bones), shape, rest


def _rest_channels(pose_bone: bpy.types.PoseBone) -> Channels:
    rotation, path = RotationChannel(pose_bone), bone_path(pose_bone.name)
    return {rotation.path: rotation.values(Quaternion()), f"{path}.location": (0.0, 0.0, 0.0)}


class Binding:
    """Turns poses into one armature's channel values.

    If the armature cannot be driven, `problem` says why, `retargeter` is None, and `bones` is the partial map.
    """

    def __init__(self, armature: bpy.types.Object) -> None:
        self.armature_rig: ArmatureRig = read_armature(armature)
        self.bones: Bones = {}
        self.problem = ""
        self.retargeter: Retargeter | None = None
        try:
            self.bones = find_bones(self.armature_rig.rig, corrections_of(armature))
        except InputError as error:
            self.bones = error.found if isinstance(error, NotHumanoidError) else {}
            self.problem = f"{armature.name}: {error}"
        rig = self.armature_rig.rig
        self._watched = rig.names if self.problem else [rig.names[b] for b in {*self.bones.values(), *rig.children[-1]}]
        self._fingerprint = _fingerprint(armature, self._watched)
        if self.problem:
            return
        self.retargeter = Retargeter(self.armature_rig.rig, self.bones, Skeleton().offsets_m)
        self._offsets_m: Sequence[Vec] = ()
        self._bone_channels = [self._channels_for(armature, driven) for driven in self.retargeter.driven_bones]
        self._held = self._held_channels(armature, self.retargeter.driven_bones)
        # The motion starts from where the character stands, which need not be the object's origin.
        x, _, z = self.armature_rig.rig.middle(*(self.bones[joint] for joint in THIGHS))
        is_upright = quat.rotate(self.retargeter.rest.to_t_pose[HIPS], vec.UP)[1] > 0.9
        self._origin = (x, self.retargeter.rest.floor, z) if is_upright else vec.ZERO

    def bone_name(self, joint: str) -> str:
        return self.armature_rig.rig.names[self.bones[JOINTS.index(joint)]] if JOINTS.index(joint) in self.bones else ""

    def is_current(self, armature: bpy.types.Object) -> bool:
        return self._fingerprint == _fingerprint(armature, self._watched)

    def _channels_for(self, armature: bpy.types.Object, driven: DrivenBone) -> _BoneChannels:
        rig, to_rig_space = self.armature_rig.rig, self.armature_rig.to_rig_space
        bone = translated = armature.data.bones[rig.names[driven.bone]]
        # A connected bone ignores its location.
        while driven.joint == HIPS and translated.use_connect and translated.parent:
            translated = translated.parent
        frame = translated if translated.use_local_location else translated.parent
        parent_bone = self.bones.get(driven.parent_joint, -1)
        between = [
            armature.data.bones[rig.names[ancestor]]
            for ancestor in rig.path_from_root(driven.bone)
            if ancestor > parent_bone
        ]
        axes = (to_rig_space @ bone.matrix_local.to_3x3()).normalized()
        return _BoneChannels(
            driven,
            RotationChannel(armature.pose.bones[bone.name]),
            (axes if axes.determinant() > 0 else axes * -1).to_quaternion(),  # a mirror does not change a rotation
            all(ancestor.use_inherit_rotation for ancestor in between),
            f"{bone_path(translated.name)}.location",
            (to_rig_space @ (frame.matrix_local.to_3x3() if frame else Matrix.Identity(3))).inverted(),
        )

    def _held_channels(self, armature: bpy.types.Object, driven_bones: list[DrivenBone]) -> Channels:
        """Bones between the driven ones stay at rest, and constraints that would overrule them are switched off."""
        rig, held = self.armature_rig.rig, dict(self.armature_rig.switches)
        chain = sorted({ancestor for driven in driven_bones for ancestor in rig.path_from_root(driven.bone)})
        for name in (*(rig.names[bone] for bone in chain), *self.armature_rig.extra_rest_bones):
            if self.armature_rig.is_rigify and name.startswith(_RIGIFY_INTERNAL_PREFIXES):
                continue
            held |= _rest_channels(armature.pose.bones[name])
            for constraint in () if self.armature_rig.is_rigify else armature.pose.bones[name].constraints:
                held[constraint.path_from_id("influence")] = (0.0,)
        return held

    def channels(self, offsets_m: Sequence[Vec], hips_m: Vec, local_rotations: Sequence[Quat]) -> Channels:
        retargeter = self.retargeter
        assert retargeter
        if offsets_m is not self._offsets_m:
            retargeter.set_source(offsets_m)
            self._offsets_m = offsets_m
        posed = retargeter.pose(hips_m, local_rotations)
        posed = Posed(
            posed.turns, {joint: vec.add(position, self._origin) for joint, position in posed.positions.items()}
        )
        channels = dict(self._held)
        for target in self._bone_channels:
            rotation, translation = retargeter.change_from_rest(target.driven, posed)
            rotation = Quaternion(rotation if target.inherits else posed.turns[target.driven.joint])
            channels[target.rotation.path] = target.rotation.values(target.axes.conjugated() @ rotation @ target.axes)
            if target.driven.translates:
                channels[target.location_path] = (target.to_location @ Vector(translation))[:]
        return channels

    def placement(self, offsets_m: Sequence[Vec], hips_m: Vec, heading_rad: float) -> Matrix:
        """Takes the whole character from rest to where the wearer stands and faces, in the armature's space."""
        assert self.retargeter
        self.retargeter.set_source(offsets_m)
        self._offsets_m = offsets_m
        rotation = Quaternion(quat.mul(quat.from_yaw(heading_rad), self.retargeter.rest.to_t_pose[HIPS]))
        origin, travel = Vector(self._origin), Vector((hips_m[0], 0.0, hips_m[2])) * self.retargeter.scale
        move = Matrix.Translation(origin + travel) @ rotation.to_matrix().to_4x4() @ Matrix.Translation(-origin)
        to_rig_space = self.armature_rig.to_rig_space.to_4x4()
        return to_rig_space.inverted() @ move @ to_rig_space
