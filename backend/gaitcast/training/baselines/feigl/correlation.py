"""Fit the templates of `baselines.feigl.correlation`: as in the paper, the mean of each subject's own."""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.correlation import STEP_PHASES, standardised
from gaitcast.baselines.feigl.head_phases import STANDING
from gaitcast.baselines.feigl.head_window import LATERAL, MAGNITUDE
from gaitcast.training.baselines.feigl.head_examples import Examples, gather_examples
from gaitcast.training.baselines.trials import write_fitted
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 2000
_WINDOW_HOP = 3
_CYCLE_RATE_EDGES_HZ = (0.45, 0.65, 0.78, 0.92, 1.08, 1.3, 1.7)  # each bin gets its own templates
_MIN_WINDOWS = 10  # of one subject, for one template
_CORRELATION_CANDIDATES = np.arange(0.4, 0.95, 0.01)


def _mean_template(examples: Examples) -> np.ndarray | None:
    """(2, `WINDOW_SAMPLES`), with right steps mirrored onto left ones."""
    shapes = standardised(examples.windows)
    shapes[examples.classes >= STEP_PHASES, LATERAL] *= -1
    by_subject = [shapes[examples.subjects == subject] for subject in np.unique(examples.subjects)]
    subject_means = [windows.mean(0) for windows in by_subject if len(windows) >= _MIN_WINDOWS]
    return np.mean(subject_means, 0) if subject_means else None


def train(request: Request) -> Path:
    examples = gather_examples(request, _AUGMENTED_TRIALS, _WINDOW_HOP)
    stepping, rate_bins = examples.classes != STANDING, np.digitize(examples.rates_hz, _CYCLE_RATE_EDGES_HZ)
    templates = []
    for rate_bin in range(1, len(_CYCLE_RATE_EDGES_HZ)):
        walking = examples[stepping & (rate_bins == rate_bin)]
        phases = [
            vector
            for k in range(STEP_PHASES)
            if (vector := _mean_template(walking[walking.classes % STEP_PHASES == k])) is not None
        ]
        templates += [phases] * (len(phases) == STEP_PHASES)
    if not templates:
        raise request.error("has too little walking at any one cadence")
    left_steps = np.array(templates, np.float32)
    vectors = standardised(left_steps[..., MAGNITUDE, :]).reshape(len(templates) * STEP_PHASES, -1)
    best = (standardised(examples.windows[:, MAGNITUDE]) @ vectors.T).max(1)
    errors = [(best[stepping] <= bound).mean() + (best[~stepping] > bound).mean() for bound in _CORRELATION_CANDIDATES]
    return write_fitted(request, {"left_steps": left_steps, "bound": _CORRELATION_CANDIDATES[np.argmin(errors)]})
