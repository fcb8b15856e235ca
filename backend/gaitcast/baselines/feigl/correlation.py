"""Correlation, after Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.4.

Pearson's r between the window's magnitude and a known step gives the phase, and that between its lateral axis and a
known left step gives the side. The general vectors are the mean of each person's own.

Departures from the paper, besides those of `head_window` and `head_phases`:
- It has one known step, of people at one speed, and reads two phases from r near 1 and -1. We keep the window that ends
  in each part of a step, at each of several paces, and take the best.
- Its bound on r is 0.9. Ours is fitted, and is the point at which stepping becomes likelier than standing.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_phases import STANDING, WIDTHS, WindowGait
from gaitcast.baselines.feigl.head_window import LATERAL, MAGNITUDE, WINDOW
from gaitcast.baselines.parameters import read_fitted

PARTS = STANDING // 2  # of a step
_PHASE_SHARPNESS, _SIDE_SHARPNESS, _STEPPING_SHARPNESS = 6.0, 1.0, 8.0  # log odds for each unit of r


def standardised(values: np.ndarray) -> np.ndarray:
    """The dot product of two such vectors is Pearson's r."""
    centred = values - values.mean(-1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-9)


class CorrelationGait(WindowGait):
    def __init__(self, model: Path | None) -> None:
        super().__init__()
        fitted = read_fitted("correlation", model, {"left_steps": ("paces", PARTS, 2, WINDOW), "bound": ()})
        self._known, self._bound = standardised(fitted["left_steps"]), float(np.clip(fitted["bound"], -1, 1))

    def classify(self, window: np.ndarray) -> np.ndarray:
        r = np.einsum("pkcw,cw->pkc", self._known, standardised(window))
        r = r[r[..., MAGNITUDE].argmax(0), np.arange(PARTS)]
        parts = np.exp(_PHASE_SHARPNESS * r[:, MAGNITUDE]) * WIDTHS[:PARTS]
        left = 1 / (1 + np.exp(-2 * _SIDE_SHARPNESS * r[:, LATERAL]))
        stepping = 1 / (1 + np.exp(_STEPPING_SHARPNESS * (self._bound - r[:, MAGNITUDE].max())))
        parts *= stepping / parts.sum()
        return np.concatenate([parts * left, parts * (1 - left), [1 - stepping]])
