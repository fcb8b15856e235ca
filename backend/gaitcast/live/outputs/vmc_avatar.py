"""`--vrm`: a frame as the local transforms of one avatar's bones, which VMC receivers apply as they come."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gaitcast.body.retarget.solver import DrivenBone, Retargeter
from gaitcast.body.skeleton import Skeleton
from gaitcast.core.frame import Frame
from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.gltf.container import reading_structure
from gaitcast.formats.gltf.nodes import Transform
from gaitcast.formats.gltf.rig import Character, find_humanoid, read_character
from gaitcast.live.coordinates import Pose, swap_unity, swap_xr
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_HALF_TURN = quat.from_yaw(math.pi)


@dataclass(frozen=True)
class _Bone:
    driven: DrivenBone
    local_rest_position: Vec
    local_rest_rotation: Quat
    parent_world_rotation: Quat  # in the file's world, at rest
    world_to_parent: np.ndarray  # (3, 3), for translations


def _bone(character: Character, world: dict[int, np.ndarray], driven: DrivenBone) -> _Bone:
    node = character.bone_nodes[driven.bone]
    rest, parent = Transform.of_matrix(character.rest[node]), world[character.nodes.parents[node]]
    if not abs(np.linalg.det(parent)) > 1e-30:
        raise InputError(f"is damaged: the parent of node {node} is scaled to nothing")
    position = tuple(rest.translation.tolist())
    return _Bone(driven, position, rest.rotation, Transform.of_matrix(parent).rotation, np.linalg.inv(parent[:3, :3]))


class Avatar:
    """A VRM or GLB rig, and the retargeting of frames onto it."""

    def __init__(self, path: Path) -> None:
        self._skeleton = Skeleton()
        with path_in_errors(path):
            character, bones = find_humanoid(read_character(path), None)
            with reading_structure():
                extensions = character.nodes.gltf.document.get("extensions", {})
                self._is_vrm0 = "VRM" in extensions and "VRMC_vrm" not in extensions
                self._retargeter = Retargeter(character.rig, bones, self._skeleton.offsets_m)
                world = character.nodes.in_world(character.rest)
                mapped = [driven for driven in self._retargeter.driven_bones if bones[driven.joint] == driven.bone]
                self._bones = [_bone(character, world, driven) for driven in mapped]
        self._retargeter.rig = replace(character.rig, skin=())  # the soles are measured, and the mesh is large

    def bones(self, frame: Frame, skeleton: Skeleton) -> dict[int, Pose]:
        """Each bone's local pose by joint index, in Unity's axes."""
        if skeleton != self._skeleton:
            self._skeleton = skeleton
            self._retargeter.set_source(skeleton.offsets_m)
        hips_m, local_rotations = frame.hips_m, frame.rotations
        if self._is_vrm0:  # the file faces -Z, and Unity mirrors it along Z where it mirrors others along X
            hips_m, local_rotations = (
                quat.rotate(_HALF_TURN, hips_m),
                (quat.mul(_HALF_TURN, local_rotations[0]), *local_rotations[1:]),
            )
        posed = self._retargeter.pose(hips_m, local_rotations)
        poses = {}
        for bone in self._bones:
            rotation, shift = self._retargeter.change_from_rest(bone.driven, posed)
            rotation = quat.mul(
                quat.inverse(bone.parent_world_rotation), quat.mul(rotation, bone.parent_world_rotation)
            )
            position = bone.local_rest_position
            if bone.driven.translates:
                position = vec.add(position, (bone.world_to_parent @ shift).tolist())
            pose = position, quat.mul(rotation, bone.local_rest_rotation)
            poses[bone.driven.joint] = swap_unity(*(swap_xr(*pose) if self._is_vrm0 else pose))
        return poses
