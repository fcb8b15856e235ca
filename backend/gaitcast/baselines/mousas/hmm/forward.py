"""The forward algorithm, and the interpolation of the likeliest segments (sections 5.3 and 6)."""

import numpy as np

from gaitcast.baselines.mousas.hmm.gaussians import EVIDENCE, Gaussians
from gaitcast.baselines.mousas.hmm.hierarchy import Hierarchy

BEST_SEGMENTS = 5
_LEAST_LOG = -30.0  # beside the likeliest state, so that none becomes impossible
_MOST_SURPRISE, _SURPRISE_GAIN = 8.0, 0.15


class Forward:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self.belief = hierarchy.prior  # the forward variable, scaled to add up to 1
        self.surprise = 0.0  # of late, in squared deviations for each column of y; under 2 for motion like the examples

    def restart(self) -> None:
        self.belief, self.surprise = self._hierarchy.prior, 0.0

    def observe(self, gaussians: Gaussians, signal: np.ndarray) -> None:
        logs = gaussians.log_likelihoods(signal)
        belief = self._hierarchy.advanced(self.belief) * np.exp(np.maximum(logs - logs.max(), _LEAST_LOG))
        self.belief = belief / belief.sum()
        surprise = -2 * float(logs.max() + np.log(belief.sum())) / (EVIDENCE * len(signal))
        self.surprise += _SURPRISE_GAIN * (min(surprise, _MOST_SURPRISE) - self.surprise)

    def best_states(self) -> np.ndarray:
        """Those of the likeliest segments of the likeliest phase."""
        borders = self._hierarchy.borders
        segments, phases = np.add.reduceat(self.belief, borders[:-1]), self._hierarchy.phase[borders[:-1]]
        rivals = np.flatnonzero(phases == np.bincount(phases, segments).argmax())
        best = rivals[np.argsort(segments[rivals])[-BEST_SEGMENTS:]]
        return np.concatenate([np.arange(borders[segment], borders[segment + 1]) for segment in best])

    def body(self, gaussians: Gaussians, signal: np.ndarray) -> np.ndarray:
        """Equations 11 and 13: x, as the mean over those states by their probability."""
        states = self.best_states()
        weights = self.belief[states]
        return weights @ gaussians.bodies_given(signal, states) / weights.sum()
