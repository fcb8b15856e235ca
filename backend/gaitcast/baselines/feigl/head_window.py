"""The preprocessing of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.2.

A window is the last 0.5 s of the head's accelerometer at 100 Hz: its magnitude minus gravity, and its lateral axis.

Departures from the paper, for all four of its methods:
- Sensors of other rates are resampled, and both signals are averaged over 4 samples.
- The lateral axis has its mean over the last stride subtracted, or a tilt of the head would outweigh its sway.
- Windows are classified 30 times a second, not 100. The cycle clock does the vote of section 3.7, at that rate.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcast.baselines.resampler import Resampler
from gaitcast.core.network.observation import Observation
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.readings import HAS_ACCELERATION
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import HEAD_SITE

SITE = "head"
REQUIRED_SENSORS = RequiredSensors("an accelerometer on the head", ({SITE: (HAS_ACCELERATION,)},))
RATE_HZ = 100.0
WINDOW_SAMPLES = 50
MAGNITUDE, LATERAL = range(2)
_SMOOTHING_SAMPLES = 4
_STRIDE_SAMPLES = 110


def signals(force_m_s2: np.ndarray) -> np.ndarray:
    """Magnitude and lateral axis, (samples, 2), from (samples, 3) in the head's axes. It is causal."""
    raw = np.column_stack([np.linalg.norm(force_m_s2, axis=1) - GRAVITY_M_S2, force_m_s2[:, 0]])
    sums, ends = np.concatenate([np.zeros((1, 2)), raw.cumsum(0)]), np.arange(1, len(raw) + 1)
    smooth, stride_mean = (
        (sums[1:] - sums[np.maximum(ends - count, 0)]) / np.minimum(ends, count)[:, None]
        for count in (_SMOOTHING_SAMPLES, _STRIDE_SAMPLES)
    )
    smooth[:, LATERAL] -= stride_mean[:, LATERAL]
    return smooth


def windows(rows: np.ndarray) -> np.ndarray:
    """(windows, 2, `WINDOW_SAMPLES`) of `signals`; the first ends at row `WINDOW_SAMPLES - 1`."""
    return sliding_window_view(rows, WINDOW_SAMPLES, 0)


class HeadWindow:
    """Buffers the head's accelerometer, resampled and preprocessed."""

    def __init__(self) -> None:
        self.times_s, self.rows = np.empty(0), np.empty((0, 2))  # the latest `signals`, fewer than a window at first
        self._resampler = Resampler(RATE_HZ)
        self._force_m_s2 = np.empty((0, 3))

    def is_lost(self, time_s: float) -> bool:
        return self._resampler.is_lost(time_s)

    def update(self, observation: Observation) -> int:
        """Returns how many rows are new."""
        samples = observation.imu_samples.get(HEAD_SITE)
        if not samples:
            return 0
        raw = np.array([(sample.time_s, *sample.force_m_s2) for sample in samples])
        times_s, force_m_s2 = self._resampler.resample(raw[:, 0], raw[:, 1:])
        kept = slice(0) if self._resampler.has_restarted else slice(-WINDOW_SAMPLES - _STRIDE_SAMPLES, None)
        self.times_s = np.concatenate([self.times_s[kept], times_s])
        self._force_m_s2 = np.concatenate([self._force_m_s2[kept], force_m_s2])
        self.rows = signals(self._force_m_s2)
        return len(times_s)
