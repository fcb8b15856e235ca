"""Vectors in the ground plane as complex numbers z + ix, so that a yaw rotation is a multiplication."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gaitcast.baselines.ahmed.warp.root import horizontal

__all__ = ["TO_LEFT", "UP", "direction", "horizontal", "interpolated", "smoothed", "to_3d"]

UP = np.array([0.0, 1.0, 0.0])
TO_LEFT = 1j  # multiplies a heading


def to_3d(flat: np.ndarray) -> np.ndarray:
    return np.stack([flat.imag, np.zeros_like(flat.real), flat.real], -1)


def direction(flat: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.angle(flat))


def interpolated(at: np.ndarray, knots: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Linearly, and held beyond the ends."""
    return np.stack([np.interp(at, knots, column) for column in rows.T], -1)


def smoothed(values: np.ndarray, sigma_samples: float) -> np.ndarray:
    return gaussian_filter1d(values, sigma_samples, axis=0, mode="nearest")
