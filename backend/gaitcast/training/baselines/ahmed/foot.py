"""Fit the thresholds of `baselines.ahmed.foot`: those that find the most steps, then the offsets that time their
events.
"""

from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np

from gaitcast.baselines.ahmed.foot import SITES, Foot, FootThresholds
from gaitcast.errors import InputError
from gaitcast.evaluation.measures import f1, match
from gaitcast.training.baselines.trials import Trial, gather_trials, write_fitted
from gaitcast.training.request import Request

_STRANGERS = 300
# Markers shake more than shoes do, and would ask for limits that miss a gentle step.
_RESTS_M_S2, _SWINGS_M_S2 = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0), (2.0, 3.0, 4.0, 6.0)
_GUESS = FootThresholds(rest_m_s2=1.0, swing_m_s2=4.0, settling_s=0.1, lift_share=0.35)


def _swings(trial: Trial, thresholds: FootThresholds) -> np.ndarray:
    """Rows of toe-off and landing."""
    swings: list[tuple[float, float]] = []
    for side in range(2):
        times_s = [event.time_s for event in Foot(side, thresholds).take(trial.times_s, trial.force_m_s2[:, side])]
        swings += zip(times_s[::2], times_s[1::2], strict=False)
    return np.array(swings).reshape(-1, 2)


def _timed(trials: list[Trial], thresholds: FootThresholds) -> FootThresholds:
    """With no offsets, a swing runs from rest to rest, and the true events are found within it."""
    settlings_s, lift_shares = [], []
    for trial in trials:
        moved_s = _swings(trial, replace(thresholds, settling_s=0.0, lift_share=0.0))
        hits = match(trial.reference, moved_s[:, 1] - thresholds.settling_s)
        (left_s, rested_s), landed_s = moved_s[hits.found].T, trial.reference.times_s[hits.true]
        settlings_s += list(rested_s - landed_s)
        stride_s = 2 * (landed_s - trial.reference.times_s[np.maximum(hits.true - 1, 0)])
        lift_shares += list((landed_s - (1 - trial.stance_share) * stride_s - left_s) / (rested_s - left_s))
    if not settlings_s:
        raise InputError("no true step is where a foot comes to rest: check the references' times and the sites")
    lift_share = float(np.clip(np.median(lift_shares), 0.0, 0.5))
    return replace(thresholds, settling_s=float(np.median(settlings_s)), lift_share=lift_share)


def train(request: Request) -> Path:
    trials = gather_trials(request, SITES, _STRANGERS)
    grid, scores = (
        list(
            product(  # Markers shake more than shoes do, and would ask for limits that miss a gentle step.
                _RESTS_M_S2, _SWINGS_M_S2
            )
        ),
        {},
    )
    for done, (rest_m_s2, swing_m_s2) in enumerate(grid):
        request.progress("trying thresholds", done + 1, len(grid))
        tried = replace(_GUESS, rest_m_s2=rest_m_s2, swing_m_s2=swing_m_s2)
        scores[tried] = f1([match(trial.reference, _swings(trial, tried)[:, 1]) for trial in trials])
    return write_fitted(request, asdict(_timed(trials, max(scores, key=scores.__getitem__))))
