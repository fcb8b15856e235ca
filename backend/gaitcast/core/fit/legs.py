"""Leg IK: brings an ankle to a place, on a knee that bends forwards and stays above the floor."""

import math

from gaitcast.body.skeleton import FEET, SHINS, THIGHS, TOES, UNIT_TIPS
from gaitcast.core.fit.chain import move_end, raise_end
from gaitcast.core.fit.pose import BodyPose
from gaitcast.core.fit.target import Target
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.ik import soft_reach, two_bone
from gaitcast.maths.vec import Vec

KNEE_CLEARANCE_M = 0.02
THIGH_SITES = (SITE_INDEX["left_thigh"], SITE_INDEX["right_thigh"])
SHIN_SITES = (SITE_INDEX["left_shin"], SITE_INDEX["right_shin"])
FOOT_SITES = (SITE_INDEX["left_foot"], SITE_INDEX["right_foot"])
_KNEE_BIAS_M = 0.02  # a nearly straight leg says little about its knee, which then points the way that knees do
_EASY_STRETCH = 0.985
_MAX_STRETCH = 0.9995
_MAX_FOOT_LIFT_M = 0.05
_TRACKER_TOLERANCE_M = 0.008
_ITERATIONS = 2


def reach_ankle(pose: BodyPose, side: int, target_m: Vec) -> None:
    """Exactly, if the leg is long enough. The target counts from the hip joint."""
    thigh, shin = pose.bone(SHINS[side]), pose.bone(FEET[side])
    length_m, wanted_m, line = vec.length(thigh) + vec.length(shin), vec.length(target_m), vec.add(thigh, shin)
    reach_m = soft_reach(wanted_m, _EASY_STRETCH * length_m, _MAX_STRETCH * length_m)
    if reach_m < wanted_m:
        target_m = _within_reach(target_m, reach_m)
    hinge = quat.rotate(pose.world_rotations[THIGHS[side]], vec.LEFT)
    front = vec.unit(vec.cross(line, hinge))
    sideways_m = vec.dot(thigh, vec.cross(front, vec.unit(line)))
    forwards_m = max(vec.dot(thigh, front), 0.0) + _KNEE_BIAS_M
    bend = vec.add_scaled(vec.scale(vec.unit(vec.cross(target_m, hinge)), forwards_m), hinge, sideways_m / 2)
    thigh_turn, shin_turn = two_bone(thigh, shin, target_m, bend)
    pose.turn(THIGHS[side], thigh_turn)
    pose.turn(SHINS[side], shin_turn)


def _within_reach(target_m: Vec, reach_m: float) -> Vec:
    """A leg that is too short lifts its foot a little rather than drag it, and never sinks it."""
    x, y, z = target_m
    if y >= 0:
        return vec.scale(vec.unit(target_m), reach_m)
    drop_m = math.sqrt(max(reach_m * reach_m - x * x - z * z, 0.0))
    y = min(max(-drop_m, y), y + _MAX_FOOT_LIFT_M)
    across = math.sqrt(max(reach_m * reach_m - y * y, 0.0) / max(x * x + z * z, 1e-12))
    return x * across, y, z * across


def nudge_ankle(pose: BodyPose, side: int, target_m: Vec, doubts_rad: list[float], tolerance_m: float) -> None:
    """As far as thigh and shin are in doubt: a straight leg is not folded for a centimetre."""
    for _ in range(_ITERATIONS):
        thigh, shin = pose.bone(SHINS[side]), pose.bone(FEET[side])
        move_m = vec.sub(target_m, vec.add(thigh, shin))
        move_end(pose, [(THIGHS[side], thigh), (SHINS[side], shin)], doubts_rad, move_m, tolerance_m)


def meet_knee_trackers(pose: BodyPose, side: int, thigh: Target, shin: Target, doubts_rad: list[float]) -> None:
    """A tracker above or below the knee."""
    hip_m = pose.position(THIGHS[side])
    if thigh.weight:
        site_m = pose.site_position(SITES[THIGH_SITES[side]])
        lever_m = vec.sub(site_m, hip_m)
        pose.turn(THIGHS[side], quat.between(lever_m, vec.add(lever_m, thigh.error_m(site_m))))
    for _ in range(_ITERATIONS if shin.weight else 0):
        site_m, upper_m = pose.site_position(SITES[SHIN_SITES[side]]), pose.bone(SHINS[side])
        links = [(THIGHS[side], upper_m), (SHINS[side], vec.sub(site_m, vec.add(hip_m, upper_m)))]
        move_end(pose, links, doubts_rad, shin.error_m(site_m), _TRACKER_TOLERANCE_M)


def lift_knee_from_floor(pose: BodyPose, side: int) -> None:
    depth_m = KNEE_CLEARANCE_M - pose.position(SHINS[side])[1]
    if depth_m > 0:
        raise_end(pose, THIGHS[side], pose.bone(SHINS[side]), depth_m)


def lift_toes_from_floor(pose: BodyPose, side: int, ball_height_m: float) -> None:
    toes = TOES[side]
    tip_m = quat.rotate(pose.world_rotations[toes], vec.scale(UNIT_TIPS[toes], pose.skeleton.height_m))
    if tip_m[1] < -ball_height_m:
        raise_end(pose, toes, tip_m, -max(ball_height_m, 0.0) - tip_m[1])
