"""Read BVH files: `read_bvh` for any hierarchy, `read_motion` for the canonical skeleton."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError
from gaitcast.formats.bvh.hierarchy import MAX_VALUE, Joint, parse_number, read_hierarchy
from gaitcast.formats.files import path_in_errors, read_text
from gaitcast.maths import quat_array as qa

MAX_BYTES = 512 << 20
MAX_HEADER_CHARACTERS = 4 << 20
MAX_JOINT_FRAMES = 20_000_000  # three hours of our skeleton at 60 Hz
RATE_RANGE_HZ = (0.99, 2001.0)

_TIMING = re.compile(r"\bFrames[ \t]{0,9}:?[ \t]*(\S+)\s+Frame[ \t]?Time[ \t]{0,9}:?[ \t]*(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class Bvh:
    """A skeleton and its motion in the file's own unit and axes. Parents come before their children."""

    names: list[str]
    parents: list[int]
    offsets: np.ndarray  # (joints, 3)
    rate_hz: float
    local_translations: np.ndarray  # (frames, joints, 3): position channels where there are any, else the offset
    local_rotations: np.ndarray  # (frames, joints, 4)
    end_sites: frozenset[int] = frozenset()
    rotation_orders: tuple[str, ...] = ()  # of each joint's channels, such as "ZXY"

    def resolved_local_translations(self) -> np.ndarray:
        """Restores the offset of joints whose position channels are relative to it, and so hold zeros."""
        median_lengths = np.linalg.norm(np.median(self.local_translations, axis=0), axis=-1)
        return (
            self.local_translations
            + self.offsets * (median_lengths < 0.1 * np.linalg.norm(self.offsets, axis=-1))[:, None]
        )


def forward_kinematics(
    parents: list[int], local_translations: np.ndarray, local_rotations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """World positions (frames, joints, 3) and world rotations (frames, joints, 4)."""
    positions, rotations = local_translations.copy(), local_rotations.copy()
    for joint, parent in enumerate(parents):
        if parent >= 0:
            positions[:, joint] = positions[:, parent] + qa.rotate(rotations[:, parent], positions[:, joint])
            rotations[:, joint] = qa.mul(rotations[:, parent], rotations[:, joint])
    return positions, rotations


def _parse_rows_slowly(lines: list[str], first_line: int, width: int) -> np.ndarray:
    """The fallback for a bad file, which can report the line and the cause."""
    rows = []
    for line, text in enumerate(lines, first_line):
        if (words := text.split()) and not words[0].startswith("#"):
            if len(words) != width:
                raise InputError(f"line {line}: has {len(words)} values, but the hierarchy has {width} channels")
            rows.append(np.array([parse_number(word, line) for word in words]))
    return np.array(rows).reshape(-1, width)


def _parse_rows(body: str, first_line: int, width: int) -> np.ndarray:
    lines = body.replace(",", ".").split("\n")
    try:
        rows = np.loadtxt(lines, ndmin=2, comments=None) if body.strip() else np.empty((0, width))
    except ValueError:
        return _parse_rows_slowly(body.split("\n"), first_line, width)
    is_valid = rows.shape[1] == width and (np.abs(rows) <= MAX_VALUE).all()
    return rows if is_valid else _parse_rows_slowly(body.split("\n"), first_line, width)


def _parse(text: str) -> tuple[list[Joint], float, np.ndarray]:
    timing = _TIMING.search(text, 0, MAX_HEADER_CHARACTERS)
    if not timing:
        if len(text) > MAX_HEADER_CHARACTERS:
            raise InputError(
                f"is not a BVH file: no Frames and Frame Time in its first {MAX_HEADER_CHARACTERS >> 20} MB"
            )
        read_hierarchy(text)
        raise InputError("is cut short: the lines Frames and Frame Time are missing")
    joints = read_hierarchy(text[: timing.start()])
    count_line, time_line = (text.count("\n", 0, timing.start(group)) + 1 for group in (1, 2))
    count, frame_time_s = parse_number(timing[1], count_line), parse_number(timing[2], time_line)
    if not 1 / RATE_RANGE_HZ[1] <= frame_time_s <= 1 / RATE_RANGE_HZ[0]:
        raise InputError(f"line {time_line}: a Frame Time of {frame_time_s:g} s is not 1 to 2000 frames a second")
    body = text[timing.end() :]
    if max(count, body.count("\n") - 2) * len(joints) > MAX_JOINT_FRAMES:
        raise InputError(f"has over {MAX_JOINT_FRAMES // len(joints)} frames, the most for {len(joints)} joints")
    values = _parse_rows(body, time_line, sum(len(joint.channels) for joint in joints))
    if not len(values) or len(values) < count - 1:  # exporters often count one too many
        raise InputError(f"line {count_line}: declares {count:.0f} frames, but has {len(values)}")
    return joints, 1 / frame_time_s, values


def read_bvh(path: Path) -> Bvh:
    with path_in_errors(path):
        joints, rate_hz, values = _parse(read_text(path, MAX_BYTES))
    offsets = np.array([joint.offset for joint in joints])
    local_translations = np.tile(offsets, (len(values), 1, 1))
    local_rotations = np.tile([1.0, 0, 0, 0], (len(values), len(joints), 1))
    columns = iter(values.T)
    for index, joint in enumerate(joints):
        for channel, column in zip(joint.channels, columns, strict=False):
            axis = "xyz".index(channel[0])
            if channel.endswith("position"):
                local_translations[:, index, axis] = column
            elif channel.endswith("rotation"):
                rotation = qa.from_rotvec(np.outer(np.radians(column), np.eye(3)[axis]))
                local_rotations[:, index] = qa.mul(local_rotations[:, index], rotation)
    names, parents = [joint.name for joint in joints], [joint.parent for joint in joints]
    end_sites = frozenset(index for index, joint in enumerate(joints) if joint.is_end_site)
    orders = tuple("".join(c[0].upper() for c in joint.channels if c.endswith("rotation")) for joint in joints)
    return Bvh(names, parents, offsets, rate_hz, local_translations, local_rotations, end_sites, orders)


def canonical_motion(bvh: Bvh) -> Motion:
    if missing := [name for name in JOINTS if name not in bvh.names]:
        raise InputError(f"lacks the joints {', '.join(missing)}")
    indices = [bvh.names.index(name) for name in JOINTS]
    offsets_m = bvh.offsets[indices] / 100
    offsets_m[0] = 0
    return Motion(bvh.rate_hz, offsets_m, bvh.local_translations[:, indices[0]] / 100, bvh.local_rotations[:, indices])


def read_motion(path: Path) -> Motion:
    """A take as `gaitcast animate` writes them: our 22 joints, centimetres, Y up, zero pose the T-pose."""
    bvh = read_bvh(path)
    with path_in_errors(path):
        return canonical_motion(bvh)
