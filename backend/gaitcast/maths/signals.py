"""Helpers for signals that are sampled evenly along their first axis."""

from typing import Literal

import numpy as np


def runs(mask: np.ndarray) -> list[tuple[int, int]]:
    """Each stretch of true values, as (first, one past the last)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def smooth(values: np.ndarray, sigma_frames: float, edges: Literal["trend", "hold"] = "trend") -> np.ndarray:
    """Gaussian smoothing along the first axis. Past each end, the signal continues its trend or holds its value."""
    radius = int(3 * sigma_frames) + 1
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma_frames) ** 2)
    widths = [(radius, radius)] + [(0, 0)] * (values.ndim - 1)
    if edges == "hold":
        padded = np.pad(values, widths, "edge")
    else:
        padded = np.pad(values, widths, "reflect", reflect_type="odd")
    return np.apply_along_axis(np.convolve, 0, padded, kernel / kernel.sum(), "valid")
