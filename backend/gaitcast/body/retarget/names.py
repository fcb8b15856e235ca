"""Parse bone names, and find the limbs by them."""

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
_END_BONE_WORDS = frozenset({"end", "leaf", "nub", "tip", "top", "site"})
_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[左右]|[^\x00-\x7f左右]+")
_MAX_CANDIDATES = 8
_PREFIX_SHARE = 0.6  # of all names
_MAX_STRAIGHT_DETOUR = 1.005  # the path through a joint over the direct distance
# A limb's upper bone over its lower one, in length.
_POSSIBLE_LENGTH_RATIOS = (0.25, 4)
_USUAL_LENGTH_RATIOS = (0.6, 1.7)
_BENT_PENALTY = 1.5  # in ranks of a word


@dataclass(frozen=True)
class Label:
    """A bone's name, parsed."""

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
    return Label(word, side, not _END_BONE_WORDS.isdisjoint(tokens))


def read_labels(rig: Rig) -> list[Label]:
    tokens = [[token.lower() for token in _TOKEN.findall(re.split(r"[:|]", name)[-1])] for name in rig.names]
    # What most names start with is the character's name. `hand` is in most names of some rigs, and stays.
    counts = Counter(token for name in tokens for token in set(name[:3]))
    prefixes = {token for token, count in counts.items() if count > _PREFIX_SHARE * len(tokens) and token not in _KNOWN}
    return [_label(name, prefixes) for name in tokens]


def _candidates(labels: list[Label], words: tuple[str, ...], side: int) -> list[tuple[int, int]]:
    """(rank, bone), best first."""
    found = [(words.index(x.word), bone) for bone, x in enumerate(labels) if x.side == side and x.word in words]
    return sorted(found)[:_MAX_CANDIDATES]


def _is_bent(rig: Rig, start: int, end: int) -> bool:
    """Whether a joint between the two is out of line, as no twist bone is."""
    between = [bone for bone in rig.path_from_root(end) if bone > start] if rig.is_ancestor(start, end) else []
    longest = _MAX_STRAIGHT_DETOUR * rig.distance(start, end)
    return any(rig.distance(start, bone) + rig.distance(bone, end) > longest for bone in between)


def _has_ratio(upper_length: float, lower_length: float, ratios: tuple[float, float]) -> bool:
    return ratios[0] * lower_length < upper_length < ratios[1] * lower_length


def _limb(rig: Rig, labels: list[Label], words: tuple[tuple[str, ...], ...], side: int) -> list[int | None]:
    options = [_candidates(labels, choices, side) for choices in words]
    fits = []
    for (upper_rank, upper), (lower_rank, lower), (end_rank, end) in product(*options):
        upper_length, lower_length = rig.distance(upper, lower), rig.distance(lower, end)
        if not _has_ratio(upper_length, lower_length, _POSSIBLE_LENGTH_RATIOS) or rig.is_ancestor(lower, upper):
            continue
        # Rigs made for inverse kinematics often parent the feet to the root.
        breaks = (not rig.is_ancestor(upper, lower)) + (not rig.is_ancestor(lower, end))
        is_unbalanced = not _has_ratio(upper_length, lower_length, _USUAL_LENGTH_RATIOS)
        is_bent = _is_bent(rig, upper, lower) or _is_bent(rig, lower, end)
        fits.append(
            (breaks, is_unbalanced, upper_rank + lower_rank + end_rank + _BENT_PENALTY * is_bent, upper, lower, end)
        )
    if fits:
        return list(min(fits)[-3:])
    if all(options):
        return [None, None, None]
    best = [found[0][1] if found else None for found in options]
    return [None if bone in best[:index] else bone for index, bone in enumerate(best)]


def limbs_by_name(rig: Rig, labels: list[Label]) -> Bones:
    """As many of the twelve limb joints as the names give."""
    bones: Bones = {}
    for limbs, words in ((ARMS, _ARM_WORDS), (LEGS, _LEG_WORDS)):
        for side, joints in enumerate(limbs):
            found = _limb(rig, labels, words, side)
            bones |= {joint: bone for joint, bone in zip(joints, found, strict=True) if bone is not None}
    return bones
