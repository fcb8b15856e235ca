"""Converts a controller's grip pose to the wrist's. All in gaitcast's axes; a side is 0 for left and 1 for right."""

import math

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.live.coordinates import Pose, compose
from gaitcast.maths import quat, vec

HANDS = ("left_hand", "right_hand")
# A grip is the middle of the fist, with +Z towards the thumb and +Y up the arm. The wrist lies 7 cm up the arm and
# 2.5 cm towards the back of the hand.
_WRIST_IN_GRIP: tuple[Pose, ...] = tuple(
    ((sign * 0.025, 0.07, 0.0), quat.about(vec.FORWARD, -sign * math.pi / 2)) for sign in (1, -1)
)
# SteamVR's own controller pose is at the tip. This is a Touch controller's grip in it; other makes are near that.
DEFAULT_GRIP_IN_CONTROLLER: Pose = ((0.0, 0.0, -0.1), quat.about(vec.LEFT, math.radians(-20)))


def wrist_from_grip(grip: Pose, side: int) -> Pose:
    return compose(grip, _WRIST_IN_GRIP[side])


def grip_sample_to_wrist(grip: Sample) -> Sample:
    if grip.sensor not in HANDS or grip.position is None or grip.orientation is None:
        raise InputError("a grip is the position and orientation of left_hand or right_hand")
    position, orientation = wrist_from_grip((grip.position, quat.unit(grip.orientation)), HANDS.index(grip.sensor))
    return Sample(grip.sensor, grip.time_s, position, orientation)
