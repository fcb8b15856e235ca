"""A character's skeleton at rest. Bone axes differ between tools, so only joint positions are kept."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from gaitcast.body.skeleton import FEET, FOREARMS, HANDS, HEAD, HIPS, JOINTS, PARENTS, SHINS, THIGHS, UPPER_ARMS
from gaitcast.errors import InputError
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

MAX_BONES = 5000

# Each is the pair (left, right) of a limb's three joints, from the trunk outwards.
ARMS = tuple(zip(UPPER_ARMS, FOREARMS, HANDS, strict=True))
LEGS = tuple(zip(THIGHS, SHINS, FEET, strict=True))
REQUIRED = (HIPS, HEAD, *ARMS[0], *ARMS[1], *LEGS[0], *LEGS[1])

Bones = dict[int, int]  # a bone of the rig for each of our joints that it has


class NotHumanoidError(InputError):
    """`found` holds the bones that were recognised, for the user to complete."""

    def __init__(self, cause: str, found: Bones) -> None:
        super().__init__(cause)
        self.found = found


@dataclass(frozen=True)
class Rig:
    """A hierarchy of named bones in rig space: right-handed, Y up, any unit. It need not stand upright there."""

    names: tuple[str, ...]  # unique
    parents: tuple[int, ...]  # each before its children; -1 for none
    positions: tuple[Vec, ...]  # of each bone's head
    declared: Mapping[int, int] = field(default_factory=dict)  # the file's own bone map
    markers: frozenset[int] = frozenset()  # end bones, which only show where their parent ends
    skin: tuple[Vec, ...] = ()  # vertices of the mesh at rest, to find the soles

    def __post_init__(self) -> None:
        if len(self.names) > MAX_BONES:
            raise InputError(f"has over {MAX_BONES} bones")
        for name, position in zip(self.names, self.positions, strict=True):
            if not all(abs(value) < 1e12 for value in position):
                raise InputError(f"the position of the bone {name!r} is not finite")

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """The top bones are listed under -1."""
        children: dict[int, list[int]] = {bone: [] for bone in range(-1, len(self.names))}
        for bone, parent in enumerate(self.parents):
            children[parent].append(bone)
        return children

    def path_from_root(self, bone: int) -> list[int]:
        """From a top bone down to this one."""
        bones = []
        while bone >= 0:
            bones.append(bone)
            bone = self.parents[bone]
        return bones[::-1]

    def is_ancestor(self, ancestor: int, bone: int) -> bool:
        while bone > ancestor:
            bone = self.parents[bone]
            if bone == ancestor:
                return True
        return False

    def common_ancestor(self, *bones: int) -> int:
        """The lowest common ancestor, which may be one of these bones; -1 if there is none."""
        return max(set.intersection(*(set(self.path_from_root(bone)) for bone in bones)), default=-1)

    def descendants(self, bone: int) -> list[int]:
        found = list(self.children[bone])
        for child in found:
            found.extend(self.children[child])
        return found

    def span(self, start: int, end: int) -> Vec:
        return vec.sub(self.positions[end], self.positions[start])

    def distance(self, first: int, second: int) -> float:
        return math.dist(self.positions[first], self.positions[second])

    def middle(self, first: int, second: int) -> Vec:
        return vec.lerp(self.positions[first], self.positions[second], 0.5)

    def subset(self, kept: list[int]) -> "Rig":
        """These bones, given in rising order, each under its nearest kept ancestor."""
        index = {bone: new for new, bone in enumerate(kept)}
        nearest = {-1: -1}
        for bone, parent in enumerate(self.parents):
            nearest[bone] = index.get(bone, nearest[parent])
        return Rig(
            tuple(self.names[bone] for bone in kept),
            tuple(nearest[self.parents[bone]] for bone in kept),
            tuple(self.positions[bone] for bone in kept),
            markers=frozenset(index[bone] for bone in self.markers if bone in index),
        )


def mapped_parent(bones: Bones, joint: int) -> int:
    """The nearest joint above this one that the rig has; -1 for the hips."""
    joint = PARENTS[joint]
    while joint >= 0 and joint not in bones:
        joint = PARENTS[joint]
    return joint


def leg_length(rig: Rig, bones: Bones) -> float:
    """From hip joint to ankle, the mean of both. Other sizes are relative to it."""
    return sum(rig.distance(bones[a], bones[b]) + rig.distance(bones[b], bones[c]) for a, b, c in LEGS) / 2


def joint_names(joints: Iterable[int]) -> str:
    return ", ".join(JOINTS[joint] for joint in sorted(joints))


def unique_names(names: Iterable[str]) -> tuple[str, ...]:
    """A repeated name gets `#2`, `#3` and so on, so that a bone map can tell the bones apart."""
    unique: dict[str, None] = {}
    counts: dict[str, int] = {}
    for name in names:
        candidate = name
        while candidate in unique:
            counts[name] = counts.get(name, 1) + 1
            candidate = f"{name}#{counts[name]}"
        unique[candidate] = None
    return tuple(unique)
