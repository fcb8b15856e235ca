"""Which way a hand lies in a wrist pose whose axes are not documented.

An arm that hangs has its fingers down and its thumb forward. Of the 24 ways to lay one set of axes on another, the one
that best agrees with that is taken.
"""

import math

from gaitcast.live.spaces import Pose
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat

_AXES = [vec.scale(axis, sign) for axis in (vec.LEFT, vec.UP, vec.FORWARD) for sign in (1, -1)]
_LAYOUTS = [quat.from_up_and_forward(up, forward) for up in _AXES for forward in _AXES if not vec.dot(up, forward)]
_HANGS_BELOW_M = 0.6  # the eyes
_HANGS_WITHIN_M = 0.4  # of the plumb line through them
_MEMORY_S = 30.0
_EVIDENCE_S = 0.5
_MARGIN = 0.05


class WristAxes:
    def __init__(self, side: int) -> None:
        self._sign = 1 - 2 * side
        self._hanging = quat.about(vec.FORWARD, -self._sign * math.pi / 2)
        # Until an arm has hung: fingers along +Z and thumb along +Y, as on a controller that points.
        self._layout = quat.from_up_and_forward(vec.scale(vec.LEFT, self._sign), vec.UP)
        self._mean = (0.0, 0.0, 0.0, 0.0)
        self._seen_s = 0.0

    def hand(self, wrist: Pose, head: Pose | None, step_s: float) -> Quat:
        """The hand bone's orientation."""
        if head is not None:
            facing = quat.from_yaw(quat.yaw(head[1]))
            x, y, z = quat.rotate(quat.inverse(facing), vec.sub(wrist[0], head[0]))
            if y < -_HANGS_BELOW_M and math.hypot(x, z) < _HANGS_WITHIN_M and self._sign * x > 0:
                self._learn(quat.mul(quat.inverse(wrist[1]), quat.mul(facing, self._hanging)), min(step_s, 0.1))
        return quat.mul(wrist[1], self._layout)

    def _learn(self, seen: Quat, step_s: float) -> None:
        self._seen_s = min(self._seen_s + step_s, _MEMORY_S)
        self._mean = quat.nlerp(self._mean, seen, step_s / self._seen_s if self._seen_s else 1.0)
        if self._seen_s > _EVIDENCE_S:
            best = max(_LAYOUTS, key=self._agreement)
            if self._agreement(best) > self._agreement(self._layout) + _MARGIN:
                self._layout = best

    def _agreement(self, layout: Quat) -> float:
        mean = self._mean
        return abs(layout[0] * mean[0] + layout[1] * mean[1] + layout[2] * mean[2] + layout[3] * mean[3])
