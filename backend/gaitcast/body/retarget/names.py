"""Read what a bone's name says, and find the limbs by it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import product

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones, Rig

# The likeliest word first. `leg`, `hip` and `shoulder` mean different bones in different rigs; the chain decides.
_LEG_WORDS = (
    ("thigh", "upperleg", "upleg", "legupper", "legup", "uleg", "femur", "leg", "hip", "足"),
    ("shin", "calf", "lowerleg", "leglower", "lowleg", "loleg", "foreleg", "knee", "tibia", "leg", "ひざ", "膝"),
    ("ankle", "foot", "足首"),
)
_ARM_WORDS = (
    ("upperarm", "uparm", "armupper", "armup", "uarm", "humerus", "shldr", "bicep", "arm", "shoulder", "腕"),
    ("forearm", "lowerarm", "armlower", "lowarm", "loarm", "elbow", "radius", "arm", "ひじ", "肘"),
    ("wrist", "hand", "手首"),
)
TOE_WORDS = ("toebase", "toes", "toe", "ball", "foot", "つま先")
SHOULDER_WORDS = ("clavicle", "collar", "clav", "collarbone", "shoulder", "肩")
HIPS_WORDS = ("hips", "hip", "pelvis")
NECK_WORDS = ("neck", "lowerneck", "necklower", "necktwist", "首")
HEAD_WORDS = ("head", "頭")

_KNOWN = frozenset().union(*_LEG_WORDS, *_ARM_WORDS, TOE_WORDS, SHOULDER_WORDS, HIPS_WORDS, NECK_WORDS, HEAD_WORDS)
_SIDES = {"left": 0, "right": 1, "l": 0, "r": 1, "lf": 0, "lt": 0, "rt": 1, "左": 0, "右": 1}
_FILLERS = frozenset(
    {"mixamorig", "bip", "biped", "cc", "base", "def", "bone", "joint", "jnt", "bind", "bn", "bend", "stretch"}
    | {"b", "c", "j", "m", "x"}
)
_MARKERS = frozenset({"end", "leaf", "nub", "tip", "top", "site"})
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[左右]|[^\x00-\x7f左右]+")
_MAX_CANDIDATES = 8


@dataclass(frozen=True)
class Label:
    word: str  # lower case, without side, numbers or the rig's prefix
    side: int | None  # 0 left, 1 right
    is_marker: bool


def _label(tokens: list[str], prefixes: set[str]) -> Label:
    side = next((_SIDES[token] for token in reversed(tokens) if token in _SIDES), None)
    word = "".join(token for token in tokens if not (token in _SIDES or token in _FILLERS or token in prefixes))
    if side is None and word not in _KNOWN:
        for mark, marked_side in _SIDES.items():  # run together, as in `lfemur` or `LEFTHAND`
            for rest in (word.removeprefix(mark), word.removesuffix(mark)):
                if rest.removesuffix("bend") in _KNOWN:
                    return Label(rest.removesuffix("bend"), marked_side, False)
    return Label(word, side, not _MARKERS.isdisjoint(tokens))


def read_labels(rig: Rig) -> list[Label]:
    tokens = [[token.lower() for token in _TOKEN.findall(re.split(r"[:|]", name)[-1])] for name in rig.names]
    # What most names start with is the character's name. `hand` is in most names of some rigs, and stays.
    counts = Counter(token for name in tokens for token in set(name[:3]))
    prefixes = {token for token, count in counts.items() if count > 0.6 * len(tokens) and token not in _KNOWN}
    return [_label(name, prefixes) for name in tokens]


def _candidates(labels: list[Label], words: tuple[str, ...], side: int) -> list[tuple[int, int]]:
    """(rank, bone), best first."""
    found = [(words.index(x.word), bone) for bone, x in enumerate(labels) if x.side == side and x.word in words]
    return sorted(found)[:_MAX_CANDIDATES]


def _is_kinked(rig: Rig, start: int, end: int) -> bool:
    """Whether a joint between the two is out of line, as no twist bone is."""
    between = [bone for bone in rig.lineage(end) if bone > start] if rig.is_above(start, end) else []
    return any(rig.distance(start, b) + rig.distance(b, end) > 1.005 * rig.distance(start, end) for b in between)


def _limb(rig: Rig, labels: list[Label], words: tuple[tuple[str, ...], ...], side: int) -> list[int | None]:
    options = [_candidates(labels, choices, side) for choices in words]
    fits = []
    for (upper_rank, upper), (lower_rank, lower), (end_rank, end) in product(*options):
        upper_length, lower_length = rig.distance(upper, lower), rig.distance(lower, end)
        if not 0.25 * lower_length < upper_length < 4 * lower_length or rig.is_above(lower, upper):
            continue
        # Rigs made for inverse kinematics often hang the feet from the root.
        breaks = (not rig.is_above(upper, lower)) + (not rig.is_above(lower, end))
        lopsided = not 0.6 * lower_length < upper_length < 1.7 * lower_length
        kinked = _is_kinked(rig, upper, lower) or _is_kinked(rig, lower, end)
        fits.append((breaks, lopsided, upper_rank + lower_rank + end_rank + 1.5 * kinked, upper, lower, end))
    if fits:
        return list(min(fits)[-3:])
    if all(options):
        return [None, None, None]
    firsts = [found[0][1] if found else None for found in options]
    return [None if bone in firsts[:place] else bone for place, bone in enumerate(firsts)]


def limbs_by_name(rig: Rig, labels: list[Label]) -> Bones:
    """As many of the twelve limb joints as the names give."""
    bones: Bones = {}
    for limbs, words in ((ARMS, _ARM_WORDS), (LEGS, _LEG_WORDS)):
        for side, joints in enumerate(limbs):
            found = _limb(rig, labels, words, side)
            bones |= {joint: bone for joint, bone in zip(joints, found, strict=True) if bone is not None}
    return bones
