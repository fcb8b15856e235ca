"""What a headset's path says of its wearer."""

import math
from collections import deque

from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.easing import decay
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

# No head keeps this still for this long, so the headset has been put down.
_IDLE_M = 0.004
_IDLE_RAD = math.radians(0.5)
_IDLE_S = 4.0
# Travel is further than anyone leans, on the level, and still going on.
_TRAVEL_M = 1.0
_TRAVEL_S = 3.0
_MAX_RISE_SHARE = 0.25
_TRAVEL_M_S = 0.2
_STEPPING_M_S = 0.04  # even steps in place move the neck faster
_SPEED_HALF_LIFE_S = 0.5


class HeadsetMotion:
    """Call `update` at each observation that has the headset's pose."""

    def __init__(self) -> None:
        self.is_travelling = False
        self.neck_height_m = 0.0  # of the head joint in the tracked space; looking down hardly changes it
        self._path_m: deque[Vec] = deque()
        self._peak_m_s = math.inf
        self._idle_s, self._idle_m, self._idle_orientation = 0.0, vec.ZERO, quat.IDENTITY

    @property
    def is_worn(self) -> bool:
        return self._idle_s < _IDLE_S

    @property
    def is_carried_by_steps(self) -> bool:
        """False when the neck is too still for that."""
        return self._peak_m_s > _STEPPING_M_S or len(self._path_m) < 2

    def update(self, eyes_m: Vec, orientation: Quat, has_jumped: bool, height_m: float, step_s: float) -> None:
        self._idle_s += step_s
        has_moved = vec.length(vec.sub(eyes_m, self._idle_m)) > _IDLE_M
        if has_moved or abs(quat.dot(orientation, self._idle_orientation)) < math.cos(_IDLE_RAD / 2):
            self._idle_s, self._idle_m, self._idle_orientation = 0.0, eyes_m, orientation
        neck_m = SITES[HEAD_SITE].joint_position(eyes_m, orientation, height_m)
        path_m, self.neck_height_m = self._path_m, neck_m[1]
        if has_jumped:
            path_m.clear()
        if path_m:
            speed_m_s = vec.length(vec.sub(neck_m, path_m[-1])) / step_s
            self._peak_m_s = max(speed_m_s, self._peak_m_s * decay(_SPEED_HALF_LIFE_S, step_s))
        else:
            self._peak_m_s = _STEPPING_M_S * 2
        path_m.append(neck_m)
        if len(path_m) * step_s > _TRAVEL_S:
            path_m.popleft()
        x, y, z = vec.sub(neck_m, path_m[0])
        ground_m = math.sqrt(x * x + z * z)
        is_level = abs(y) < _MAX_RISE_SHARE * ground_m
        self.is_travelling = ground_m > _TRAVEL_M and is_level and self._peak_m_s > _TRAVEL_M_S
