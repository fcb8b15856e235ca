"""A take that moves between generated poses by the ways that people do, and fidgets in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gaitcast.body.footfalls import Footfalls, sole_points_m
from gaitcast.body.motion import Motion, joint_positions, to_world
from gaitcast.body.skeleton import (
    DEFAULT_HEIGHT_M,
    FEET,
    FOREARMS,
    HANDS,
    HEAD,
    HIPS,
    NECK,
    SHINS,
    THIGHS,
    UNIT_OFFSETS,
)
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE
from gaitcast.maths import quat
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth
from gaitcast.simulation.augment import smooth_noise
from gaitcast.simulation.postures import poses
from gaitcast.simulation.postures.keyframe import RADII, Keyframe
from gaitcast.simulation.postures.poses import Draws, PoseMaker


@dataclass(frozen=True)
class Kind:
    """A kind of pose, as a node in the graph of transitions."""

    make: PoseMaker
    posture: str  # stand, crouch, sit, kneel or lie
    odds: float  # of being stayed in
    neighbours: tuple[str, ...]  # those nearer to standing; every edge goes both ways


KINDS = {
    "stand": Kind(poses.standing, "stand", 1.0, ()),
    "stoop": Kind(poses.stooping, "crouch", 0.2, ("stand",)),
    "crouch": Kind(poses.crouching, "crouch", 0.5, ("stoop",)),
    "chair": Kind(poses.sitting_on_chair, "sit", 4.0, ("stoop",)),
    "lean_back": Kind(poses.leaning_back_on_chair, "sit", 1.5, ("chair",)),
    "floor": Kind(poses.sitting_on_floor, "sit", 2.5, ("crouch", "kneel")),
    "recline": Kind(poses.reclining, "lie", 1.2, ("floor",)),
    "back": Kind(poses.lying_on_back, "lie", 1.8, ("recline",)),
    "side": Kind(poses.lying_on_side, "lie", 1.4, ("back", "floor")),
    "front": Kind(poses.lying_on_front, "lie", 1.0, ("side", "all_fours")),
    "kneel": Kind(poses.kneeling, "kneel", 1.2, ("crouch",)),
    "all_fours": Kind(poses.on_hands_and_knees, "kneel", 0.5, ("kneel", "crouch")),
}
_ON_FEET = ("stand", "stoop", "crouch")
_ON_CHAIR = ("chair", "lean_back")
_BED_ODDS = 0.3
_BED_HEIGHTS = (0.15, 0.36)  # statures
_SHORT_CUT_ODDS = 0.3  # of going straight to the next pose, as someone who flops down does
_CHANGE_ODDS = (0.0, 0.35, 0.8, 0.5, 0.2)  # of each part in `Draws`, at each fidget
_MAX_ARM_DRAWS = 8
_LEGS = slice(THIGHS[0], None)
_OFFSETS = np.array(UNIT_OFFSETS, np.float32)
_GROUND = np.array([1, 0, 1], np.float32)
_CONTACT_M = 0.05
_CONTACT_M_S = 0.25


@dataclass(frozen=True)
class _Key:
    kind: str
    local_rotations: np.ndarray
    hips_height: float
    move_s: float  # from the key before
    hold_s: float


@dataclass(frozen=True)
class PostureTake:
    """A generated take, and for each frame its kind of pose: a key of `KINDS`, or "" on the way between two."""

    take: Take
    kinds: np.ndarray


def _route(start: str, end: str, on_bed: bool) -> list[str]:
    """The shortest, without its start. A bed is entered by sitting on its edge."""
    edges = {(name, other) for name, kind in KINDS.items() for other in kind.neighbours}
    if on_bed:
        edges = {(a, b) for a, b in edges if b != "crouch"} | {("floor", "chair")}
    routes = [[start]]
    while (route := routes.pop(0))[-1] != end:
        steps = sorted(a if b == route[-1] else b for a, b in edges if route[-1] in (a, b))
        routes += [[*route, step] for step in steps if step not in route]
    return route[1:]


class _Choreographer:
    """Makes the keys of one take, in one room with its chair and perhaps a bed."""

    def __init__(self, rng: np.random.Generator, bed_odds: float) -> None:
        self._rng = rng
        self._bed = rng.uniform(*_BED_HEIGHTS) * (rng.random() < bed_odds)
        self._seat = self._bed or (rng.uniform(0.33, 0.5) if rng.random() < 0.15 else rng.triangular(0.12, 0.25, 0.3))
        self._seeds = rng.integers(1 << 31, size=len(Draws._fields))
        self._last: _Key | None = None
        self._heading = quat.IDENTITY

    def stay(self, kind: str, seconds: float) -> Iterator[_Key]:
        rng = self._rng
        route = _route(self._last.kind, kind, self._bed > 0) if self._last else [kind]
        for step in route[-1:] if rng.random() < _SHORT_CUT_ODDS else route:
            # Feet that carry the body stay where they are.
            parts = len(self._seeds) - (self._last is not None and self._last.kind in _ON_FEET and step in _ON_FEET)
            self._seeds[:parts] = rng.integers(1 << 31, size=parts)
            yield self._key(step, rng.uniform(0.6, 1.3) * (1 + (len(route) > 1 and step == kind)), 0.0)
        restlessness = rng.uniform(0.1, 1) ** 0.7
        while seconds > 0:
            is_changed = rng.random(len(self._seeds)) < np.array(_CHANGE_ODDS) * restlessness
            is_changed[-1] &= kind not in _ON_FEET
            self._seeds[is_changed] = rng.integers(1 << 31, size=int(is_changed.sum()))
            key = self._key(kind, rng.uniform(0.6, 1.6) + 0.4 * is_changed[-1], rng.exponential(0.7 / restlessness))
            seconds -= key.move_s + key.hold_s
            yield key

    def _pose(self, kind: str) -> Keyframe:
        """Arms that go through the floor or the bed are drawn again."""
        for _ in range(_MAX_ARM_DRAWS):
            draws = Draws._make(np.random.default_rng(seed) for seed in self._seeds)
            pose = KINDS[kind].make(self._seat if kind in _ON_CHAIR else self._bed, draws)
            if min(pose.position(joint)[1] for joint in FOREARMS + HANDS) > self._bed * (
                kind not in _ON_FEET + _ON_CHAIR
            ):
                break
            self._seeds[Draws._fields.index("arms")] += 1
        return pose

    def _key(self, kind: str, move_s: float, hold_s: float) -> _Key:
        pose = self._pose(kind)
        local_rotations = list(pose.local_rotations())
        if self._last and self._last.kind != kind:  # it turns no more than it must, so a lying body rolls over
            last = tuple(self._last.local_rotations[HIPS].tolist())
            self._heading = quat.from_yaw(quat.yaw(quat.mul(last, quat.inverse(local_rotations[HIPS]))))
        local_rotations[HIPS] = quat.mul(self._heading, local_rotations[HIPS])
        self._last = _Key(kind, np.array(local_rotations, np.float32), pose.hips_m[1], move_s, hold_s)
        return self._last


def _segment(before: _Key, after: _Key) -> tuple[np.ndarray, np.ndarray]:
    """Local rotations, and the hips: their height, and their travel since the key before."""
    t = np.linspace(0, 1, round(after.move_s * RATE_HZ) + 1, dtype=np.float32)
    share = t**3 * (10 + t * (6 * t - 15))
    local_rotations = qa.nlerp(before.local_rotations, after.local_rotations, share[:, None, None])
    hips = np.outer(before.hips_height + (after.hips_height - before.hips_height) * share, 1 - _GROUND)
    joints = joint_positions(to_world(local_rotations), _OFFSETS, hips)
    clearance = (joints[..., 1] - RADII).min(1)
    if before.kind != after.kind or after.kind in _ON_FEET:  # something always rests on the floor or the bed
        hips[:, 1] += clearance[0] + (clearance[-1] - clearance[0]) * share - clearance
    if before.kind in _ON_FEET or after.kind in _ON_FEET:
        ankles = joints[:, FEET].mean(1) * _GROUND
        hips -= ankles - ankles[0]
    frames = np.minimum(np.arange(1, len(t) + round(after.hold_s * RATE_HZ)), len(t) - 1)
    return local_rotations[frames], hips[frames]


def _fidget(local_rotations: np.ndarray, dangles: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Nobody is quite still above the hips, and legs that hang swing."""
    frames, sizes_rad = len(local_rotations), np.zeros((len(_OFFSETS), 1), np.float32)
    sizes_rad[1:NECK], sizes_rad[NECK : HEAD + 1], sizes_rad[HEAD + 1 : THIGHS[0]] = 0.008, 0.07, 0.03
    turns = smooth_noise(rng, frames, rng.uniform(35, 110), len(_OFFSETS), 3) * (sizes_rad * rng.random() ** 1.5)
    swings = np.sin(np.arange(frames)[:, None] * rng.uniform(0.04, 0.12) + rng.uniform(0, 7, 2))
    turns[:, SHINS, 0] += swings * smooth(dangles.astype(float), 15)[:, None] * max(rng.uniform(-0.3, 0.5), 0)
    return qa.mul(local_rotations, qa.from_rotvec(turns.astype(np.float32)))


