"""Fit `baselines.riaz.trunk_contacts`: the intensity threshold with the best F1, and the lag of its steps."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.riaz.spectrogram import RATE_HZ, crest_points, find_clusters, smoothed
from gaitcast.baselines.riaz.trunk_contacts import SITE, TrunkThresholds
from gaitcast.errors import InputError
from gaitcast.evaluation.measures import f1, match
from gaitcast.training.baselines.trials import Trial, gather_trials, write_fitted
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 400
_INTENSITIES_M_S2 = (0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15)  # of equally good ones, the safest comes first
_INITIAL_LAG_S = 0.05


def _points(trial: Trial) -> np.ndarray:
    rows = smoothed(np.column_stack(Resampler(RATE_HZ).resample(trial.times_s, trial.force_m_s2[:, 0])))
    return crest_points(rows[:, 0], rows[:, -1])


def train(request: Request) -> Path:
    trials = gather_trials(request, (SITE,), _AUGMENTED_TRIALS)
    points, scores = [_points(trial) for trial in trials], {}
    for done, intensity_m_s2 in enumerate(_INTENSITIES_M_S2):
        request.progress("trying thresholds", done + 1, len(_INTENSITIES_M_S2))
        matches, lags_s = [], []
        for trial, trial_points in zip(trials, points, strict=True):
            clusters, _ = find_clusters(trial_points[trial_points[:, 2] > intensity_m_s2])
            crests_s = np.array([cluster.crest_s for cluster in clusters])
            matches.append(hits := match(trial.reference, crests_s - _INITIAL_LAG_S))
            lags_s += list(crests_s[hits.found] - trial.reference.times_s[hits.true])
        if lags_s:
            scores[TrunkThresholds(intensity_m_s2, float(np.median(lags_s)))] = f1(matches)
    if not scores:
        raise InputError("no true step is detected at the lower back: check the references' times and the site")
    return write_fitted(request, asdict(max(scores, key=scores.__getitem__)))
