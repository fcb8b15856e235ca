"""Ground contacts from a lower-back IMU, after Riaz's thesis, section 3.3.

At 25 Hz and smoothed over 5 samples, the accelerometer's magnitude minus gravity goes through a reassigned spectrogram
(Fitz and Fulop; 25 samples a window, a hop of 1, 512 bins). Its points form clusters, of at least 100 and 50 ms apart.
Each is a step, which lasts one period of its most intense frequency. The yaw rate in that period tells
which foot is down. Between such periods contact is unreliable, unless the body is still and so on both feet.

An adapted baseline. Departures from the thesis:
- The thesis finds one cluster a step among all points. In steady walking we find no gaps between them, so we keep only
  points that are intense, at the rate of a step and not its harmonic, and by their phase near the crest of their wave.
- A step begins at its cluster's crest less a fitted lag, and ends early if the next one begins.
- The hips turn fastest just before a heel strike, so the period that decides the side is centred there. The one before
  it counts against it, which cancels walking in a curve, and the feet are expected to alternate.
- The lateral acceleration counts towards the side too, so an accelerometer alone will do.
- The thesis works offline. Here a step is known `DELAY_S` after it lands, and `predicted` bridges that time.
"""

from collections import deque
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.parameters import read_record
from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.riaz.spectrogram import (
    MIN_CLUSTER_POINTS,
    RATE_HZ,
    SMOOTHING_SAMPLES,
    STEP_RATE_RANGE_HZ,
    WINDOW_SAMPLES,
    crest_points,
    find_clusters,
    smoothed,
)
from gaitcast.baselines.step_cycle import HeelStrike, SideFilter, StepCycle
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.maths import quat

SITE = "pelvis"
DELAY_S = 0.9
_HISTORY_SAMPLES = round(6 * RATE_HZ)
_STILLNESS_WINDOW_S = 0.4
_LATERAL = 1  # columns of a row
_YAW_RATE = 4
_UNRELIABLE_MARGIN_STEPS = 0.2  # around a predicted change of feet
_MAX_STEP_TIME_CHANGE = 0.25  # as a fraction, for a cadence to count as steady


class _SideCues(NamedTuple):
    """How the pelvis shows which foot landed."""

    yaw_lead_periods: float = 0.6  # by which the yaw rate's window starts before the heel strike
    decisive_yaw_rad_s: float = 1.0
    decisive_sway_m_s2: float = 1.2


_SIDE = _SideCues()


class Contact(IntEnum):
    UNRELIABLE = -1
    NONE = 0
    CONTACT = 1


_ON_FOOT = ((Contact.CONTACT, Contact.NONE), (Contact.NONE, Contact.CONTACT))
_ON_BOTH = (Contact.CONTACT, Contact.CONTACT)
_UNKNOWN = (Contact.UNRELIABLE, Contact.UNRELIABLE)


@dataclass(frozen=True)
class TrunkThresholds:
    """The fitted parameters. The field names are the model file's keys."""

    intensity_m_s2: float  # a weaker point is noise, and a body whose magnitude varies less is still
    lag_s: float  # from a heel strike to the crest


