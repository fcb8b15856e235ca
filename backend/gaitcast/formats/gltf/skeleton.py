"""A take on the 22-joint skeleton as glTF: a VRM animation, or an animated mannequin."""

import numpy as np

from gaitcast.body.mannequin import COLOUR, Mannequin, build_mannequin
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import HIPS, JOINTS, PARENTS
from gaitcast.formats.gltf.animation import Animation
from gaitcast.formats.gltf.container import Gltf
from gaitcast.maths import quat_array as qa

_VERTEX_BUFFER = 34962  # glTF's ARRAY_BUFFER
_INDEX_BUFFER = 34963  # glTF's ELEMENT_ARRAY_BUFFER


def _animated_skeleton(motion: Motion, name: str) -> tuple[Gltf, Mannequin]:
    """Node k is joint k. The hips rest at their true height, since players scale travel by it."""
    mannequin = build_mannequin([tuple(offset) for offset in motion.offsets_m.tolist()])
    gltf = Gltf({"asset": {"version": "2.0", "generator": "gaitcast"}, "scene": 0, "scenes": [{"nodes": [HIPS]}]})
    animation = Animation(gltf, name, len(motion), motion.rate_hz)
    animation.add(HIPS, "translation", motion.hips_m)
    for joint, joint_name in enumerate(JOINTS):
        offset_m = mannequin.heads_m[HIPS] if joint == HIPS else motion.offsets_m[joint].tolist()
        children = [child for child, parent in enumerate(PARENTS) if parent == joint]
        gltf.add("nodes", {"name": joint_name, "translation": offset_m} | ({"children": children} if children else {}))
        animation.add(joint, "rotation", motion.local_rotations[:, joint])
    gltf.add("animations", animation.entry)
    return gltf, mannequin


def vrm_animation(motion: Motion, name: str) -> Gltf:
    gltf, _ = _animated_skeleton(motion, name)
    humanoid = {"humanBones": {joint_name: {"node": joint} for joint, joint_name in enumerate(JOINTS)}}
    gltf.document["extensionsUsed"] = ["VRMC_vrm_animation"]
    gltf.document["extensions"] = {"VRMC_vrm_animation": {"specVersion": "1.0", "humanoid": humanoid}}
    return gltf


def animated_mannequin(motion: Motion, name: str) -> Gltf:
    """With a skin, without which importers make no armature."""
    gltf, mannequin = _animated_skeleton(motion, name)
    vertices_m, triangles = np.array(mannequin.vertices_m), np.array(mannequin.triangles, "<u2")
    corners = vertices_m[triangles]
    normals = np.zeros_like(vertices_m)
    np.add.at(normals, triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    one_joint = np.outer(np.ones(len(vertices_m)), [1, 0, 0, 0])
    attributes = {
        "POSITION": gltf.add_accessor(vertices_m, bounded=True, target=_VERTEX_BUFFER),
        "NORMAL": gltf.add_accessor(qa.unit(normals), target=_VERTEX_BUFFER),
        "JOINTS_0": gltf.add_accessor(
            np.outer(mannequin.vertex_joints, [1, 0, 0, 0]).astype("<u1"), target=_VERTEX_BUFFER
        ),
        "WEIGHTS_0": gltf.add_accessor(one_joint, target=_VERTEX_BUFFER),
    }
    material = {"name": "mannequin", "pbrMetallicRoughness": {"baseColorFactor": COLOUR, "metallicFactor": 0}}
    primitive = {
        "attributes": attributes,
        "indices": gltf.add_accessor(triangles.ravel(), target=_INDEX_BUFFER),
        "material": gltf.add("materials", material),
    }
    inverse_binds = np.tile(np.eye(4), (len(JOINTS), 1, 1))
    inverse_binds[:, 3, :3] = -np.array(mannequin.heads_m)  # glTF's matrices are column-major
    skin = {"joints": list(range(len(JOINTS))), "inverseBindMatrices": gltf.add_accessor(inverse_binds)}
    node = {
        "name": "mannequin",
        "mesh": gltf.add("meshes", {"primitives": [primitive]}),
        "skin": gltf.add("skins", skin),
    }
    gltf.document["scenes"][0]["nodes"].append(gltf.add("nodes", node))
    return gltf
