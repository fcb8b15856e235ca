"""Given the limbs, find the rest: head, hips, the bones between them, shoulders and toes."""

import math
from itertools import combinations

from gaitcast.body.retarget.names import HEAD_WORDS, HIPS_WORDS, NECK_WORDS, SHOULDER_WORDS, TOE_WORDS, Label
from gaitcast.body.retarget.rig import Bones, Rig, leg_length
from gaitcast.body.skeleton import (
    CHEST,
    FEET,
    HEAD,
    HIPS,
    NECK,
    SHOULDERS,
    SPINE,
    THIGHS,
    TOES,
    UPPER_ARMS,
    UPPER_CHEST,
)
from gaitcast.maths import vec

_SPINE_HEIGHTS = (0.25, 0.5, 0.75)  # of the way from hip joints to shoulder joints, on our skeleton
_MAX_SPINE_BONES = 24
# On the same scale: a bone that leads to the head, one that is clearly above the shoulders, and the head itself.
_MIN_NECK_HEIGHT = 0.95
_ABOVE_SHOULDERS_HEIGHT = 1.05
_MIN_HEAD_HEIGHT = 1.15
_MIDLINE_HALF_WIDTH = 0.15  # shoulder widths
_SAME_POSITION = 0.02  # leg lengths
_MAX_FOOT_LENGTH = 0.7  # leg lengths


