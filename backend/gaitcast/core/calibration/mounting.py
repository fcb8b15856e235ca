"""How a sensor sits on its bone."""

import math
from dataclasses import dataclass

from gaitcast.body.skeleton import UPPER_ARMS
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

CONFIDENT = 0.7  # from this confidence on, a calibration is reported and kept in the profile
USABLE = 0.5  # a sensor with less is left out, unless it is the best there is
_HANGING_ARM_RAD = math.radians(80)


@dataclass(frozen=True, slots=True)
class Mounting:
    """A sensor's rotation on the body, given for the standing posture so that it does not depend on the site."""

    standing: Quat  # from the axes of the body standing at ease to the sensor's
    left: Vec  # the body's left in the sensor's axes, on average while walking

    @classmethod
    def from_standing(cls, standing: Quat) -> "Mounting":
        """For a limb that is carried neither turned in nor out."""
        return cls(standing, quat.rotate(standing, vec.LEFT))


@dataclass(frozen=True, slots=True)
class MountingPrior:
    """How well a mounting is known that did not come from walking."""

    error_rad: float
    weight_s: float  # of walking, that it takes to outweigh it


PROFILE_PRIOR = MountingPrior(error_rad=math.radians(12), weight_s=6.0)
GUIDED_PRIOR = MountingPrior(error_rad=math.radians(8), weight_s=15.0)


def standing_rotation(joint: int) -> Quat:
    """A bone's world rotation when standing at ease, facing +Z: the T-pose with the arms let down."""
    for upper_arm, sign in zip(UPPER_ARMS, (-1, 1), strict=True):
        if upper_arm <= joint <= upper_arm + 2:
            return quat.about(vec.FORWARD, sign * _HANGING_ARM_RAD)
    return quat.IDENTITY
