"""Steps as clusters in a reassigned spectrogram (Riaz, 3.3). `trunk_contacts` describes the method."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcast.core.sample import GRAVITY_M_S2

RATE_HZ = 25.0
SMOOTHING_SAMPLES = 5
WINDOW_SAMPLES = 25
_FFT_SIZE = 512
MIN_CLUSTER_POINTS = 100
_MIN_CLUSTER_GAP_S = 0.05
STEP_RATE_RANGE_HZ = (0.9, 3.6)

_OFFSETS_S = (np.arange(WINDOW_SAMPLES) - WINDOW_SAMPLES // 2) / RATE_HZ
_HANN_RAD_S = math.tau * RATE_HZ / (WINDOW_SAMPLES + 1)
_HANN = (1 + np.cos(_HANN_RAD_S * _OFFSETS_S)) / 2
# The window, and those whose transforms give the phase's derivatives in frequency and time. A sine of size 1 gives 1.
_TAPERS = np.stack([_HANN, _HANN * _OFFSETS_S, -_HANN_RAD_S / 2 * np.sin(_HANN_RAD_S * _OFFSETS_S)]) * 2 / _HANN.sum()
_BINS_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE_HZ)
_TO_CENTRE = np.exp(-1j * math.tau * _BINS_HZ * _OFFSETS_S[0])


class _PointFilter(NamedTuple):
    """Which points of the spectrogram may belong to a step."""

    running_hz: float = 2.7  # faster than any walk
    min_running_m_s2: float = 2.0  # a weaker wave at such a rate is a walk's harmonic
    min_share_of_peak: float = 0.25  # of the most intense point that could be a step
    max_phase_rad: float = 1.2  # from the crest
    max_shift_s: float = 0.2  # a point that is reassigned further is seen better by another window


_POINTS = _PointFilter()


@dataclass(frozen=True, slots=True)
class Cluster:
    """A group of spectrogram points: one step."""

    crest_s: float
    dominant_hz: float


def smoothed(rows: np.ndarray) -> np.ndarray:
    """Rows that begin with time and force, averaged, with the force's magnitude minus gravity put last."""
    means = sliding_window_view(rows, SMOOTHING_SAMPLES, 0).mean(-1)
    return np.column_stack([means, np.linalg.norm(means[:, 1:4], axis=1) - GRAVITY_M_S2])


def reassigned_spectrogram(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """(windows, bins) each: time from the window's centre, frequency, intensity, and the phase at that time."""
    windows = sliding_window_view(signal, WINDOW_SAMPLES)
    windows = windows - (windows @ _HANN / _HANN.sum())[:, None]
    spectrum, time_weighted, derivative = np.fft.rfft(windows * _TAPERS[:, None], _FFT_SIZE) * _TO_CENTRE
    inverse = spectrum.conj() / np.maximum(np.abs(spectrum) ** 2, 1e-12)
    shift_s, frequency_hz = (time_weighted * inverse).real, _BINS_HZ - (derivative * inverse).imag / math.tau
    return shift_s, frequency_hz, np.abs(spectrum), np.angle(spectrum * np.exp(1j * math.tau * _BINS_HZ * shift_s))


def crest_points(times_s: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Rows of time, frequency, intensity and the time of the nearest crest."""
    shift_s, frequency_hz, intensity, phase_rad = reassigned_spectrogram(signal)
    kept = np.abs(shift_s) < _POINTS.max_shift_s
    kept &= (frequency_hz > STEP_RATE_RANGE_HZ[0]) & (frequency_hz < STEP_RATE_RANGE_HZ[1])
    kept &= (frequency_hz < _POINTS.running_hz) | (intensity > _POINTS.min_running_m_s2)
    kept &= intensity > _POINTS.min_share_of_peak * (intensity * kept).max(1, keepdims=True)
    kept &= abs(phase_rad) < _POINTS.max_phase_rad
    at_s = (times_s[WINDOW_SAMPLES // 2 : -(WINDOW_SAMPLES // 2), None] + shift_s)[kept]
    crest_s = at_s - phase_rad[kept] / (math.tau * frequency_hz[kept])
    return np.column_stack([at_s, frequency_hz[kept], intensity[kept], crest_s])


def find_clusters(points: np.ndarray, until_s: float = math.inf) -> tuple[list[Cluster], np.ndarray]:
    """Those that have ended by this time, and the points that are left."""
    points = points[np.argsort(points[:, 0])]
    found = []
    groups = np.split(points, np.flatnonzero(np.diff(points[:, 0]) >= _MIN_CLUSTER_GAP_S) + 1) if len(points) else []
    for group in groups:
        if group[-1, 0] + _MIN_CLUSTER_GAP_S > until_s:
            break
        points = points[len(group) :]
        if len(group) >= MIN_CLUSTER_POINTS:
            crest_s = np.average(group[:, 3], weights=group[:, 2] ** 2)
            found.append(Cluster(float(crest_s), float(group[group[:, 2].argmax(), 1])))
    return found, points