class _TrunkSearch:
    """Finds each remaining bone by its name, or else by where it lies relative to the limbs."""

    def __init__(self, rig: Rig, labels: list[Label], limbs: Bones) -> None:
        self.rig, self.labels, self.limbs = rig, labels, limbs
        self.leg = leg_length(rig, limbs)
        self.thighs = [limbs[joint] for joint in THIGHS]
        self.arms = [limbs[joint] for joint in UPPER_ARMS]
        self.pelvis = rig.middle(*self.thighs)
        self.trunk = vec.sub(rig.middle(*self.arms), self.pelvis)
        self.across = vec.unit(rig.span(*self.arms))

    def height(self, bone: int) -> float:
        """0 level with the hip joints, 1 with the shoulder joints."""
        offset = vec.sub(self.rig.positions[bone], self.pelvis)
        return vec.dot(offset, self.trunk) / max(vec.dot(self.trunk, self.trunk), 1e-24)

    def is_marker(self, bone: int) -> bool:
        return bone in self.rig.markers or (self.labels[bone].is_marker and not self.rig.children[bone])

    def head(self) -> int | None:
        rig = self.rig
        named = [bone for bone, label in enumerate(self.labels) if label.word in HEAD_WORDS and label.side is None]
        if named:  # of several, the one on the same spine as the arms
            return max(named, key=lambda bone: (rig.common_ancestor(bone, *self.arms), -bone))
        return self._head_by_shape()

    def _midline_tops(self) -> list[float]:
        """For each bone off the arms' chains, the highest point on the midline that it leads to."""
        rig = self.rig
        shoulders = rig.middle(*self.arms)
        tops = [-math.inf] * len(rig.names)
        for bone in reversed(range(len(tops))):
            from_midline = abs(vec.dot(vec.sub(rig.positions[bone], shoulders), self.across))
            if from_midline < _MIDLINE_HALF_WIDTH * rig.distance(*self.arms):
                tops[bone] = max([self.height(bone), *(tops[child] for child in rig.children[bone])])
        for bone in {*rig.path_from_root(self.arms[0]), *rig.path_from_root(self.arms[1])}:
            tops[bone] = -math.inf
        return tops

    def _head_by_shape(self) -> int | None:
        rig, tops = self.rig, self._midline_tops()
        bone, chain = rig.common_ancestor(*self.arms), []
        while onward := [b for b in rig.children[bone] if tops[b] > _MIN_NECK_HEIGHT and not self.is_marker(b)]:
            bone = max(onward, key=lambda b: (tops[b] > _ABOVE_SHOULDERS_HEIGHT, bool(rig.children[b]), tops[b]))
            chain.append(bone)
            if len(rig.children[bone]) > 1 and self.height(bone) > _MIN_HEAD_HEIGHT:
                return bone  # eyes, jaw and hair branch from the head
        if len(chain) >= 2 and not rig.children[chain[-1]] and self.height(chain[-2]) > _MIN_HEAD_HEIGHT:
            # The last bone only marks the crown if it is a long way up, or if the toes end in such a bone too.
            is_long = len(chain) >= 3 and rig.distance(*chain[-2:]) > rig.distance(*chain[-3:-1])
            has_toe_ends = any(rig.children[toes] for toes in rig.children[self.limbs[FEET[0]]])
            if is_long or has_toe_ends:
                return chain[-2]
        return chain[-1] if chain else None

    def hips(self, head: int) -> int:
        """A common ancestor of the legs and the trunk, if there is one."""
        options = (
            self.rig.path_from_root(self.rig.common_ancestor(head, *self.thighs))
            or self.rig.path_from_root(head)[:-1]
            or [head]
        )
        named = [bone for bone in options if self.labels[bone].word in HIPS_WORDS]
        if named:
            return named[-1]
        nearest = min(math.dist(self.rig.positions[bone], self.pelvis) for bone in options)
        return [
            b for b in options if math.dist(self.rig.positions[b], self.pelvis) <= nearest + _SAME_POSITION * self.leg
        ][-1]

    def spine(self, hips: int, head: int) -> Bones:
        rig = self.rig
        start = max(hips, rig.common_ancestor(head, *self.thighs))
        chain = [bone for bone in rig.path_from_root(head)[:-1] if bone > start]
        chest = rig.common_ancestor(head, *self.arms)
        necks = [bone for bone in chain if self.labels[bone].word in NECK_WORDS]
        necks = necks or [bone for bone in chain if (bone > chest if chest > start else self.height(bone) > 1)]
        bones = {NECK: necks[0]} if necks else {}
        back = [bone for bone in chain if not necks or bone < necks[0]][-_MAX_SPINE_BONES:]
        if len(back) > 3:  # the top one is the arms' parent, so it is always driven
            lower = min(combinations(back[:-1], 2), key=self._spine_cost)
            back = [*lower, back[-1]]
        return bones | dict(zip((SPINE, CHEST, UPPER_CHEST), back, strict=False))

    def _spine_cost(self, bones: tuple[int, ...]) -> float:
        return sum(abs(self.height(bone) - share) for bone, share in zip(bones, _SPINE_HEIGHTS, strict=False))

    def shoulder(self, side: int, head: int) -> int | None:
        arm = self.arms[side]
        fork = max(self.rig.common_ancestor(arm, head), self.rig.common_ancestor(*self.arms))
        between = [bone for bone in self.rig.path_from_root(arm)[:-1] if bone > fork]
        named = [bone for bone in between or range(len(self.labels)) if self._is_named(bone, SHOULDER_WORDS, side)]
        options = [bone for bone in named or between if self.rig.distance(bone, arm) > _SAME_POSITION * self.leg]
        return next((bone for bone in options if not self.rig.is_ancestor(arm, bone)), None)

    def toes(self, side: int) -> int | None:
        foot = self.limbs[FEET[side]]
        options = [
            bone
            for bone in self.rig.descendants(foot)
            if _SAME_POSITION * self.leg < self.rig.distance(foot, bone) < _MAX_FOOT_LENGTH * self.leg
            and not self.is_marker(bone)
        ]
        if named := [bone for bone in options if self._is_named(bone, TOE_WORDS, side)]:
            return min(named, key=lambda bone: (TOE_WORDS.index(self.labels[bone].word), bone))
        unnamed = [bone for bone in options if self.rig.parents[bone] == foot and "heel" not in self.labels[bone].word]
        return max(unnamed, key=lambda bone: self.rig.distance(foot, bone), default=None)

    def _is_named(self, bone: int, words: tuple[str, ...], side: int) -> bool:
        return self.labels[bone].word in words and self.labels[bone].side == side


def complete_bones(rig: Rig, labels: list[Label], limbs: Bones) -> Bones:
    search = _TrunkSearch(rig, labels, limbs)
    head = search.head()
    if head is None:
        hips = rig.common_ancestor(*search.thighs, *search.arms)
        return limbs | ({HIPS: hips} if hips >= 0 else {})
    hips = search.hips(head)
    found: dict[int, int | None] = {HEAD: head, HIPS: hips, **search.spine(hips, head)}
    for side in range(2):
        found |= {SHOULDERS[side]: search.shoulder(side, head), TOES[side]: search.toes(side)}
    bones = dict(limbs)
    for joint, bone in found.items():
        if bone is not None and bone not in bones.values():
            bones[joint] = bone
    return bones
