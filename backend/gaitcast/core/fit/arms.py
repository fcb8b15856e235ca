"""Arm IK: brings a wrist or an elbow to its tracker, and keeps the arm above the floor."""

import math

from gaitcast.body.skeleton import FOREARMS, HANDS, SHOULDERS, UPPER_ARMS
from gaitcast.core.fit.chain import Link, move_end, raise_end
from gaitcast.core.fit.measured_bones import MeasuredBones
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.target import Target
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.ik import soft_reach, two_bone
from gaitcast.maths.vec import Vec

ARM_CLEARANCE_M = 0.01
UPPER_ARM_SITES = (SITE_INDEX["left_upper_arm"], SITE_INDEX["right_upper_arm"])
FOREARM_SITES = (SITE_INDEX["left_forearm"], SITE_INDEX["right_forearm"])
_EASY_STRETCH = 0.975  # past this share of the arm's length, the shoulder starts to help
_MAX_STRETCH = 0.998
_MAX_SHRUG_RAD = 0.7
_ELBOW_BIAS_M = 0.04  # a nearly straight arm says little about its elbow, which then points the way that elbows do
_BACKWARD: Vec = (0.0, 0.0, -1.0)
_TRACKER_TOLERANCE_M = 0.006
_ITERATIONS = 2


def _links(pose: BodyPose, side: int, last: int, end_m: Vec) -> list[Link]:
    """From the collar bone to a point on the bone of `last`."""
    links = [(joint, pose.bone(joint + 1)) for joint in range(SHOULDERS[side], last)]
    return [*links, (last, vec.sub(end_m, pose.position(last)))]


def meet_elbow_tracker(pose: BodyPose, side: int, site: int, tracker: Target, doubts_rad: list[float]) -> None:
    for _ in range(_ITERATIONS):
        site_m = pose.site_position(SITES[site])
        links = _links(pose, side, SITES[site].joint, site_m)
        move_end(pose, links, doubts_rad, tracker.error_m(site_m), _TRACKER_TOLERANCE_M)


def _shrug(collar: Vec, target: Vec, reach_m: float) -> Vec:
    """The turn of the collar bone, as a rotation vector, that brings the shoulder within reach of the target."""
    collar_m, target_m = vec.length(collar), vec.length(target)
    axis = vec.cross(collar, target)
    apart_rad = math.atan2(vec.length(axis), vec.dot(collar, target))
    cosine = (collar_m**2 + target_m**2 - reach_m**2) / (2 * collar_m * target_m)
    wanted_rad = max(apart_rad - math.acos(min(max(cosine, -1.0), 1.0)), 0.0)
    return vec.scale(vec.unit(axis), soft_reach(wanted_rad, _MAX_SHRUG_RAD / 2, _MAX_SHRUG_RAD))


def reach_wrist(pose: BodyPose, side: int, hand: Target, bones: MeasuredBones) -> None:
    """At a weight below 1 the wrist goes that share of the way."""
    root_m = pose.position(SHOULDERS[side])
    x, y, z = hand.position_m
    wrist_m = (x, max(y, ARM_CLEARANCE_M), z)
    if hand.weight < 1:
        wrist_m = vec.lerp(pose.position(HANDS[side]), wrist_m, hand.weight)
    measured = max(bones.weights[UPPER_ARMS[side]], bones.weights[FOREARMS[side]])
    if measured:  # the bones in most doubt go first, which spares the measured one
        now_m = pose.position(HANDS[side])
        move_m = vec.scale(vec.sub(wrist_m, now_m), measured)
        move_end(pose, _links(pose, side, FOREARMS[side], now_m), bones.doubts_rad, move_m, _TRACKER_TOLERANCE_M)
    _reach_exactly(pose, side, vec.sub(wrist_m, root_m), _ELBOW_BIAS_M * (1 - 0.8 * measured))


def _reach_exactly(pose: BodyPose, side: int, target: Vec, elbow_bias_m: float) -> None:
    """The target counts from the collar bone's joint."""
    collar, upper, lower = pose.bone(UPPER_ARMS[side]), pose.bone(FOREARMS[side]), pose.bone(HANDS[side])
    length_m, wanted_m = vec.length(upper) + vec.length(lower), vec.length(vec.sub(target, collar))
    reach_m = soft_reach(wanted_m, _EASY_STRETCH * length_m, _MAX_STRETCH * length_m)
    if reach_m < wanted_m:
        shrug = quat.from_rotvec(_shrug(collar, target, reach_m))
        pose.turn(SHOULDERS[side], shrug)
        collar = quat.rotate(shrug, collar)
    target = vec.limited(vec.sub(target, collar), _MAX_STRETCH * length_m)
    elbow = vec.add_scaled(upper, quat.rotate(pose.world_rotations[UPPER_ARMS[side]], _BACKWARD), elbow_bias_m)
    upper_turn, lower_turn = two_bone(upper, lower, target, vec.reject(elbow, vec.unit(vec.add(upper, lower))))
    pose.turn(UPPER_ARMS[side], upper_turn)
    pose.turn(FOREARMS[side], lower_turn)


def lift_arm_from_floor(pose: BodyPose, side: int, holds_wrist: bool) -> None:
    if pose.hips_m[1] > 0.5 * pose.skeleton.height_m and quat.rotate(pose.world_rotations[0], vec.UP)[1] > 0.5:
        return  # no arm reaches the floor from here
    elbow_m = pose.position(FOREARMS[side])
    if elbow_m[1] < ARM_CLEARANCE_M:
        if holds_wrist:
            _swivel_elbow(pose, side, ARM_CLEARANCE_M - elbow_m[1])
        else:
            raise_end(pose, UPPER_ARMS[side], pose.bone(FOREARMS[side]), ARM_CLEARANCE_M - elbow_m[1])
    depth_m = ARM_CLEARANCE_M - pose.position(HANDS[side])[1]
    if depth_m > 0:
        raise_end(pose, FOREARMS[side], pose.bone(HANDS[side]), depth_m)


def _swivel_elbow(pose: BodyPose, side: int, rise_m: float) -> None:
    """About the line from shoulder to wrist, so that the wrist stays."""
    upper = pose.bone(FOREARMS[side])
    axis = vec.unit(vec.add(upper, pose.bone(HANDS[side])))
    radial, up = vec.reject(upper, axis), vec.unit(vec.reject(vec.UP, axis))
    radius_m, across = vec.length(radial), vec.cross(axis, up)
    upwards_m = min(vec.dot(radial, up) + rise_m / max(up[1], 0.1), radius_m)
    across_m = math.copysign(math.sqrt(max(radius_m * radius_m - upwards_m * upwards_m, 0.0)), vec.dot(radial, across))
    swivel = quat.between(radial, vec.add_scaled(vec.scale(up, upwards_m), across, across_m))
    pose.turn(UPPER_ARMS[side], swivel)
    pose.turn(FOREARMS[side], swivel)
