"""The model file: excerpts of motion at 30 Hz, segmented and registered. It holds no sensor signals."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from pathlib import Path
from typing import IO

import numpy as np

from gaitcast.body.motion import mirror_rotations
from gaitcast.body.skeleton import JOINTS
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays, write_arrays
from gaitcast.maths import quat_array as qa

KIND = "hmm"
FORMAT_VERSION = 1
MAX_FRAMES = 200_000
MARGIN_FRAMES = 3  # before and after each excerpt, for its derivatives
UNLABELLED = -1
PHASES = 8
MAX_STEPS = 64  # frames of a reference segment
_ROTATION_STEP_RAD = 2e-4  # rotation vectors are stored as 16-bit multiples of this
_MAX_STATURES = 1e5


class Activity(IntEnum):
    """The phases of all but the first two are 0 to 3 on the right foot, and 4 to 7 the same on the left."""

    STAND = 0
    JUMP = 1
    WALK = 2
    WALK_BACKWARDS = 3
    RUN = 4
    HOP = 5
    SIDE_STEP_OUT = 6  # the swinging foot moves away from the other
    SIDE_STEP_IN = 7


@dataclass(frozen=True)
class Examples:
    """Labelled motion, one row per frame. Lengths are in statures. The field names are the model file's keys."""

    rotations: np.ndarray  # (frames, 22, 4), world rotations with the heading removed
    heading_rad: np.ndarray  # unwrapped
    hips: np.ndarray  # (frames, 3), in the world
    contacts: np.ndarray  # (frames, 2)
    activity: np.ndarray  # `UNLABELLED` in the margins
    phase: np.ndarray
    begins: np.ndarray  # true at each segment's first frame
    step: np.ndarray  # the frame of its phase's reference segment that this one is registered to

    def __len__(self) -> int:
        return len(self.hips)

    def __getitem__(self, frames: slice) -> "Examples":
        return Examples(*(getattr(self, name)[frames] for name in _FIELDS))

    def mirrored(self) -> "Examples":
        return replace(
            self,
            rotations=mirror_rotations(self.rotations),
            heading_rad=-self.heading_rad,
            hips=self.hips * np.array([-1, 1, 1], np.float32),
            contacts=self.contacts[:, ::-1],
            phase=np.where(self.activity > Activity.JUMP, (self.phase + PHASES // 2) % PHASES, self.phase),
        )


_FIELDS = tuple(field.name for field in fields(Examples))


def concatenate_examples(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate([getattr(part, name) for part in parts]) for name in _FIELDS))


def write_examples(file: IO[bytes], examples: Examples, sites: tuple[str, ...]) -> None:
    """A model with `sites` uses only sensors at those sites."""
    arrays = {name: getattr(examples, name).astype(np.int8) for name in _FIELDS[3:]}
    arrays["rotations"] = np.rint(qa.to_rotvec(examples.rotations) / _ROTATION_STEP_RAD).astype(np.int16)
    arrays["heading_rad"], arrays["hips"] = examples.heading_rad.astype(np.float32), examples.hips.astype(np.float32)
    write_arrays(file, KIND, FORMAT_VERSION, arrays | {"sites": np.array(sites, str)})


def read_examples(path: Path) -> tuple[Examples, tuple[str, ...]]:
    arrays = read_arrays(path, KIND, FORMAT_VERSION, (*_FIELDS, "sites"))
    frames, sites = arrays["activity"].size, tuple(map(str, arrays["sites"].ravel()[:3]))
    # Name: the shape of a row, and the lowest and highest value.
    layout = {
        "rotations": ((len(JOINTS), 3), -np.pi / _ROTATION_STEP_RAD - 1, np.pi / _ROTATION_STEP_RAD + 1),
        "heading_rad": ((), -_MAX_STATURES, _MAX_STATURES),
        "hips": ((3,), -_MAX_STATURES, _MAX_STATURES),
        "contacts": ((2,), 0, 1),
        "activity": ((), UNLABELLED, max(Activity)),
        "phase": ((), 0, PHASES - 1),
        "begins": ((), 0, 1),
        "step": ((), 0, MAX_STEPS - 1),
    }
    for name, (row, lowest, highest) in layout.items():
        values = arrays[name]
        is_valid = values.shape == (frames, *row) and values.dtype.kind == ("f" if name in _FIELDS[1:3] else "i")
        if not (is_valid and frames and lowest <= values.min() and values.max() <= highest):
            raise InputError(f"{path}: {name} has the wrong shape or values")
    labelled = np.flatnonzero(arrays["activity"] != UNLABELLED)
    if not 0 < len(labelled) <= MAX_FRAMES or frames > (1 + 2 * MARGIN_FRAMES) * len(labelled):
        raise InputError(f"{path}: must hold 1 to {MAX_FRAMES} frames of examples")
    if labelled[0] < MARGIN_FRAMES or labelled[-1] >= frames - MARGIN_FRAMES or not arrays["begins"][labelled[0]]:
        raise InputError(f"{path}: its examples are cut short")
    if len(sites) > 2 or not set(sites) <= set(SITE_INDEX):
        raise InputError(f"{path}: sites must name at most two sensor sites")
    arrays["rotations"] = qa.from_rotvec(arrays["rotations"].astype(np.float32) * _ROTATION_STEP_RAD)
    return Examples(*(arrays[name] for name in _FIELDS)), sites
