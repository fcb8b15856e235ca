"""A foot on the ground: its velocity and its height (sections IV-C 1 and 2)."""

from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.feet import Foot
from gaitcast.trajectory.level import UP
from gaitcast.trajectory.problem import Problem, States, cauchy, huber

_RESTING_M_S, _SLIP_M_PER_RAD = 0.005, 0.06
_ROLLING_M = 0.06  # the sensor's height above where the foot rolls
_FLOOR_M, _ANYWHERE_M = 0.015, 1e6


def add_rest_terms(problem: Problem, foot: Foot, states: States) -> list[Any]:
    chain, terms = states.guess, []
    turns_rad_s = chain.steps.turn_rad_s[chain.edges] - chain.biases[:, 3:]
    for state in foot.resting:
        rolling_m_s = _ROLLING_M * np.cross(qa.rotate(chain.orientations[state], turns_rad_s[state]), UP)
        sigma_m_s = _RESTING_M_S + _SLIP_M_PER_RAD * foot.unrest_rad_s[state]
        terms.append(gtsam.PriorFactorVector(states.velocities[state], rolling_m_s, cauchy(*[sigma_m_s] * 3)))
        problem.graph.add(terms[-1])
    return terms


def add_level_terms(problem: Problem, stances: np.ndarray, states: States, sensor_height_m: float) -> list[Any]:
    noise = huber(_ANYWHERE_M, _FLOOR_M, _ANYWHERE_M)
    terms = [gtsam.GPSFactor(states.poses[state], UP * sensor_height_m, noise) for state in stances]
    for term in terms:
        problem.graph.add(term)
    return terms
