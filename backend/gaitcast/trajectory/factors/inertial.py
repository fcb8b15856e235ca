"""Preintegrated IMU factors and their biases (section IV-A)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.ground_plane import interpolated
from gaitcast.trajectory.problem import Problem, StateKeys, cauchy, gaussian
from gaitcast.trajectory.strapdown import GRAVITY
from gaitcast.trajectory.zero_velocity import static_gyroscope_readings


@dataclass(frozen=True)
class _InertialSigmas:
    """Standard deviations of the bias and integration errors. Random walks are per root second."""

    bias_m_s2: float = 0.2  # from the initial estimate
    bias_rad_s: float = 0.01
    bias_walk_m_s2: float = 0.003
    bias_walk_rad_s: float = 5e-5
    static_reading_rad_s: float = 0.003
    integration_m: float = 0.001
    unconstrained: float = 1e6


_SIGMA = _InertialSigmas()


def _quantised_variances(noise: np.ndarray) -> list[float]:
    """Variances in powers of two, because changing one costs more than integrating an interval."""
    return np.exp2(np.rint(2 * np.log2(noise))).tolist()


def add_imu_factors(problem: Problem, states: StateKeys) -> list[Any]:
    """Returns the factors between consecutive states."""
    chain, intervals = states.guess, states.guess.intervals
    # GTSAM rotates a specific force by the orientation at the interval's start, so it is given in those axes.
    gyroscope_bias_rad_s = interpolated(intervals.midpoints_s, chain.times_s, chain.biases[:, 3:])
    half_turns = qa.from_rotvec(
        (intervals.angular_velocity_rad_s - gyroscope_bias_rad_s) * intervals.lengths_s[:, None] / 2
    )
    forces_m_s2, lengths_s = qa.rotate(half_turns, intervals.specific_force_m_s2), intervals.lengths_s.tolist()
    variances = list(
        zip(
            _quantised_variances(intervals.accelerometer_noise),
            _quantised_variances(intervals.gyroscope_noise),
            strict=True,
        )
    )
    options, unit, current, factors = gtsam.PreintegrationParams(GRAVITY), np.eye(3), None, []
    options.setIntegrationCovariance(unit * _SIGMA.integration_m**2)
    for state, (start, stop) in enumerate(pairwise(chain.edges)):
        preintegrated = gtsam.PreintegratedImuMeasurements(options, problem.values.atConstantBias(states.biases[state]))
        for interval in range(start, stop):
            if variances[interval] != current:
                current = variances[interval]
                options.setAccelerometerCovariance(unit * current[0])
                options.setGyroscopeCovariance(unit * current[1])
            preintegrated.integrateMeasurement(
                forces_m_s2[interval], intervals.angular_velocity_rad_s[interval], lengths_s[interval]
            )
        (pose, next_pose), (velocity, next_velocity) = (k[state : state + 2] for k in (states.poses, states.velocities))
        factors.append(gtsam.ImuFactor(pose, velocity, next_pose, next_velocity, states.biases[state], preintegrated))
        problem.graph.add(factors[-1])
    _add_bias_factors(problem, states)
    return factors


def _add_bias_factors(problem: Problem, states: StateKeys) -> None:
    keys, firsts = np.unique(states.biases, return_index=True)
    guess = problem.values.atConstantBias(keys[0])
    problem.graph.add(
        gtsam.PriorFactorConstantBias(keys[0], guess, gaussian(*[_SIGMA.bias_m_s2] * 3, *[_SIGMA.bias_rad_s] * 3))
    )
    walk, same = np.repeat([_SIGMA.bias_walk_m_s2, _SIGMA.bias_walk_rad_s], 3), gtsam.imuBias.ConstantBias()
    for (before, after), seconds in zip(pairwise(keys), np.diff(states.guess.times_s[firsts]), strict=True):
        problem.graph.add(gtsam.BetweenFactorConstantBias(before, after, same, gaussian(*walk * np.sqrt(seconds))))


def add_static_bias_priors(problem: Problem, states: StateKeys) -> None:
    """Nothing else shows a foot's bias about the vertical."""
    times_s, readings_rad_s = static_gyroscope_readings(states.guess.intervals)
    noise = cauchy(*[_SIGMA.unconstrained] * 3, *[_SIGMA.static_reading_rad_s] * 3)
    for state, angular_velocity_rad_s in zip(states.guess.nearest(times_s), readings_rad_s, strict=True):
        bias = gtsam.imuBias.ConstantBias(np.zeros(3), angular_velocity_rad_s)
        problem.graph.add(gtsam.PriorFactorConstantBias(states.biases[state], bias, noise))
