"""Arm IK: brings a wrist to its tracked position."""

import math

from gaitcast.body.skeleton import FOREARMS, HANDS, SHOULDERS, UPPER_ARMS
from gaitcast.core.fit.pose import BodyPose
from gaitcast.maths import quat, vec
from gaitcast.maths.ik import soft_reach, two_bone
from gaitcast.maths.vec import Vec

_EASY_STRETCH = 0.975  # past this share of the arm's length, the shoulder starts to help
_MAX_SHRUG_RAD = 0.7
_ELBOW_BIAS_M = 0.04
_BACKWARD: Vec = (0.0, 0.0, -1.0)


def _shrug(collar: Vec, target: Vec, reach_m: float) -> Vec:
    """The turn of the collar bone, as a rotation vector, that brings the shoulder within reach of the target."""
    collar_m, target_m = vec.length(collar), vec.length(target)
    axis = vec.cross(collar, target)
    apart_rad = math.atan2(vec.length(axis), vec.dot(collar, target))
    cosine = (collar_m**2 + target_m**2 - reach_m**2) / (2 * collar_m * target_m)
    wanted_rad = max(apart_rad - math.acos(min(max(cosine, -1.0), 1.0)), 0.0)
    return vec.scale(vec.unit(axis), soft_reach(wanted_rad, _MAX_SHRUG_RAD / 2, _MAX_SHRUG_RAD))


def reach_wrist(pose: BodyPose, side: int, upper_chest_m: Vec, wrist_m: Vec, weight: float) -> None:
    """At a weight below 1 the wrist goes that share of the way."""
    root = vec.add(upper_chest_m, pose.bone(SHOULDERS[side]))
    collar, upper, lower = pose.bone(UPPER_ARMS[side]), pose.bone(FOREARMS[side]), pose.bone(HANDS[side])
    line = vec.add(upper, lower)
    target = vec.sub(wrist_m, root)
    if weight < 1:
        target = vec.lerp(vec.add(collar, line), target, weight)
    length_m, wanted_m = vec.length(upper) + vec.length(lower), vec.length(vec.sub(target, collar))
    reach_m = soft_reach(wanted_m, _EASY_STRETCH * length_m, 0.998 * length_m)
    if reach_m < wanted_m:
        shrug = quat.from_rotvec(_shrug(collar, target, reach_m))
        pose.turn(SHOULDERS[side], shrug)
        collar = quat.rotate(shrug, collar)
    target = vec.sub(target, collar)
    target = vec.scale(vec.unit(target), min(vec.length(target), 0.998 * length_m))
    # A nearly straight arm says little about its elbow, which then points the way that elbows do.
    elbow = vec.add_scaled(upper, quat.rotate(pose.world_rotations[UPPER_ARMS[side]], _BACKWARD), _ELBOW_BIAS_M)
    upper_turn, lower_turn = two_bone(upper, lower, target, vec.reject(elbow, vec.unit(line)))
    pose.turn(UPPER_ARMS[side], upper_turn)
    pose.turn(FOREARMS[side], lower_turn)
