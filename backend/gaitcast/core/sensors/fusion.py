"""Sensor fusion: an orientation for sensors that do not give one."""

import math

import numpy as np
from vqf import VQF

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

TILT_MEMORY_S = 1.5
_FILTER_STEP_S = 0.01
_MAX_GAP_S = 0.1  # what turned during a longer gap is unknown
_Z_UP_TO_Y_UP = quat.about(vec.LEFT, -math.pi / 2)


class GyroFusion:
    """VQF needs a fixed rate, so samples of any rate are regrouped into its steps with the turn kept exact."""

    def __init__(self) -> None:
        self._filter = VQF(_FILTER_STEP_S)
        self._buffers = np.zeros(3), np.zeros(3)
        self._turn_rad, self._impulse_m_s, self._held_s = vec.ZERO, vec.ZERO, 0.0
        self._last: tuple[float, Vec] | None = None

    def update(self, time_s: float, acceleration: Vec, angular_velocity: Vec) -> Quat | None:
        """Sensor to a Y-up world with a heading of its own; None while samples are being gathered into a step."""
        last_s, last_velocity = self._last or (time_s - _FILTER_STEP_S, angular_velocity)
        self._last = time_s, angular_velocity
        step_s = min(time_s - last_s, _MAX_GAP_S)
        self._turn_rad = vec.add_scaled(self._turn_rad, vec.add(last_velocity, angular_velocity), step_s / 2)
        self._impulse_m_s = vec.add_scaled(self._impulse_m_s, acceleration, step_s)
        self._held_s += step_s
        steps = int(self._held_s / _FILTER_STEP_S + 0.3)
        if not steps:
            return None
        gyroscope, accelerometer = self._buffers
        gyroscope[:] = vec.scale(self._turn_rad, 1 / (steps * _FILTER_STEP_S))
        accelerometer[:] = vec.scale(self._impulse_m_s, 1 / self._held_s)
        self._turn_rad, self._impulse_m_s, self._held_s = vec.ZERO, vec.ZERO, 0.0
        for _ in range(steps):
            self._filter.updateGyr(gyroscope)
        for _ in range(steps):
            self._filter.updateAcc(accelerometer)
        return quat.mul(_Z_UP_TO_Y_UP, tuple(self._filter.getQuat6D().tolist()))


class TiltFilter:
    """With an accelerometer alone, "up" is the recent mean of its readings."""

    def __init__(self) -> None:
        self._up = vec.ZERO

    def tilt(self, force: Vec, step_s: float) -> Quat:
        self._up = vec.add_scaled(force, self._up, math.exp(-step_s / TILT_MEMORY_S))
        return quat.between(self._up, vec.UP)
