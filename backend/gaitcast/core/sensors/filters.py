"""Extrapolate a sensor's latest position and orientation to a time between or after its samples."""

import math
from enum import IntEnum

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

MAX_EXTRAPOLATION_S = 0.06
_MAX_GAP_S = 0.2  # after a longer one the filters start afresh
_MIN_STEP_S = 5e-4

# A position has jumped when it is further from its prediction than this distance and acceleration explain.
_JUMP_M = 0.1
_MAX_ACCELERATION_M_S2 = 100.0
_MAX_SPEED_M_S = 20.0  # stands in for that acceleration while there is no velocity yet
# After a freeze or a gap, a sample this far from the extrapolation is a discontinuity.
_DISCONTINUITY_M = 0.04
_DISCONTINUITY_RAD = 0.15
_ORIENTATION_GAP_S = 0.04

_SLOW_MEMORY_S = 0.03
_FAST_MEMORY_S = 0.006
_NOISE_M = 0.004  # an innovation of this size is motion, and halves the memory
_TURN_MEMORY_S = 0.004
# A yaw that this angle and angular acceleration do not explain is a recentre of the play space.
_RECENTRE_RAD = 0.2
_MAX_ACCELERATION_RAD_S2 = 60.0


class Continuity(IntEnum):
    """How a position follows from those before it."""

    SMOOTH = 0
    RESUMED = 1  # the motion goes on, but the extrapolation had fallen behind it
    JUMPED = 2  # it is no motion at all


class PositionFilter:
    """A fading-memory (g-h-k) filter of position, which forgets faster the larger its innovation is."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self.is_frozen = False  # the sensor repeats one position exactly
        self.velocity_m_s = vec.ZERO
        self._measured_m: Vec | None = None
        self._position_m = vec.ZERO
        self._acceleration_m_s2 = vec.ZERO
        self._samples = 0

    def restart(self) -> None:
        self.time_s = -math.inf

    def update(self, time_s: float, position_m: Vec) -> Continuity:
        step_s = time_s - self.time_s
        is_stale = self.is_frozen or step_s > MAX_EXTRAPOLATION_S
        has_resumed = is_stale and math.dist(position_m, self.at(time_s)) > _DISCONTINUITY_M
        has_thawed = has_resumed and self.is_frozen
        self.is_frozen = position_m == self._measured_m
        self.time_s, self._measured_m = time_s, position_m
        if step_s > _MAX_GAP_S or has_thawed or self._has_jumped(position_m, step_s):
            self._position_m, self._samples = position_m, 1
            self.velocity_m_s = self._acceleration_m_s2 = vec.ZERO
            return Continuity.JUMPED
        self._correct(position_m, max(step_s, _MIN_STEP_S))
        return Continuity.RESUMED if has_resumed else Continuity.SMOOTH

    def _correct(self, position_m: Vec, step_s: float) -> None:
        x, y, z = self._position_m
        vx, vy, vz = self.velocity_m_s
        ax, ay, az = self._acceleration_m_s2
        half = step_s * step_s / 2
        x, y, z = x + vx * step_s + ax * half, y + vy * step_s + ay * half, z + vz * step_s + az * half
        ex, ey, ez = position_m[0] - x, position_m[1] - y, position_m[2] - z
        noise_share = 1 / (1 + (ex * ex + ey * ey + ez * ez) / (_NOISE_M * _NOISE_M))
        kept = math.exp(-step_s / (_FAST_MEMORY_S + (_SLOW_MEMORY_S - _FAST_MEMORY_S) * noise_share))
        lost = 1 - kept
        g, h, k = 1 - kept * kept * kept, 1.5 * lost * lost * (1 + kept) / step_s, lost * lost * lost / (2 * half)
        self._samples += 1
        if self._samples == 2 and step_s > 0.004:  # the first velocity is the plain difference
            g, h, k = 1.0, 1 / step_s, 0.0
        self._position_m = x + g * ex, y + g * ey, z + g * ez
        self.velocity_m_s = vx + ax * step_s + h * ex, vy + ay * step_s + h * ey, vz + az * step_s + h * ez
        self._acceleration_m_s2 = ax + k * ex, ay + k * ey, az + k * ez

    def _has_jumped(self, position_m: Vec, step_s: float) -> bool:
        margin_m = _MAX_ACCELERATION_M_S2 * step_s * step_s if self._samples > 1 else _MAX_SPEED_M_S * step_s
        expected_m = vec.add_scaled(self._position_m, self.velocity_m_s, step_s)
        return vec.length(vec.sub(position_m, expected_m)) > _JUMP_M + margin_m

    def at(self, time_s: float) -> Vec:
        ahead_s = min(time_s - self.time_s, MAX_EXTRAPOLATION_S)
        velocity_m_s = vec.add_scaled(self.velocity_m_s, self._acceleration_m_s2, min(ahead_s, 0.02) / 2)
        return vec.add_scaled(self._position_m, velocity_m_s, ahead_s)


class OrientationFilter:
    """The latest orientation and its angular velocity."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self.latest = quat.IDENTITY
        self._world_turn_rad_s = vec.ZERO

    def restart(self) -> None:
        self.time_s = -math.inf

    def sudden_yaw_rad(self, time_s: float, orientation: Quat) -> float:
        """How far this has turned about the vertical, if no head could have: then the play space did. Otherwise 0."""
        if time_s - self.time_s > _MAX_GAP_S or quat.angle_between(orientation, self.latest) < _RECENTRE_RAD:
            return 0.0
        x, y, z = quat.to_rotvec(quat.mul(orientation, quat.inverse(self.at(time_s))))
        is_sudden = abs(y) > _RECENTRE_RAD + _MAX_ACCELERATION_RAD_S2 * (time_s - self.time_s) ** 2
        return y if is_sudden and math.hypot(x, z) < abs(y) / 3 else 0.0

    def update(self, time_s: float, orientation: Quat) -> bool:
        """True if it comes after a gap, and far from the extrapolation."""
        step_s = time_s - self.time_s
        follows_gap = _ORIENTATION_GAP_S < step_s < math.inf
        has_jumped = follows_gap and quat.angle_between(orientation, self.at(time_s)) > _DISCONTINUITY_RAD
        self.time_s = time_s
        if step_s > _MAX_GAP_S:
            self._world_turn_rad_s = vec.ZERO
        else:
            turn_rad = quat.to_rotvec(quat.mul(orientation, quat.inverse(self.latest)))
            turn_rad_s = vec.scale(turn_rad, 1 / max(step_s, _MIN_STEP_S))
            self._world_turn_rad_s = vec.lerp(turn_rad_s, self._world_turn_rad_s, math.exp(-step_s / _TURN_MEMORY_S))
        self.latest = orientation
        return has_jumped

    def at(self, time_s: float) -> Quat:
        ahead_s = min(time_s - self.time_s, MAX_EXTRAPOLATION_S)
        return quat.mul(quat.from_rotvec(vec.scale(self._world_turn_rad_s, ahead_s)), self.latest)
