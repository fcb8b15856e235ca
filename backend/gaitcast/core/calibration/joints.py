"""What joints say of two bones' relative heading: a knee is a hinge, and the others have a usual range."""

import cmath
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_MIN_WEIGHT = 0.01
_SEATED_SPLAY_RAD = math.radians(12)  # of a thigh at a right angle to the trunk: people sit with their knees apart
_LIMITED_WEIGHT = 0.6  # with less, the axes are too far from level for a limit to apply


@dataclass(frozen=True)
class _Joint:
    """From a part of the body to the next towards the head, over all the postures that people rest in. In degrees."""

    parent: str
    twist: float  # the spread of the angle between the two bones' X axes
    limit: float  # of that angle
    flexion: float  # the usual turn about X
    flexion_spread: float


_JOINTS = {
    "chest": _Joint("head", 25, 180, 0, 25),  # no limit: the headset may be in a hand
    "pelvis": _Joint("chest", 10, 55, -15, 20),
    "thigh": _Joint("pelvis", 25, 85, -45, 35),
    "shin": _Joint("thigh", 7, 35, 55, 40),
    "foot": _Joint("shin", 14, 55, 15, 25),
    "forearm": _Joint("hand", 25, 95, 0, 180),  # X runs along both
}


def _parent(site: int) -> int | None:
    joint = _JOINTS.get(SITES[site].part)
    if joint is None:
        return None
    side = SITES[site].name.removesuffix(SITES[site].part)
    return SITE_INDEX.get(side + joint.parent, SITE_INDEX.get(joint.parent))


_PARENTS = [_parent(site) for site in range(len(SITES))]


def _level(bone: Quat, axis: Vec) -> complex:
    x, _, z = quat.rotate(bone, axis)
    return complex(z, x)


class Link:
    """The joints between the bones of two sites, taken together."""

    def __init__(self, child: int, parent: int, joints: list[_Joint]) -> None:
        self.child, self.parent = child, parent
        self.spread_rad = math.radians(math.hypot(*[joint.twist for joint in joints]))
        self._limit_rad = math.radians(sum([joint.limit for joint in joints]))
        self._splay_rad = {"left_thigh": _SEATED_SPLAY_RAD, "right_thigh": -_SEATED_SPLAY_RAD}.get(
            SITES[child].name, 0.0
        )
        flexion_rad = math.radians(sum([joint.flexion for joint in joints]))
        self._parents_up = quat.rotate(quat.about(vec.LEFT, -flexion_rad), vec.UP)  # in the child's axes
        self._up_weight = (self.spread_rad / math.radians(math.hypot(*[j.flexion_spread for j in joints]))) ** 2

    def twist(self, child: Quat, parent: Quat) -> tuple[float, float]:
        """How far the child is turned about the vertical from its usual pose, and the weight of that, 1 at best.

        On someone's side the X axes are vertical, and only the usual flexion tells.
        """
        splay_rad = self._splay_rad * min(1 - vec.dot(quat.rotate(child, vec.UP), quat.rotate(parent, vec.UP)), 1.0)
        lefts = _level(child, vec.LEFT) * _level(parent, (math.cos(splay_rad), 0.0, -math.sin(splay_rad))).conjugate()
        ups = _level(child, self._parents_up) * _level(parent, vec.UP).conjugate()
        both = lefts + self._up_weight * ups
        return cmath.phase(both), min(max(abs(both), _MIN_WEIGHT), 1.0)

    def is_impossible(self, twist_rad: float, weight: float) -> bool:
        """Whether no body could make this twist."""
        return abs(twist_rad) > self._limit_rad and weight > _LIMITED_WEIGHT


def links(sites: Collection[int]) -> list[Link]:
    """From each of these sites to the nearest of them towards the head."""
    return _links(tuple(sites))


@lru_cache(maxsize=64)
def _links(sites: tuple[int, ...]) -> list[Link]:
    found = []
    for child in sites:
        site, joints = child, []
        while (parent := _PARENTS[site]) is not None:
            joints.append(_JOINTS[SITES[site].part])
            if parent in sites:
                found.append(Link(child, parent, joints))
                break
            site = parent
    return found
