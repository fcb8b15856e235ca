"""From the phase of each window, as Feigl et al. classify it, to a gait cycle.

The classes are both legs' phases together: the eight of each leg cut a stride into twelve parts. One more is standing.

Departures from the paper, for its correlation, SVM and BLSTM methods:
- Its phases trigger key points of an animation. Our animator needs a cycle and its rate, so a filter over both follows
  the classes' probabilities. That also keeps the feet alternating through windows that do not show the side.
- A window that is all but flat is standing, without being classified.
"""

import cmath
import math
from abc import ABC, abstractmethod

import numpy as np

from gaitcast.baselines.feigl.head_window import MAGNITUDE, NEEDS, WINDOW, HeadWindow
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE, phase_borders
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.network.observation import Observation

_LEG_BORDERS = np.array(phase_borders(NOMINAL_STANCE_SHARE, NOMINAL_STANCE_SHARE))
BORDERS = np.unique(np.round(np.concatenate([_LEG_BORDERS, (_LEG_BORDERS + 0.5) % 1]), 6))
WIDTHS = np.diff(BORDERS, append=1)
STANDING = len(BORDERS)
CLASSES = STANDING + 1
FLAT_M_S2 = 0.2  # the magnitude's standard deviation
_SOFT_M_S2 = np.array([[0.6], [0.3]])

_CYCLES = (np.arange(100) + 0.5) / 100
_TURNS = np.exp(1j * math.tau * _CYCLES)
_RATES_HZ = np.geomspace(0.5, 1.6, 14)
_USUAL_RATES = np.exp(-0.5 * (np.log(_RATES_HZ / 0.9) / 0.3) ** 2)
# For each observation:
_JITTER_CYCLES, _PACE_CHANGE, _SIDE_SLIP, _START, _STOP = 0.008, 0.03, 0.002, 0.01, 0.01
_WEIGHT = 0.5  # of a window's evidence, as it overlaps the last
_DOUBT = 0.03  # no class is ever ruled out
_STANDING_ODDS = 0.3  # in what the classifiers learned from


def phase_class(cycle: np.ndarray) -> np.ndarray:
    """NaN is standing."""
    return np.where(np.isnan(cycle), STANDING, np.searchsorted(BORDERS, cycle, "right") - 1)


def is_flat(windows: np.ndarray) -> np.ndarray:
    return windows[..., MAGNITUDE, :].std(-1) < FLAT_M_S2


def levelled(windows: np.ndarray) -> np.ndarray:
    """Strong and weak steps at much the same size, while a tremor stays small."""
    return windows / np.sqrt((windows**2).mean(-1, keepdims=True) + _SOFT_M_S2**2)


def _advances() -> np.ndarray:
    """(rates, from, to): where the cycle is an observation later."""
    ahead = _CYCLES - _CYCLES[:, None] - _RATES_HZ[:, None, None] / RATE_HZ
    near = np.exp(-0.5 * (((ahead + 0.5) % 1 - 0.5) / _JITTER_CYCLES) ** 2)
    near += _SIDE_SLIP * np.roll(near, len(_CYCLES) // 2, -1)
    return near / near.sum(-1, keepdims=True)


def _pace_changes() -> np.ndarray:
    changes = _PACE_CHANGE * (np.eye(len(_RATES_HZ), k=1) + np.eye(len(_RATES_HZ), k=-1))
    return changes + np.diag(1 - changes.sum(0))


_ADVANCES, _PACE_CHANGES, _CLASS_AT = _advances(), _pace_changes(), phase_class(_CYCLES)
_FRESH = _USUAL_RATES[:, None] / _USUAL_RATES.sum() / len(_CYCLES)
_PRIOR = np.append(WIDTHS, _STANDING_ODDS) / (1 + _STANDING_ODDS)


class CycleFilter:
    def __init__(self) -> None:
        self._belief = np.zeros((len(_RATES_HZ), len(_CYCLES)))  # what it lacks of 1 is the belief in standing

    def advance(self) -> None:
        moved = _PACE_CHANGES @ (self._belief[:, None] @ _ADVANCES)[:, 0]
        self._belief = moved * (1 - _STOP) + (1 - moved.sum()) * _START * _FRESH

    def weigh(self, probabilities: np.ndarray) -> None:
        evidence = (probabilities / _PRIOR + _DOUBT) ** _WEIGHT
        stepping = self._belief * evidence[_CLASS_AT]
        self._belief = stepping / (stepping.sum() + (1 - self._belief.sum()) * evidence[STANDING])

    def estimate(self, ahead_s: float) -> GaitEstimate:
        stepping = float(self._belief.sum())
        if not stepping:
            return GaitEstimate()
        rate_hz = float(self._belief.sum(1) @ _RATES_HZ) / stepping
        # Where in a step the wearer is can be clear while the side is not.
        cycles = self._belief.sum(0)
        step = cmath.sqrt(cycles @ _TURNS**2)
        if (cycles @ _TURNS * step.conjugate()).real < 0:
            step = -step
        return GaitEstimate(abs(step) ** 2, (cmath.phase(step) / math.tau + ahead_s * rate_hz) % 1, rate_hz)


class WindowGait(ABC):
    needs = NEEDS

    def __init__(self) -> None:
        self._window, self._filter = HeadWindow(), CycleFilter()
        self._age_s = 0.0  # of the latest window, when it was classified

    @abstractmethod
    def classify(self, window: np.ndarray) -> np.ndarray:
        """The probability of each class at the end of a (2, `WINDOW`) window."""

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        head = self._window
        is_new = head.update(observation)
        if head.is_lost(observation.time_s) or len(head.rows) < WINDOW:
            self._filter = CycleFilter()
            return None
        self._filter.advance()
        if is_new:
            window, self._age_s = head.rows[-WINDOW:].T, observation.time_s - float(head.times_s[-1])
            self._filter.weigh(np.eye(CLASSES)[STANDING] if is_flat(window) else self.classify(window))
        return self._filter.estimate(self._age_s + lead_s)
