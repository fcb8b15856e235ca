"""One IMU's samples, cleaned and resampled into short integration intervals, each with its noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.ground_plane import interpolated

MIN_RATE_HZ = 20.0
MAX_GAP_S = 2.0
_WARN_GAP_S = 0.1
_INTEGRATION_RATE_HZ = 400.0  # preintegration is of first order, and a foot rotates at 10 rad/s
_BURST_S = 0.25  # a radio may hold samples back this long and stamp them on arrival
_SHOCK_WINDOW_S = 0.03


@dataclass(frozen=True)
class NoiseModel:
    """Densities per root hertz. They cover scale and alignment errors too, so they grow with the signal."""

    specific_force_m_s2: float
    angular_velocity_rad_s: float
    accelerometer_scale_error: float  # of its distance from gravity
    gyroscope_scale_error: float


FOOT_NOISE = NoiseModel(
    specific_force_m_s2=0.01, angular_velocity_rad_s=0.001, accelerometer_scale_error=0.002, gyroscope_scale_error=0.002
)
HEAD_NOISE = NoiseModel(
    specific_force_m_s2=0.01,
    angular_velocity_rad_s=0.001,
    accelerometer_scale_error=0.002,
    gyroscope_scale_error=0.0005,
)
_SHOCK_SHARE = 0.3  # of what the samples cannot resolve
_GAP_JERK_M_S3 = 30.0  # how fast the true signals may change while samples are missing
_GAP_ANGULAR_ACCELERATION_RAD_S2 = 6.0
_ACCELEROMETER_CLIPPING_M_S2 = (15.0, 2.0)  # the smallest range of any device; the noise if clipped
_GYROSCOPE_CLIPPING_RAD_S = (4.0, 0.2)


@dataclass(frozen=True)
class ImuIntervals:
    """Integration intervals. Interval k runs from `edges_s[k]` to the next edge, and has its midpoint's readings."""

    edges_s: np.ndarray
    specific_force_m_s2: np.ndarray
    angular_velocity_rad_s: np.ndarray
    accelerometer_noise: np.ndarray  # densities, as in `NoiseModel`
    gyroscope_noise: np.ndarray

    @cached_property
    def lengths_s(self) -> np.ndarray:
        return np.diff(self.edges_s)

    @cached_property
    def midpoints_s(self) -> np.ndarray:
        return self.edges_s[:-1] + self.lengths_s / 2

    def count(self, seconds: float) -> int:
        """The odd number of intervals that is nearest to this long."""
        return int(seconds / self.lengths_s.mean() / 2) * 2 + 1


def _dejittered(times_s: np.ndarray) -> np.ndarray:
    """Timestamps that come in bursts, or are too coarse, spread over the steady clock that took the samples."""
    intervals_s = np.diff(times_s)
    period_s = intervals_s[intervals_s < _BURST_S].mean()
    if np.mean(intervals_s < 0.6 * period_s) < 0.05:
        return times_s
    runs = []
    for run_s in np.split(times_s, np.flatnonzero(intervals_s >= _BURST_S) + 1):
        steady_s = np.arange(len(run_s)) * period_s
        runs.append(steady_s + uniform_filter1d(run_s - steady_s, round(8 * _BURST_S / period_s) | 1, mode="reflect"))
    return np.concatenate(runs)


def _clipping_noise(values: np.ndarray, min_range: float, noise: float) -> np.ndarray:
    """A reading that stays at the largest on its axis has left the device's range."""
    magnitudes = np.abs(values)
    at_limit = (magnitudes > 0.998 * magnitudes.max(0)) & (magnitudes > min_range)
    is_flat = (at_limit[2:] & at_limit[1:-1] & at_limit[:-2]).any(0) & (at_limit.sum(0) > 5)
    return noise * (at_limit & is_flat).any(1)


def _cubic_residuals(values: np.ndarray) -> np.ndarray:
    """How far each sample is from the cubic through its neighbours."""
    return np.pad(np.linalg.norm(np.diff(values, 4, axis=0), axis=1) / 6, 2, "edge")


