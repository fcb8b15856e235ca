"""Integrate an IMU's steps on whole arrays."""

import numpy as np
from vqf import BasicVQF, offlineVQF

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.imu import Steps
from gaitcast.trajectory.level import UP, interpolated

GRAVITY = -GRAVITY_M_S2 * UP
IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
_Z_UP_TO_Y_UP = qa.from_rotvec(np.array([-np.pi / 2, 0, 0]))


def running_sum(increments: np.ndarray) -> np.ndarray:
    """At each edge, from zero at the first."""
    return np.concatenate([np.zeros((1, *increments.shape[1:])), np.cumsum(increments, 0)])


def turned(steps: Steps, bias_rad_s: np.ndarray) -> np.ndarray:
    """The orientation at each edge by the gyroscope alone, from the identity."""
    turns_rad = np.ascontiguousarray((steps.turn_rad_s - bias_rad_s) * steps.lengths_s[:, None])
    # With a step of one and no accelerometer, the filter is a running product of rotations.
    return np.vstack([IDENTITY, BasicVQF(1.0).updateBatch(turns_rad, np.zeros_like(turns_rad))["quat6D"]])


def levelled(steps: Steps, bias_rad_s: np.ndarray, find_bias: bool) -> np.ndarray:
    """The orientation at each edge with gravity down, to a degree or two. Its heading is arbitrary."""
    step_s = steps.lengths_s.mean()
    turn_rad_s = np.ascontiguousarray((steps.turn_rad_s - bias_rad_s) * (steps.lengths_s / step_s)[:, None])
    options = {"motionBiasEstEnabled": find_bias, "restBiasEstEnabled": False}
    z_up = offlineVQF(turn_rad_s, np.ascontiguousarray(steps.force_m_s2), None, step_s, options)["quat6D"]
    return qa.continuous(qa.mul(_Z_UP_TO_Y_UP, np.vstack([z_up[:1], z_up])))


def orientations_at(times_s: np.ndarray, knots_s: np.ndarray, orientations: np.ndarray) -> np.ndarray:
    return qa.unit(interpolated(times_s, knots_s, qa.continuous(orientations)))


def halfway(orientations: np.ndarray) -> np.ndarray:
    """From each edge's orientation, each step's."""
    return qa.nlerp(orientations[:-1], orientations[1:], 0.5)


def accelerations_m_s2(steps: Steps, orientations: np.ndarray, bias_m_s2: np.ndarray | float = 0.0) -> np.ndarray:
    """In the world, for each step."""
    return qa.rotate(halfway(orientations), steps.force_m_s2 - bias_m_s2) + GRAVITY


def integral(steps: Steps, rates: np.ndarray) -> np.ndarray:
    return running_sum(rates * steps.lengths_s[:, None])


def velocities_m_s(steps: Steps, accelerations: np.ndarray, edges: np.ndarray, known_m_s: np.ndarray) -> np.ndarray:
    """At each edge, given those at some. What is amiss is taken out where the noise was."""
    free_m_s, variance = integral(steps, accelerations), running_sum(steps.force_noise**2 * steps.lengths_s)
    return free_m_s + interpolated(variance, variance[edges], known_m_s - free_m_s[edges])


def travelled_m(steps: Steps, velocities: np.ndarray) -> np.ndarray:
    return integral(steps, (velocities[:-1] + velocities[1:]) / 2)
