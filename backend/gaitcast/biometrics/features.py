"""The 56 features of a step in Riaz's table 4.4, or the first 29 for an accelerometer alone.

Departures: the stride's duration replaces the step's length in frames, which only repeats its duration. Entropy is of
magnitudes, as a signed signal has none. The energy ratio is to the mean step of the window, not to the whole signal,
so that it does not tell a recording's length. The spectrum leaves out the mean, or gravity would be its peak.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from gaitcast.biometrics.imu import read_imu
from gaitcast.biometrics.step_detection import find_steps
from gaitcast.biometrics.windows import MIN_WINDOW_S, RATE_HZ, Window, walking_windows
from gaitcast.errors import InputError

ACCELEROMETER_FEATURES = 29
ALL_FEATURES = 56
MIN_STEPS = 10
_EPSILON = 1e-12


@dataclass(frozen=True)
class Walk:
    """The steps of one recording."""

    path: Path
    sensor: str
    features: np.ndarray  # a row a step
    warnings: tuple[str, ...] = ()

    @property
    def has_gyroscope(self) -> bool:
        return self.features.shape[1] == ALL_FEATURES


def step_features(signals: np.ndarray, stride_s: float, mean_energy: np.ndarray) -> np.ndarray:
    """Two durations, then nine numbers for each column of `signals`."""
    mean, energy = signals.mean(0), np.square(signals).sum(0)
    shares = np.abs(signals) / (np.abs(signals).sum(0) + _EPSILON)
    by_axis = (
        mean,
        signals.std(0),
        signals.min(0),
        signals.max(0),
        np.sqrt(energy / len(signals)),
        special.entr(shares).sum(0) / np.log(2),
        energy,
        energy / (mean_energy + _EPSILON),
        2 * np.abs(np.fft.rfft(signals - mean, axis=0)).max(0) / len(signals),
    )
    return np.concatenate([(stride_s, len(signals) / RATE_HZ), np.stack(by_axis, 1).ravel()])


def window_features(window: Window) -> list[np.ndarray]:
    steps = [window.signals[step] for step in find_steps(window)]
    mean_energy = np.sum([np.square(step).sum(0) for step in steps], 0) / max(len(steps), 1)
    return [step_features(step, window.stride_s, mean_energy) for step in steps]


def read_walk(path: Path, sensor: str | None) -> Walk:
    imu = read_imu(path, sensor)
    rows = [row for window in walking_windows(imu) for row in window_features(window)]
    if len(rows) < MIN_STEPS:
        need = f"{MIN_STEPS} are needed, in steady walking of {MIN_WINDOW_S:g} s or more without a gap in the samples"
        raise InputError(f"{path}: {imu.name} shows {len(rows)} steps; {need}")
    return Walk(path, imu.name, np.array(rows, np.float32), imu.warnings)  # scikit-learn splits on float32
