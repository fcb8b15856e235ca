"""Windows of steady walking, smoothed as in Riaz's section 4.2.5, in axes that do not depend on the mounting.

Departures: the thesis straps each sensor on in a known way and records little but walking. Here the axes come from
the motion, and whatever does not repeat at the pace of a stride is left out. Other rhythms can pass for walking.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import integrate, signal

from gaitcast.biometrics.imu import Channel, Imu
from gaitcast.core.sample import GRAVITY_M_S2

RATE_HZ = 128.0
MIN_WINDOW_S = 5.0  # and under twice that, so that pace and mounting are steady within one
_SMOOTHING_S = 9 / RATE_HZ
_MAX_GAP_S = 0.15
_STRIDE_RANGE_S = (0.8, 2.0)
_MIN_MOTION_M_S2 = 0.4
_MIN_REGULARITY = 0.4  # autocorrelation at the stride's lag
_MIN_HALF_STRIDE_CORRELATION = -0.3  # a foot, whose two steps differ most, gives about -0.15


@dataclass(frozen=True)
class Window:
    """A few seconds of walking, resampled to `RATE_HZ`."""

    # A row a frame: acceleration in m/s², then any angular velocity in rad/s. Both are along x, which is up as in the
    # thesis, y, the horizontal direction with the most acceleration, and z.
    signals: np.ndarray
    stride_s: float


def _smoothed(channel: Channel, time_s: np.ndarray) -> np.ndarray | None:
    """The moving average at those times, whatever the sensor's own rate. None if it was silent for some of them."""
    start_s, end_s = time_s[0] - _SMOOTHING_S / 2, time_s[-1] + _SMOOTHING_S / 2
    first, last = np.searchsorted(channel.time_s, (start_s, end_s))
    if np.diff(np.r_[start_s, channel.time_s[first:last], end_s]).max() > _MAX_GAP_S:
        return None
    near = slice(max(first - 1, 0), last + 1)
    own_s = channel.time_s[near]
    totals = integrate.cumulative_trapezoid(channel.values[near], own_s, axis=0, initial=0)
    befores_s, afters_s = (np.clip(time_s + side * _SMOOTHING_S / 2, own_s[0], own_s[-1]) for side in (-1, 1))
    sums = np.stack([np.interp(afters_s, own_s, total) - np.interp(befores_s, own_s, total) for total in totals.T], 1)
    return sums / np.maximum(afters_s - befores_s, 1e-9)[:, None]


def _axes(acceleration_m_s2: np.ndarray) -> np.ndarray:
    """As columns. The sharper peaks point along +y, which settles its sign."""
    up = acceleration_m_s2.mean(0)
    up /= np.linalg.norm(up)
    horizontal = acceleration_m_s2 - np.outer(acceleration_m_s2 @ up, up)
    main = np.linalg.eigh(horizontal.T @ horizontal - np.outer(up, up))[1][:, -1]
    main *= np.copysign(1, np.sum((horizontal @ main) ** 3))
    return np.stack([up, main, np.cross(up, main)], 1)


def _stride_s(acceleration_m_s2: np.ndarray) -> float | None:
    """The lag at which the motion best repeats, if it does."""
    motion = acceleration_m_s2 - acceleration_m_s2.mean(0)
    # Sideways sway is what tells a stride from a step on the trunk, so a weak axis counts nearly as a strong one does.
    motion /= motion.std(0) + _MIN_MOTION_M_S2 / 2
    vertical, *horizontal = (signal.correlate(axis, axis, method="fft")[len(axis) - 1 :] for axis in motion.T)
    autocorrelation = vertical + sum(horizontal)
    lags = np.arange(*(round(stride_s * RATE_HZ) for stride_s in _STRIDE_RANGE_S))
    # A longer lag has less overlap. That must not count against slow walking, but it does rule out two strides as one.
    threshold = _MIN_REGULARITY * autocorrelation[0] * (1 - lags / len(motion))
    peaks = lags[signal.find_peaks(autocorrelation[lags], height=threshold)[0]]
    # A stride bounces twice. If halfway through is the opposite of its start, it is one slow step.
    peaks = peaks[vertical[peaks // 2] > _MIN_HALF_STRIDE_CORRELATION * vertical[0]]
    return peaks[autocorrelation[peaks].argmax()] / RATE_HZ if len(peaks) else None


def _spans_s(time_s: np.ndarray) -> Iterator[np.ndarray]:
    """Frame times, in equal parts of each run of samples that has no gap."""
    for run_s in np.split(time_s, np.flatnonzero(np.diff(time_s) > _MAX_GAP_S) + 1):
        if count := int((run_s[-1] - run_s[0]) / MIN_WINDOW_S):
            yield from np.array_split(np.arange(run_s[0], run_s[-1], 1 / RATE_HZ), count)


def walking_windows(imu: Imu) -> Iterator[Window]:
    for time_s in _spans_s(imu.acceleration_m_s2.time_s):
        channels = filter(None, (imu.acceleration_m_s2, imu.angular_velocity_rad_s))
        parts = [part for channel in channels if (part := _smoothed(channel, time_s)) is not None]
        if len(parts) < (2 if imu.angular_velocity_rad_s else 1):
            continue
        is_moving = np.linalg.norm(parts[0].std(0)) >= _MIN_MOTION_M_S2
        if is_moving and np.linalg.norm(parts[0].mean(0)) > GRAVITY_M_S2 / 2:  # or it tumbles, and has no "up"
            axes = _axes(parts[0])
            signals = np.hstack([part @ axes for part in parts])
            if stride_s := _stride_s(signals[:, :3]):
                yield Window(signals, stride_s)
