"""The factor graph (section IV-D), its noise models and its optimiser."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import gtsam
import numpy as np

from gaitcast.trajectory.chain import StateChain
from gaitcast.trajectory.progress import Progress

MAX_ITERATIONS = 60
_CONVERGENCE_TOLERANCE = 1e-4  # the share of the cost that an iteration must still remove
_DAMPING_LADDER = (1e-6, 1e-3, 0.1, 1.0, 10.0, 1e2, 1e3, 1e4, 1e6, 1e8)
_BIAS_STATES = 4  # states that share one bias
_HUBER_SIGMAS = 2.0
_CAUCHY_SIGMAS = 2.5


def gaussian(*sigmas: float) -> Any:
    return gtsam.noiseModel.Diagonal.Sigmas(np.array(sigmas, float))


def huber(*sigmas: float) -> Any:
    return gtsam.noiseModel.Robust.Create(gtsam.noiseModel.mEstimator.Huber.Create(_HUBER_SIGMAS), gaussian(*sigmas))


def cauchy(*sigmas: float) -> Any:
    return gtsam.noiseModel.Robust.Create(gtsam.noiseModel.mEstimator.Cauchy.Create(_CAUCHY_SIGMAS), gaussian(*sigmas))


def pose3(orientation: np.ndarray, position_m: np.ndarray) -> Any:
    return gtsam.Pose3(gtsam.Rot3.Quaternion(*orientation), position_m)


@dataclass(frozen=True)
class StateKeys:
    """A chain's initial estimate, and the GTSAM keys of each of its states."""

    guess: StateChain
    poses: list[int]
    velocities: list[int]
    biases: list[int]


class Problem:
    """A GTSAM factor graph and the current values of its variables."""

    def __init__(self) -> None:
        self.graph: Any = gtsam.NonlinearFactorGraph()
        self.values: Any = gtsam.Values()
        self._key_count = 0

    def variable(self, guess: Any) -> int:
        self._key_count += 1
        self.values.insert(self._key_count, guess)
        return self._key_count

    def states(self, chain: StateChain) -> StateKeys:
        poses = [self.variable(pose3(*pose)) for pose in zip(chain.orientations, chain.positions_m, strict=True)]
        velocities = [self.variable(velocity_m_s) for velocity_m_s in chain.velocities_m_s]
        biases = [self.variable(gtsam.imuBias.ConstantBias(b[:3], b[3:])) for b in chain.biases[::_BIAS_STATES]]
        return StateKeys(chain, poses, velocities, [biases[state // _BIAS_STATES] for state in range(len(poses))])

    def chain(self, states: StateKeys) -> StateChain:
        """As now estimated."""
        poses = [self.values.atPose3(key) for key in states.poses]
        return replace(
            states.guess,
            positions_m=np.array([pose.translation() for pose in poses]),
            orientations=np.array([pose.rotation().toQuaternion().coeffs()[[3, 0, 1, 2]] for pose in poses]),
            velocities_m_s=np.array([self.values.atVector(key) for key in states.velocities]),
            biases=np.array([self.values.atConstantBias(key).vector() for key in states.biases]),
        )

    def residual_sigmas(self, factors: list[Any]) -> float:
        """The upper quartile of these factors' whitened residuals, after their robust losses."""
        return float(np.sqrt(2 * np.percentile([factor.error(self.values) for factor in factors], 75)))

    def _damping(self, weight: float) -> Any:
        zeros, graph = self.values.zeroVectors(), gtsam.GaussianFactorGraph()
        for key in range(1, self._key_count + 1):
            size = zeros.dim(key)
            graph.push_back(
                gtsam.JacobianFactor(
                    key, np.eye(size) * weight**0.5, np.zeros(size), gtsam.noiseModel.Unit.Create(size)
                )
            )
        return graph

    def minimise(self, progress: Progress, stage: str, tolerance: float = _CONVERGENCE_TOLERANCE) -> bool:
        """Levenberg-Marquardt; returns whether it converged.

        GTSAM's own loop copies all the values for each factor that is written in Python, which takes quadratic time.
        """
        ordering, damping = gtsam.Ordering.ColamdNonlinearFactorGraph(self.graph), lru_cache(1)(self._damping)
        cost, first, done = self.graph.error(self.values), 0, 0.0
        for _ in range(MAX_ITERATIONS):
            progress(stage, done)
            linear = self.graph.linearize(self.values)
            for index, weight in enumerate(_DAMPING_LADDER[first:], first):
                damped = gtsam.GaussianFactorGraph()
                damped.push_back(linear)
                damped.push_back(damping(weight))
                try:
                    step = damped.optimize(ordering)
                except RuntimeError:  # not positive definite
                    continue
                candidate = self.values.retract(step)
                if (gain := (cost - (candidate_cost := self.graph.error(candidate))) / (cost + 1)) > -tolerance:
                    first = max(index - 1, 0)
                    break
            else:
                return False
            if gain > 0:
                self.values, cost = candidate, candidate_cost
            if gain < tolerance:
                return True
            done = max(done, float(np.log(gain) / np.log(tolerance)))
        return False
