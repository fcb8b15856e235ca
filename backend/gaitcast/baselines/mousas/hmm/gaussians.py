"""Each state's joint Gaussian of body and sensors (section 5.1): how likely a signal is, and the body given it."""

import numpy as np

_SPREAD_SHARE = 0.5  # of the variance among registered frames, in that of each one
EVIDENCE = 0.35  # successive frames err alike, so each counts for less than a whole observation
_OVERALL_SAMPLES = 4000
_NOISE, _FEW_EXAMPLES = 4.0, 30.0  # added to the signals' variance in the regression; the second over their number


def _regression(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The inverse of y's covariance times that of y with x."""
    y = y - y.mean(0)
    noise = np.eye(y.shape[1], dtype=np.float32) * (_NOISE * len(y) + _FEW_EXAMPLES)
    return np.linalg.solve(y.T @ y + noise, y.T @ (x - x.mean(0)))


class Gaussians:
    """A state's mean is its own frame. Its covariance is that of all the frames that are tied to it."""

    def __init__(
        self, bodies: np.ndarray, signals: np.ndarray, noise: np.ndarray, tie: np.ndarray, odds: np.ndarray
    ) -> None:
        """`noise` is the deviation by chance of each column of y, and `odds` weigh each state's likelihood."""
        signals, self._noise = signals / noise, noise
        self._bodies, self._signals, self._tie = bodies, signals, tie
        counts = np.bincount(tie)
        means, squares = (np.array([np.bincount(tie, column) / counts for column in (signals**n).T]) for n in (1, 2))
        precisions = (1 / (1 + _SPREAD_SHARE * (squares - means**2))).astype(np.float32)
        precision, mean = precisions.take(tie, 1), signals.T
        constant = (precision * mean**2).sum(0) - np.log(precisions).sum(0)[tie]
        # The log density is a quadratic in y, so one product gives it for every state.
        self._quadratic = np.vstack([precision, -2 * precision * mean, constant]) * np.float32(-EVIDENCE / 2)
        self._quadratic[-1] += np.log(odds)
        self._slopes: dict[int, np.ndarray] = {}
        x, y = (values[:: 1 + len(tie) // _OVERALL_SAMPLES] for values in (bodies, signals))
        self._overall = x.mean(0), y.mean(0), _regression(x, y)

    def log_likelihoods(self, signal: np.ndarray) -> np.ndarray:
        """Equation 9 for each state, tempered, and 0 for a perfect match."""
        signal = signal / self._noise
        return np.concatenate([signal**2, signal, [1]], dtype=np.float32) @ self._quadratic

    def bodies_given(self, signal: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Equation 6: the conditional mean of x in each of these states."""
        slopes = np.array([self._slope(tie) for tie in self._tie[states].tolist()])
        return self._bodies[states] + np.einsum("sy,syx->sx", signal / self._noise - self._signals[states], slopes)

    def any_body_given(self, signal: np.ndarray) -> np.ndarray:
        """The same for one Gaussian of all the states: blunt, but never far out."""
        body, usual, slope = self._overall
        return body + (signal / self._noise - usual) @ slope

    def _slope(self, tie: int) -> np.ndarray:
        """Found when first wanted, so that a change of sensors does not hold up a frame."""
        if tie not in self._slopes:
            states = np.flatnonzero(self._tie == tie)
            self._slopes[tie] = _regression(self._bodies[states], self._signals[states])
        return self._slopes[tie]
