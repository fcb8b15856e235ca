"""Read an armature as a rig to retarget onto."""

import math
import re
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix

from gaitcast.body.retarget.rig import Rig
from gaitcast.body.skeleton import CHEST, JOINTS, NECK, UPPER_CHEST
from gaitcast.errors import InputError

from .channels import Channels, bone_path

Y_UP = Matrix(((1, 0, 0), (0, 0, 1), (0, -1, 0)))  # from Blender's axes to gaitcast's
_MAX_SKIN_POINTS = 60_000

_RIGIFY_TRUNK = {"hips": "torso", "neck": "neck", "head": "head"}
_RIGIFY_LIMBS = {
    **{"Shoulder": "shoulder", "UpperArm": "upper_arm_fk", "LowerArm": "forearm_fk", "Hand": "hand_fk"},
    **{"UpperLeg": "thigh_fk", "LowerLeg": "shin_fk", "Foot": "foot_fk", "Toes": "toe_fk"},
}
# With these, each FK control takes effect and follows the one above it rigidly.
_RIGIFY_SWITCHES = {"IK_FK": 1.0, "FK_limb_follow": 0.0, "neck_follow": 1.0, "head_follow": 1.0}
_RIGIFY_SWITCH_BONES = ("torso", "upper_arm_parent.L", "upper_arm_parent.R", "thigh_parent.L", "thigh_parent.R")
_RIGIFY_SPINE_CONTROLS = ("hips", "chest")  # act through constraints, and have no children


@dataclass(frozen=True)
class ArmatureRig:
    """An armature's rest pose in rig space (Y up), and what must be held for its driven bones to take effect."""

    rig: Rig
    to_rig_space: Matrix  # 3x3, from the armature's space
    is_rigify: bool
    switches: Channels  # Rigify's IK/FK and follow properties
    extra_rest_bones: tuple[str, ...]


def rig_space_matrix(armature: bpy.types.Object) -> Matrix:
    """The object's tilt and scale are undone; its location and heading are the user's, and place the motion."""
    linear = armature.matrix_world.to_3x3()
    if abs(linear.determinant()) < 1e-18:
        raise InputError("is scaled to nothing")
    rotation = (linear if linear.determinant() > 0 else linear @ Matrix.Diagonal((-1, 1, 1))).to_quaternion()
    heading_rad = 2 * math.atan2(rotation.z, rotation.w) if math.hypot(rotation.z, rotation.w) > 1e-3 else 0.0
    return Y_UP @ Matrix.Rotation(-heading_rad, 3, "Z") @ linear


def _rigify_map(bones: bpy.types.ArmatureBones) -> dict[int, str]:
    """A generated rig's skin follows its controls, so those are what is driven."""
    names = dict(_RIGIFY_TRUNK)
    for side, suffix in (("left", ".L"), ("right", ".R")):
        names |= {side + joint: bone + suffix for joint, bone in _RIGIFY_LIMBS.items()}
        if names[side + "Toes"] not in bones:
            names[side + "Toes"] = "toe" + suffix
    found = {JOINTS.index(joint): name for joint, name in names.items() if name in bones}
    if NECK in found:
        spine = [bone.name for bone in bones[found[NECK]].parent_recursive if bone.name.startswith("spine_fk")]
        found |= dict(zip((UPPER_CHEST, CHEST), dict.fromkeys(spine[:1] + spine[-1:]), strict=False))
    return found


def _vrm_map(data: bpy.types.Armature) -> dict[int, str]:
    """What the VRM add-on for Blender keeps of a file's own map."""
    try:
        vrm = data.vrm_addon_extension
        if vrm.spec_version == "0.0":
            names = {entry.bone: entry.node.bone_name for entry in vrm.vrm0.humanoid.human_bones}
        else:
            entries = vrm.vrm1.humanoid.human_bones
            names = {j: getattr(entries, re.sub("([A-Z])", r"_\1", j).lower()).node.bone_name for j in JOINTS}
    except AttributeError:
        return {}
    return {JOINTS.index(joint): name for joint, name in names.items() if joint in JOINTS and name in data.bones}


def _parents(bones: bpy.types.ArmatureBones, controls: list[str] | None) -> dict[str, str | None]:
    """Parents first. With `controls`, only those and their ancestors."""
    parents = {bone.name: bone.parent and bone.parent.name for bone in bones}
    for name in ("shoulder.L", "shoulder.R") if controls else ():
        if name in parents and f"ORG-{name}" in parents and not bones[f"ORG-{name}"].children.get(name):
            parents[f"ORG-{name}"] = name  # it copies the control, and carries the arm
    ordered: dict[str, str | None] = {}
    for name in controls or parents:
        path_from_root: dict[str, str | None] = {}
        while name and name not in ordered and name not in path_from_root:
            path_from_root[name] = parents[name]
            name = parents[name]
        ordered |= dict(reversed(path_from_root.items()))
    return ordered


def _skin(armature: bpy.types.Object, to_rig_space: Matrix) -> np.ndarray:
    parts = [np.empty((0, 3))]
    for part in bpy.data.objects:
        if part.type == "MESH" and any(m.type == "ARMATURE" and m.object == armature for m in part.modifiers):
            points = np.empty(3 * len(part.data.vertices), np.float32)
            part.data.vertices.foreach_get("co", points)
            matrix = np.array(to_rig_space.to_4x4() @ armature.matrix_world.inverted() @ part.matrix_world)
            parts.append(points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
    points = np.concatenate(parts)
    return points[:: 1 + len(points) // _MAX_SKIN_POINTS]


def read_armature(armature: bpy.types.Object) -> ArmatureRig:
    bones, to_rig_space = armature.data.bones, rig_space_matrix(armature)
    is_rigify = "rig_id" in armature.data and all(name in bones for name in ("torso", "thigh_fk.L", "upper_arm_fk.L"))
    declared = _rigify_map(bones) if is_rigify else _vrm_map(armature.data)
    parents = _parents(bones, list(declared.values()) if is_rigify else None)
    index = {name: bone for bone, name in enumerate(parents)}
    rig = Rig(
        tuple(parents),
        tuple(index[parent] if parent else -1 for parent in parents.values()),
        tuple((to_rig_space @ bones[name].head_local)[:] for name in parents),
        {joint: index[name] for joint, name in declared.items()},
        skin=tuple(map(tuple, _skin(armature, to_rig_space).tolist())),
    )
    if not is_rigify:
        return ArmatureRig(rig, to_rig_space, False, {}, ())
    switches: Channels = {
        f'{bone_path(name)}["{switch}"]': (value,)
        for name in _RIGIFY_SWITCH_BONES
        for switch, value in _RIGIFY_SWITCHES.items()
        if name in bones and switch in armature.pose.bones[name]
    }
    return ArmatureRig(
        rig, to_rig_space, True, switches, tuple(name for name in _RIGIFY_SPINE_CONTROLS if name in bones)
    )
