"""Decide which bone of a rig is which of our joints: by the file's own map, by names, or by shape."""

from collections.abc import Mapping
from typing import NamedTuple

from gaitcast.body.retarget.names import HEAD_WORDS, HIPS_WORDS, Label, limbs_by_name, read_labels
from gaitcast.body.retarget.rig import (
    ARMS,
    LEGS,
    REQUIRED,
    Bones,
    NotHumanoidError,
    Rig,
    joint_names,
    leg_length,
    mapped_parent,
)
from gaitcast.body.retarget.shape import limbs_by_shape
from gaitcast.body.retarget.trunk import complete_bones
from gaitcast.body.skeleton import FEET, HEAD, HIPS, JOINTS, MIRRORED, THIGHS, UPPER_ARMS
from gaitcast.errors import InputError
from gaitcast.maths import vec

Corrections = Mapping[str, str | None]  # by our joint's name: a bone's name, or None to leave the joint out

DEFORM_PREFIX = "DEF-"  # Rigify's bones that move the skin; its hundreds of others only control them
_LIMB_JOINTS = frozenset(REQUIRED) - {HIPS, HEAD}
# In leg lengths: how far toes or knees must lie ahead to show which way the rig faces.
_STRONG_FACING_CUE = 0.05
_WEAK_FACING_CUE = 0.01
_MIN_BONE_LENGTH = 1e-3  # leg lengths


class _QuadrupedThresholds(NamedTuple):
    min_limb_alignment_cos: float = 0.5
    max_trunk_along_limbs_cos: float = 0.55
    min_arm_reach: float = 0.35  # leg lengths
    max_hands_to_feet_height: float = 0.45  # leg lengths


_QUADRUPED = _QuadrupedThresholds()


class FourLegsError(NotHumanoidError):
    """An animal, or a person who crawls."""


def is_on_all_fours(rig: Rig, bones: Bones) -> bool:
    """Arms and legs point the same way, across the trunk, and end level with each other."""
    hips, feet, shoulders, hands = (
        rig.middle(bones[left[index]], bones[right[index]]) for left, right in (LEGS, ARMS) for index in (0, 2)
    )
    legs, arms = vec.unit(vec.sub(feet, hips)), vec.unit(vec.sub(hands, shoulders))
    down = vec.unit(vec.add(legs, arms))
    return (
        vec.dot(legs, arms) > _QUADRUPED.min_limb_alignment_cos
        and vec.dot(vec.sub(hands, shoulders), down) > _QUADRUPED.min_arm_reach * leg_length(rig, bones)
        and abs(vec.dot(vec.unit(vec.sub(shoulders, hips)), down)) < _QUADRUPED.max_trunk_along_limbs_cos
        and abs(vec.dot(vec.sub(hands, feet), down)) < _QUADRUPED.max_hands_to_feet_height * leg_length(rig, bones)
    )


def _facing_cues(rig: Rig, bones: Bones) -> tuple[float, float, vec.Vec]:
    """How far the toes and the knees lie ahead if the sides are correct, in leg lengths; and that forward direction."""
    up = vec.sub(rig.middle(*(bones[j] for j in UPPER_ARMS)), rig.middle(*(bones[j] for j in THIGHS)))
    ahead = vec.unit(vec.cross(rig.span(bones[THIGHS[1]], bones[THIGHS[0]]), up))
    leg = leg_length(rig, bones)
    toes = knees = 0.0
    for foot in (bones[joint] for joint in FEET):
        reaches = [
            vec.dot(rig.span(foot, bone), ahead) for bone in rig.descendants(foot) if rig.distance(foot, bone) < leg
        ]
        toes += max(reaches, key=abs, default=0.0)
    for limbs, sign in ((LEGS, 1), (ARMS, -1)):  # elbows point back
        for upper, lower, end in limbs:
            knees += sign * vec.dot(vec.sub(rig.positions[bones[lower]], rig.middle(bones[upper], bones[end])), ahead)
    return toes / leg / 2, knees / leg / 4, ahead


def _is_mirrored(rig: Rig, labels: list[Label], bones: Bones) -> bool:
    """Toes that clearly point one way outrank names, which a mirrored model has on the wrong sides."""
    toes, knees, ahead = _facing_cues(rig, bones)
    stands = vec.dot(rig.span(bones[THIGHS[0]], bones[FEET[0]]), rig.span(bones[THIGHS[0]], bones[UPPER_ARMS[0]])) < 0
    if stands and abs(toes) > _STRONG_FACING_CUE:
        return toes < 0
    sides = [(labels[bones[joint]].side, side) for pair in (ARMS, LEGS) for side in range(2) for joint in pair[side]]
    if votes := sum(1 if named == side else -1 for named, side in sides if named is not None):
        return votes < 0
    if abs(toes) > _WEAK_FACING_CUE or abs(knees) > _WEAK_FACING_CUE:
        return (toes if abs(toes) > _WEAK_FACING_CUE else knees) < 0
    return ahead[2] - ahead[1] < 0  # +Z by convention, which is -Y for a rig that lies on its back


