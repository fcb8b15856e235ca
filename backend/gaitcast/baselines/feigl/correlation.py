"""Correlation, after Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.4.

Pearson's r between the window's magnitude and a template step gives the phase, and that between its lateral axis and a
left step's template gives the side. The general templates are the mean of each person's own.

An adapted baseline. Departures from the paper, besides those of `head_window` and `head_phases`:
- The paper has one template, of people at one speed, and reads two phases from r near 1 and -1. We keep a template for
  each phase of a step at each of several cadences, and take the best match.
- Its threshold on r is 0.9. Ours is fitted, and is the point at which stepping becomes likelier than standing.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.feigl.head_phases import CLASS_WIDTHS, STANDING, WindowGait
from gaitcast.baselines.feigl.head_window import LATERAL, MAGNITUDE, WINDOW_SAMPLES
from gaitcast.baselines.parameters import read_fitted

STEP_PHASES = STANDING // 2  # phase classes in one step


class _LogOddsPerR(NamedTuple):
    """How strongly a unit of Pearson's r counts towards each decision."""

    phase: float = 6.0
    side: float = 1.0
    stepping: float = 8.0


_LOG_ODDS = _LogOddsPerR()


def standardised(values: np.ndarray) -> np.ndarray:
    """The dot product of two such vectors is Pearson's r."""
    centred = values - values.mean(-1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-9)


class CorrelationGait(WindowGait):
    """`--gait correlation`: classifies each window by its correlation with template steps."""

    def __init__(self, model: Path | None) -> None:
        super().__init__()
        shapes: dict[str, tuple[int | str, ...]] = {
            "left_steps": ("rates", STEP_PHASES, 2, WINDOW_SAMPLES),
            "bound": (),
        }
        fitted = read_fitted("correlation", model, shapes)
        self._templates = standardised(fitted["left_steps"])
        self._min_correlation = float(np.clip(fitted["bound"], -1, 1))

    def classify(self, window: np.ndarray) -> np.ndarray:
        r = np.einsum("pkcw,cw->pkc", self._templates, standardised(window))
        r = r[r[..., MAGNITUDE].argmax(0), np.arange(STEP_PHASES)]
        phases = np.exp(_LOG_ODDS.phase * r[:, MAGNITUDE]) * CLASS_WIDTHS[:STEP_PHASES]
        left = 1 / (1 + np.exp(-2 * _LOG_ODDS.side * r[:, LATERAL]))
        stepping = 1 / (1 + np.exp(_LOG_ODDS.stepping * (self._min_correlation - r[:, MAGNITUDE].max())))
        phases *= stepping / phases.sum()
        return np.concatenate([phases * left, phases * (1 - left), [1 - stepping]])
