"""Fit the thresholds of `baselines.feigl.threshold`. As in the paper, the general ones are the mean of each person's
own.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_window import SITE, signals
from gaitcast.baselines.feigl.threshold import Crossings, HeadThresholds
from gaitcast.evaluation.measures import match
from gaitcast.training.baselines.trials import MIN_STEPS, Trial, count_steps, gather_trials, write_fitted
from gaitcast.training.request import Request

_STRANGERS = 1200
_CANDIDATES_M_S2 = np.arange(0.5, 5, 0.1)  # lower ones would fire on a person who sits and nods
_NEAR_S = 0.2


def _crossings(trial: Trial, rows: np.ndarray, threshold_m_s2: float) -> np.ndarray:
    return np.array(Crossings(threshold_m_s2).find(trial.times_s, rows)).reshape(-1, 2)


def own_thresholds(trials: list[Trial]) -> HeadThresholds | None:
    """The lowest threshold that finds no more steps than there are, as a lower one is crossed sooner."""
    steps, rows = sum(map(count_steps, trials)), [signals(trial.force_m_s2[:, 0]) for trial in trials]
    for step_m_s2 in _CANDIDATES_M_S2.tolist():
        found = [_crossings(trial, own, step_m_s2) for trial, own in zip(trials, rows, strict=True)]
        if sum(trial.reference.covers(own[:, 0]).sum() for trial, own in zip(trials, found, strict=True)) <= steps:
            break
    hits: list[tuple[float, float, int]] = []
    for trial, own in zip(trials, found, strict=True):
        pairs, truth = match(trial.reference, own[:, 0], _NEAR_S), trial.reference
        lags_s = own[pairs.found, 0] - truth.times_s[pairs.true]
        hits += zip(lags_s, own[pairs.found, 1], truth.sides[pairs.true], strict=True)
    lags_s, sways_m_s2, sides = np.array(hits).reshape(-1, 3).T
    if steps < MIN_STEPS or len(set(sides)) < 2:
        return None
    side_m_s2 = np.mean([np.median(sways_m_s2[sides == side]) for side in range(2)])
    return HeadThresholds(step_m_s2, float(side_m_s2), float(np.median(lags_s)))


def train(request: Request) -> Path:
    by_subject = defaultdict(list)
    for trial in gather_trials(request, (SITE,), _STRANGERS):
        by_subject[trial.subject].append(trial)
    people = [vars(own) for trials in by_subject.values() if (own := own_thresholds(trials))]
    if not people:
        raise request.error(f"no one's head moves with {MIN_STEPS} steps of both feet")
    return write_fitted(request, {name: np.mean([own[name] for own in people]) for name in people[0]})
