"""Put a take on a glTF character as an animation."""

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.retarget.rig import Bones
from gaitcast.body.retarget.solver import Retargeter
from gaitcast.errors import InputError
from gaitcast.formats.gltf.container import Gltf, Json
from gaitcast.formats.gltf.nodes import MIN_DETERMINANT, Transform
from gaitcast.formats.gltf.rig import Character
from gaitcast.maths import quat_array as qa

_WXYZ_TO_XYZW = [1, 2, 3, 0]
_MAX_VALUE = 1e30  # well within a 32-bit float


class Animation:
    """Builds one glTF animation, whose channels are keyed at every frame or constant."""

    def __init__(self, gltf: Gltf, name: str, frame_count: int, rate_hz: float) -> None:
        self._gltf = gltf
        self.entry: Json = {"name": name, "samplers": [], "channels": []}
        self._times_s = np.arange(frame_count) / rate_hz
        self._inputs: dict[int, int] = {}  # by the number of keys

    def add(self, node: int, path: str, values: np.ndarray) -> None:
        """Rotations are `w x y z`. A single row gives a constant channel."""
        if path == "rotation":
            values = qa.continuous(qa.unit(values))[:, _WXYZ_TO_XYZW]
        if not (np.abs(values) < _MAX_VALUE).all():
            raise InputError(f"is damaged: node {node} is scaled to nothing or beyond all bounds")
        if len(values) not in self._inputs:
            self._inputs[len(values)] = self._gltf.add_accessor(self._times_s[: len(values)], bounded=True)
        self.entry["channels"].append({"sampler": len(self.entry["samplers"]), "target": {"node": node, "path": path}})
        self.entry["samplers"].append({"input": self._inputs[len(values)], "output": self._gltf.add_accessor(values)})


def _decompose_matrix(node: Json) -> None:
    """glTF animates only nodes that are given as translation, rotation and scale."""
    if "matrix" in node:
        stored = Transform.of_node(node)
        del node["matrix"]
        node["translation"], node["scale"] = stored.translation.tolist(), stored.scale.tolist()
        node["rotation"] = [stored.rotation[index] for index in _WXYZ_TO_XYZW]


def _bone_changes(retargeter: Retargeter, motion: Motion) -> np.ndarray:
    """(frames, driven bones, 7): each bone's rotation and translation from rest, in rig space."""
    changes = np.empty((len(motion), len(retargeter.driven_bones), 7))
    for frame in range(len(motion)):
        posed = retargeter.pose(motion.hips_m[frame].tolist(), motion.local_rotations[frame].tolist())
        changes[frame] = [
            np.concatenate(retargeter.change_from_rest(driven, posed)) for driven in retargeter.driven_bones
        ]
    return changes


def _rest_channels(rest: Transform, stored: Transform) -> dict[str, np.ndarray]:
    """Keys that hold a node in the bind pose. Editing the node instead would break the file's other animations."""
    channels = {"rotation": np.array([rest.rotation])}
    if rest is not stored:
        channels["translation"] = rest.translation[None]
        if not np.allclose(rest.scale, stored.scale, rtol=1e-3):
            channels["scale"] = rest.scale[None]
    return channels


def _driven_channels(
    rest: Transform, parent_to_world: np.ndarray, changes: np.ndarray, translates: bool
) -> dict[str, np.ndarray]:
    """One bone's changes in rig space, as keys that are local to its parent."""
    rotations, translations = np.split(changes, [4], axis=1)
    axes = np.array(Transform.of_matrix(parent_to_world).rotation)
    channels = {"rotation": qa.mul(qa.mul(qa.mul(qa.inverse(axes), rotations), axes), np.array([rest.rotation]))}
    if translates:
        channels["translation"] = rest.translation + translations @ np.linalg.inv(parent_to_world[:3, :3]).T
    return channels


def animate_character(character: Character, bones: Bones, motion: Motion, name: str, keep_others: bool) -> Gltf:
    """The new animation comes first, as that is the one that viewers play."""
    nodes, gltf = character.nodes, character.nodes.gltf
    retargeter = Retargeter(character.rig, bones, [tuple(offset) for offset in motion.offsets_m.tolist()])
    changes = _bone_changes(retargeter, motion)
    world = nodes.in_world(character.rest)
    driven_index = {character.bone_nodes[driven.bone]: index for index, driven in enumerate(retargeter.driven_bones)}
    animation = Animation(gltf, name, len(motion), motion.rate_hz)
    for node, matrix in character.rest.items():
        is_stored = matrix is nodes.stored[node]
        if is_stored and node not in driven_index:
            continue
        _decompose_matrix(nodes.entries[node])
        stored = Transform.of_node(nodes.entries[node])
        rest = stored if is_stored else Transform.of_matrix(matrix)
        channels = _rest_channels(rest, stored)
        if node in driven_index:
            parent, index = nodes.parents[node], driven_index[node]
            if abs(np.linalg.det(world[parent])) < MIN_DETERMINANT:
                raise InputError(f"is damaged: node {parent} is scaled to nothing")
            channels |= _driven_channels(
                rest, world[parent], changes[:, index], retargeter.driven_bones[index].translates
            )
        for path, values in channels.items():
            animation.add(node, path, values)
    gltf.document["animations"] = [animation.entry, *(gltf.document.get("animations", []) if keep_others else [])]
    return gltf
