"""Ground contacts from a lower-back IMU, after Riaz's thesis, section 3.3.

At 25 Hz and smoothed over 5 samples, the accelerometer's magnitude less gravity goes through a reassigned spectrogram
(Fitz and Fulop; 25 samples a window, a hop of 1, 512 bins). Its points form clusters, of at least 100 and 50 ms apart.
Each is a step, which lasts one period of its most intense frequency. The turn about the vertical in that period tells
which foot is down. Between such periods contact is unreliable, unless the body is still and so on both feet.

Departures from the paper:
- It finds one cluster a step among all points. In steady walking we find no gaps between them, so we keep only points
  that are intense, at the rate of a step and not its overtone, and by their phase near the crest of their wave.
- A step begins at its cluster's crest less a fitted lag, and ends early if the next one begins.
- The hips turn fastest just before a landing, so the period that tells the side is centred there. The one before it
  counts against it, which cancels walking in a curve, and the feet are expected to alternate.
- The lateral acceleration counts towards the side too, so an accelerometer alone will do.
- It works on a finished recording. Here a step is known `DELAY_S` after it lands, and `foreseen` bridges that time.
"""

import math
from collections import deque
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcast.baselines.parameters import read_record
from gaitcast.baselines.resampler import Resampler
from gaitcast.baselines.rhythm import Alternation, Landing, Rhythm
from gaitcast.core.network.observation import Observation
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.readings import ImuSample
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.maths import quat

SITE = "pelvis"
RATE_HZ = 25.0
DELAY_S = 0.9
_SMOOTHED, _WINDOW, _FFT = 5, 25, 512
_MIN_POINTS, _MIN_GAP_S = 100, 0.05
_STEP_RATES_HZ = (0.9, 3.6)
_RUNNING_HZ, _RUNNING_M_S2 = 2.7, 2.0  # a weak wave that is quicker than any walk is a walk's overtone
_MIN_SHARE_OF_PEAK = 0.25  # of the most intense point that could be a step
_CREST_RAD = 1.2
_MAX_SHIFT_S = 0.2  # a point that is reassigned further is seen better by another window
_KEPT = round(6 * RATE_HZ)
_STILL_S = 0.4
_LATERAL, _TURN = 1, 4  # columns
_TURN_EARLY = 0.6  # periods
_CLEAR_TURN_RAD_S, _CLEAR_SWAY_M_S2 = 1.0, 1.2
_UNSURE_STEPS = 0.2  # around a foreseen change of feet
_STEADY = 0.25  # the most that a step's length in time may differ from the last

