"""Smoothing of tracked positions: their jitter, and the offset that hides a jump."""

import math

from gaitcast.maths import vec
from gaitcast.maths.easing import decay
from gaitcast.maths.vec import Vec

_LAG_HALF_LIFE_S = 0.1
_LAG_SPEED_M_S = 3.0
MAX_LAG_M = 0.003
_STEADY_RAD_S, _STEADY_DAMPING = 30.0, 0.3


def decayed_offset(lag_m: Vec, step_s: float) -> Vec:
    """What is left, one step on, of a lag behind a pose that jumped. Its speed is bounded."""
    size_m = vec.length(lag_m)
    left_m = max(size_m * decay(_LAG_HALF_LIFE_S, step_s), size_m - _LAG_SPEED_M_S * step_s)
    return vec.scale(lag_m, left_m / size_m) if left_m > 1e-5 else vec.ZERO


class JitterFilter:
    """Takes the tremor out of a tracked point. It follows on a spring, and a short leash keeps it from lagging."""

    def __init__(self) -> None:
        self._shown_m: Vec | None = None
        self._velocity_m_s = self._slack_m = vec.ZERO

    def follow(self, point_m: Vec, step_s: float) -> Vec:
        last_m = self._shown_m or point_m
        turn_rad = _STEADY_RAD_S * step_s
        damping = 2 * _STEADY_DAMPING * turn_rad
        resistance = 1 + damping + turn_rad * turn_rad
        surprise_m = vec.sub(point_m, vec.add_scaled(last_m, self._velocity_m_s, step_s))
        slack_m = vec.scale(vec.add_scaled(surprise_m, self._slack_m, damping), 1 / resistance)
        self._slack_m = vec.scale(slack_m, MAX_LAG_M / math.hypot(MAX_LAG_M, vec.length(slack_m)))
        self._shown_m = shown_m = vec.sub(point_m, self._slack_m)
        self._velocity_m_s = vec.scale(vec.sub(shown_m, last_m), 1 / step_s)
        return shown_m
