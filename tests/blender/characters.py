"""Put characters into Blender, and measure how they move there."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from blender.driver import Blender
from blender.walking_server import foot_vertices, limb_positions
from gaitcast.body.motion import Motion
from gaitcast.formats.bvh.humanoid import read_humanoid
from gaitcast.formats.bvh.writer import write_bvh
from support.fidelity import (
    ARM,
    LEG,
    LIMB_JOINTS,
    MAX_ARM_ERROR_DEG,
    REAL_RIGS,
    Fidelity,
    direction_errors_deg,
    measure_fidelity,
)
from support.gltf_files import Glb, glb_bytes
from support.poses import walk
from support.rigs import STYLES, build


def import_real_rig(blender: Blender, data: Path, name: str) -> tuple[list[str], list[str]]:
    """The names of its twelve limb bones, and of its feet."""
    glb = Glb(data / "rigs" / name)
    del glb.document.get("animations", [])[1:]  # dozens of them only slow the import down
    (blender.home / name).write_bytes(glb_bytes(glb.document, glb.binary))
    blender.import_character(blender.home / name)
    nodes = {joint: glb.node(node) for joint, node in REAL_RIGS[name].items()}
    bones = {joint: glb.nodes[node].get("name") or f"Node_{node}" for joint, node in nodes.items()}
    return [bones[joint] for joint in LIMB_JOINTS], [bones["leftFoot"], bones["rightFoot"]]


def add_synthetic(blender: Blender, name: str, scale: float = 1.0, tilt_deg: float = 0.0, **changes) -> list[str]:
    figure = build(replace(STYLES[name], **changes))
    blender.add_armature(figure.names, figure.parents, [p.tolist() for p in figure.positions], scale, tilt_deg)
    return [figure.names[figure.truth[joint]] for joint in LIMB_JOINTS]


def bake_walk(blender: Blender, folder: Path) -> Motion:
    write_bvh(folder / "stroll.bvh", motion := walk())
    assert blender.run_operator("bake", filepath=folder / "stroll.bvh") is None
    return motion


def assert_follows(
    motion: Motion, observations: list[dict], arms_deg: float = MAX_ARM_ERROR_DEG, legs_deg: float = 0.2
) -> None:
    at = limb_positions(observations)
    assert max(direction_errors_deg(motion, at, ARM)) < arms_deg
    assert max(direction_errors_deg(motion, at, LEG)) < legs_deg


def measure_baked(blender: Blender, path: Path, bones: list[str], feet: list[str]) -> Fidelity:
    motion, rate_hz = read_humanoid(path, for_rig=True), blender.get("scene.render.fps")
    motion = replace(motion.at(np.arange(0, len(motion) - 0.999, motion.rate_hz / rate_hz)), rate_hz=rate_hz)
    assert blender.run_operator("bake", filepath=path) is None
    blender.run("scene.frame_set(1)")
    height, observations = blender.mesh_height(), blender.play_action(bones, feet)
    return measure_fidelity(motion, limb_positions(observations), foot_vertices(observations), height)
