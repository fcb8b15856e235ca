"""Fit the thresholds of `baselines.feigl.threshold`: as in the paper, the mean of each subject's own."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_window import SITE, signals
from gaitcast.baselines.feigl.threshold import CrossingDetector, HeadThresholds
from gaitcast.evaluation.measures import match
from gaitcast.training.baselines.trials import MIN_STEPS, Trial, count_steps, gather_trials, write_fitted
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 1200
_CANDIDATES_M_S2 = np.arange(0.5, 5, 0.1)  # lower ones would fire on a person who sits and nods
_MATCH_TOLERANCE_S = 0.2


def _crossings(trial: Trial, rows: np.ndarray, threshold_m_s2: float) -> np.ndarray:
    return np.array(CrossingDetector(threshold_m_s2).find(trial.times_s, rows)).reshape(-1, 2)


def _subject_thresholds(trials: list[Trial]) -> HeadThresholds | None:
    """The lowest threshold that finds no more steps than there are, as a lower one is crossed sooner."""
    steps, rows = sum(map(count_steps, trials)), [signals(trial.force_m_s2[:, 0]) for trial in trials]
    for step_m_s2 in _CANDIDATES_M_S2.tolist():
        found = [_crossings(trial, signal, step_m_s2) for trial, signal in zip(trials, rows, strict=True)]
        scored = [trial.reference.covers(crossings[:, 0]).sum() for trial, crossings in zip(trials, found, strict=True)]
        if sum(scored) <= steps:
            break
    hits: list[tuple[float, float, int]] = []
    for trial, crossings in zip(trials, found, strict=True):
        pairs, truth = match(trial.reference, crossings[:, 0], _MATCH_TOLERANCE_S), trial.reference
        lags_s = crossings[pairs.found, 0] - truth.times_s[pairs.true]
        hits += zip(lags_s, crossings[pairs.found, 1], truth.sides[pairs.true], strict=True)
    lags_s, sways_m_s2, sides = np.array(hits).reshape(-1, 3).T
    if steps < MIN_STEPS or len(set(sides)) < 2:
        return None
    side_m_s2 = np.mean([np.median(sways_m_s2[sides == side]) for side in range(2)])
    return HeadThresholds(step_m_s2, float(side_m_s2), float(np.median(lags_s)))


def train(request: Request) -> Path:
    by_subject = defaultdict(list)
    for trial in gather_trials(request, (SITE,), _AUGMENTED_TRIALS):
        by_subject[trial.subject].append(trial)
    subject_fits = [vars(fit) for trials in by_subject.values() if (fit := _subject_thresholds(trials))]
    if not subject_fits:
        raise request.error(f"no one's head moves with {MIN_STEPS} steps of both feet")
    return write_fitted(request, {name: np.mean([fit[name] for fit in subject_fits]) for name in subject_fits[0]})
