"""Fit `baselines.ahmed.foot`: search for the thresholds with the best F1, then fit the events' time offsets."""

from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import numpy as np

from gaitcast.baselines.ahmed.foot import SITES, FootEventDetector, FootThresholds
from gaitcast.errors import InputError
from gaitcast.evaluation.measures import f1, match
from gaitcast.training.baselines.trials import Trial, gather_trials, write_fitted
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 300
# Bounded, as markers shake more than shoes do and would favour thresholds that miss a gentle step.
_REST_CANDIDATES_M_S2 = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
_SWING_CANDIDATES_M_S2 = (2.0, 3.0, 4.0, 6.0)
_MAX_LIFT_SHARE = 0.5
_INITIAL_THRESHOLDS = FootThresholds(rest_m_s2=1.0, swing_m_s2=4.0, settling_s=0.1, lift_share=0.35)


def _swings(trial: Trial, thresholds: FootThresholds) -> np.ndarray:
    """Rows of toe-off and heel strike times."""
    swings: list[tuple[float, float]] = []
    for side in range(2):
        events = FootEventDetector(side, thresholds).update(trial.times_s, trial.force_m_s2[:, side])
        times_s = [event.time_s for event in events]
        swings += zip(times_s[::2], times_s[1::2], strict=False)
    return np.array(swings).reshape(-1, 2)


def _fit_offsets(trials: list[Trial], thresholds: FootThresholds) -> FootThresholds:
    """With no offsets, a swing runs from rest to rest, and the true events are found within it."""
    settlings_s, lift_shares = [], []
    for trial in trials:
        moved_s = _swings(trial, replace(thresholds, settling_s=0.0, lift_share=0.0))
        hits = match(trial.reference, moved_s[:, 1] - thresholds.settling_s)
        (started_s, rested_s), landed_s = moved_s[hits.found].T, trial.reference.times_s[hits.true]
        settlings_s += list(rested_s - landed_s)
        stride_s = 2 * (landed_s - trial.reference.times_s[np.maximum(hits.true - 1, 0)])
        lift_shares += list((landed_s - (1 - trial.stance_share) * stride_s - started_s) / (rested_s - started_s))
    if not settlings_s:
        raise InputError("no true step is where a foot comes to rest: check the references' times and the sites")
    lift_share = float(np.clip(np.median(lift_shares), 0.0, _MAX_LIFT_SHARE))
    return replace(thresholds, settling_s=float(np.median(settlings_s)), lift_share=lift_share)


def train(request: Request) -> Path:
    trials = gather_trials(request, SITES, _AUGMENTED_TRIALS)
    grid, scores = list(product(_REST_CANDIDATES_M_S2, _SWING_CANDIDATES_M_S2)), {}
    for done, (rest_m_s2, swing_m_s2) in enumerate(grid):
        request.progress("trying thresholds", done + 1, len(grid))
        candidate = replace(_INITIAL_THRESHOLDS, rest_m_s2=rest_m_s2, swing_m_s2=swing_m_s2)
        scores[candidate] = f1([match(trial.reference, _swings(trial, candidate)[:, 1]) for trial in trials])
    return write_fitted(request, asdict(_fit_offsets(trials, max(scores, key=scores.__getitem__))))