_OFFSETS_S = (np.arange(_WINDOW) - _WINDOW // 2) / RATE_HZ
_HANN_RAD_S = math.tau * RATE_HZ / (_WINDOW + 1)
_HANN = (1 + np.cos(_HANN_RAD_S * _OFFSETS_S)) / 2
# The window, and those whose transforms give the phase's derivatives in frequency and time. A sine of size 1 gives 1.
_TAPERS = np.stack([_HANN, _HANN * _OFFSETS_S, -_HANN_RAD_S / 2 * np.sin(_HANN_RAD_S * _OFFSETS_S)]) * 2 / _HANN.sum()
_BINS_HZ = np.fft.rfftfreq(_FFT, 1 / RATE_HZ)
_TO_CENTRE = np.exp(-1j * math.tau * _BINS_HZ * _OFFSETS_S[0])


class Contact(IntEnum):
    UNRELIABLE = -1
    NONE = 0
    CONTACT = 1


_ON_FOOT = ((Contact.CONTACT, Contact.NONE), (Contact.NONE, Contact.CONTACT))
_ON_BOTH, _UNKNOWN = (Contact.CONTACT, Contact.CONTACT), (Contact.UNRELIABLE, Contact.UNRELIABLE)


@dataclass(frozen=True)
class TrunkThresholds:
    intensity_m_s2: float  # a weaker point is noise, and a body whose magnitude varies less is still
    lag_s: float  # from a landing to the crest


@dataclass(frozen=True, slots=True)
class Cluster:
    crest_s: float
    dominant_hz: float


def smoothed(rows: np.ndarray) -> np.ndarray:
    """Rows that begin with time and force, averaged, with the force's magnitude less gravity put last."""
    means = sliding_window_view(rows, _SMOOTHED, 0).mean(-1)
    return np.column_stack([means, np.linalg.norm(means[:, 1:4], axis=1) - GRAVITY_M_S2])


def reassigned(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """(windows, bins) each: time from the window's centre, frequency, intensity, and the phase at that time."""
    windows = sliding_window_view(signal, _WINDOW)
    windows = windows - (windows @ _HANN / _HANN.sum())[:, None]
    plain, timed, sloped = np.fft.rfft(windows * _TAPERS[:, None], _FFT) * _TO_CENTRE
    inverse = plain.conj() / np.maximum(np.abs(plain) ** 2, 1e-12)
    shift_s, frequency_hz = (timed * inverse).real, _BINS_HZ - (sloped * inverse).imag / math.tau
    return shift_s, frequency_hz, np.abs(plain), np.angle(plain * np.exp(1j * math.tau * _BINS_HZ * shift_s))


def crest_points(times_s: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Rows of time, frequency, intensity and the time of the nearest crest."""
    shift_s, frequency_hz, intensity, phase_rad = reassigned(signal)
    kept = (np.abs(shift_s) < _MAX_SHIFT_S) & (frequency_hz > _STEP_RATES_HZ[0]) & (frequency_hz < _STEP_RATES_HZ[1])
    kept &= (frequency_hz < _RUNNING_HZ) | (intensity > _RUNNING_M_S2)
    kept &= (intensity > _MIN_SHARE_OF_PEAK * (intensity * kept).max(1, keepdims=True)) & (abs(phase_rad) < _CREST_RAD)
    at_s = (times_s[_WINDOW // 2 : -(_WINDOW // 2), None] + shift_s)[kept]
    crest_s = at_s - phase_rad[kept] / (math.tau * frequency_hz[kept])
    return np.column_stack([at_s, frequency_hz[kept], intensity[kept], crest_s])


def clusters(points: np.ndarray, until_s: float = math.inf) -> tuple[list[Cluster], np.ndarray]:
    """Those that have ended by this time, and the points that are left."""
    points = points[np.argsort(points[:, 0])]
    found = []
    groups = np.split(points, np.flatnonzero(np.diff(points[:, 0]) >= _MIN_GAP_S) + 1) if len(points) else []
    for group in groups:
        if group[-1, 0] + _MIN_GAP_S > until_s:
            break
        points = points[len(group) :]
        if len(group) >= _MIN_POINTS:
            crest_s = np.average(group[:, 3], weights=group[:, 2] ** 2)
            found.append(Cluster(float(crest_s), float(group[group[:, 2].argmax(), 1])))
    return found, points


class TrunkContacts:
    def __init__(self, model: Path | None) -> None:
        self.rhythm = Rhythm(DELAY_S)
        self._thresholds = read_record(TrunkThresholds, "trunk", model)
        self._resampler, self._alternation = Resampler(RATE_HZ), Alternation()
        self._steps: deque[Landing] = deque(maxlen=20)  # each as long as its dominant period
        self._rows = np.empty((0, 5))  # time, force, turn about the vertical
        self._smoothed, self._points = np.empty((0, 6)), np.empty((0, 4))
        self._last: ImuSample | None = None

    def is_lost(self, time_s: float) -> bool:
        return self._resampler.is_lost(time_s)

    def update(self, observation: Observation) -> None:
        samples = observation.inertial.get(SITE_INDEX[SITE])
        if not samples:
            return
        rows = np.array([(sample.time_s, *sample.force_m_s2, self._turn_rad_s(sample)) for sample in samples])
        times_s, values = self._resampler.resample(rows[:, 0], rows[:, 1:])
        if self._resampler.has_restarted:
            self._rows, self._smoothed, self._points = self._rows[:0], self._smoothed[:0], self._points[:0]
        self._rows = np.concatenate([self._rows[1 - _SMOOTHED :], np.column_stack([times_s, values])])
        if len(self._rows) < _SMOOTHED:
            return
        self._smoothed = np.concatenate([self._smoothed[-_KEPT:], new := smoothed(self._rows)])
        recent = self._smoothed[1 - _WINDOW - len(new) :]
        if len(recent) < _WINDOW:
            return
        points = crest_points(recent[:, 0], recent[:, -1])
        points = points[points[:, 2] > self._thresholds.intensity_m_s2]
        centre_s = recent[-1 - _WINDOW // 2, 0]
        found, self._points = clusters(np.concatenate([self._points, points])[-_KEPT * _MIN_POINTS :], centre_s)
        for cluster in found:
            self._add_step(cluster.crest_s - self._thresholds.lag_s, 1 / cluster.dominant_hz)

    def _turn_rad_s(self, sample: ImuSample) -> float:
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
        """The mean over this period, less that over the one before as far as it was heard."""
        before, during = self._between(start_s - period_s, start_s), self._between(start_s, start_s + period_s)
        return float(during[:, column].mean() - before[:, column].mean()) if len(before) and len(during) else 0.0

    def _add_step(self, time_s: float, period_s: float) -> None:
        if self._steps and time_s - self._steps[-1].time_s < 1 / _STEP_RATES_HZ[1]:
            return  # late points of the same crest
        # The left hip swings forward as its foot lands, and then the body is pushed back to the right.
        rightness = self._change(_TURN, time_s - _TURN_EARLY * period_s, period_s) / _CLEAR_TURN_RAD_S
        rightness += self._change(_LATERAL, time_s, period_s) / _CLEAR_SWAY_M_S2
        step = Landing(time_s, self._alternation.side(time_s, period_s, -rightness), period_s)
        self._steps.append(step)
        self.rhythm.add(step)

    def is_still(self, time_s: float) -> bool:
        """Judged by the time around this one, or by the latest if that is not over."""
        if not len(self._smoothed) or self.is_lost(time_s - DELAY_S):
            return False
        end_s = min(time_s + _STILL_S / 2, self._smoothed[-1, 0])
        around = self._between(end_s - _STILL_S, end_s + 1e-6)
        is_whole = len(around) >= _STILL_S * RATE_HZ
        return is_whole and bool(np.ptp(around[:, -1]) < self._thresholds.intensity_m_s2)

    def at(self, time_s: float) -> tuple[Contact, Contact]:
        """Left and right. It is final once `DELAY_S` has passed, and known for some seconds."""
        step = next((step for step in reversed(self._steps) if step.time_s <= time_s), None)
        if step and time_s < step.time_s + step.step_s:
            return _ON_FOOT[step.side]
        return _ON_BOTH if not self.is_lost(time_s) and self.is_still(time_s) else _UNKNOWN

    def foreseen(self, time_s: float) -> tuple[Contact, Contact]:
        """As `at`, for times up to now: a steady rhythm is carried on."""
        landings = self.rhythm.landings
        if len(landings) < 2 or time_s < landings[-1].time_s or self.is_lost(time_s) or self.is_still(time_s):
            return self.at(time_s)
        earlier, last = landings[-2], landings[-1]
        is_steady = last.follows(earlier) and abs(earlier.step_s / last.step_s - 1) < _STEADY
        estimate = self.rhythm.estimate(self._resampler.heard_s, time_s - self._resampler.heard_s)
        side, progress = divmod(2 * estimate.cycle, 1)
        if not (is_steady and estimate.stepping and _UNSURE_STEPS < progress < 1 - _UNSURE_STEPS):
            return _UNKNOWN
        return _ON_FOOT[int(side) % 2]
