"""True steps as a reference and as a cycle, and detected steps against them."""

import math
from dataclasses import dataclass

import numpy as np

from gaitcast.body.footfalls import STEP_RANGE_S, SWING_SHARE_OF_STEP
from gaitcast.body.take import Take
from gaitcast.formats.recording.references import Reference
from gaitcast.maths.signals import runs

HIT_S = 0.15
_FADE_STEPS = 0.4  # how long a walk's cycle runs on after its last contact


def take_reference(take: Take, margin_s: float) -> Reference:
    """The take's first and last `margin_s` are not scored."""
    steps, rate_hz = [step for bout in take.footfalls.bouts for step in bout], take.motion.rate_hz
    return Reference(
        np.array([step.land_frame / rate_hz for step in steps]),
        np.array([step.side for step in steps], int),
        ((margin_s, max(len(take.motion) / rate_hz - margin_s, margin_s)),),
    )


def reference_cycle(reference: Reference, times_s: np.ndarray) -> np.ndarray:
    """From 0 at a left contact, with 0.5 at a right one; NaN outside walks of two steps or more."""
    cycle = np.full(len(times_s), math.nan)
    gaps_s = np.diff(reference.times_s)
    for first, last in runs((np.diff(reference.sides) != 0) & (gaps_s > 0) & (gaps_s < STEP_RANGE_S[1])):
        lands_s, steps = reference.times_s[first : last + 1], reference.sides[first] + np.arange(last + 1 - first)
        knots_s = [
            lands_s[0] - SWING_SHARE_OF_STEP * gaps_s[first],
            *lands_s,
            lands_s[-1] + _FADE_STEPS * gaps_s[last - 1],
        ]
        knots = np.array([steps[0] - SWING_SHARE_OF_STEP, *steps, steps[-1] + _FADE_STEPS]) / 2
        within = (times_s >= knots_s[0]) & (times_s <= knots_s[-1])
        cycle[within] = np.interp(times_s[within], knots_s, knots) % 1
    return cycle


@dataclass(frozen=True)
class Matches:
    """Only what lies in the reference's scored spans."""

    true: np.ndarray  # of each hit, its index among the true steps
    found: np.ndarray  # and among those found
    missed: int
    extra: int


def match(reference: Reference, found_s: np.ndarray, within_s: float = HIT_S) -> Matches:
    """Each true step in turn takes the nearest found one that is left."""
    is_left, scored = np.ones(len(found_s), bool), reference.covers(reference.times_s)
    pairs = []
    for index, time_s in enumerate(reference.times_s if len(found_s) else ()):
        apart_s = np.where(is_left, np.abs(found_s - time_s), math.inf)
        if apart_s[nearest := int(apart_s.argmin())] <= within_s:
            is_left[nearest] = False
            pairs += [(index, nearest)] * int(scored[index])
    true, found = np.array(pairs, int).reshape(-1, 2).T
    return Matches(true, found, int(scored.sum()) - len(pairs), int((is_left & reference.covers(found_s)).sum()))


def f1(matches: list[Matches]) -> float:
    hits = sum(len(each.true) for each in matches)
    return 2 * hits / max(2 * hits + sum(each.missed + each.extra for each in matches), 1)
