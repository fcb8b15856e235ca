"""One sensor's estimated states, and the dense path through them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.ground_plane import interpolated
from gaitcast.trajectory.imu import ImuIntervals


@dataclass(frozen=True)
class Poses:
    """Timed positions and orientations in the world."""

    times_s: np.ndarray
    positions_m: np.ndarray
    orientations: np.ndarray  # w x y z, sensor to world

    def positions_at(self, times_s: np.ndarray) -> np.ndarray:
        return interpolated(times_s, self.times_s, self.positions_m)

    def at(self, times_s: np.ndarray) -> "Poses":
        """Held beyond its ends."""
        orientations = strapdown.orientations_at(times_s, self.times_s, self.orientations)
        return Poses(times_s, self.positions_at(times_s), orientations)

    def covers(self, times_s: np.ndarray) -> np.ndarray:
        return (self.times_s[0] - 1e-6 <= times_s) & (times_s <= self.times_s[-1] + 1e-6)

    def transformed(self, rotation: np.ndarray, shift_m: np.ndarray) -> "Poses":
        positions_m = qa.rotate(rotation, self.positions_m) + shift_m
        return replace(self, positions_m=positions_m, orientations=qa.mul(rotation, self.orientations))


@dataclass(frozen=True)
class StateChain:
    """A sensor's pose, velocity and biases (equation 2) at some of the edges of its IMU intervals."""

    intervals: ImuIntervals
    edges: np.ndarray
    positions_m: np.ndarray
    orientations: np.ndarray
    velocities_m_s: np.ndarray
    biases: np.ndarray  # (states, 6): the accelerometer's in m/s², then the gyroscope's in rad/s

    @cached_property
    def times_s(self) -> np.ndarray:
        return self.intervals.edges_s[self.edges]

    def nearest(self, times_s: np.ndarray) -> np.ndarray:
        after = np.searchsorted(self.times_s, times_s).clip(1, len(self.edges) - 1)
        return after - (times_s - self.times_s[after - 1] < self.times_s[after] - times_s)

    def with_yaw_corrections(self, yaws_rad: np.ndarray) -> "StateChain":
        """Rotate each state about the vertical, together with its displacement to the next."""
        rotations = qa.from_yaw(yaws_rad)
        displacements_m = qa.rotate(rotations[:-1], np.diff(self.positions_m, axis=0))
        return replace(
            self,
            positions_m=self.positions_m[0] + strapdown.cumulative_sum(displacements_m),
            orientations=qa.mul(rotations, self.orientations),
            velocities_m_s=qa.rotate(rotations, self.velocities_m_s),
        )

    def path(self, beyond_s: float = 0.0) -> Poses:
        """At every edge from the first state to the last, and this much further where the IMU goes on."""
        intervals, edges, times_s = self.intervals, self.edges, self.intervals.edges_s
        biases = interpolated(intervals.midpoints_s, self.times_s, self.biases)
        integrated = strapdown.integrate_gyroscope(intervals, biases[:, 3:])
        corrections = qa.mul(self.orientations, qa.inverse(integrated[edges]))
        orientations = qa.mul(strapdown.orientations_at(times_s, self.times_s, corrections), integrated)
        accelerations_m_s2 = strapdown.accelerations_m_s2(intervals, orientations, biases[:, :3])
        velocities_m_s = strapdown.velocities_m_s(intervals, accelerations_m_s2, edges, self.velocities_m_s)
        integrated_m = strapdown.positions_from_velocities_m(intervals, velocities_m_s)
        positions_m = integrated_m + interpolated(times_s, self.times_s, self.positions_m - integrated_m[edges])
        kept = (self.times_s[0] - beyond_s <= times_s) & (times_s <= self.times_s[-1] + beyond_s)
        return Poses(times_s[kept], positions_m[kept], orientations[kept])
