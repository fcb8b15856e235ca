"""Zero-velocity detection: when a foot rests on the ground (section III-B), and when any IMU is static."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from gaitcast.maths.signals import runs
from gaitcast.trajectory.ground_plane import horizontal
from gaitcast.trajectory.imu import ImuIntervals
from gaitcast.trajectory.strapdown import cumulative_sum, integral


@dataclass(frozen=True)
class _StaticDetector:
    """Limits within which an IMU is static, so that its gyroscope reads its bias."""

    window_s: float = 0.5
    smoothing_s: float = 0.1
    max_std_rad_s: float = 0.015
    max_std_m_s2: float = 0.3
    max_bias_rad_s: float = 0.15


_STATIC = _StaticDetector()


@dataclass(frozen=True)
class _RestSequenceModel:
    """Scores a sequence of rests by how well their integrated velocities agree."""

    certain_s: float = 0.8  # a quiet rest this long is never rejected
    max_skip_s: float = 2.5
    drift_m_s: float = 0.1  # of an integrated velocity, in a second
    drift_share: float = 0.03  # of all its changes
    reward: float = 2.0  # for keeping a rest, in squared deviations of that drift
    reward_per_s: float = 20.0


_SEQUENCE = _RestSequenceModel()


@dataclass(frozen=True)
class _RestDetector:
    """The adaptive threshold on a foot's motion level."""

    rad_s_per_m_s2: float = 0.35  # puts an acceleration on the scale of an angular velocity
    window_s: float = 0.05  # of the motion level's RMS
    adaptation_s: float = 1.1  # about a stride, over which the extremes are found
    min_threshold_rad_s: float = 0.45
    max_threshold_rad_s: float = 4.0
    times_minimum: float = 1.5
    plus_rad_s: float = 0.25
    share_of_maximum: float = 0.3


_REST = _RestDetector()


def motion_level_rad_s(intervals: ImuIntervals, accelerations_m_s2: np.ndarray, bias_rad_s: np.ndarray) -> np.ndarray:
    """For each interval, the RMS of angular velocity and scaled acceleration: zero at rest."""
    power = (
        (intervals.angular_velocity_rad_s - bias_rad_s) ** 2 + (_REST.rad_s_per_m_s2 * accelerations_m_s2) ** 2
    ).sum(1)
    return np.sqrt(uniform_filter1d(power, intervals.count(_REST.window_s), mode="nearest").clip(0))


def find_rests(intervals: ImuIntervals, motion_level: np.ndarray) -> np.ndarray:
    """As `runs` of intervals. A runner's stance moves more than a shuffler's swing, so the threshold adapts."""
    window = intervals.count(_REST.adaptation_s)
    threshold = np.minimum(
        _REST.times_minimum * minimum_filter1d(motion_level, window) + _REST.plus_rad_s,
        _REST.share_of_maximum * maximum_filter1d(motion_level, window),
    )
    return np.array(
        runs(motion_level < threshold.clip(_REST.min_threshold_rad_s, _REST.max_threshold_rad_s)), int
    ).reshape(-1, 2)


def reject_false_rests(
    intervals: ImuIntervals, rests: np.ndarray, motion_level: np.ndarray, accelerations_m_s2: np.ndarray
) -> np.ndarray:
    """A dragged foot can move at constant speed. True rests share one velocity, so keep the best sequence that does."""
    middles, seconds = rests.sum(1) // 2, np.diff(intervals.edges_s[rests])[:, 0]
    times_s, velocities_m_s = intervals.edges_s[middles], horizontal(integral(intervals, accelerations_m_s2))[middles]
    changes_m_s = np.diff(cumulative_sum(np.linalg.norm(accelerations_m_s2, axis=1) * intervals.lengths_s)[middles])
    variances = (
        _SEQUENCE.drift_m_s**2 * times_s
        + cumulative_sum(intervals.accelerometer_noise**2 * intervals.lengths_s)[middles]
    )
    variances += cumulative_sum((_SEQUENCE.drift_share * changes_m_s) ** 2)
    scores, before, last_certain = _SEQUENCE.reward + _SEQUENCE.reward_per_s * seconds, np.full(len(rests), -1), 0
    earliest = intervals.edges_s[rests[:, 1]].searchsorted(intervals.edges_s[rests[:, 0]] - _SEQUENCE.max_skip_s)
    for rest in range(1, len(rests)):
        options = slice(min(max(earliest[rest], last_certain), rest - 1), rest)
        residuals = np.abs(velocities_m_s[rest] - velocities_m_s[options]) ** 2 / (variances[rest] - variances[options])
        before[rest] = options.start + (scores[options] - residuals).argmax()
        scores[rest] += (scores[options] - residuals).max()
        if seconds[rest] > _SEQUENCE.certain_s and motion_level[slice(*rests[rest])].max() <= _REST.min_threshold_rad_s:
            last_certain = rest
    kept = [len(rests) - 1]
    while before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    return rests[kept[::-1]]


def static_gyroscope_readings(intervals: ImuIntervals) -> tuple[np.ndarray, np.ndarray]:
    """The time and mean gyroscope reading of each half second in which nothing moves: that reading is its bias."""
    size = intervals.count(_STATIC.window_s)
    count = len(intervals.lengths_s) // size
    # Short means first, so that a noisy sensor can be still too.
    gyroscope, accelerometer = (
        uniform_filter1d(values, intervals.count(_STATIC.smoothing_s), axis=0)[: count * size].reshape(count, size, 3)
        for values in (intervals.angular_velocity_rad_s, intervals.specific_force_m_s2)
    )
    is_still = (np.linalg.norm(gyroscope.std(1), axis=1) < _STATIC.max_std_rad_s) & (
        accelerometer.std(1).max(1) < _STATIC.max_std_m_s2
    )
    is_still &= np.linalg.norm(gyroscope.mean(1), axis=1) < _STATIC.max_bias_rad_s
    return intervals.midpoints_s[size // 2 :: size][:count][is_still], gyroscope.mean(1)[is_still]


def static_gyroscope_bias_rad_s(intervals: ImuIntervals) -> np.ndarray:
    """Zero if the IMU is never still."""
    readings_rad_s = static_gyroscope_readings(intervals)[1]
    return np.median(readings_rad_s, 0) if len(readings_rad_s) else np.zeros(3)
