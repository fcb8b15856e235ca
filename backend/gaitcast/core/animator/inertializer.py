"""Inertialization: transitions between clips that keep pose and velocity continuous."""

import math

import numpy as np

from gaitcast.maths import quat_array as qa

Pose = tuple[np.ndarray, np.ndarray]  # (22, 4) rotations, and the place of the hips


class Inertializer:
    """Hides a cut between two animations: the jump in pose and in speed becomes an offset that a spring takes away."""

    def __init__(self, half_life_s: float) -> None:
        self._stiffness = 1.68 / half_life_s  # a critically damped spring halves in 1.68 time constants
        self._offset: np.ndarray | None = None
        self._offset_velocity = np.zeros(0)
        self._shown: list[Pose] = []

    def cut(self, new_before: Pose, new_last: Pose, step_s: float) -> None:
        """Begin a transition, given what the new animation would have shown on the last two frames."""
        if self._shown:
            before = _difference(self._shown[0], new_before)
            self._offset = _difference(self._shown[-1], new_last)
            self._offset_velocity = (self._offset - before) / step_s * (len(self._shown) > 1)

    def apply(self, rotations: np.ndarray, hips: np.ndarray, step_s: float) -> Pose:
        if self._offset is not None:
            decay, push = math.exp(-self._stiffness * step_s), self._offset_velocity + self._stiffness * self._offset
            self._offset = (self._offset + push * step_s) * decay
            self._offset_velocity = (self._offset_velocity - push * (self._stiffness * step_s)) * decay
            rotations = qa.mul(qa.from_rotvec(self._offset[:-1]), rotations)
            hips = hips + self._offset[-1]
            if np.abs(push).max() < 1e-3:
                self._offset = None
        self._shown = [*self._shown[-1:], (rotations, hips)]
        return rotations, hips

    def forget(self) -> None:
        self._shown, self._offset = [], None


def _difference(shown: Pose, new: Pose) -> np.ndarray:
    return np.vstack([qa.to_rotvec(qa.mul(shown[0], qa.inverse(new[0]))), shown[1] - new[1]])
