"""When a foot rests on the ground (section III-B), and when any IMU is quite still."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from gaitcast.maths.signals import runs
from gaitcast.trajectory.imu import Steps
from gaitcast.trajectory.level import level
from gaitcast.trajectory.strapdown import integral, running_sum

_RAD_S_PER_M_S2 = 0.35  # puts an acceleration on the scale of a turn
_UNREST_S, _STRIDE_S = 0.05, 1.1
_ALWAYS_RESTING_RAD_S, _NEVER_RESTING_RAD_S = 0.45, 4.0
_ABOVE_CALMEST, _BELOW_WILDEST = (1.5, 0.25), 0.3
_SURE_S, _LONGEST_SKIP_S = 0.8, 2.5
_DRIFT_M_S, _DRIFT_SHARE = 0.1, 0.03  # of an integrated velocity: in a second, and of all its changes
_WORTH, _WORTH_PER_S = 2.0, 20.0  # of a rest, in squared deviations of that drift
_STILL_S, _STILL_RAD_S, _STILL_M_S2, _MAX_BIAS_RAD_S = 0.5, 0.015, 0.3, 0.15


def unrest_rad_s(steps: Steps, accelerations_m_s2: np.ndarray, bias_rad_s: np.ndarray) -> np.ndarray:
    """For each step, how far the foot is from resting."""
    power = ((steps.turn_rad_s - bias_rad_s) ** 2 + (_RAD_S_PER_M_S2 * accelerations_m_s2) ** 2).sum(1)
    return np.sqrt(uniform_filter1d(power, steps.count(_UNREST_S), mode="nearest").clip(0))


def find_rests(steps: Steps, unrest: np.ndarray) -> np.ndarray:
    """As `runs` of steps. A runner's rest is wilder than a shuffler's swing, so the limit follows the stride around."""
    around = steps.count(_STRIDE_S)
    limit = np.minimum(
        _ABOVE_CALMEST[0] * minimum_filter1d(unrest, around) + _ABOVE_CALMEST[1],
        _BELOW_WILDEST * maximum_filter1d(unrest, around),
    )
    return np.array(runs(unrest < limit.clip(_ALWAYS_RESTING_RAD_S, _NEVER_RESTING_RAD_S)), int).reshape(-1, 2)


def without_glides(steps: Steps, rests: np.ndarray, unrest: np.ndarray, accelerations_m_s2: np.ndarray) -> np.ndarray:
    """A dragged foot can be calm at speed. True rests share one velocity, so keep the best sequence that does."""
    middles, seconds = rests.sum(1) // 2, np.diff(steps.edges_s[rests])[:, 0]
    times_s, velocities_m_s = steps.edges_s[middles], level(integral(steps, accelerations_m_s2))[middles]
    changes_m_s = np.diff(running_sum(np.linalg.norm(accelerations_m_s2, axis=1) * steps.lengths_s)[middles])
    variances = _DRIFT_M_S**2 * times_s + running_sum(steps.force_noise**2 * steps.lengths_s)[middles]
    variances += running_sum((_DRIFT_SHARE * changes_m_s) ** 2)
    scores, before, sure = _WORTH + _WORTH_PER_S * seconds, np.full(len(rests), -1), 0
    earliest = steps.edges_s[rests[:, 1]].searchsorted(steps.edges_s[rests[:, 0]] - _LONGEST_SKIP_S)
    for rest in range(1, len(rests)):
        options = slice(min(max(earliest[rest], sure), rest - 1), rest)
        misfits = np.abs(velocities_m_s[rest] - velocities_m_s[options]) ** 2 / (variances[rest] - variances[options])
        before[rest] = options.start + (scores[options] - misfits).argmax()
        scores[rest] += (scores[options] - misfits).max()
        if seconds[rest] > _SURE_S and unrest[slice(*rests[rest])].max() <= _ALWAYS_RESTING_RAD_S:
            sure = rest
    kept = [len(rests) - 1]
    while before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    return rests[kept[::-1]]


def still_turns(steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    """The time and mean gyroscope reading of each half second in which nothing moves: that reading is its bias."""
    size = steps.count(_STILL_S)
    count = len(steps.lengths_s) // size
    # Short means first, so that a noisy sensor can be still too.
    turns, forces = (
        uniform_filter1d(values, steps.count(0.1), axis=0)[: count * size].reshape(count, size, 3)
        for values in (steps.turn_rad_s, steps.force_m_s2)
    )
    is_still = (np.linalg.norm(turns.std(1), axis=1) < _STILL_RAD_S) & (forces.std(1).max(1) < _STILL_M_S2)
    is_still &= np.linalg.norm(turns.mean(1), axis=1) < _MAX_BIAS_RAD_S
    return steps.middles_s[size // 2 :: size][:count][is_still], turns.mean(1)[is_still]


def still_bias_rad_s(steps: Steps) -> np.ndarray:
    """Zero if the IMU is never still."""
    turns_rad_s = still_turns(steps)[1]
    return np.median(turns_rad_s, 0) if len(turns_rad_s) else np.zeros(3)
