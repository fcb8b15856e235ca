"""Filter the per-window phase classes of Feigl et al. into a continuous gait cycle.

The classes are both legs' phases together: each leg's eight phases divide a stride into twelve classes. A thirteenth is
standing.

Departures from the paper, for its correlation, SVM and BLSTM methods:
- Its phases trigger key points of an animation. Our animator needs a cycle and its rate, so a filter over both follows
  the classes' probabilities. That also keeps the feet alternating through windows that do not show the side.
- A window that is nearly flat is standing, without being classified.
"""

import cmath
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.feigl.head_window import MAGNITUDE, REQUIRED_SENSORS, WINDOW_SAMPLES, HeadWindow
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE, phase_borders
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.observation import Observation

_LEG_BORDERS = np.array(phase_borders(NOMINAL_STANCE_SHARE, NOMINAL_STANCE_SHARE))
CLASS_BORDERS = np.unique(np.round(np.concatenate([_LEG_BORDERS, (_LEG_BORDERS + 0.5) % 1]), 6))
CLASS_WIDTHS = np.diff(CLASS_BORDERS, append=1)
STANDING = len(CLASS_BORDERS)
CLASSES = STANDING + 1
FLAT_STD_M_S2 = 0.2  # a window whose magnitude varies less is standing
_AMPLITUDE_FLOOR_M_S2 = np.array([[0.6], [0.3]])  # of the magnitude and the lateral axis

_CYCLE_BINS = (np.arange(100) + 0.5) / 100
_PHASORS = np.exp(1j * math.tau * _CYCLE_BINS)
_TYPICAL_RATE_HZ = 0.9
_LOG_RATE_STD = 0.3
_RATES_HZ = np.geomspace(0.5, 1.6, 14)
_RATE_PRIOR = np.exp(-0.5 * (np.log(_RATES_HZ / _TYPICAL_RATE_HZ) / _LOG_RATE_STD) ** 2)


class _FilterSettings(NamedTuple):
    """The cycle filter's noise model. Probabilities are per observation."""

    cycle_std: float = 0.008
    rate_change_probability: float = 0.03  # to each neighbouring rate
    side_swap_probability: float = 0.002
    start_probability: float = 0.01
    stop_probability: float = 0.01
    likelihood_exponent: float = 0.5  # below 1, as successive windows overlap
    likelihood_floor: float = 0.03  # so that no class is ever ruled out
    standing_odds: float = 0.3  # in the classifiers' training data


_FILTER = _FilterSettings()


def phase_class(cycle: np.ndarray) -> np.ndarray:
    """The class of each cycle value. NaN is standing."""
    return np.where(np.isnan(cycle), STANDING, np.searchsorted(CLASS_BORDERS, cycle, "right") - 1)


def is_flat(windows: np.ndarray) -> np.ndarray:
    return windows[..., MAGNITUDE, :].std(-1) < FLAT_STD_M_S2


def normalise_amplitude(windows: np.ndarray) -> np.ndarray:
    """Scale strong and weak steps to a similar amplitude, while a tremor stays small."""
    return windows / np.sqrt((windows**2).mean(-1, keepdims=True) + _AMPLITUDE_FLOOR_M_S2**2)


def _cycle_transitions() -> np.ndarray:
    """The transition matrices, (rates, from, to): where the cycle is one observation later."""
    ahead = _CYCLE_BINS - _CYCLE_BINS[:, None] - _RATES_HZ[:, None, None] / RATE_HZ
    near = np.exp(-0.5 * (((ahead + 0.5) % 1 - 0.5) / _FILTER.cycle_std) ** 2)
    near += _FILTER.side_swap_probability * np.roll(near, len(_CYCLE_BINS) // 2, -1)
    return near / near.sum(-1, keepdims=True)


def _rate_transitions() -> np.ndarray:
    changes = _FILTER.rate_change_probability * (np.eye(len(_RATES_HZ), k=1) + np.eye(len(_RATES_HZ), k=-1))
    return changes + np.diag(1 - changes.sum(0))


_CYCLE_TRANSITIONS = _cycle_transitions()
_RATE_TRANSITIONS = _rate_transitions()
_BIN_CLASSES = phase_class(_CYCLE_BINS)
_START_BELIEF = _RATE_PRIOR[:, None] / _RATE_PRIOR.sum() / len(_CYCLE_BINS)
_PRIOR = np.append(CLASS_WIDTHS, _FILTER.standing_odds) / (1 + _FILTER.standing_odds)


class CycleFilter:
    """A histogram (Bayes) filter over the gait cycle and its rate, with one more state for standing."""

    def __init__(self) -> None:
        self._belief = np.zeros((len(_RATES_HZ), len(_CYCLE_BINS)))  # the remainder to 1 is standing

    def predict(self) -> None:
        """The prediction step: one observation later."""
        moved = _RATE_TRANSITIONS @ (self._belief[:, None] @ _CYCLE_TRANSITIONS)[:, 0]
        starting = (1 - moved.sum()) * _FILTER.start_probability * _START_BELIEF
        self._belief = moved * (1 - _FILTER.stop_probability) + starting

    def update(self, probabilities: np.ndarray) -> None:
        """The measurement update, from a classifier's probability of each class."""
        likelihood = (probabilities / _PRIOR + _FILTER.likelihood_floor) ** _FILTER.likelihood_exponent
        stepping = self._belief * likelihood[_BIN_CLASSES]
        self._belief = stepping / (stepping.sum() + (1 - self._belief.sum()) * likelihood[STANDING])

    def estimate(self, ahead_s: float) -> GaitEstimate:
        stepping = float(self._belief.sum())
        if not stepping:
            return GaitEstimate()
        rate_hz = float(self._belief.sum(1) @ _RATES_HZ) / stepping
        # Average the second harmonic: the phase within a step can be certain while the side is not.
        cycles = self._belief.sum(0)
        step = cmath.sqrt(cycles @ _PHASORS**2)
        if (cycles @ _PHASORS * step.conjugate()).real < 0:
            step = -step
        return GaitEstimate(abs(step) ** 2, (cmath.phase(step) / math.tau + ahead_s * rate_hz) % 1, rate_hz)


class WindowGait(ABC):
    """The base of the recognisers that classify windows of the head's accelerometer and filter the results."""

    required_sensors = REQUIRED_SENSORS

    def __init__(self) -> None:
        self._window, self._filter = HeadWindow(), CycleFilter()
        self._age_s = 0.0  # of the latest window, when it was classified

    @abstractmethod
    def classify(self, window: np.ndarray) -> np.ndarray:
        """The probability of each class at the end of a (2, `WINDOW_SAMPLES`) window."""

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        head = self._window
        is_new = head.update(observation)
        if head.is_lost(observation.time_s) or len(head.rows) < WINDOW_SAMPLES:
            self._filter = CycleFilter()
            return None
        self._filter.predict()
        if is_new:
            window, self._age_s = head.rows[-WINDOW_SAMPLES:].T, observation.time_s - float(head.times_s[-1])
            self._filter.update(np.eye(CLASSES)[STANDING] if is_flat(window) else self.classify(window))
        return self._filter.estimate(self._age_s + lead_s)
