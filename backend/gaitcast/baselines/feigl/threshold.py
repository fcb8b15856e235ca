"""The threshold method of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.3.

A step is the magnitude rising past one threshold, and its side is the lateral axis against a second.

An adapted baseline. Departures from the paper, besides those of `head_window`:
- The magnitude must fall below gravity before the next step counts, as many steps have two peaks.
- The contact is placed a fitted time from the crossing, and the phases between contacts follow the last steps' cadence.
- The lateral axis is averaged over the 0.3 s before the crossing, and the feet are expected to alternate.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_window import LATERAL, MAGNITUDE, REQUIRED_SENSORS, HeadWindow
from gaitcast.baselines.parameters import read_record
from gaitcast.baselines.step_cycle import NOMINAL_STEP_S, HeelStrike, SideFilter, StepCycle
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.observation import Observation

_MIN_STEP_S = 0.28
_SWAY_SAMPLES = 30
_DECISIVE_SWAY_M_S2 = 1.0  # this far from the threshold, the side is certain


@dataclass(frozen=True)
class HeadThresholds:
    """The fitted parameters. The field names are the model file's keys."""

    step_m_s2: float
    side_m_s2: float  # above it, the left foot lands
    lag_s: float  # from the contact to the crossing


class CrossingDetector:
    """Finds upward crossings of the step threshold, with hysteresis and a refractory period."""

    def __init__(self, threshold_m_s2: float) -> None:
        self._threshold_m_s2 = threshold_m_s2
        self._is_armed, self._crossed_s = False, -math.inf

    def find(self, times_s: np.ndarray, rows: np.ndarray, first: int = 0) -> list[tuple[float, float]]:
        """The time and the sway of each step, from row `first` of `head_window.signals` on."""
        found = []
        for index, magnitude_m_s2 in enumerate(rows[first:, MAGNITUDE].tolist(), first):
            if magnitude_m_s2 < 0:
                self._is_armed = True
            elif self._is_armed and magnitude_m_s2 > self._threshold_m_s2:
                self._is_armed = False
                if (time_s := float(times_s[index])) - self._crossed_s >= _MIN_STEP_S:
                    self._crossed_s = time_s
                    found.append((time_s, float(rows[max(index + 1 - _SWAY_SAMPLES, 0) : index + 1, LATERAL].mean())))
        return found


class ThresholdGait:
    """`--gait threshold`: a step is a threshold crossing of the head's acceleration."""

    required_sensors = REQUIRED_SENSORS

    def __init__(self, model: Path | None) -> None:
        self._thresholds = read_record(HeadThresholds, "threshold", model)
        self._window, self._crossings = HeadWindow(), CrossingDetector(self._thresholds.step_m_s2)
        self._step_cycle, self._side_filter = StepCycle(), SideFilter()

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        head, heel_strikes = self._window, self._step_cycle.heel_strikes
        new = head.update(observation)
        if head.is_lost(observation.time_s):
            return None
        for time_s, sway_m_s2 in self._crossings.find(head.times_s, head.rows, len(head.rows) - new):
            step_s = max(heel_strikes[-1].step_s if heel_strikes else 0.0, NOMINAL_STEP_S)
            left_score = (sway_m_s2 - self._thresholds.side_m_s2) / _DECISIVE_SWAY_M_S2
            side = self._side_filter.side(time_s, step_s, left_score)
            self._step_cycle.add(HeelStrike(time_s - self._thresholds.lag_s, side))
        return self._step_cycle.estimate(observation.time_s, lead_s)
