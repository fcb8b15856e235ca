"""The cubic SVM of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.5.

One machine for each pair of classes, all on the same support vectors.

Departures from the paper, besides those of `head_window` and `head_phases`:
- It is given the magnitude alone, which cannot tell the sides of a stranger. We add the lateral axis.
- Windows are levelled, as a cubic kernel does not span a stroll and a march, and kept as their main components.
- C is 1 and not 100, as our classes overlap: the labels of many strangers are less sure than those of five people.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_phases import CLASSES, WindowGait, levelled
from gaitcast.baselines.feigl.head_window import WINDOW
from gaitcast.baselines.parameters import read_fitted

DEGREE = 3
_SHARPNESS = 2.0  # log odds at a machine's margin
_SHAPES: dict[str, tuple[int | str, ...]] = {
    "components": ("components", 2 * WINDOW),  # scaled so that the kernel is (1 + x . y) ** DEGREE
    "vectors": ("vectors", "components"),
    "classes": ("vectors",),
    "weights": (CLASSES, "vectors"),  # of each vector, for its own class against each other
    "intercepts": (CLASSES, CLASSES),  # for the row against the column
}


class SvmGait(WindowGait):
    def __init__(self, model: Path | None) -> None:
        super().__init__()
        fitted = read_fitted("svm", model, _SHAPES)
        self._components, self._vectors = fitted["components"], fitted["vectors"].astype(np.float32)
        self._weights, self._intercepts = fitted["weights"].astype(np.float32), fitted["intercepts"]
        self._members = (fitted["classes"] == np.arange(CLASSES)[:, None]).astype(np.float32)
        self._is_known = self._members.any(1)

    def margins(self, window: np.ndarray) -> np.ndarray:
        """(classes, classes): positive where the row's class beats the column's."""
        features = (self._components @ levelled(window).ravel()).astype(np.float32)
        kernel = (1 + self._vectors @ features) ** DEGREE
        pulls = self._members @ (self._weights * kernel).T
        return pulls - pulls.T + self._intercepts

    def classify(self, window: np.ndarray) -> np.ndarray:
        # The pairwise coupling of Price et al.: the odds against a class are the sum of those in each of its duels.
        odds = np.exp(np.clip(-_SHARPNESS * np.nan_to_num(self.margins(window)), -30, 30))
        probabilities = self._is_known / (odds @ self._is_known + 1e-9) + 1e-12
        return probabilities / probabilities.sum()
