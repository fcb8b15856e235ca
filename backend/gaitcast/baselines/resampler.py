"""Resample irregular samples, with gaps, to the fixed rate that a baseline was designed for."""

import math

import numpy as np

from gaitcast.core.sensors.stream import LOST_AFTER_S


class Resampler:
    """A streaming resampler. Each output is the mean over its own period, so that impacts do not alias."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self.has_restarted = False  # a gap or a jump in time precedes the latest outputs
        self.last_sample_s = -math.inf
        self._edge_s = 0.0  # where the next output's period begins
        self._times_s, self._values = np.empty(0), np.empty((0, 0))

    def is_lost(self, time_s: float) -> bool:
        return time_s - self.last_sample_s > LOST_AFTER_S

    def resample(self, times_s: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take (samples, channels) at increasing times. Returns the centre times and means of the completed periods."""
        steps_s = np.diff(times_s, prepend=self.last_sample_s)
        breaks = np.flatnonzero((steps_s > LOST_AFTER_S) | (steps_s <= 0))  # another sensor may have taken the site
        self.has_restarted = bool(len(breaks))
        if self.has_restarted:
            times_s, values = times_s[breaks[-1] :], values[breaks[-1] :]
            self._edge_s = float(times_s[0])
        else:
            times_s, values = np.concatenate([self._times_s, times_s]), np.concatenate([self._values, values])
        self.last_sample_s = float(times_s[-1])
        count = max(math.floor((self.last_sample_s - self._edge_s) / self._period_s + 1e-6), 0)
        edges_s = self._edge_s + np.arange(count + 1) * self._period_s
        self._edge_s = float(edges_s[-1])
        kept = max(int(np.searchsorted(times_s, self._edge_s, "right")) - 1, 0)
        self._times_s, self._values = times_s[kept:], values[kept:]
        if not count:
            return np.empty(0), values[:0]
        # The integral of the straight lines between samples, at each edge.
        steps_s, rises = np.diff(times_s)[:, None], np.diff(values, axis=0)
        areas = (values[:-1] + rises / 2) * steps_s
        line = np.clip(np.searchsorted(times_s, edges_s, "right") - 1, 0, len(areas) - 1)
        along_s = (edges_s - times_s[line])[:, None]
        partial = (values[line] + rises[line] * along_s / (2 * steps_s[line])) * along_s
        integral = (np.cumsum(areas, 0) - areas)[line] + partial
        return edges_s[1:] - self._period_s / 2, np.diff(integral, axis=0) / self._period_s
