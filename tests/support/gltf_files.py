"""Write and play GLB files without any of the product's glTF code, as an independent check of it."""

import json
import struct
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from support.rigs import Style, build, random_axes

_KINDS = {5121: "<u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def glb_bytes(document: dict, binary: bytes) -> bytes:
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(binary), b"BIN\0") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _matrices(translation, rotation, scale) -> np.ndarray:
    linear = Rotation.from_quat(rotation).as_matrix() * np.asarray(scale)[..., None, :]
    matrix = np.zeros((*np.broadcast_shapes(linear.shape[:-2], np.shape(translation)[:-1]), 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, translation, 1
    return matrix


def figure_document(style: Style, posed: bool = False, as_matrices: bool = False) -> tuple[dict, bytes]:
    """Node k is bone k, on random axes. The mesh is a point at each joint, and the corners of each sole."""
    figure = build(style)
    count, scale = len(figure.names), np.full(3, style.armature_scale)
    tilt = Rotation.from_euler("x", style.armature_turn_deg, degrees=True).as_quat()
    world = [*_matrices(figure.positions, random_axes(figure).as_quat(), scale), _matrices([0, 0, 0], tilt, scale)]
    nodes = []
    for bone, (name, parent) in enumerate(zip(figure.names, figure.parents, strict=True)):
        local = np.linalg.solve(world[parent], world[bone])
        if posed and bone:
            local[:3, :3] = local[:3, :3] @ Rotation.from_rotvec([0.3, 0.2 * np.sin(bone), 0.4]).as_matrix()
        parts = {
            "translation": local[:3, 3].tolist(),
            "rotation": Rotation.from_matrix(local[:3, :3]).as_quat().tolist(),
        }
        local[3] = 0, 0, 0, 1
        nodes.append({"name": name} | ({"matrix": local.T.ravel().tolist()} if as_matrices else parts))
        if parent >= 0:
            nodes[parent].setdefault("children", []).append(bone)
    nodes += [{"name": "Armature", "children": [0], "rotation": tilt.tolist(), "scale": scale.tolist()}]
    nodes += [{"name": "Body", "mesh": 0, "skin": 0}]

    turn = Rotation.from_euler("xyz", style.turn_deg, degrees=True)
    points = [(figure.positions[bone], bone) for bone in figure.truth.values() for _ in range(3)]
    for side in ("left", "right"):
        foot = figure.truth[side + "Foot"]
        front = figure.truth.get(side + "Toes", foot)
        for ahead, bone in ((-0.4, foot), (1.0, front), (1.4, front)):
            offset = turn.apply([0, -style.ankle_m, ahead * style.foot_m]) * style.size
            points.append((figure.positions[foot] + offset, bone))
    vertices = np.array([point for point, _ in points], "<f4")
    arrays = (
        (vertices, "VEC3"),
        (np.array([[bone, 0, 0, 0] for _, bone in points], "<u2"), "VEC4"),
        (np.array([[1, 0, 0, 0]] * len(points), "<f4"), "VEC4"),
        (np.linalg.inv(world[:count]).transpose(0, 2, 1).round(9).astype("<f4"), "MAT4"),
    )
    binary, views, accessors = b"", [], []
    for values, kind in arrays:
        component = 5123 if values.dtype == "<u2" else 5126
        accessors.append({"bufferView": len(views), "componentType": component, "count": len(values), "type": kind})
        views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": values.nbytes})
        binary += values.tobytes()
    accessors[0] |= {"min": vertices.min(0).tolist(), "max": vertices.max(0).tolist()}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [count, count + 1]}],
        "nodes": nodes,
        "skins": [{"joints": list(range(count)), "inverseBindMatrices": 3}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}}]}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary)}],
    }
    return document, binary


def write_figure(path: Path, style: Style, **options: bool) -> Path:
    path.write_bytes(glb_bytes(*figure_document(style, **options)))
    return path


class Glb:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        size = int.from_bytes(data[12:16], "little")
        self.document, self.binary = json.loads(data[20 : 20 + size]), data[28 + size :]
        self.nodes = self.document["nodes"]

    def node(self, name: str | int) -> int:
        return name if isinstance(name, int) else [node.get("name") for node in self.nodes].index(name)

    def values(self, index: int) -> np.ndarray:
        accessor = self.document["accessors"][index]
        view = self.document["bufferViews"][accessor["bufferView"]]
        kind, width = np.dtype(_KINDS[accessor["componentType"]]), _WIDTHS[accessor["type"]]
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = (view.get("byteStride", width * kind.itemsize), kind.itemsize)
        return np.ndarray((accessor["count"], width), kind, self.binary, start, strides)

    def play(self) -> np.ndarray:
        """(keys, nodes, 4, 4): every node in the world at each key of the first animation."""
        animation = self.document["animations"][0]
        keyed = {
            (channel["target"]["node"], channel["target"]["path"]): self.values(
                animation["samplers"][channel["sampler"]]["output"]
            )
            for channel in animation["channels"]
        }
        world = np.zeros((max(map(len, keyed.values())), len(self.nodes), 4, 4))
        queue = [(top, np.eye(4)) for top in self.document["scenes"][0]["nodes"]]
        for index, parent in queue:
            node, defaults = self.nodes[index], {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
            local = _matrices(
                *(np.array(keyed.get((index, key), node.get(key, defaults[key])), float) for key in defaults)
            )
            world[:, index] = parent @ (np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else local)
            queue += [(child, world[:, index]) for child in node.get("children", [])]
        return world

    def skinned(self, world: np.ndarray, moved_by: list[int] | None = None) -> np.ndarray:
        """(keys, vertices, 3): all skinned vertices, or those that mostly follow some nodes or their descendants."""
        wanted = list(moved_by or range(len(self.nodes)))
        for index in wanted if moved_by else ():
            wanted += self.nodes[index].get("children", [])
        found = []
        for node in (node for node in self.nodes if "skin" in node):
            skin = self.document["skins"][node["skin"]]
            binds = self.values(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
            matrices = (world[:, skin["joints"]] @ binds)[:, :, :3]
            for primitive in self.document["meshes"][node["mesh"]]["primitives"]:
                at, joints, weights = (
                    self.values(primitive["attributes"][n]) for n in ("POSITION", "JOINTS_0", "WEIGHTS_0")
                )
                weights = weights / weights.sum(1, keepdims=True)
                kept = np.flatnonzero((np.isin(skin["joints"], wanted)[joints] * weights).sum(1) > 0.5)
                kept = kept[:: 1 + len(kept) // 400] if moved_by else kept
                at = np.c_[at[kept], np.ones(len(kept))]
                found.append(np.einsum("vw,kvwij,vj->kvi", weights[kept], matrices[:, joints[kept]], at, optimize=True))
        return np.concatenate(found, 1)
