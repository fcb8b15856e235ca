"""The forward algorithm, and the interpolation of the likeliest segments (sections 5.3 and 6)."""

import numpy as np

from gaitcast.baselines.mousas.hmm.gaussians import LIKELIHOOD_EXPONENT, Gaussians
from gaitcast.baselines.mousas.hmm.hierarchy import Hierarchy

BEST_SEGMENTS = 5
_MIN_LOG_LIKELIHOOD = -30.0  # relative to the likeliest state, so that none becomes impossible
_MAX_RESIDUAL = 8.0
_RESIDUAL_GAIN = 0.15  # per step


class ForwardFilter:
    """The probability of each HMM state given the signals so far, and the pose that follows from it."""

    def __init__(self, hierarchy: Hierarchy) -> None:
        self._hierarchy = hierarchy
        self.belief = hierarchy.prior  # the forward variable, scaled to add up to 1
        self.residual = 0.0  # smoothed, in variances per column of y; under 2 for motion like the examples

    def restart(self) -> None:
        self.belief, self.residual = self._hierarchy.prior, 0.0

    def observe(self, gaussians: Gaussians, signal: np.ndarray) -> None:
        log_likelihoods = gaussians.log_likelihoods(signal)
        likelihoods = np.exp(np.maximum(log_likelihoods - log_likelihoods.max(), _MIN_LOG_LIKELIHOOD))
        belief = self._hierarchy.advanced(self.belief) * likelihoods
        self.belief = belief / belief.sum()
        residual = -2 * float(log_likelihoods.max() + np.log(belief.sum())) / (LIKELIHOOD_EXPONENT * len(signal))
        self.residual += _RESIDUAL_GAIN * (min(residual, _MAX_RESIDUAL) - self.residual)

    def best_states(self) -> np.ndarray:
        """The states of the likeliest segments of the likeliest phase."""
        borders = self._hierarchy.borders
        segments, phases = np.add.reduceat(self.belief, borders[:-1]), self._hierarchy.phase[borders[:-1]]
        candidates = np.flatnonzero(phases == np.bincount(phases, segments).argmax())
        best = candidates[np.argsort(segments[candidates])[-BEST_SEGMENTS:]]
        return np.concatenate([np.arange(borders[segment], borders[segment + 1]) for segment in best])

    def body(self, gaussians: Gaussians, signal: np.ndarray) -> np.ndarray:
        """Equations 11 and 13: x, as the mean over those states by their probability."""
        states = self.best_states()
        weights = self.belief[states]
        return weights @ gaussians.bodies_given(signal, states) / weights.sum()
