"""Which way the wearer faces and moves, without the sway of each step."""

import math

from gaitcast.body.skeleton import HIPS
from gaitcast.maths import quat, vec

from .messages import Pose

_HALF_LIFE_S = 0.12
_LONGEST_STEP_S = 1.0


def followed(half_life_s: float, step_s: float) -> float:
    """The share of a difference that is made up in one step."""
    return 1 - 0.5 ** (step_s / half_life_s)


class Course:
    def __init__(self) -> None:
        self.heading_rad = 0.0
        self.velocity_m_s = vec.ZERO  # in the heading's frame
        self.step_s = math.inf  # since the pose before; infinite after a break, so that nothing eases from before it
        self._last: Pose | None = None

    def follow(self, pose: Pose) -> None:
        last, self._last = self._last, pose
        self.step_s = (
            pose.time_s - last.time_s if last and 0 < pose.time_s - last.time_s < _LONGEST_STEP_S else math.inf
        )
        share = followed(_HALF_LIFE_S, self.step_s)
        self.heading_rad += share * math.remainder(quat.yaw(pose.rotations[HIPS]) - self.heading_rad, math.tau)
        moved_m = quat.rotate(quat.from_yaw(-self.heading_rad), vec.sub(pose.hips_m, (last or pose).hips_m))
        self.velocity_m_s = vec.lerp(self.velocity_m_s, vec.scale(moved_m, 1 / self.step_s), share)
