"""Preintegrated IMU terms and their biases (section IV-A)."""

from itertools import pairwise
from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.level import interpolated
from gaitcast.trajectory.problem import Problem, States, cauchy, gaussian
from gaitcast.trajectory.rests import still_turns
from gaitcast.trajectory.strapdown import GRAVITY

_BIAS_M_S2, _BIAS_RAD_S = 0.2, 0.01  # from the guess
_BIAS_WALK_M_S2, _BIAS_WALK_RAD_S = 0.003, 5e-5  # in a second
_STILL_RAD_S = 0.003
_INTEGRATION_M = 0.001  # in a second
_UNKNOWN = 1e6


def _stepped(noise: np.ndarray) -> list[float]:
    """Variances in powers of two, because changing one costs more than integrating a step."""
    return np.exp2(np.rint(2 * np.log2(noise))).tolist()


def add_inertial_terms(problem: Problem, states: States) -> list[Any]:
    """Returns the terms between consecutive states."""
    chain, steps = states.guess, states.guess.steps
    # GTSAM turns a force by the orientation at the step's start, so it is given in those axes.
    turn_bias_rad_s = interpolated(steps.middles_s, chain.times_s, chain.biases[:, 3:])
    half_turns = qa.from_rotvec((steps.turn_rad_s - turn_bias_rad_s) * steps.lengths_s[:, None] / 2)
    forces_m_s2, lengths_s = qa.rotate(half_turns, steps.force_m_s2), steps.lengths_s.tolist()
    variances = list(zip(_stepped(steps.force_noise), _stepped(steps.turn_noise), strict=True))
    options, unit, held, terms = gtsam.PreintegrationParams(GRAVITY), np.eye(3), None, []
    options.setIntegrationCovariance(unit * _INTEGRATION_M**2)
    for state, (start, stop) in enumerate(pairwise(chain.edges)):
        summed = gtsam.PreintegratedImuMeasurements(options, problem.values.atConstantBias(states.biases[state]))
        for step in range(start, stop):
            if variances[step] != held:
                held = variances[step]
                options.setAccelerometerCovariance(unit * held[0])
                options.setGyroscopeCovariance(unit * held[1])
            summed.integrateMeasurement(forces_m_s2[step], steps.turn_rad_s[step], lengths_s[step])
        (pose, next_pose), (velocity, next_velocity) = (k[state : state + 2] for k in (states.poses, states.velocities))
        terms.append(gtsam.ImuFactor(pose, velocity, next_pose, next_velocity, states.biases[state], summed))
        problem.graph.add(terms[-1])
    _add_bias_terms(problem, states)
    return terms


def _add_bias_terms(problem: Problem, states: States) -> None:
    keys, firsts = np.unique(states.biases, return_index=True)
    guess = problem.values.atConstantBias(keys[0])
    problem.graph.add(gtsam.PriorFactorConstantBias(keys[0], guess, gaussian(*[_BIAS_M_S2] * 3, *[_BIAS_RAD_S] * 3)))
    walk, same = np.repeat([_BIAS_WALK_M_S2, _BIAS_WALK_RAD_S], 3), gtsam.imuBias.ConstantBias()
    for (before, after), seconds in zip(pairwise(keys), np.diff(states.guess.times_s[firsts]), strict=True):
        problem.graph.add(gtsam.BetweenFactorConstantBias(before, after, same, gaussian(*walk * np.sqrt(seconds))))


def add_stillness_terms(problem: Problem, states: States) -> None:
    """Nothing else shows a foot's bias about the vertical."""
    times_s, turns_rad_s = still_turns(states.guess.steps)
    noise = cauchy(*[_UNKNOWN] * 3, *[_STILL_RAD_S] * 3)
    for state, turn_rad_s in zip(states.guess.nearest(times_s), turns_rad_s, strict=True):
        bias = gtsam.imuBias.ConstantBias(np.zeros(3), turn_rad_s)
        problem.graph.add(gtsam.PriorFactorConstantBias(states.biases[state], bias, noise))
