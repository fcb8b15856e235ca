"""Smoothing of tracked positions: their jitter, and the offset that hides a jump."""

import math

from gaitcast.maths import vec
from gaitcast.maths.easing import decay
from gaitcast.maths.vec import Vec

_OFFSET_HALF_LIFE_S = 0.1
_OFFSET_SPEED_M_S = 3.0
MAX_LAG_M = 0.003
_SPRING_RAD_S = 30.0
_SPRING_DAMPING = 0.3


def decayed_offset(offset_m: Vec, step_s: float) -> Vec:
    """What is left, one step on, of the offset that hides a jump. Its speed is bounded."""
    size_m = vec.length(offset_m)
    left_m = max(size_m * decay(_OFFSET_HALF_LIFE_S, step_s), size_m - _OFFSET_SPEED_M_S * step_s)
    return vec.scale(offset_m, left_m / size_m) if left_m > 1e-5 else vec.ZERO


class JitterFilter:
    """Follows a tracked point on a damped spring, and never lags it by more than `MAX_LAG_M`."""

    def __init__(self) -> None:
        self._shown_m: Vec | None = None
        self._velocity_m_s = self._lag_m = vec.ZERO

    def follow(self, point_m: Vec, step_s: float) -> Vec:
        last_m = self._shown_m or point_m
        turn_rad = _SPRING_RAD_S * step_s
        damping = 2 * _SPRING_DAMPING * turn_rad
        resistance = 1 + damping + turn_rad * turn_rad
        error_m = vec.sub(point_m, vec.add_scaled(last_m, self._velocity_m_s, step_s))
        lag_m = vec.scale(vec.add_scaled(error_m, self._lag_m, damping), 1 / resistance)
        self._lag_m = vec.scale(lag_m, MAX_LAG_M / math.hypot(MAX_LAG_M, vec.length(lag_m)))
        self._shown_m = shown_m = vec.sub(point_m, self._lag_m)
        self._velocity_m_s = vec.scale(vec.sub(shown_m, last_m), 1 / step_s)
        return shown_m
