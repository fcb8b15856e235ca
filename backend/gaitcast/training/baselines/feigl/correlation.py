"""Learn the known steps of `baselines.feigl.correlation`. As in the paper, the general ones are the mean of each
person's own.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.correlation import PARTS, standardised
from gaitcast.baselines.feigl.head_phases import STANDING
from gaitcast.baselines.feigl.head_window import LATERAL, MAGNITUDE
from gaitcast.training.baselines.feigl.head_examples import Examples, gather_examples
from gaitcast.training.baselines.trials import write_fitted
from gaitcast.training.request import Request

_STRANGERS, _HOP = 2000, 3
_PACE_EDGES_HZ = (0.45, 0.65, 0.78, 0.92, 1.08, 1.3, 1.7)
_MIN_WINDOWS = 10  # of a person, for one vector
_BOUNDS = np.arange(0.4, 0.95, 0.01)


def _general(examples: Examples) -> np.ndarray | None:
    """(2, WINDOW), as of a left step."""
    shapes = standardised(examples.windows)
    shapes[examples.classes >= PARTS, LATERAL] *= -1
    people = [shapes[examples.subjects == subject] for subject in np.unique(examples.subjects)]
    own = [windows.mean(0) for windows in people if len(windows) >= _MIN_WINDOWS]
    return np.mean(own, 0) if own else None


def train(request: Request) -> Path:
    examples = gather_examples(request, _STRANGERS, _HOP)
    stepping, paces = examples.classes != STANDING, np.digitize(examples.rates_hz, _PACE_EDGES_HZ)
    known = []
    for pace in range(1, len(_PACE_EDGES_HZ)):
        walking = examples[stepping & (paces == pace)]
        parts = [
            vector for k in range(PARTS) if (vector := _general(walking[walking.classes % PARTS == k])) is not None
        ]
        known += [parts] * (len(parts) == PARTS)
    if not known:
        raise request.error("holds too little walking at any one pace")
    left_steps = np.array(known, np.float32)
    vectors = standardised(left_steps[..., MAGNITUDE, :]).reshape(len(known) * PARTS, -1)
    best = (standardised(examples.windows[:, MAGNITUDE]) @ vectors.T).max(1)
    errors = [(best[stepping] <= bound).mean() + (best[~stepping] > bound).mean() for bound in _BOUNDS]
    return write_fitted(request, {"left_steps": left_steps, "bound": _BOUNDS[np.argmin(errors)]})
