"""Which way the wearer faces and moves, without the sway of each step."""

import math

from gaitcast.body.skeleton import HIPS
from gaitcast.maths import quat, vec

from .messages import Pose

_HALF_LIFE_S = 0.12
_MAX_STEP_S = 1.0


def smoothing_factor(half_life_s: float, step_s: float) -> float:
    """The weight of a new value in an exponential average with this half-life."""
    return 1 - 0.5 ** (step_s / half_life_s)


class RootMotionFilter:
    """Low-pass filters the hips' heading and velocity."""

    def __init__(self) -> None:
        self.heading_rad = 0.0
        self.velocity_m_s = vec.ZERO  # in the heading's frame
        self.step_s = math.inf  # since the pose before; infinite after a gap, which resets every filter
        self._last: Pose | None = None

    def update(self, pose: Pose) -> None:
        last, self._last = self._last, pose
        self.step_s = pose.time_s - last.time_s if last and 0 < pose.time_s - last.time_s < _MAX_STEP_S else math.inf
        share = smoothing_factor(_HALF_LIFE_S, self.step_s)
        self.heading_rad += share * math.remainder(quat.yaw(pose.local_rotations[HIPS]) - self.heading_rad, math.tau)
        moved_m = quat.rotate(quat.from_yaw(-self.heading_rad), vec.sub(pose.hips_m, (last or pose).hips_m))
        self.velocity_m_s = vec.lerp(self.velocity_m_s, vec.scale(moved_m, 1 / self.step_s), share)
