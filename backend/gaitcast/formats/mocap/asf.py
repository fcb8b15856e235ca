"""ASF, Acclaim's skeleton file. Its motion is in AMC files."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.bvh.hierarchy import MAX_JOINTS, parse_number
from gaitcast.formats.files import path_in_errors, read_text
from gaitcast.maths import quat_array as qa

MAX_BYTES = 4 << 20
ROOT = "root"
_CHANNELS = ("tx", "ty", "tz", "rx", "ry", "rz")

Lines = list[tuple[int, list[str]]]  # each one's number and words


@dataclass
class Bone:
    """In the rest pose every bone lies along its `span`, which is in the world's axes."""

    name: str
    span: np.ndarray = field(default_factory=lambda: np.zeros(3))
    axes: np.ndarray = field(default_factory=lambda: np.array([1.0, 0, 0, 0]))  # that its channels act along
    channels: list[str] = field(default_factory=list)
    parent: int = -1


@dataclass(frozen=True)
class Asf:
    """A parsed ASF skeleton, in the file's own unit."""

    bones: list[Bone]  # the root first, and parents before their children
    root_position: np.ndarray
    angle_unit_rad: float


def tokenise(text: str) -> Lines:
    lines = enumerate(text.split("\n"), 1)
    return [(at, words) for at, line in lines if (words := line.partition("#")[0].split())]


def from_fixed_axis_angles(angles_rad: np.ndarray, order: str) -> np.ndarray:
    """Extrinsic Euler angles as quaternions, the first of `order` first. `angles_rad` is (..., axes of the order)."""
    rotation = np.broadcast_to([1.0, 0, 0, 0], (*angles_rad.shape[:-1], 4))
    for column, axis in enumerate(order):
        rotation = qa.mul(qa.from_rotvec(angles_rad[..., column, None] * np.eye(3)["xyz".index(axis)]), rotation)
    return rotation


def _sections(text: str) -> dict[str, Lines]:
    sections: dict[str, Lines] = {}
    lines: Lines = []
    for at, words in tokenise(text):
        if words[0].startswith(":"):
            lines = sections.setdefault(words[0][1:].lower(), [])
        else:
            lines.append((at, words))
    if missing := [f":{name}" for name in (ROOT, "bonedata", "hierarchy") if name not in sections]:
        raise InputError(f"is not a whole ASF file: it lacks {', '.join(missing)}")
    return sections


def _numbers(words: list[str], count: int, line: int) -> np.ndarray:
    if len(words) <= count:
        raise InputError(f"line {line}: {words[0][:20]} needs {count} number{'s' * (count > 1)}")
    return np.array([parse_number(word, line) for word in words[1 : count + 1]])


def _channels(words: list[str], line: int) -> list[str]:
    channels = [word.lower() for word in words[1:]]
    if not set(channels) <= set(_CHANNELS) or len(set(channels)) < len(channels):
        raise InputError(f"line {line}: the channels must be different ones of {' '.join(_CHANNELS)}")
    return channels


def _axes(angles_rad: np.ndarray, order: str, line: int) -> np.ndarray:
    """The angles are about x, y and z, whatever the order of turning."""
    if sorted(order := order.lower()) != list("xyz"):
        raise InputError(f"line {line}: {order[:20]!r} is not an order of axes such as XYZ")
    return from_fixed_axis_angles(angles_rad[["xyz".index(axis) for axis in order]], order)


def _root(lines: Lines, angle_unit_rad: float) -> tuple[Bone, np.ndarray]:
    given = {words[0].lower(): (words, at) for at, words in lines}
    position, angles = (
        _numbers(given[key][0], 3, given[key][1]) if key in given else np.zeros(3)
        for key in ("position", "orientation")
    )
    words, line = given.get("axis", (["xyz"], 0))
    channels = _channels(*given["order"]) if "order" in given else list(_CHANNELS)
    return Bone(ROOT, axes=_axes(angles * angle_unit_rad, words[-1], line), channels=channels), position


def _check_new_bone(bone: Bone, bones: dict[str, Bone], line: int) -> None:
    if bone.name.lower() in ("", ROOT, *bones):
        raise InputError(f"line {line}: the bone that ends here needs a unique name")
    if len(bones) >= MAX_JOINTS:
        raise InputError(f"line {line}: has over {MAX_JOINTS} bones")


def _bones(lines: Lines, angle_unit_rad: float) -> dict[str, Bone]:
    bones: dict[str, Bone] = {}
    bone, length = Bone(""), 0.0
    for line, words in lines:
        match words[0].lower():
            case "name":
                bone.name = words[-1]
            case "direction":
                bone.span = _numbers(words, 3, line)
            case "length":
                (length,) = _numbers(words, 1, line)
            case "axis":
                bone.axes = _axes(_numbers(words, 3, line) * angle_unit_rad, "".join(words[4:]) or "xyz", line)
            case "dof":
                bone.channels = _channels(words, line)
            case "end":
                _check_new_bone(bone, bones, line)
                bone.span = bone.span * length / (np.linalg.norm(bone.span) or 1)
                bones[bone.name.lower()], bone, length = bone, Bone(""), 0.0
    return bones


def _in_hierarchy(root: Bone, bones: dict[str, Bone], lines: Lines) -> list[Bone]:
    children: dict[str, list[Bone]] = {name: [] for name in (ROOT, *bones)}
    orphans = dict(bones)
    for line, words in lines:
        parent, *names = (word.lower() for word in words)
        for name in names:
            if unknown := [word for word in (parent, name) if word not in children]:
                raise InputError(f"line {line}: {unknown[0][:40]!r} is not a bone of :bonedata")
            if name not in orphans:
                raise InputError(f"line {line}: {name[:40]!r} cannot have another parent")
            children[parent].append(orphans.pop(name))
    ordered: list[Bone] = []
    stack = [root]
    while stack:
        ordered.append(bone := stack.pop())
        for child in reversed(children.pop(bone.name.lower())):
            child.parent = len(ordered) - 1
            stack.append(child)
    if children:
        raise InputError(f"the :hierarchy does not join {min(children)[:40]!r} to the root")
    return ordered


def read_asf(path: Path) -> Asf:
    """Lengths stay in the file's own unit, which exporters often misstate."""
    with path_in_errors(path):
        sections = _sections(read_text(path, MAX_BYTES))
        units = {words[0].lower(): words[-1].lower() for _, words in sections.get("units", [])}
        angle_unit_rad = 1.0 if units.get("angle", "deg").startswith("rad") else math.pi / 180
        root, position = _root(sections[ROOT], angle_unit_rad)
        bones = _in_hierarchy(root, _bones(sections["bonedata"], angle_unit_rad), sections["hierarchy"])
    return Asf(bones, position, angle_unit_rad)
