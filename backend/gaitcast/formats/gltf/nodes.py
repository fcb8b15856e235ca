"""The node tree of a glTF document, and its rest pose."""

from dataclasses import dataclass

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.gltf.container import Gltf, Json, item
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.quat import Quat

MAX_NODES = 100_000
MIN_DETERMINANT = 1e-30  # below this a transform is taken to be singular
_MAX_SKIN_POINTS = 200_000


@dataclass(frozen=True)
class Transform:
    """A node's translation, rotation (`w x y z`) and scale."""

    translation: np.ndarray
    rotation: Quat
    scale: np.ndarray

    @staticmethod
    def of_node(node: Json) -> "Transform":
        if "matrix" in node:
            return Transform.of_matrix(np.array(node["matrix"], float).reshape(4, 4).T)
        x, y, z, w = node.get("rotation", (0.0, 0.0, 0.0, 1.0))
        translation, scale = (
            np.array(node.get(key, [default] * 3), float) for key, default in (("translation", 0), ("scale", 1))
        )
        return Transform(translation.reshape(3), quat.unit((w, x, y, z)), scale.reshape(3))

    @staticmethod
    def of_matrix(matrix: np.ndarray) -> "Transform":
        """A mirror becomes a negative scale on every axis, which commutes with any rotation."""
        scale = np.linalg.norm(matrix[:3, :3], axis=0) * (-1 if np.linalg.det(matrix[:3, :3]) < 0 else 1)
        _, (ux, uy, uz), (fx, fy, fz) = (matrix[:3, :3] * np.sign(scale)).T.tolist()
        return Transform(matrix[:3, 3], quat.from_up_and_forward(vec.unit((ux, uy, uz)), (fx, fy, fz)), scale)

    def matrix(self) -> np.ndarray:
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = qa.to_matrix(np.array(self.rotation)) * self.scale, self.translation
        return matrix


@dataclass(frozen=True)
class Skin:
    joints: list[int]
    inverse_binds: np.ndarray | None  # (joints, 4, 4)


class Nodes:
    """The nodes of the default scene: their parents, stored local matrices and skins."""

    def __init__(self, gltf: Gltf) -> None:
        self.gltf = gltf
        self.entries: list[Json] = gltf.document.get("nodes", [])
        if len(self.entries) > MAX_NODES:
            raise InputError(f"has over {MAX_NODES} nodes")
        children = {child for node in self.entries for child in node.get("children", [])}
        roots = [node for node in range(len(self.entries)) if node not in children]
        if gltf.document.get("scenes"):
            roots = gltf.get("scenes", gltf.document.get("scene", 0)).get("nodes", [])
            roots = [node for node in roots if node not in children] or roots
        self.parents: dict[int, int] = {}  # parents first
        stack = [(root, -1) for root in reversed(roots)]
        while stack:
            node, parent = stack.pop()
            entry = item(self.entries, node, "node")
            if node in self.parents:
                raise InputError(f"is damaged: node {node} has two parents or is its own ancestor")
            self.parents[node] = parent
            stack += [(child, node) for child in reversed(entry.get("children", []))]
        self.stored = {node: Transform.of_node(self.entries[node]).matrix() for node in self.parents}
        self.skins = [self._skin(skin) for skin in gltf.document.get("skins", [])]

    def _skin(self, skin: Json) -> Skin:
        for joint in skin["joints"]:
            item(self.entries, joint, "node")
        accessor = skin.get("inverseBindMatrices")
        if accessor is None or not self.gltf.is_readable(accessor):
            return Skin(skin["joints"], None)
        matrices = self.gltf.values(accessor).reshape(-1, 4, 4).transpose(0, 2, 1)[: len(skin["joints"])]
        is_valid = len(matrices) == len(skin["joints"]) and (np.abs(np.linalg.det(matrices)) > MIN_DETERMINANT).all()
        return Skin(skin["joints"], matrices if is_valid and np.isfinite(matrices).all() else None)

    def in_world(self, local: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        world = {-1: np.eye(4)}
        for node, parent in self.parents.items():
            world[node] = world[parent] @ local[node]
        return world

    def bind_pose(self) -> dict[int, np.ndarray]:
        """Local matrices of the pose that the skin was bound in. The nodes may have been saved in another pose."""
        stored_world = self.in_world(self.stored)
        bound: dict[int, np.ndarray] = {}
        for skin in sorted(self.skins, key=lambda skin: -len(skin.joints)):
            if skin.inverse_binds is None or not self.parents.keys() >= set(skin.joints):
                continue
            # Bind matrices are in the mesh's space; these take it to the world, and agree if nothing was posed.
            to_world = np.array([stored_world[joint] for joint in skin.joints]) @ skin.inverse_binds
            shared = [slot for slot, joint in enumerate(skin.joints) if joint in bound]
            if shared:
                space = bound[skin.joints[shared[0]]] @ skin.inverse_binds[shared[0]]
            elif np.allclose(to_world, to_world[0], atol=1e-3 * np.abs(to_world[0, :3]).max()):
                space = to_world[0]
            else:
                scale = np.cbrt(np.median(np.linalg.det(to_world)))
                space = np.diag([scale, scale, scale, 1.0])
            bound = dict(zip(skin.joints, space @ np.linalg.inv(skin.inverse_binds), strict=True)) | bound
        local, world = dict(self.stored), {-1: np.eye(4)}
        for node, parent in self.parents.items():
            if node in bound and abs(np.linalg.det(world[parent])) > MIN_DETERMINANT:
                found = np.linalg.solve(world[parent], bound[node])
                if not np.allclose(found, local[node], atol=1e-3 * np.abs(found[:3]).max()):
                    local[node] = found
            world[node] = world[parent] @ local[node]
        return local

    def surface(self, world: dict[int, np.ndarray]) -> tuple[np.ndarray, set[int] | None]:
        """Vertices in the world, and the joints that move any; None where a mesh cannot be read."""
        points: list[np.ndarray] = [np.empty((0, 3))]
        weighted: set[int] = set()
        is_complete = bool(self.skins)
        for node in self.parents:
            entry = self.entries[node]
            for primitive in self.gltf.get("meshes", entry["mesh"])["primitives"] if "mesh" in entry else []:
                attributes = primitive["attributes"]
                skin = item(self.skins, entry["skin"], "skin") if "skin" in entry else None
                needed = ("POSITION", "JOINTS_0", "WEIGHTS_0") if skin else ("POSITION",)
                is_readable = all(name in attributes and self.gltf.is_readable(attributes[name]) for name in needed)
                if not is_readable or sum(map(len, points)) > _MAX_SKIN_POINTS:
                    is_complete = False
                    continue
                vertices, matrices = self.gltf.values(attributes["POSITION"]), world[node]
                if skin:
                    if skin.inverse_binds is None or not world.keys() >= set(skin.joints):
                        is_complete = False
                        continue
                    slots, weights = (self.gltf.values(attributes[name]) for name in needed[1:])
                    weighted.update(skin.joints[slot] for slot in np.unique(slots[weights > 0]).astype(int))
                    strongest = np.take_along_axis(slots, weights.argmax(1)[:, None], 1)[:, 0].astype(int)
                    matrices = (np.array([world[joint] for joint in skin.joints]) @ skin.inverse_binds)[strongest]
                points.append(np.einsum("...ij,...j->...i", matrices[..., :3, :3], vertices) + matrices[..., :3, 3])
        found = np.concatenate(points)
        return found[np.isfinite(found).all(1)], weighted if is_complete and weighted else None