class TrunkContacts:
    """Detects steps in the pelvis IMU's stream, and says which foot is on the ground at a given time."""

    def __init__(self, model: Path | None) -> None:
        self.step_cycle = StepCycle(DELAY_S)
        self._thresholds = read_record(TrunkThresholds, "trunk", model)
        self._resampler, self._side_filter = Resampler(RATE_HZ), SideFilter()
        self._steps: deque[HeelStrike] = deque(maxlen=20)  # each as long as its dominant period
        self._rows = np.empty((0, 5))  # time, force, yaw rate
        self._smoothed, self._points = np.empty((0, 6)), np.empty((0, 4))
        self._last: ImuSample | None = None

    def is_lost(self, time_s: float) -> bool:
        return self._resampler.is_lost(time_s)

    def update(self, observation: Observation) -> None:
        samples = observation.imu_samples.get(SITE_INDEX[SITE])
        if not samples:
            return
        rows = np.array([(sample.time_s, *sample.force_m_s2, self._yaw_rate_rad_s(sample)) for sample in samples])
        times_s, values = self._resampler.resample(rows[:, 0], rows[:, 1:])
        if self._resampler.has_restarted:
            self._rows, self._smoothed, self._points = self._rows[:0], self._smoothed[:0], self._points[:0]
        self._rows = np.concatenate([self._rows[1 - SMOOTHING_SAMPLES :], np.column_stack([times_s, values])])
        if len(self._rows) < SMOOTHING_SAMPLES:
            return
        self._smoothed = np.concatenate([self._smoothed[-_HISTORY_SAMPLES:], new := smoothed(self._rows)])
        recent = self._smoothed[1 - WINDOW_SAMPLES - len(new) :]
        if len(recent) < WINDOW_SAMPLES:
            return
        points = crest_points(recent[:, 0], recent[:, -1])
        points = points[points[:, 2] > self._thresholds.intensity_m_s2]
        centre_s = recent[-1 - WINDOW_SAMPLES // 2, 0]
        points = np.concatenate([self._points, points])[-_HISTORY_SAMPLES * MIN_CLUSTER_POINTS :]
        found, self._points = find_clusters(points, centre_s)
        for cluster in found:
            self._add_step(cluster.crest_s - self._thresholds.lag_s, 1 / cluster.dominant_hz)

    def _yaw_rate_rad_s(self, sample: ImuSample) -> float:
        last, self._last = self._last, sample
        if sample.turn_rad_s:
            return sample.turn_rad_s[1]
        if not (last and last.orientation and sample.orientation and last.time_s < sample.time_s):
            return 0.0
        turn_rad = quat.to_rotvec(quat.mul(quat.inverse(last.orientation), sample.orientation))[1]
        return turn_rad / (sample.time_s - last.time_s)

    def _between(self, start_s: float, end_s: float) -> np.ndarray:
        return self._smoothed[slice(*np.searchsorted(self._smoothed[:, 0], (start_s, end_s)))]

    def _change(self, column: int, start_s: float, period_s: float) -> float:
        """The mean over this period, minus that over the one before as far as there are samples."""
        before, during = self._between(start_s - period_s, start_s), self._between(start_s, start_s + period_s)
        return float(during[:, column].mean() - before[:, column].mean()) if len(before) and len(during) else 0.0

    def _add_step(self, time_s: float, period_s: float) -> None:
        if self._steps and time_s - self._steps[-1].time_s < 1 / STEP_RATE_RANGE_HZ[1]:
            return  # late points of the same crest
        # The left hip swings forward as its foot lands, and then the body is pushed back to the right.
        yaw_change_rad_s = self._change(_YAW_RATE, time_s - _SIDE.yaw_lead_periods * period_s, period_s)
        right_score = yaw_change_rad_s / _SIDE.decisive_yaw_rad_s
        right_score += self._change(_LATERAL, time_s, period_s) / _SIDE.decisive_sway_m_s2
        step = HeelStrike(time_s, self._side_filter.side(time_s, period_s, -right_score), period_s)
        self._steps.append(step)
        self.step_cycle.add(step)

    def is_still(self, time_s: float) -> bool:
        """Decided from a window centred on this time, or from the latest window if that one is incomplete."""
        if not len(self._smoothed) or self.is_lost(time_s - DELAY_S):
            return False
        end_s = min(time_s + _STILLNESS_WINDOW_S / 2, self._smoothed[-1, 0])
        around = self._between(end_s - _STILLNESS_WINDOW_S, end_s + 1e-6)
        is_whole = len(around) >= _STILLNESS_WINDOW_S * RATE_HZ
        return is_whole and bool(np.ptp(around[:, -1]) < self._thresholds.intensity_m_s2)

    def at(self, time_s: float) -> tuple[Contact, Contact]:
        """Left and right. It is final once `DELAY_S` has passed, and kept for some seconds."""
        step = next((step for step in reversed(self._steps) if step.time_s <= time_s), None)
        if step and time_s < step.time_s + step.step_s:
            return _ON_FOOT[step.side]
        return _ON_BOTH if not self.is_lost(time_s) and self.is_still(time_s) else _UNKNOWN

    def predicted(self, time_s: float) -> tuple[Contact, Contact]:
        """As `at`, for times up to now: a steady cadence is extrapolated."""
        heel_strikes = self.step_cycle.heel_strikes
        if len(heel_strikes) < 2 or time_s < heel_strikes[-1].time_s or self.is_lost(time_s) or self.is_still(time_s):
            return self.at(time_s)
        earlier, last = heel_strikes[-2], heel_strikes[-1]
        is_steady = last.follows(earlier) and abs(earlier.step_s / last.step_s - 1) < _MAX_STEP_TIME_CHANGE
        estimate = self.step_cycle.estimate(self._resampler.last_sample_s, time_s - self._resampler.last_sample_s)
        side, progress = divmod(2 * estimate.cycle, 1)
        if not (is_steady and estimate.stepping and _UNRELIABLE_MARGIN_STEPS < progress < 1 - _UNRELIABLE_MARGIN_STEPS):
            return _UNKNOWN
        return _ON_FOOT[int(side) % 2]
