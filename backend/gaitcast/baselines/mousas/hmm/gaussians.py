"""Each state's joint Gaussian of body and sensors (section 5.1): how likely a signal is, and the body given it."""

import numpy as np

_TIED_VARIANCE_SHARE = 0.5  # of the variance among tied frames, given to each of them
LIKELIHOOD_EXPONENT = 0.35  # below 1, as the errors of successive frames are correlated
_GLOBAL_REGRESSION_SAMPLES = 4000
_RIDGE_PER_EXAMPLE = 4.0
_RIDGE_CONSTANT = 30.0  # matters where examples are few


def _regression(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The slopes of a ridge regression of x on y."""
    y = y - y.mean(0)
    ridge = np.eye(y.shape[1], dtype=np.float32) * (_RIDGE_PER_EXAMPLE * len(y) + _RIDGE_CONSTANT)
    return np.linalg.solve(y.T @ y + ridge, y.T @ (x - x.mean(0)))


class Gaussians:
    """The emission model. A state's mean is its own frame, and its covariance is that of all frames tied to it."""

    def __init__(
        self, bodies: np.ndarray, signals: np.ndarray, noise: np.ndarray, tie: np.ndarray, odds: np.ndarray
    ) -> None:
        """`noise` is the standard deviation of each column of y, and `odds` weigh each state's likelihood."""
        signals, self._noise = signals / noise, noise
        self._bodies, self._signals, self._tie = bodies, signals, tie
        counts = np.bincount(tie)
        means, squares = (np.array([np.bincount(tie, column) / counts for column in (signals**n).T]) for n in (1, 2))
        precisions = (1 / (1 + _TIED_VARIANCE_SHARE * (squares - means**2))).astype(np.float32)
        precision, mean = precisions.take(tie, 1), signals.T
        constant = (precision * mean**2).sum(0) - np.log(precisions).sum(0)[tie]
        # The log density is a quadratic in y, so one product gives it for every state.
        self._quadratic = np.vstack([precision, -2 * precision * mean, constant]) * np.float32(-LIKELIHOOD_EXPONENT / 2)
        self._quadratic[-1] += np.log(odds)
        self._slopes: dict[int, np.ndarray] = {}
        x, y = (values[:: 1 + len(tie) // _GLOBAL_REGRESSION_SAMPLES] for values in (bodies, signals))
        self._global = x.mean(0), y.mean(0), _regression(x, y)

    def log_likelihoods(self, signal: np.ndarray) -> np.ndarray:
        """Equation 9 for each state, tempered, and 0 for a perfect match."""
        signal = signal / self._noise
        return np.concatenate([signal**2, signal, [1]], dtype=np.float32) @ self._quadratic

    def bodies_given(self, signal: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Equation 6: the conditional mean of x in each of these states."""
        slopes = np.array([self._slope(tie) for tie in self._tie[states].tolist()])
        return self._bodies[states] + np.einsum("sy,syx->sx", signal / self._noise - self._signals[states], slopes)

    def global_body_given(self, signal: np.ndarray) -> np.ndarray:
        """The conditional mean under one Gaussian of all states: coarse, but never far off."""
        body, mean_signal, slope = self._global
        return body + (signal / self._noise - mean_signal) @ slope

    def _slope(self, tie: int) -> np.ndarray:
        """Computed lazily, so that a change of sensors does not delay a frame."""
        if tie not in self._slopes:
            states = np.flatnonzero(self._tie == tie)
            self._slopes[tie] = _regression(self._bodies[states], self._signals[states])
        return self._slopes[tie]
