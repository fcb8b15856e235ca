"""Zero-velocity and ground-height factors for a foot in stance (sections IV-C 1 and 2)."""

from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.feet import Foot
from gaitcast.trajectory.ground_plane import UP
from gaitcast.trajectory.problem import Problem, StateKeys, cauchy, huber

_VELOCITY_SIGMA_M_S = 0.005  # of a foot that is perfectly still
_SLIP_M_PER_RAD = 0.06  # added to that for each rad/s of its motion level
_ROLLING_RADIUS_M = 0.06  # the sensor's height above where the foot rolls
_HEIGHT_SIGMA_M = 0.015
_UNCONSTRAINED_M = 1e6


def add_zero_velocity_factors(problem: Problem, foot: Foot, states: StateKeys) -> list[Any]:
    chain, factors = states.guess, []
    angular_velocities_rad_s = chain.intervals.angular_velocity_rad_s[chain.edges] - chain.biases[:, 3:]
    for state in foot.resting:
        rolling_m_s = _ROLLING_RADIUS_M * np.cross(
            qa.rotate(chain.orientations[state], angular_velocities_rad_s[state]), UP
        )
        sigma_m_s = _VELOCITY_SIGMA_M_S + _SLIP_M_PER_RAD * foot.motion_level_rad_s[state]
        factors.append(gtsam.PriorFactorVector(states.velocities[state], rolling_m_s, cauchy(*[sigma_m_s] * 3)))
        problem.graph.add(factors[-1])
    return factors


def add_ground_height_factors(
    problem: Problem, stances: np.ndarray, states: StateKeys, sensor_height_m: float
) -> list[Any]:
    noise = huber(_UNCONSTRAINED_M, _HEIGHT_SIGMA_M, _UNCONSTRAINED_M)
    factors = [gtsam.GPSFactor(states.poses[state], UP * sensor_height_m, noise) for state in stances]
    for factor in factors:
        problem.graph.add(factor)
    return factors
