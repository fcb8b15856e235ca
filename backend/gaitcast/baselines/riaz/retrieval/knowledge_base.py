"""The knowledge base (Riaz, 3.4.1) and its file: poses, simulated accelerometer readings and foot contacts."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from gaitcast.body.motion import mirror_rotations
from gaitcast.body.skeleton import JOINTS
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays, write_arrays
from gaitcast.maths import quat_array as qa

KIND = "retrieval"
FORMAT_VERSION = 1
MAX_FRAMES = 1_000_000  # before mirroring: over nine hours
SENSORS = tuple(SITES[SITE_INDEX[name]] for name in ("pelvis", "left_forearm", "right_forearm"))
MIN_CLIP_FRAMES = 3  # a pose needs one on either side, for its velocity and acceleration
_QUATERNION_STEP = 1 / 400
_FORCE_STEP_M_S2 = 0.05
_MAX_QUANTISED = 16000  # so that a difference fits in 16 bits
_NORM_TOLERANCE = 0.1
_SHAPES = {"rotations": (len(JOINTS), 4), "forces": (len(SENSORS), 3), "contacts": (2,), "starts": ()}


@dataclass(frozen=True)
class KnowledgeBase:
    """Concatenated clips at the observation rate. Every array has frames as its first axis."""

    world_rotations: np.ndarray  # (22, 4), with the body's heading removed; not quite unit
    forces_m_s2: np.ndarray  # (3 sensors, 3), with gravity, in the bones' axes; the mean since the frame before
    contacts: np.ndarray  # (2,), true where the foot is down
    starts: np.ndarray  # true at the first frame of each clip

    def __len__(self) -> int:
        return len(self.starts)

    def with_mirror_image(self) -> "KnowledgeBase":
        return KnowledgeBase(
            np.concatenate(
                [self.world_rotations, mirror_rotations(self.world_rotations)], dtype=self.world_rotations.dtype
            ),
            np.concatenate([self.forces_m_s2, self.forces_m_s2[:, [0, 2, 1]] * np.array([-1, 1, 1], np.float32)]),
            np.concatenate([self.contacts, self.contacts[:, ::-1]]),
            np.tile(self.starts, 2),
        )

    def poses(self, frames: np.ndarray) -> np.ndarray:
        return qa.unit(self.world_rotations[frames])


def _delta_encode(values: np.ndarray, step: float) -> np.ndarray:
    """Quantise and delta-encode each channel, which compresses well."""
    steps = np.rint(values / step).clip(-_MAX_QUANTISED, _MAX_QUANTISED)
    return np.ascontiguousarray(np.moveaxis(np.diff(steps, axis=0, prepend=0), 0, -1), np.int16)


def _delta_decode(changes: np.ndarray, step: float) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(changes.cumsum(-1, np.int16), -1, 0)) * np.float32(step)


def write_knowledge_base(file: IO[bytes], base: KnowledgeBase) -> None:
    arrays = {
        "rotations": _delta_encode(qa.continuous(base.world_rotations), _QUATERNION_STEP),
        "forces": _delta_encode(base.forces_m_s2, _FORCE_STEP_M_S2),
        "contacts": base.contacts.T,
        "starts": base.starts,
    }
    write_arrays(file, KIND, FORMAT_VERSION, arrays)


def read_knowledge_base(path: Path) -> KnowledgeBase:
    arrays = read_arrays(path, KIND, FORMAT_VERSION, _SHAPES)
    frames = arrays["starts"].size
    if frames > MAX_FRAMES:
        raise InputError(f"{path}: holds {frames} frames, and the maximum is {MAX_FRAMES}")
    for name, shape in _SHAPES.items():
        kind = np.int16 if name in ("rotations", "forces") else np.bool_
        if arrays[name].shape != (*shape, frames) or arrays[name].dtype != kind:
            raise InputError(f"{path}: {name} has the wrong shape or type")
    edges = np.flatnonzero(np.append(arrays["starts"], True))
    if not frames or edges[0] or np.diff(edges).min() < MIN_CLIP_FRAMES:
        raise InputError(f"{path}: must hold clips of {MIN_CLIP_FRAMES} frames or more")
    rotations = _delta_decode(arrays["rotations"], _QUATERNION_STEP)
    if np.abs(qa.dot(rotations, rotations) - 1).max() > _NORM_TOLERANCE:
        raise InputError(f"{path}: holds rotations that are not unit quaternions")
    return KnowledgeBase(
        rotations, _delta_decode(arrays["forces"], _FORCE_STEP_M_S2), arrays["contacts"].T, arrays["starts"]
    )
