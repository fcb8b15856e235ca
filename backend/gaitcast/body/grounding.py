"""Level a take: estimate the floor's height over time from the feet that rest on it, and move it to y = 0."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import Motion
from gaitcast.maths.signals import smooth

_MAX_REST_SPEED_M_S = 0.3
_MIN_REST_S = 0.08  # the top of a jump is as slow as a rest, but not for this long
_MAX_FLIGHT_S = 1.0
_CONTACT_TOLERANCE_M = 0.01
_JOINT_DEPTH_M = 0.04  # from a joint to the skin, for a body that lies on the floor
_MAX_DRIFT_M = 0.25  # a larger change of level is real
_LEVEL_TOLERANCE_M = 0.07
_SMOOTHING_S = 0.3


def _sliding_min(values: np.ndarray, width_frames: float) -> np.ndarray:
    radius = int(width_frames / 2) + 1
    minima: np.ndarray = sliding_window_view(np.pad(values, radius, "reflect"), 2 * radius + 1).min(1)
    return minima


def _support_frames(motion: Motion, points_m: np.ndarray) -> np.ndarray:
    """The frames in which a foot supports the body: it rests, or is at its lowest within the longest possible jump."""
    lowest_m = points_m[..., 1].min((1, 2))
    # A capture that loses the body puts it at the origin.
    is_valid = lowest_m > np.percentile(lowest_m, 20) - _MAX_DRIFT_M
    local_min_m = _sliding_min(np.where(is_valid, lowest_m, np.inf), _MAX_FLIGHT_S * motion.rate_hz)
    supports = lowest_m < local_min_m + _CONTACT_TOLERANCE_M
    if len(motion) > 1:
        speeds_m_s = np.linalg.norm(np.gradient(points_m, axis=0), axis=-1).min((1, 2)) * motion.rate_hz
        supports |= _sliding_min(speeds_m_s < _MAX_REST_SPEED_M_S, _MIN_REST_S * motion.rate_hz)
    is_on_feet = lowest_m < motion.positions_m()[..., 1].min(1) + _JOINT_DEPTH_M  # and not on hands or back
    return supports & is_valid & is_on_feet


def grounded(motion: Motion) -> Motion:
    """The take with its feet on y = 0. Capture floors slope and inertial suits drift, so the level may change."""
    points_m, frames = sole_points_m(motion), np.arange(len(motion))
    lowest_m, supports = points_m[..., 1].min((1, 2)), _support_frames(motion, points_m)
    if not supports.any():
        return replace(motion, hips_m=motion.hips_m - [0, motion.positions_m()[..., 1].min() - _JOINT_DEPTH_M, 0])
    if np.ptp(lowest_m[supports]) > _MAX_DRIFT_M:  # stairs or a platform: only the bottom level is floor
        supports &= lowest_m < np.percentile(lowest_m[supports], 5) + _LEVEL_TOLERANCE_M
    floor_m = smooth(np.interp(frames, frames[supports], lowest_m[supports]), _SMOOTHING_S * motion.rate_hz, "hold")
    return replace(motion, hips_m=motion.hips_m - np.outer(floor_m, [0, 1, 0]))
