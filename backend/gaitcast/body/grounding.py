"""Where a take's floor is, judged from the feet that rest on it."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import Motion
from gaitcast.maths.signals import smooth

_RESTING_M_S = 0.3
_APEX_S = 0.08  # the top of a jump is as slow as a rest, but not for this long
_LONGEST_FLIGHT_S = 1.0
_TOUCH_M = 0.01
_FLESH_M = 0.04
_MAX_DRIFT_M = 0.25
_SAME_LEVEL_M = 0.07
_SMOOTHING_S = 0.3


def _least_around(values: np.ndarray, width_frames: float) -> np.ndarray:
    radius = int(width_frames / 2) + 1
    least: np.ndarray = sliding_window_view(np.pad(values, radius, "reflect"), 2 * radius + 1).min(1)
    return least


def _supports(motion: Motion, points_m: np.ndarray) -> np.ndarray:
    """The frames in which a foot carries the body: it rests, or is as low as it gets for longer than anyone flies."""
    low_m = points_m[..., 1].min((1, 2))
    is_sound = low_m > np.percentile(low_m, 20) - _MAX_DRIFT_M  # a capture that loses the body puts it at the origin
    least_m = _least_around(np.where(is_sound, low_m, np.inf), _LONGEST_FLIGHT_S * motion.rate_hz)
    supports = low_m < least_m + _TOUCH_M
    if len(motion) > 1:
        speeds_m_s = np.linalg.norm(np.gradient(points_m, axis=0), axis=-1).min((1, 2)) * motion.rate_hz
        supports |= _least_around(speeds_m_s < _RESTING_M_S, _APEX_S * motion.rate_hz)
    return supports & is_sound & (low_m < motion.positions_m()[..., 1].min(1) + _FLESH_M)  # not on hands or back


def grounded(motion: Motion) -> Motion:
    """The take with its feet on y = 0. Capture floors slope and inertial suits drift, so the level may change."""
    points_m, frames = sole_points_m(motion), np.arange(len(motion))
    lowest_m, supports = points_m[..., 1].min((1, 2)), _supports(motion, points_m)
    if not supports.any():
        return replace(motion, hips_m=motion.hips_m - [0, motion.positions_m()[..., 1].min() - _FLESH_M, 0])
    if np.ptp(lowest_m[supports]) > _MAX_DRIFT_M:  # stairs or a platform: only the bottom level is floor
        supports &= lowest_m < np.percentile(lowest_m[supports], 5) + _SAME_LEVEL_M
    floor_m = smooth(np.interp(frames, frames[supports], lowest_m[supports]), _SMOOTHING_S * motion.rate_hz, "hold")
    return replace(motion, hips_m=motion.hips_m - np.outer(floor_m, [0, 1, 0]))
