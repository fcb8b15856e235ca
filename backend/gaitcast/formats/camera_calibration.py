"""A camera's calibration, and an IMU's pose, in the YAML of a EuRoC `sensor.yaml`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors, read_text

FORMAT_VERSION = 1
MAX_SIDE_PX = 8192
_MAX_BYTES = 64 << 10
_MAX_LEVER_ARM_M = 1.0  # further from the body than this, the unit is not metres
_FISHEYE = {"radial-tangential": False, "radtan": False, "plumb_bob": False, "none": False, "equidistant": True}
MIN_SIDE_PX = 64
_ORTHONORMAL_TOLERANCE = 0.02  # people type rotation matrices with few digits


@dataclass(frozen=True)
class CameraCalibration:
    """A camera's intrinsics, distortion, extrinsics and start time."""

    size_px: tuple[int, int]  # width, height
    matrix_px: np.ndarray  # (3, 3)
    distortion: np.ndarray  # in OpenCV's order
    is_fisheye: bool
    camera_to_body: np.ndarray  # (4, 4); the camera looks along its +Z with +Y down
    start_s: float | None  # of the first image, after the recording's first sample


class _Document:
    """Nodes are composed but never constructed: they keep their lines, and no tag or alias is acted on."""

    def __init__(self, path: Path) -> None:
        # OpenCV begins its files with a directive that is not YAML.
        text = re.sub(r"\A\s*?%YAML.*", "", read_text(path, _MAX_BYTES)).replace("\t", "    ").replace("\xa0", " ")
        try:
            root = yaml.compose(text, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(f"line {line}: is not YAML: {error.problem}") from None
        except (yaml.YAMLError, RecursionError, ValueError):
            raise InputError("is not YAML text") from None
        if not isinstance(root, yaml.MappingNode):
            raise InputError("line 1: expected keys and values, as in a EuRoC sensor.yaml")
        self.nodes = self._entries(root)
        if self.word("format_version", "1") != str(FORMAT_VERSION):
            raise self.error("format_version", f"is not {FORMAT_VERSION}: a newer gaitcast may read it")

    @staticmethod
    def _entries(mapping: yaml.MappingNode) -> dict[str, yaml.Node]:
        entries = {}
        for key, value in mapping.value:
            name = key.value.lower() if isinstance(key, yaml.ScalarNode) else ""
            if name in entries:
                raise InputError(f"line {key.start_mark.line + 1}: {name[:40]!r} is given twice")
            entries[name] = value
        return entries

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"line {self.nodes[key.lower()].start_mark.line + 1}: {key} {cause}")

    def word(self, key: str, default: str) -> str:
        node = self.nodes.get(key)
        if node is not None and not isinstance(node, yaml.ScalarNode):
            raise self.error(key, "must be one word")
        return default if node is None else str(node.value).lower()

    def numbers(self, key: str, *counts: int) -> np.ndarray:
        if (node := self.nodes.get(key.lower())) is None:
            raise InputError(f"has no {key}")
        if isinstance(node, yaml.MappingNode):
            node = self._entries(node).get("data", node)
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        try:
            values = [float(item.value) for item in items]
        except (TypeError, ValueError):
            values = []
        if len(values) not in counts or not all(math.isfinite(value) and abs(value) < 1e9 for value in values):
            wanted = "a number" if counts == (1,) else f"a list of {' or '.join(map(str, counts))} numbers"
            raise self.error(key, f"must be {wanted}")
        return np.array(values)

    def pose(self) -> np.ndarray:
        pose = self.numbers("T_BS", 16).reshape(4, 4)
        rotation = pose[:3, :3]
        is_rigid = (
            np.abs(rotation @ rotation.T - np.eye(3)).max() < _ORTHONORMAL_TOLERANCE and np.linalg.det(rotation) > 0
        )
        if not (is_rigid and np.allclose(pose[3], (0, 0, 0, 1))):
            raise self.error("T_BS", "must be a rotation and a translation, row by row, ending in 0, 0, 0, 1")
        if np.linalg.norm(pose[:3, 3]) > _MAX_LEVER_ARM_M:
            raise self.error(
                "T_BS", f"puts the sensor over {_MAX_LEVER_ARM_M:g} m away: give its translation in metres"
            )
        left, _, right = np.linalg.svd(rotation)
        pose[:3, :3] = left @ right
        return pose


def read_sensor_pose(path: Path) -> np.ndarray:
    """(4, 4), from the sensor's axes to the body's."""
    with path_in_errors(path):
        document = _Document(path)
        return document.pose() if "t_bs" in document.nodes else np.eye(4)


def read_camera_calibration(path: Path) -> CameraCalibration:
    with path_in_errors(path):
        document = _Document(path)
        if document.word("camera_model", "pinhole") != "pinhole":
            raise document.error("camera_model", "must be pinhole")
        if (is_fisheye := _FISHEYE.get(document.word("distortion_model", "radtan"))) is None:
            raise document.error("distortion_model", "must be radial-tangential or equidistant")
        width, height = size = document.numbers("resolution", 2)
        if (size % 1).any() or size.min() < MIN_SIDE_PX or size.max() > MAX_SIDE_PX:
            raise document.error("resolution", f"must be a width and a height of {MIN_SIDE_PX} to {MAX_SIDE_PX} pixels")
        fu, fv, cu, cv = document.numbers("intrinsics", 4)
        if not (width / 20 < min(fu, fv) <= max(fu, fv) < 20 * width and 0 < cu < width and 0 < cv < height):
            raise document.error("intrinsics", "must be fu, fv, cu, cv in pixels, with the centre inside the image")
        distortion = np.zeros(4)
        if "distortion_coefficients" in document.nodes:
            distortion = document.numbers("distortion_coefficients", *((4,) if is_fisheye else (4, 5, 8)))
        start_s = float(document.numbers("start_s", 1)[0]) if "start_s" in document.nodes else None
        matrix_px = np.array([[fu, 0, cu], [0, fv, cv], [0, 0, 1]])
        return CameraCalibration((int(width), int(height)), matrix_px, distortion, is_fisheye, document.pose(), start_s)
