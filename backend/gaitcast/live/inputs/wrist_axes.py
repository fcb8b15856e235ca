"""Finds the hand bone's axes in a wrist pose whose convention is not documented, as VRChat's is not.

A hanging arm has its fingers down and its thumb forward. Of the 24 axis-aligned rotations, the one that best agrees
with that is chosen.
"""

import math

from gaitcast.live.coordinates import Pose
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

_AXES = [vec.scale(axis, sign) for axis in (vec.LEFT, vec.UP, vec.FORWARD) for sign in (1, -1)]
_LAYOUTS = [quat.from_up_and_forward(up, forward) for up in _AXES for forward in _AXES if not vec.dot(up, forward)]
# An arm hangs when its wrist is this far below the eyes, and this close to the vertical through them.
_HANGS_BELOW_M = 0.6
_HANGS_WITHIN_M = 0.4
_AVERAGING_S = 30.0
_MIN_OBSERVED_S = 0.5
_SWITCH_MARGIN = 0.05  # hysteresis, in the quaternions' dot product
_MAX_STEP_S = 0.1


class WristAxes:
    """Estimates the fixed rotation from one wrist pose to the hand bone."""

    def __init__(self, side: int) -> None:
        self._sign = 1 - 2 * side
        self._hanging = quat.about(vec.FORWARD, -self._sign * math.pi / 2)
        # Until an arm has hung: fingers along +Z and thumb along +Y, as on a controller that points.
        self._layout = quat.from_up_and_forward(vec.scale(vec.LEFT, self._sign), vec.UP)
        self._mean = (0.0, 0.0, 0.0, 0.0)
        self._observed_s = 0.0

    def hand(self, wrist: Pose, head: Pose | None, step_s: float) -> Quat:
        """The hand bone's orientation."""
        if head is not None:
            facing = quat.from_yaw(quat.yaw(head[1]))
            x, y, z = quat.rotate(quat.inverse(facing), vec.sub(wrist[0], head[0]))
            if y < -_HANGS_BELOW_M and math.hypot(x, z) < _HANGS_WITHIN_M and self._sign * x > 0:
                self._update(
                    quat.mul(quat.inverse(wrist[1]), quat.mul(facing, self._hanging)), min(step_s, _MAX_STEP_S)
                )
        return quat.mul(wrist[1], self._layout)

    def _update(self, observed: Quat, step_s: float) -> None:
        self._observed_s = min(self._observed_s + step_s, _AVERAGING_S)
        self._mean = quat.nlerp(self._mean, observed, step_s / self._observed_s if self._observed_s else 1.0)
        if self._observed_s > _MIN_OBSERVED_S:
            best = max(_LAYOUTS, key=self._agreement)
            if self._agreement(best) > self._agreement(self._layout) + _SWITCH_MARGIN:
                self._layout = best

    def _agreement(self, layout: Quat) -> float:
        mean = self._mean
        return abs(layout[0] * mean[0] + layout[1] * mean[1] + layout[2] * mean[2] + layout[3] * mean[3])