class Imu:
    """One IMU's samples. The given times must be sorted, but may repeat, jitter and have short gaps."""

    def __init__(
        self, site: str, times_s: np.ndarray, specific_force_m_s2: np.ndarray, angular_velocity_rad_s: np.ndarray
    ) -> None:
        rows = np.column_stack([times_s, specific_force_m_s2, angular_velocity_rad_s])
        rows = rows[np.r_[True, np.diff(rows, axis=0).any(1)]]
        span_s = times_s[-1] - times_s[0]
        if span_s < 1:
            raise NoSolutionError(f"too little motion: the {site} IMU has less than a second of samples")
        if (gaps_s := np.diff(rows[:, 0])).max() > MAX_GAP_S:
            since_s = rows[gaps_s.argmax(), 0]
            cause = f"the {site} IMU is silent for {gaps_s.max():.1f} s from {since_s:.1f} s"
            raise NoSolutionError(f"{cause}; {MAX_GAP_S:g} s can be bridged, so split the file there")
        if (rate_hz := len(rows) / span_s) < MIN_RATE_HZ:
            raise NoSolutionError(
                f"the {site} IMU has {rate_hz:.0f} samples a second; a path takes {MIN_RATE_HZ:g} or more"
            )
        rows[:, 0] = _dejittered(rows[:, 0])
        rows = rows[np.r_[True, np.diff(np.maximum.accumulate(rows[:, 0])) > 1e-5]]
        self.site = site
        self.times_s, self.specific_force_m_s2, self.angular_velocity_rad_s = rows[:, 0], rows[:, 1:4], rows[:, 4:]
        self.period_s = float(np.median(np.diff(self.times_s)))

    def warnings(self) -> list[str]:
        warnings = []
        if (gaps := np.diff(self.times_s) > _WARN_GAP_S).any():
            since_s = self.times_s[gaps.argmax()]
            warnings.append(f"the {self.site} IMU has gaps, first at {since_s:.1f} s; its path is less sure after each")
        for name, values, limits in (
            ("accelerometer", self.specific_force_m_s2, _ACCELEROMETER_CLIPPING_M_S2),
            ("gyroscope", self.angular_velocity_rad_s, _GYROSCOPE_CLIPPING_RAD_S),
        ):
            if _clipping_noise(values, *limits).any():
                warnings.append(f"the {self.site} {name} reaches the end of its range, which distorts the path")
        return warnings

    def intervals(self, noise: NoiseModel, edges_s: np.ndarray | None = None) -> ImuIntervals:
        """Equal intervals, split further at `edges_s`."""
        first_s, last_s = self.times_s[[0, -1]]
        rate_hz = np.ceil(_INTEGRATION_RATE_HZ * self.period_s - 0.05).clip(1) / self.period_s
        even_s = np.linspace(first_s, last_s, round((last_s - first_s) * rate_hz) + 1)
        if edges_s is not None:
            nearest = np.rint((edges_s - first_s) / (even_s[1] - first_s)).astype(int)
            even_s = np.union1d(np.delete(even_s, nearest), edges_s)
        midpoints_s = (even_s[1:] + even_s[:-1]) / 2
        readings, gaps_s = self._readings(midpoints_s)
        specific_force_m_s2, angular_velocity_rad_s = readings[:, :3], readings[:, 3:]
        magnitudes_m_s2 = np.linalg.norm(specific_force_m_s2, axis=1)
        accelerometer_noise = noise.specific_force_m_s2 + noise.accelerometer_scale_error * np.abs(
            magnitudes_m_s2 - np.median(magnitudes_m_s2)
        )
        accelerometer_noise += np.interp(
            midpoints_s,
            self.times_s,
            self._shock_and_clipping_noise(self.specific_force_m_s2, *_ACCELEROMETER_CLIPPING_M_S2),
        )
        gyroscope_noise = noise.angular_velocity_rad_s + noise.gyroscope_scale_error * np.linalg.norm(
            angular_velocity_rad_s, axis=1
        )
        gyroscope_noise += np.interp(
            midpoints_s,
            self.times_s,
            self._shock_and_clipping_noise(self.angular_velocity_rad_s, *_GYROSCOPE_CLIPPING_RAD_S),
        )
        gap_factor = gaps_s * np.sqrt(np.minimum(gaps_s, _WARN_GAP_S))
        accelerometer_noise += _GAP_JERK_M_S3 * gap_factor
        return ImuIntervals(
            even_s,
            specific_force_m_s2,
            angular_velocity_rad_s,
            accelerometer_noise,
            gyroscope_noise + _GAP_ANGULAR_ACCELERATION_RAD_S2 * gap_factor,
        )

    def _readings(self, at_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Specific force and angular velocity, and for how long samples are missing there."""
        samples = np.hstack([self.specific_force_m_s2, self.angular_velocity_rad_s])
        before = np.searchsorted(self.times_s, at_s).clip(1, len(samples) - 1) - 1
        gaps_s = np.maximum(np.diff(self.times_s)[before] - 1.5 * self.period_s, 0)
        readings = CubicSpline(self.times_s, samples)(at_s)
        if (in_gap := gaps_s > 2 * self.period_s).any():  # where a cubic would swing wide
            readings[in_gap] = interpolated(at_s[in_gap], self.times_s, samples)
        return readings, gaps_s

    def _shock_and_clipping_noise(self, values: np.ndarray, min_range: float, clipped_noise: float) -> np.ndarray:
        """A heel strike rings faster than it is sampled, so that is where an integral goes wrong."""
        shocks = maximum_filter1d(_cubic_residuals(values), int(_SHOCK_WINDOW_S / self.period_s) | 1)
        return _SHOCK_SHARE * np.sqrt(self.period_s) * shocks + _clipping_noise(values, min_range, clipped_noise)
