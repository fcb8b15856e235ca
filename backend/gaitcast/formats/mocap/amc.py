"""AMC, Acclaim's motion file, read with the ASF skeleton beside it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.bvh.hierarchy import parse_number
from gaitcast.formats.bvh.reader import MAX_JOINT_FRAMES, RATE_RANGE_HZ, Bvh
from gaitcast.formats.files import kind_and_stem, path_in_errors, read_text
from gaitcast.formats.mocap.asf import Asf, from_fixed_axis_angles, read_asf, tokenise
from gaitcast.maths import quat_array as qa

MAX_BYTES = 128 << 20
DEFAULT_RATE_HZ = 120.0  # of CMU and HDM05; the format has no agreed place for a rate
_NAMED_SKELETON = re.compile(r"#!OML:ASF.{0,500}?([^\\/\s]{1,200})\.asf", re.IGNORECASE)


def skeleton_file(path: Path) -> Path:
    """The ASF in the same folder whose name begins the AMC's, or that the AMC names, or else the only one."""
    candidates = {
        stem.lower(): file
        for file in sorted(path.parent.glob("*.[aA][sS][fF]*"))
        for kind, stem in [kind_and_stem(file)]
        if kind == "asf"
    }
    stem = kind_and_stem(path)[1].lower()
    if leading := [name for name in candidates if stem.startswith(name) and not stem[len(name) :][:1].isalnum()]:
        return candidates[max(leading, key=len)]
    with path_in_errors(path):
        named = _NAMED_SKELETON.search(read_text(path, MAX_BYTES), 0, 2000)
    if named and named[1].lower() in candidates:
        return candidates[named[1].lower()]
    if len(candidates) != 1:
        raise InputError(f"{path}: its skeleton is not beside it: an ASF file such as {stem.partition('_')[0]}.asf")
    return next(iter(candidates.values()))


@dataclass
class _Frames:
    """The frames of an AMC file as they are parsed."""

    angle_unit_rad: float
    rate_hz: float | None = None
    numbers: list[int] = field(default_factory=list)
    values: dict[int, list[list[float]]] = field(default_factory=dict)  # by bone, then frame

    def read_directive(self, words: list[str], line: int) -> None:
        keyword = words[0].upper()
        if keyword in (":DEGREES", ":RADIANS"):
            self.angle_unit_rad = 1.0 if keyword == ":RADIANS" else math.pi / 180
        elif keyword == ":SAMPLES-PER-SECOND":
            self.rate_hz = parse_number(words[-1], line)

    def start_frame(self, asf: Asf, word: str, line: int) -> None:
        self.check_frame_complete(asf, line)
        self.numbers.append(int(parse_number(word, line)))
        if len(self.numbers) > 1 and self.numbers[-1] != self.numbers[-2] + 1:
            raise InputError(f"line {line}: frame {self.numbers[-1]} follows frame {self.numbers[-2]}")
        if len(self.numbers) * len(asf.bones) > MAX_JOINT_FRAMES:
            raise InputError(f"has over {MAX_JOINT_FRAMES // len(asf.bones)} frames, the most for this skeleton")

    def check_frame_complete(self, asf: Asf, line: int) -> None:
        """Every frame must give the bones that the first did."""
        for bone, rows in self.values.items():
            if len(rows) != len(self.numbers):
                raise InputError(f"line {line}: frame {self.numbers[-1]} must give {asf.bones[bone].name[:40]!r} once")


def _parse(text: str, asf: Asf) -> _Frames:
    frames, line = _Frames(asf.angle_unit_rad), 1
    bone_indices = {bone.name.lower(): index for index, bone in enumerate(asf.bones)}
    for line, words in tokenise(text):
        if words[0].startswith(":"):
            frames.read_directive(words, line)
        elif len(words) == 1 and words[0].isdecimal():
            frames.start_frame(asf, words[0], line)
        elif (index := bone_indices.get(words[0].lower())) is None:
            raise InputError(f"line {line}: {words[0][:40]!r} is not a bone of its ASF skeleton")
        elif len(words) - 1 != (count := len(asf.bones[index].channels)):
            raise InputError(f"line {line}: has {len(words) - 1} values, but the skeleton gives that bone {count}")
        elif not frames.numbers:
            raise InputError(f"line {line}: a frame's number must come first")
        else:
            frames.values.setdefault(index, []).append([parse_number(word, line) for word in words[1:]])
    if not frames.values:
        raise InputError("is not an AMC file: it has no frames")
    frames.check_frame_complete(asf, line)
    return frames


def _as_bvh(asf: Asf, frames: _Frames, rate_hz: float) -> Bvh:
    """A bone becomes the joint at its start, and one without children gets an end site."""
    bones = asf.bones
    leaves = sorted(set(range(len(bones))) - {bone.parent for bone in bones})
    parents = [*(bone.parent for bone in bones), *leaves]
    offsets = np.array([asf.root_position, *(bones[parent].span for parent in parents[1:])])
    local_translations = np.tile(offsets, (len(frames.numbers), 1, 1))
    local_rotations = np.tile([1.0, 0, 0, 0], (len(frames.numbers), len(parents), 1))
    for index, rows in frames.values.items():
        bone, values = bones[index], np.array(rows)
        rotation_columns = [column for column, channel in enumerate(bone.channels) if channel[0] == "r"]
        rotation = from_fixed_axis_angles(
            values[:, rotation_columns] * frames.angle_unit_rad,
            "".join(bone.channels[column][1] for column in rotation_columns),
        )
        local_rotations[:, index] = qa.mul(qa.mul(bone.axes, rotation), qa.inverse(bone.axes))
        for column, (kind, axis) in enumerate((channel[0], channel[1]) for channel in bone.channels):
            if kind == "t":
                along = np.eye(3)["xyz".index(axis)]
                local_translations[:, index] += np.outer(
                    values[:, column], qa.rotate(bone.axes, along) if index else along
                )
    names = [*(bone.name for bone in bones), *(f"{bones[leaf].name}_end" for leaf in leaves)]
    return Bvh(
        names, parents, offsets, rate_hz, local_translations, local_rotations, frozenset(range(len(bones), len(names)))
    )


def read_amc(path: Path, rate_hz: float | None = None) -> Bvh:
    """`rate_hz` is for a file that does not state its own."""
    asf = read_asf(skeleton_file(path))
    with path_in_errors(path):
        frames = _parse(read_text(path, MAX_BYTES), asf)
        rate_hz = frames.rate_hz or rate_hz or DEFAULT_RATE_HZ
        if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
            raise InputError(f"a rate of {rate_hz:g} is not 1 to 2000 frames a second")
    return _as_bvh(asf, frames, rate_hz)
