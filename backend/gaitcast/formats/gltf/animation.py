"""Put a take on a glTF character as an animation."""

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.retarget.rig import Bones
from gaitcast.body.retarget.solver import Retargeter
from gaitcast.errors import InputError
from gaitcast.formats.gltf.container import Gltf, Json
from gaitcast.formats.gltf.nodes import Transform
from gaitcast.formats.gltf.rig import Character
from gaitcast.maths import quat_array as qa

_WXYZ_TO_XYZW = [1, 2, 3, 0]


class Animation:
    """Channels keyed at every frame, or held throughout."""

    def __init__(self, gltf: Gltf, name: str, frame_count: int, rate_hz: float) -> None:
        self._gltf = gltf
        self.entry: Json = {"name": name, "samplers": [], "channels": []}
        self._times_s = np.arange(frame_count) / rate_hz
        self._inputs: dict[int, int] = {}  # by the number of keys

    def add(self, node: int, path: str, values: np.ndarray) -> None:
        """Rotations are `w x y z`. One row is held."""
        if path == "rotation":
            values = qa.continuous(qa.unit(values))[:, _WXYZ_TO_XYZW]
        if not (np.abs(values) < 1e30).all():
            raise InputError(f"is damaged: node {node} is scaled to nothing or beyond all bounds")
        if len(values) not in self._inputs:
            self._inputs[len(values)] = self._gltf.add_accessor(self._times_s[: len(values)], bounded=True)
        self.entry["channels"].append({"sampler": len(self.entry["samplers"]), "target": {"node": node, "path": path}})
        self.entry["samplers"].append({"input": self._inputs[len(values)], "output": self._gltf.add_accessor(values)})


def _without_matrix(node: Json) -> None:
    """glTF animates only nodes that are given as translation, rotation and scale."""
    if "matrix" in node:
        stored = Transform.of_node(node)
        del node["matrix"]
        node["translation"], node["scale"] = stored.translation.tolist(), stored.scale.tolist()
        node["rotation"] = [stored.rotation[place] for place in _WXYZ_TO_XYZW]


def animate_character(character: Character, bones: Bones, motion: Motion, name: str, keep_others: bool) -> Gltf:
    """The new animation comes first, as that is the one that viewers play."""
    nodes, gltf = character.nodes, character.nodes.gltf
    retargeter = Retargeter(character.rig, bones, [tuple(offset) for offset in motion.offsets_m.tolist()])
    changes = np.empty((len(motion), len(retargeter.links), 7))
    for frame in range(len(motion)):
        posed = retargeter.pose(motion.hips_m[frame].tolist(), motion.local_rotations[frame].tolist())
        changes[frame] = [(*turn, *shift) for turn, shift in (retargeter.change(x, posed) for x in retargeter.links)]

    world = nodes.in_world(character.rest)
    driven = {character.bone_nodes[link.bone]: place for place, link in enumerate(retargeter.links)}
    animation = Animation(gltf, name, len(motion), motion.rate_hz)
    for node, matrix in character.rest.items():
        is_stored = matrix is nodes.stored[node]
        if is_stored and node not in driven:
            continue
        _without_matrix(nodes.entries[node])
        stored = Transform.of_node(nodes.entries[node])
        rest = stored if is_stored else Transform.of_matrix(matrix)
        channels = {"rotation": np.array([rest.rotation])}
        if not is_stored:  # back to the bind pose, without touching the nodes that other animations rely on
            channels["translation"] = rest.translation[None]
            if not np.allclose(rest.scale, stored.scale, rtol=1e-3):
                channels["scale"] = rest.scale[None]
        if node in driven:
            turns, shifts = np.split(changes[:, driven[node]], [4], axis=1)
            parent = world[nodes.parents[node]]
            if abs(np.linalg.det(parent)) < 1e-30:
                raise InputError(f"is damaged: node {nodes.parents[node]} is scaled to nothing")
            axes = np.array(Transform.of_matrix(parent).rotation)
            channels["rotation"] = qa.mul(qa.mul(qa.mul(qa.inverse(axes), turns), axes), channels["rotation"])
            if retargeter.links[driven[node]].slides:
                channels["translation"] = rest.translation + shifts @ np.linalg.inv(parent[:3, :3]).T
        for path, values in channels.items():
            animation.add(node, path, values)
    gltf.document["animations"] = [animation.entry, *(gltf.document.get("animations", []) if keep_others else [])]
    return gltf
