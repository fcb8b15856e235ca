"""One sensor's states, which the solver estimates, and its path through them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.imu import Steps
from gaitcast.trajectory.level import interpolated


@dataclass(frozen=True)
class Poses:
    """A path in the world."""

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

    def moved(self, turn: np.ndarray, shift_m: np.ndarray) -> "Poses":
        positions_m = qa.rotate(turn, self.positions_m) + shift_m
        return replace(self, positions_m=positions_m, orientations=qa.mul(turn, self.orientations))


@dataclass(frozen=True)
class Chain:
    """Equation 2, at some of the edges of an IMU's steps."""

    steps: Steps
    edges: np.ndarray
    positions_m: np.ndarray
    orientations: np.ndarray
    velocities_m_s: np.ndarray
    biases: np.ndarray  # (states, 6): the accelerometer's in m/s², then the gyroscope's in rad/s

    @cached_property
    def times_s(self) -> np.ndarray:
        return self.steps.edges_s[self.edges]

    def nearest(self, times_s: np.ndarray) -> np.ndarray:
        after = np.searchsorted(self.times_s, times_s).clip(1, len(self.edges) - 1)
        return after - (times_s - self.times_s[after - 1] < self.times_s[after] - times_s)

    def steered(self, yaws_rad: np.ndarray) -> "Chain":
        """Each state turned about the vertical, and the way to the next with it."""
        turns = qa.from_yaw(yaws_rad)
        moves_m = qa.rotate(turns[:-1], np.diff(self.positions_m, axis=0))
        return replace(
            self,
            positions_m=self.positions_m[0] + strapdown.running_sum(moves_m),
            orientations=qa.mul(turns, self.orientations),
            velocities_m_s=qa.rotate(turns, self.velocities_m_s),
        )

    def path(self, beyond_s: float = 0.0) -> Poses:
        """At every edge from the first state to the last, and this much further where the IMU goes on."""
        steps, edges, times_s = self.steps, self.edges, self.steps.edges_s
        biases = interpolated(steps.middles_s, self.times_s, self.biases)
        free = strapdown.turned(steps, biases[:, 3:])
        corrections = qa.mul(self.orientations, qa.inverse(free[edges]))
        orientations = qa.mul(strapdown.orientations_at(times_s, self.times_s, corrections), free)
        accelerations_m_s2 = strapdown.accelerations_m_s2(steps, orientations, biases[:, :3])
        velocities_m_s = strapdown.velocities_m_s(steps, accelerations_m_s2, edges, self.velocities_m_s)
        free_m = strapdown.travelled_m(steps, velocities_m_s)
        positions_m = free_m + interpolated(times_s, self.times_s, self.positions_m - free_m[edges])
        kept = (self.times_s[0] - beyond_s <= times_s) & (times_s <= self.times_s[-1] + beyond_s)
        return Poses(times_s[kept], positions_m[kept], orientations[kept])
