"""Which motion is shown how often. The corpus is unbalanced, and unlike what people do in a headset."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.take import Take
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import heading_rad, is_walk, prolonged, with_pauses, with_stride

# Kind of motion: its share of the episodes for sensor sets that are worn for the body, and for the gait alone.
_SHARES = {
    "walk": (0.16, 0.2),
    "prolonged": (0.02, 0.1),
    "long steps": (0.02, 0.18),
    "run": (0.07, 0.03),
    "everyday": (0.39, 0.17),
    "dance": (0.1, 0.03),
    "paused": (0.14, 0.1),
    "short steps": (0.04, 0.16),
    "in place": (0.06, 0.03),
}
_DANCE = re.compile(r"dance|lindy|cartwheel|acrobat|dive|crawl|\blie\b")
_RUN = re.compile(r"\brun")
# Label columns.
CONTACTS, STANCE_SHARES = slice(0, 2), slice(2, 4)
CYCLE, STEPPING, CYCLE_RATE_HZ, AIRBORNE, HEADING_RAD = range(4, 9)


@dataclass(frozen=True)
class TrainingMotion:
    kind: str
    subject: str
    height_m: float
    world: Motion  # its rotations are world rotations, so that an episode needs no pass down the hierarchy
    labels: np.ndarray  # (frames, 9)


def _piece(kind: str, take: Take) -> TrainingMotion:
    steps = take.footfalls
    per_frame = (steps.cycle, steps.stepping, steps.cycle_rate_hz, steps.airborne, heading_rad(take.motion))
    world = replace(take.motion, local_rotations=qa.continuous(take.motion.world_rotations()))
    labels = np.column_stack([steps.contacts, steps.stance_shares, *per_frame]).astype(np.float32)
    return TrainingMotion(kind, take.subject, take.height_m, world, labels)


def _in_place(take: Take, rng: np.random.Generator) -> TrainingMotion:
    return _piece("in place", with_stride(take, 0, rng.uniform(0.04, 0.2), rng.uniform(0.3, 0.9)))


def _pieces(take: Take, rng: np.random.Generator) -> list[TrainingMotion]:
    if _DANCE.search(take.description):
        return [_piece("dance", take)]
    walks = is_walk(take)
    pieces = [_piece("walk" if walks else "run" if _RUN.search(take.description) else "everyday", take)]
    if paused := with_pauses(take, rng):
        pieces.append(_piece("paused", paused))
    if walks:
        for stride in (rng.uniform(0.25, 0.55), rng.uniform(0.55, 0.85)):
            pieces.append(_piece("short steps", with_stride(take, stride, 0, stride * rng.uniform(0.6, 1))))
        pieces.append(_in_place(take, rng))
    if (walks or _RUN.search(take.description)) and (longer := prolonged(take, rng)):
        pieces.append(_piece("prolonged", longer))
        if walks:
            pieces.append(_in_place(longer, rng))
        if walks and longer.footfalls.cycle_rate_hz.mean() > 0.75:
            for source in (take, longer):
                stride, bob, dip_m = rng.uniform((1, 0.6, 0), (1.15, 1.5, 0.045)).tolist()
                pieces.append(_piece("long steps", with_stride(source, stride, 0, bob, dip_m)))
    return pieces


class MotionSampler:
    def __init__(self, takes: list[Take], rng: np.random.Generator) -> None:
        self.pieces = [piece for take in takes for piece in _pieces(take, rng)]
        frames: Counter[tuple[str, str]] = Counter()
        for piece in self.pieces:
            frames[piece.kind, piece.subject] += len(piece.world)
        # Within a kind, a subject counts by the square root of their time.
        weights = np.array([len(p.world) ** 0.8 / frames[p.kind, p.subject] ** 0.45 for p in self.pieces])
        kinds = np.array([piece.kind for piece in self.pieces])
        shares = np.array([_SHARES[kind] for kind in kinds]).T * weights / [weights[kinds == k].sum() for k in kinds]
        self._cumulative = np.cumsum(shares, 1) / shares.sum(1, keepdims=True)

    def draw(self, rng: np.random.Generator, for_gait: bool = False) -> TrainingMotion:
        return self.pieces[
            min(int(np.searchsorted(self._cumulative[int(for_gait)], rng.random())), len(self.pieces) - 1)
        ]
