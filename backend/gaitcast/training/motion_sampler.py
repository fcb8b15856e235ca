"""Which motion is shown how often. The corpus is unbalanced, and unlike what people do in a headset."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitcast.body.skeleton import UNIT_HIPS_HEIGHT
from gaitcast.body.take import Take
from gaitcast.simulation.gaits import careful, is_walk, prolonged, with_pauses, with_stride
from gaitcast.simulation.postures.takes import posture_take, random_stays
from gaitcast.training.labelled_motion import LabelledMotion


@dataclass(frozen=True)
class _Shares:
    """A kind of motion's share of the episodes."""

    body: float  # with a sensor set that is worn for the pose
    gait: float  # with one or two IMUs


_SHARES = {
    "walk": _Shares(0.17, 0.19),
    "prolonged": _Shares(0.015, 0.09),
    "long steps": _Shares(0.015, 0.16),
    "run": _Shares(0.07, 0.03),
    "everyday": _Shares(0.345, 0.19),
    "dance": _Shares(0.06, 0.025),
    "paused": _Shares(0.05, 0.09),
    "short steps": _Shares(0.025, 0.15),
    "in place": _Shares(0.04, 0.03),
    "careful": _Shares(0.05, 0.025),
    "low": _Shares(0.055, 0.01),
    "posture": _Shares(0.22, 0.015),
}
# Upsampled takes have no impacts and less exact limbs, so they count for less.
_UPSAMPLED_WEIGHTS = _Shares(0.6, 0.15)
_UPSAMPLED_VARIANT_ODDS = 0.35
_DANCE = re.compile(r"dance|lindy|cartwheel|acrobat|dive|crawl")
_RUN = re.compile(r"\b(run|jog)")
_LOW_HIPS = 0.68 * UNIT_HIPS_HEIGHT
_LOW_SHARE = 0.35  # of a take's frames, for it to count as sitting or lying
_POSTURE_S = 14.0
_LONG_POSTURE_S = 60.0
_LONG_POSTURE_ODDS = 0.06


def _kind(take: Take) -> str:
    if (take.motion.hips_m[:, 1] < _LOW_HIPS * take.height_m).mean() > _LOW_SHARE:
        return "low"
    if _DANCE.search(take.description):
        return "dance"
    return "walk" if is_walk(take) else "run" if _RUN.search(take.description) else "everyday"


def _in_place(take: Take, rng: np.random.Generator) -> Take:
    return with_stride(take, 0, rng.uniform(0.04, 0.2), rng.uniform(0.3, 0.9))


def _walk_variants(take: Take, longer: Take | None, rng: np.random.Generator) -> Iterator[tuple[str, Take]]:
    for stride in (rng.uniform(0.25, 0.55), rng.uniform(0.55, 0.85)):
        yield "short steps", with_stride(take, stride, 0, stride * rng.uniform(0.6, 1))
    for source in (take, longer) if longer else (take,):
        yield "in place", _in_place(source, rng)
        yield "careful", careful(source, rng)
        if longer and longer.footfalls.cycle_rate_hz.mean() > 0.75:
            stride, bob, dip_m = rng.uniform((1, 0.6, 0), (1.15, 1.5, 0.045)).tolist()
            yield "long steps", with_stride(source, stride, 0, bob, dip_m)


def _variants(take: Take, rng: np.random.Generator) -> Iterator[tuple[str, Take]]:
    """The take itself, and what headset wearers would make of it."""
    yield (kind := _kind(take)), take
    if kind == "dance" or (take.is_upsampled and rng.random() > _UPSAMPLED_VARIANT_ODDS):
        return
    if paused := with_pauses(take, rng):
        yield "paused", paused
    longer = prolonged(take, rng) if kind in ("walk", "run") else None
    if longer:
        yield "prolonged", longer
    if kind == "walk":
        yield from _walk_variants(take, longer, rng)


def _generated_posture(rng: np.random.Generator) -> LabelledMotion:
    seconds = _LONG_POSTURE_S if rng.random() < _LONG_POSTURE_ODDS else _POSTURE_S * rng.uniform(0.3, 1)
    return LabelledMotion("posture", posture_take(random_stays(seconds, rng), rng).take)


class MotionSampler:
    """Draws takes, their variants and generated postures, with each kind's share."""

    def __init__(self, takes: list[Take], rng: np.random.Generator, postures: int = 0) -> None:
        self.motions = [LabelledMotion(*variant) for take in takes for variant in _variants(take, rng)]
        self.motions += [_generated_posture(rng) for _ in range(postures)]
        self._cumulative = {False: self._cumulative_shares("body"), True: self._cumulative_shares("gait")}

    def _cumulative_shares(self, use: str) -> np.ndarray:
        frames: Counter[tuple[str, str, bool]] = Counter()
        for motion in self.motions:
            frames[motion.kind, motion.subject, motion.is_upsampled] += len(motion)
        # Within a kind, a subject counts by about the square root of their time.
        weights = np.array([len(m) ** 0.8 / frames[m.kind, m.subject, m.is_upsampled] ** 0.45 for m in self.motions])
        weights[[motion.is_upsampled for motion in self.motions]] *= getattr(_UPSAMPLED_WEIGHTS, use)
        kinds = np.array([motion.kind for motion in self.motions])
        for kind, shares in _SHARES.items():
            weights[kinds == kind] *= getattr(shares, use) / max(weights[kinds == kind].sum(), 1e-9)
        return np.cumsum(weights) / weights.sum()

    def draw(self, rng: np.random.Generator, for_gait: bool = False) -> LabelledMotion:
        return self.motions[min(int(np.searchsorted(self._cumulative[for_gait], rng.random())), len(self.motions) - 1)]
