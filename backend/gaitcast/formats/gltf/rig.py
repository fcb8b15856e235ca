"""A glTF or VRM character as a rig to retarget onto."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaitcast.body.retarget.finder import Corrections, find_bones
from gaitcast.body.retarget.rig import Bones, NotHumanoidError, Rig, unique_names
from gaitcast.body.skeleton import JOINTS
from gaitcast.formats.gltf.container import Gltf, read_gltf, reading_structure
from gaitcast.formats.gltf.nodes import Nodes

VRM_EXTENSIONS = ("VRMC_vrm", "VRMC_vrm_animation", "VRM")


@dataclass(frozen=True)
class Character:
    """A glTF file's nodes in one candidate rest pose, and the rig that they form."""

    nodes: Nodes
    rest: dict[int, np.ndarray]  # each node's matrix at rest, local to its parent
    rig: Rig
    bone_nodes: list[int]  # the node of each of the rig's bones


def _vrm_bone_map(gltf: Gltf) -> dict[int, Any]:
    """A VRM's own map, from our joint to a node. Version 0.x has a list, 1.0 an object."""
    for name in VRM_EXTENSIONS:
        if bones := gltf.document.get("extensions", {}).get(name, {}).get("humanoid", {}).get("humanBones"):
            pairs = bones.items() if isinstance(bones, dict) else ((entry.get("bone"), entry) for entry in bones)
            return {JOINTS.index(joint): entry.get("node") for joint, entry in pairs if joint in JOINTS and entry}
    return {}


def _character(nodes: Nodes, rest: dict[int, np.ndarray], declared: dict[int, Any]) -> Character:
    joints = {joint for skin in nodes.skins for joint in skin.joints} | set(declared.values())
    # With a skin, its joints and their ancestors. A robot of rigid parts has only its nodes.
    kept = set(joints) if nodes.skins else set(nodes.parents)
    for node in reversed(nodes.parents):
        if node in kept:
            kept.add(nodes.parents[node])
    for node, parent in nodes.parents.items():  # exporters leave out joints that move no vertex, such as toes
        if nodes.skins and not declared and parent in joints and "mesh" not in nodes.entries[node]:
            kept.add(node)
    bone_nodes = [node for node in nodes.parents if node in kept]
    bone_of = {node: bone for bone, node in enumerate(bone_nodes)}
    world = nodes.in_world(rest)
    points, weighted = nodes.surface(world)
    parents = tuple(bone_of.get(nodes.parents[node], -1) for node in bone_nodes)
    leaves = set(range(len(parents))) - set(parents)
    rig = Rig(
        unique_names(str(nodes.entries[node].get("name") or f"node {node}") for node in bone_nodes),
        parents,
        tuple(tuple(world[node][:3, 3].tolist()) for node in bone_nodes),
        {joint: bone_of[node] for joint, node in declared.items() if node in bone_of},
        frozenset(bone for bone in leaves if weighted is not None and bone_nodes[bone] not in weighted),
        tuple(map(tuple, points.tolist())),
    )
    return Character(nodes, rest, rig, bone_nodes)


def read_character(path: Path) -> list[Character]:
    """The character in each pose that may be its rest pose, the likeliest first. Errors do not name the file."""
    gltf = read_gltf(path)
    with reading_structure():
        nodes, declared = Nodes(gltf), _vrm_bone_map(gltf)
        rests = [nodes.stored]
        if not declared:  # a VRM's nodes are its T-pose by definition
            bound = nodes.bind_pose()
            if any(bound[node] is not matrix for node, matrix in nodes.stored.items()):
                rests.insert(0, bound)
        return [_character(nodes, rest, declared) for rest in rests]


def find_humanoid(characters: list[Character], corrections: Corrections | None) -> tuple[Character, Bones]:
    errors = []
    for character in characters:
        try:
            return character, find_bones(character.rig, corrections)
        except NotHumanoidError as error:
            errors.append(error)
    raise errors[0]