def guess_bones(rig: Rig) -> Bones:
    """A bone map from names, else from shape. It may be incomplete."""
    deforming = [bone for bone, name in enumerate(rig.names) if name.startswith(DEFORM_PREFIX)]
    if len(REQUIRED) <= len(deforming) < len(rig.names):
        found = guess_bones(rig.subset(deforming))
        if found.keys() >= set(REQUIRED):
            return {joint: deforming[bone] for joint, bone in found.items()}
    labels = read_labels(rig)
    limbs = named = limbs_by_name(rig, labels)
    if limbs.keys() != _LIMB_JOINTS:
        limbs = limbs_by_shape(rig)
    if not limbs:
        for joint, words in ((HIPS, HIPS_WORDS), (HEAD, HEAD_WORDS)):
            if matches := [bone for bone, label in enumerate(labels) if label.word in words and label.side is None]:
                named[joint] = matches[0]
        return named
    if _is_mirrored(rig, labels, limbs):
        limbs = {MIRRORED[joint]: bone for joint, bone in limbs.items()}
    return complete_bones(rig, labels, limbs)


def _apply_corrections(rig: Rig, bones: Bones, corrections: Corrections) -> Bones:
    index = {name: bone for bone, name in enumerate(rig.names)}
    for joint, name in corrections.items():
        if name is not None and name not in index:
            raise InputError(f"the bone map gives {name!r} for {joint}, but the rig has no such bone")
    chosen = {JOINTS.index(joint): index[name] for joint, name in corrections.items() if name is not None}
    kept = {j: bone for j, bone in bones.items() if JOINTS[j] not in corrections and bone not in chosen.values()}
    return kept | chosen


def check_bones(rig: Rig, bones: Bones) -> None:
    if missing := set(REQUIRED) - bones.keys():
        raise NotHumanoidError(f"is no humanoid: found no bone for {joint_names(missing)}", bones)
    for bone in bones.values():
        if len(duplicates := [other for other in bones if bones[other] == bone]) > 1:
            raise NotHumanoidError(
                f"the bone {rig.names[bone]!r} is given for each of {joint_names(duplicates)}", bones
            )
    for joint, bone in bones.items():
        if (parent := mapped_parent(bones, joint)) >= 0 and rig.is_ancestor(bone, bones[parent]):
            raise NotHumanoidError(f"the bone for {JOINTS[joint]} is above the one for {JOINTS[parent]}", bones)
    distinct = [THIGHS, *(limb[index : index + 2] for limb in (*ARMS, *LEGS) for index in range(2))]
    for first, second in distinct:
        if rig.distance(bones[first], bones[second]) <= _MIN_BONE_LENGTH * leg_length(rig, bones):
            raise NotHumanoidError(f"the bones for {JOINTS[first]} and {JOINTS[second]} are in one place", bones)


def four_legs_error(bones: Bones) -> FourLegsError:
    arms = {*ARMS[0], *ARMS[1]}
    others = {joint: bone for joint, bone in bones.items() if joint not in arms}
    return FourLegsError(f"is no humanoid: it stands on four legs, with no bone for {joint_names(arms)}", others)


def find_bones(rig: Rig, corrections: Corrections | None = None) -> Bones:
    """A complete and valid map, or an error that names what is missing."""
    corrections = corrections or {}
    bones = dict(rig.declared)
    if not bones.keys() >= set(REQUIRED):
        bones = guess_bones(rig)
        bones = _apply_corrections(rig, bones, {JOINTS[joint]: rig.names[bone] for joint, bone in rig.declared.items()})
    before, bones = bones, _apply_corrections(rig, bones, corrections)
    if bones.keys() >= _LIMB_JOINTS and not before.keys() >= set(REQUIRED):  # the user has supplied the limbs
        limbs = {joint: bones[joint] for joint in _LIMB_JOINTS}
        bones = _apply_corrections(rig, complete_bones(rig, read_labels(rig), limbs), corrections)
    check_bones(rig, bones)
    is_explicit = rig.declared or any(corrections.get(JOINTS[joint]) for joint in UPPER_ARMS)
    if not is_explicit and is_on_all_fours(rig, bones):
        raise four_legs_error(bones)
    return dict(sorted(bones.items()))
