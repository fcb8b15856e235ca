"""The cubic SVM of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.5.

One-versus-one: a binary classifier for each pair of classes, all sharing their support vectors.

An adapted baseline. Departures from the paper, besides those of `head_window` and `head_phases`:
- The paper uses the magnitude alone, which cannot tell left from right for a new user. We add the lateral axis.
- Windows are normalised in amplitude, as one cubic kernel cannot fit both slow and brisk walks, and are reduced to
  their principal components.
- C is 1 and not 100, as our classes overlap: labels across many people are noisier than those of five people.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_phases import CLASSES, WindowGait, normalise_amplitude
from gaitcast.baselines.feigl.head_window import WINDOW_SAMPLES
from gaitcast.baselines.parameters import read_fitted

DEGREE = 3
_LOG_ODDS_AT_MARGIN = 2.0
_MAX_LOG_ODDS = 30
_SHAPES: dict[str, tuple[int | str, ...]] = {
    "components": ("components", 2 * WINDOW_SAMPLES),  # scaled so that the kernel is (1 + x . y) ** DEGREE
    "vectors": ("vectors", "components"),
    "classes": ("vectors",),
    "weights": (CLASSES, "vectors"),  # of each vector, for its own class against each other
    "intercepts": (CLASSES, CLASSES),  # for the row against the column
}


class SvmGait(WindowGait):
    """`--gait svm`: classifies each window with a cubic support vector machine, evaluated in NumPy."""

    def __init__(self, model: Path | None) -> None:
        super().__init__()
        fitted = read_fitted("svm", model, _SHAPES)
        self._components, self._vectors = fitted["components"], fitted["vectors"].astype(np.float32)
        self._weights, self._intercepts = fitted["weights"].astype(np.float32), fitted["intercepts"]
        self._members = (fitted["classes"] == np.arange(CLASSES)[:, None]).astype(np.float32)
        self._has_vectors = self._members.any(1)

    def margins(self, window: np.ndarray) -> np.ndarray:
        """(classes, classes): positive where the row's class beats the column's."""
        features = (self._components @ normalise_amplitude(window).ravel()).astype(np.float32)
        kernel = (1 + self._vectors @ features) ** DEGREE
        scores = self._members @ (self._weights * kernel).T
        return scores - scores.T + self._intercepts

    def classify(self, window: np.ndarray) -> np.ndarray:
        # The pairwise coupling of Price et al.: the odds against a class are the sum of its pairwise odds.
        log_odds = -_LOG_ODDS_AT_MARGIN * np.nan_to_num(self.margins(window))
        odds = np.exp(np.clip(log_odds, -_MAX_LOG_ODDS, _MAX_LOG_ODDS))
        probabilities = self._has_vectors / (odds @ self._has_vectors + 1e-9) + 1e-12
        return probabilities / probabilities.sum()
