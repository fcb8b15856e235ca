"""Tells fidgeting, which comes back to where it began, from a lasting shift to another pose."""

import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

_RECENT_S = 4.0
_USUAL_S = 40.0
# The recent mean has shifted when it is this far from the usual one.
_SHIFT_RAD = math.radians(3)
_SHIFT_SPREADS = 1.5
_LEFT_RAD = math.radians(25)  # so far from the mean, even for a moment, it has left its pose
_MOVEMENT_KEPT = 0.5  # from one update to the next: a pause within a movement is no rest


class Fidgeting:
    """One sensor's movement about the pose that it is held in. Give it an orientation about once a second."""

    def __init__(self, orientation: Quat) -> None:
        self.turn_rad = 0.0  # about the vertical, since the last update
        self.movement_rad = 0.0  # about any axis, lately, in one update
        self.yaw_rad = 0.0  # from where the pose began
        self.has_shifted = True  # a new pose begins with this update
        self.yaw_variance = 0.0  # of the fidgeting
        self._tilt_variance = 0.0
        self._last = self._origin = orientation
        self._recent_rad = self._usual_rad = vec.ZERO
        self._held_s = self._watched_s = 0.0

    def update(self, orientation: Quat, drift_rad: float, seconds: float) -> None:
        """`drift_rad` is how far the sensor is expected to have turned by itself."""
        x, y, z = quat.to_rotvec(quat.mul(orientation, quat.inverse(self._last)))
        self._last, self.turn_rad = orientation, y
        self.movement_rad = max(vec.length((x, y - drift_rad, z)), self.movement_rad * _MOVEMENT_KEPT)
        self._held_s, self._watched_s = self._held_s + seconds, self._watched_s + seconds
        share = min(seconds / min(self._watched_s, _USUAL_S), 1.0)
        self.yaw_variance += (y * y / 2 - self.yaw_variance) * share
        self._tilt_variance += ((x * x + z * z) / 2 - self._tilt_variance) * share
        away_rad = quat.to_rotvec(quat.mul(orientation, quat.inverse(self._origin)))
        self._recent_rad = vec.lerp(self._recent_rad, away_rad, min(seconds / min(self._held_s, _RECENT_S), 1.0))
        self._usual_rad = vec.lerp(self._usual_rad, away_rad, min(seconds / min(self._held_s, _USUAL_S), 1.0))
        self.yaw_rad = away_rad[1]
        self.has_shifted = self._is_far_from_usual() or vec.length(vec.sub(away_rad, self._usual_rad)) > _LEFT_RAD
        if self.has_shifted:
            self._origin, self.yaw_rad, self._held_s = orientation, 0.0, 0.0

    def _is_far_from_usual(self) -> bool:
        x, y, z = vec.sub(self._recent_rad, self._usual_rad)
        if abs(y) > _SHIFT_RAD + _SHIFT_SPREADS * math.sqrt(self.yaw_variance):
            return True
        return math.hypot(x, z) > _SHIFT_RAD + _SHIFT_SPREADS * math.sqrt(self._tilt_variance)
