"""Carry a sensor's latest position and orientation on to a time between or after its samples."""

import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

MAX_EXTRAPOLATION_S = 0.06
_MAX_GAP_S = 0.2
_JUMP_M, _MAX_SWERVE_M_S2 = 0.1, 100.0  # a position that strays further from its course has jumped
_SEAM_M = 0.04  # after a freeze or a gap, a position this far from the one shown must be eased to
_SEAM_RAD, _SEAM_AFTER_S = 0.15, 0.04  # likewise for an orientation
_MAX_SPEED_M_S = 20.0  # while there is no course yet
_CALM_MEMORY_S, _QUICK_MEMORY_S = 0.03, 0.006
_NOISE_M = 0.004  # a surprise of this size is motion, and halves the memory
_TURN_MEMORY_S = 0.004
_RECENTRE_RAD, _MAX_SWERVE_RAD_S2 = 0.2, 60.0


class PositionFilter:
    """A fading-memory fit of position, velocity and acceleration, which forgets faster the more it is surprised."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self.jumps = self.seams = 0  # at a seam the motion goes on, but `at` had fallen behind it
        self._given: Vec | None = None
        self.is_frozen = False
        self._position = self.velocity_m_s = self._acceleration = vec.ZERO
        self._samples = 0

    def update(self, time_s: float, position_m: Vec) -> None:
        step_s = time_s - self.time_s
        is_stale = self.is_frozen or step_s > MAX_EXTRAPOLATION_S
        is_seam = is_stale and math.dist(position_m, self.at(time_s)) > _SEAM_M
        has_thawed = is_seam and self.is_frozen
        self.seams += is_seam
        self.is_frozen = position_m == self._given
        self.time_s, self._given = time_s, position_m
        if step_s > _MAX_GAP_S or has_thawed or self._has_jumped(position_m, step_s):
            self.jumps += 1
            self._position, self.velocity_m_s, self._acceleration, self._samples = position_m, vec.ZERO, vec.ZERO, 1
            return
        step_s = max(step_s, 5e-4)
        x, y, z = self._position
        vx, vy, vz = self.velocity_m_s
        ax, ay, az = self._acceleration
        half = step_s * step_s / 2
        x, y, z = x + vx * step_s + ax * half, y + vy * step_s + ay * half, z + vz * step_s + az * half
        ex, ey, ez = position_m[0] - x, position_m[1] - y, position_m[2] - z
        calm = 1 / (1 + (ex * ex + ey * ey + ez * ez) / (_NOISE_M * _NOISE_M))
        kept = math.exp(-step_s / (_QUICK_MEMORY_S + (_CALM_MEMORY_S - _QUICK_MEMORY_S) * calm))
        lost = 1 - kept
        g, h, k = 1 - kept * kept * kept, 1.5 * lost * lost * (1 + kept) / step_s, lost * lost * lost / (2 * half)
        self._samples += 1
        if self._samples == 2 and step_s > 0.004:
            g, h, k = 1.0, 1 / step_s, 0.0
        self._position = x + g * ex, y + g * ey, z + g * ez
        self.velocity_m_s = vx + ax * step_s + h * ex, vy + ay * step_s + h * ey, vz + az * step_s + h * ez
        self._acceleration = ax + k * ex, ay + k * ey, az + k * ez

    def _has_jumped(self, position_m: Vec, step_s: float) -> bool:
        swerve_m = _MAX_SWERVE_M_S2 * step_s * step_s if self._samples > 1 else _MAX_SPEED_M_S * step_s
        expected_m = vec.add_scaled(self._position, self.velocity_m_s, step_s)
        return vec.length(vec.sub(position_m, expected_m)) > _JUMP_M + swerve_m

    def at(self, time_s: float) -> Vec:
        ahead_s = min(time_s - self.time_s, MAX_EXTRAPOLATION_S)
        velocity = vec.add_scaled(self.velocity_m_s, self._acceleration, min(ahead_s, 0.02) / 2)
        return vec.add_scaled(self._position, velocity, ahead_s)


class OrientationFilter:
    """The latest orientation, and how fast it is turning."""

    def __init__(self) -> None:
        self.time_s = -math.inf
        self.latest = quat.IDENTITY
        self.turn_rad_s = vec.ZERO  # in world axes
        self.has_seam = False  # after a gap, `at` had gone astray. Until the reader clears it

    def sudden_yaw_rad(self, time_s: float, orientation: Quat) -> float:
        """How far this has turned about the vertical, if no head could have: then the play space did. Otherwise 0."""
        if time_s - self.time_s > _MAX_GAP_S or quat.angle_between(orientation, self.latest) < _RECENTRE_RAD:
            return 0.0
        x, y, z = quat.to_rotvec(quat.mul(orientation, quat.inverse(self.at(time_s))))
        is_sudden = abs(y) > _RECENTRE_RAD + _MAX_SWERVE_RAD_S2 * (time_s - self.time_s) ** 2
        return y if is_sudden and math.hypot(x, z) < abs(y) / 3 else 0.0

    def update(self, time_s: float, orientation: Quat) -> None:
        step_s = time_s - self.time_s
        if _SEAM_AFTER_S < step_s < math.inf and quat.angle_between(orientation, self.at(time_s)) > _SEAM_RAD:
            self.has_seam = True
        self.time_s = time_s
        if step_s > _MAX_GAP_S:
            self.turn_rad_s = vec.ZERO
        else:
            turn = vec.scale(quat.to_rotvec(quat.mul(orientation, quat.inverse(self.latest))), 1 / max(step_s, 5e-4))
            self.turn_rad_s = vec.lerp(turn, self.turn_rad_s, math.exp(-step_s / _TURN_MEMORY_S))
        self.latest = orientation

    def at(self, time_s: float) -> Quat:
        ahead_s = min(time_s - self.time_s, MAX_EXTRAPOLATION_S)
        return quat.mul(quat.from_rotvec(vec.scale(self.turn_rad_s, ahead_s)), self.latest)
