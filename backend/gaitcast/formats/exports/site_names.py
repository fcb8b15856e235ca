"""Map a sensor's label to a site: `LFemur`, `Right Lower Leg`, `tibia_l_imu`."""

import re
from itertools import pairwise

from gaitcast.formats.exports.column_names import words_of

_PARTS = {
    "head": "head forehead",
    "chest": "chest sternum thorax torso t8",
    "pelvis": "pelvis sacrum hips waist lumbar lowerback",
    "upper_arm": "upperarm humerus",
    "forearm": "forearm lowerarm radius ulna wrist",
    "hand": "hand",
    "thigh": "thigh femur upperleg",
    "shin": "shin shank tibia calf lowerleg",
    "foot": "foot shoe",
}
_PART = {word: part for part, words in _PARTS.items() for word in words.split()}
_UNPAIRED = ("head", "chest", "pelvis")
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_COMPOUND = re.compile(rf"\b({'|'.join(_SIDES)})({'|'.join(_PART)})\b")


def site_from_label(label: str) -> str | None:
    """None unless it names exactly one."""
    words = _COMPOUND.sub(r"\1 \2", " ".join(words_of(label))).split()
    pairs = [first + second for first, second in pairwise(words)]
    parts = {_PART[word] for word in (*words, *pairs) if word in _PART}
    sides = {_SIDES[word] for word in words if word in _SIDES}
    if len(parts) != 1:
        return None
    if (part := parts.pop()) in _UNPAIRED:
        return part
    return f"{sides.pop()}_{part}" if len(sides) == 1 else None
