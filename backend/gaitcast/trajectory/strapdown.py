"""Strapdown integration of IMU intervals, on whole arrays."""

import numpy as np
from vqf import BasicVQF, offlineVQF

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.ground_plane import UP, interpolated
from gaitcast.trajectory.imu import ImuIntervals

GRAVITY = -GRAVITY_M_S2 * UP
IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
_Z_UP_TO_Y_UP = qa.from_rotvec(np.array([-np.pi / 2, 0, 0]))


def cumulative_sum(increments: np.ndarray) -> np.ndarray:
    """At each edge, from zero at the first."""
    return np.concatenate([np.zeros((1, *increments.shape[1:])), np.cumsum(increments, 0)])


def integrate_gyroscope(intervals: ImuIntervals, bias_rad_s: np.ndarray) -> np.ndarray:
    """The orientation at each edge by the gyroscope alone, from the identity."""
    turns_rad = np.ascontiguousarray((intervals.angular_velocity_rad_s - bias_rad_s) * intervals.lengths_s[:, None])
    # With a step of one and no accelerometer, the filter is a running product of rotations.
    return np.vstack([IDENTITY, BasicVQF(1.0).updateBatch(turns_rad, np.zeros_like(turns_rad))["quat6D"]])


def fuse_orientations(intervals: ImuIntervals, bias_rad_s: np.ndarray, find_bias: bool) -> np.ndarray:
    """The orientation at each edge with gravity down, to a degree or two. Its heading is arbitrary."""
    step_s = intervals.lengths_s.mean()
    angular_velocity_rad_s = np.ascontiguousarray(
        (intervals.angular_velocity_rad_s - bias_rad_s) * (intervals.lengths_s / step_s)[:, None]
    )
    options = {"motionBiasEstEnabled": find_bias, "restBiasEstEnabled": False}
    z_up = offlineVQF(
        angular_velocity_rad_s, np.ascontiguousarray(intervals.specific_force_m_s2), None, step_s, options
    )["quat6D"]
    return qa.continuous(qa.mul(_Z_UP_TO_Y_UP, np.vstack([z_up[:1], z_up])))


def orientations_at(times_s: np.ndarray, knots_s: np.ndarray, orientations: np.ndarray) -> np.ndarray:
    return qa.unit(interpolated(times_s, knots_s, qa.continuous(orientations)))


def midpoint_orientations(orientations: np.ndarray) -> np.ndarray:
    """From each edge's orientation, each interval's."""
    return qa.nlerp(orientations[:-1], orientations[1:], 0.5)


def accelerations_m_s2(
    intervals: ImuIntervals, orientations: np.ndarray, bias_m_s2: np.ndarray | float = 0.0
) -> np.ndarray:
    """In the world, for each interval."""
    return qa.rotate(midpoint_orientations(orientations), intervals.specific_force_m_s2 - bias_m_s2) + GRAVITY


def integral(intervals: ImuIntervals, rates: np.ndarray) -> np.ndarray:
    return cumulative_sum(rates * intervals.lengths_s[:, None])


def velocities_m_s(
    intervals: ImuIntervals, accelerations: np.ndarray, edges: np.ndarray, known_m_s: np.ndarray
) -> np.ndarray:
    """At each edge, given those at some. The drift is removed in proportion to the accumulated noise."""
    integrated_m_s, variance = (
        integral(intervals, accelerations),
        cumulative_sum(intervals.accelerometer_noise**2 * intervals.lengths_s),
    )
    return integrated_m_s + interpolated(variance, variance[edges], known_m_s - integrated_m_s[edges])


def positions_from_velocities_m(intervals: ImuIntervals, velocities: np.ndarray) -> np.ndarray:
    return integral(intervals, (velocities[:-1] + velocities[1:]) / 2)