def _without_steps(motion: Motion, height_m: float) -> Footfalls:
    soles_m = sole_points_m(motion, height_m)
    speeds_m_s = np.linalg.norm(np.gradient(soles_m, axis=0), axis=-1).min(2) * RATE_HZ
    contacts = (soles_m[..., 1].min(2) < _CONTACT_M) & (speeds_m_s < _CONTACT_M_S)
    zeros, stance_shares = np.zeros(len(motion)), np.full((len(motion), 2), NOMINAL_STANCE_SHARE)
    return Footfalls(contacts.astype(float), zeros, zeros, zeros, stance_shares, zeros, [], 0.0)


def posture_take(
    stays: Sequence[tuple[str, float]],
    rng: np.random.Generator,
    height_m: float = DEFAULT_HEIGHT_M,
    bed_odds: float = _BED_ODDS,
) -> PostureTake:
    """Each stay is a key of `KINDS` and at least how many seconds it lasts. The take begins in the first."""
    choreographer = _Choreographer(rng, bed_odds)
    keys = [key for kind, seconds in stays for key in choreographer.stay(kind, seconds)]
    rotations, paths, kinds, origin = [], [], [], np.zeros(3, np.float32)
    for before, after in pairwise(keys):
        local_rotations, hips = _segment(before, after)
        rotations.append(local_rotations)
        paths.append(hips + origin)
        kinds += [after.kind if after.kind == before.kind else ""] * len(hips)
        origin = paths[-1][-1] * _GROUND
    hips, frame_kinds = smooth(np.concatenate(paths), 3), np.array(kinds)
    dangles = np.isin(frame_kinds, _ON_CHAIR) & (hips[:, 1] > 0.42)
    local_rotations = _fidget(qa.continuous(np.concatenate(rotations)), dangles, rng)
    motion = Motion(RATE_HZ, _OFFSETS * height_m, hips * height_m, local_rotations).as_float32()
    legs_m = motion.positions_m()[:, _LEGS, 1] - 0.6 * RADII[_LEGS] * height_m
    lift_m = smooth(np.maximum(-legs_m.min(1), 0), 6)
    motion = replace(motion, hips_m=(motion.hips_m + np.outer(lift_m, [0, 1, 0])).astype(np.float32))
    take = Take("generated", " ".join(kind for kind, _ in stays), height_m, motion, _without_steps(motion, height_m))
    return PostureTake(take, frame_kinds)


def random_stays(seconds: float, rng: np.random.Generator) -> list[tuple[str, float]]:
    """Half begin standing, and the rest already in a posture, as after a restart."""
    odds = np.array([kind.odds for kind in KINDS.values()])
    stays = [("stand", rng.uniform(0.3, 2.0))] if rng.random() < 0.5 else []
    while sum(length_s for _, length_s in stays) < seconds:
        left_s = seconds - sum(length_s for _, length_s in stays)
        stays.append((str(rng.choice(list(KINDS), p=odds / odds.sum())), min(rng.uniform(3, 20), left_s + 0.01)))
    return stays
