"""The kinds of pose. Each is a wide range of random ones, facing +Z where it faces anywhere."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gaitcast.body.skeleton import THIGHS, UNIT_ANKLE_HEIGHT, UPPER_CHEST
from gaitcast.maths import quat, vec
from gaitcast.simulation.postures import limbs
from gaitcast.simulation.postures.keyframe import OUTWARDS, SHIN_LENGTH, THIGH_LENGTH, Keyframe, euler
from gaitcast.simulation.postures.limbs import Rng, pose_pair

_KNEE_HEIGHT = 0.03


class Draws(NamedTuple):
    """A generator for each part, so that one part can change while the others stay."""

    pelvis: Rng
    spine: Rng
    head: Rng
    arms: Rng
    legs: Rng


# Takes the height of the seat, bed or floor that the pose is on.
PoseMaker = Callable[[float, Draws], Keyframe]


def _with_trunk(pelvis_pitch: float, flexion: tuple[float, float], draws: Draws, roll: float = 0.0) -> Keyframe:
    pose, rng = Keyframe(), draws.spine
    yaw, tilt = draws.pelvis.normal(0, (4, 3)).tolist()
    pose.bend_trunk(euler(pelvis_pitch, roll + yaw, tilt), rng.uniform(*flexion), rng.normal(0, 8), rng.normal(0, 6))
    return pose


def _look_about(pose: Keyframe, rng: Rng, down: float = 6.0) -> None:
    """The gaze stays near the horizon, and takes a share of the trunk's lean."""
    pitch, yaw, roll = rng.normal((down, 0, 0), (16, 22, 6)).tolist()
    level = quat.mul(quat.from_yaw(math.radians(yaw)), euler(pitch, 0, roll))
    pose.look(quat.nlerp(level, pose.world_rotations[UPPER_CHEST], rng.uniform(0, 0.7)))


def _feet_below(pose: Keyframe, ahead: float, widest: float, rng: Rng) -> None:
    width, stagger, knees_out = rng.uniform(0.045, widest), rng.normal(0, 0.012), rng.uniform(0, 0.45)
    for side, sign in enumerate(OUTWARDS):
        pose.reach_ankle(side, (sign * width, UNIT_ANKLE_HEIGHT, ahead + sign * stagger), (sign * knees_out, 0, 1))


def standing(surface: float, draws: Draws) -> Keyframe:
    pose = _with_trunk(draws.pelvis.normal(0, 3), (-4, 8), draws)
    pose.raise_hip_joints_to(UNIT_ANKLE_HEIGHT + 0.995 * (THIGH_LENGTH + SHIN_LENGTH))
    _feet_below(pose, -0.01, 0.08, draws.legs)
    _look_about(pose, draws.head)
    pose_pair(pose, {limbs.arm_hanging: 3, limbs.hand_gesturing: 1}, 0.0, draws.arms, 0.8)
    return pose


def _squat(height: float, draws: Draws) -> Keyframe:
    pose = _with_trunk(draws.pelvis.uniform(5, 40) * min(height / 0.3, 1), (5, 40), draws)
    pose.raise_hip_joints_to(height)
    _feet_below(pose, pose.position(UPPER_CHEST)[2] * 0.4 + 0.04, 0.14, draws.legs)
    _look_about(pose, draws.head, 15)
    pose_pair(pose, {limbs.hand_gesturing: 2, limbs.hand_on_thigh: 2, limbs.arm_hanging: 1}, 0.0, draws.arms)
    return pose


def stooping(surface: float, draws: Draws) -> Keyframe:
    return _squat(draws.pelvis.uniform(0.33, 0.47), draws)


def crouching(surface: float, draws: Draws) -> Keyframe:
    return _squat(draws.pelvis.uniform(0.15, 0.3), draws)


_SEATED_ARMS = {
    limbs.hand_on_thigh: 4,
    limbs.hand_gesturing: 3,
    limbs.hand_on_belly: 1.5,
    limbs.hand_at_head: 1,
    limbs.arm_hanging: 1,
    limbs.arm_beside_trunk: 1,
}
_CHAIR_LEGS = {
    limbs.foot_under_knee: 7,
    limbs.foot_under_seat: 1.5,
    limbs.leg_stretched: 1.5,
    limbs.knee_over_knee: 1,
    limbs.ankle_over_knee: 0.8,
    limbs.leg_on_footstool: 0.4,
    limbs.foot_on_seat: 0.3,
}
_HIGHEST_CHAIR = 0.31  # the feet reach the floor from no higher seat


def _on_chair(pose: Keyframe, seat: float, draws: Draws) -> Keyframe:
    pose.rest_trunk_on(seat)
    if seat > _HIGHEST_CHAIR:
        pose_pair(pose, {limbs.leg_dangling: 1}, 0.0, draws.legs)
    else:
        pose_pair(pose, _CHAIR_LEGS, 0.0, draws.legs, 0.7)
    _look_about(pose, draws.head)
    pose_pair(pose, _SEATED_ARMS, 0.0, draws.arms)
    return pose


def sitting_on_chair(seat: float, draws: Draws) -> Keyframe:
    pitch = draws.pelvis.triangular(-30, -8, 30)
    return _on_chair(_with_trunk(pitch, (-3 - min(pitch, 0) / 2, 42), draws), seat, draws)


def leaning_back_on_chair(seat: float, draws: Draws) -> Keyframe:
    return _on_chair(_with_trunk(draws.pelvis.uniform(-55, -15), (0, 30), draws), seat, draws)


_FLOOR_LEGS = {
    limbs.leg_folded: 3,
    limbs.knee_up: 3,
    limbs.leg_stretched: 3,
    limbs.leg_tucked_beside: 1,
}
_LYING_LEGS = {limbs.knee_up: 3, limbs.leg_stretched: 6, limbs.leg_folded: 0.6, limbs.ankle_over_knee: 0.3}
_LYING_ARMS = {limbs.arm_beside_trunk: 3, limbs.hand_on_belly: 3, limbs.hand_gesturing: 2, limbs.hand_at_head: 1.5}


def sitting_on_floor(surface: float, draws: Draws) -> Keyframe:
    pitch = draws.pelvis.uniform(-42, 3)
    pose = _with_trunk(pitch, (-pitch / 3, 20 - pitch), draws)
    pose.rest_trunk_on(surface)
    pose_pair(pose, _FLOOR_LEGS, surface, draws.legs, 0.7)
    _look_about(pose, draws.head)
    arms = _SEATED_ARMS | {limbs.hand_on_shin: 3, limbs.hand_supporting_behind: 3}
    pose_pair(pose, arms, surface, draws.arms, 0.65)
    return pose


def reclining(surface: float, draws: Draws) -> Keyframe:
    pose = _with_trunk(draws.pelvis.uniform(-80, -42), (5, 40), draws)
    pose.rest_trunk_on(surface)
    pose_pair(pose, _LYING_LEGS, surface, draws.legs, 0.6)
    pose.turn_head(euler(*draws.head.normal((20, 0, 0), (14, 20, 6)).tolist()))
    pose_pair(pose, _LYING_ARMS | {limbs.hand_supporting_behind: 2}, surface, draws.arms)
    return pose


def lying_on_back(surface: float, draws: Draws) -> Keyframe:
    pose = _with_trunk(draws.pelvis.uniform(-94, -82), (-3, 12), draws, draws.pelvis.normal(0, 8))
    pose.rest_trunk_on(surface)
    pose_pair(pose, _LYING_LEGS | {limbs.leg_raised: 0.8}, surface, draws.legs, 0.6)
    pose.turn_head(euler(abs(draws.head.normal(0, 18)) - 3, draws.head.normal(0, 22), draws.head.normal(0, 6)))
    pose_pair(pose, _LYING_ARMS, surface, draws.arms)
    return pose


def lying_on_side(surface: float, draws: Draws) -> Keyframe:
    sign, pose = draws.pelvis.choice([-1.0, 1.0]), Keyframe()  # with 1, the left side is down
    propped = draws.pelvis.uniform(15, 40) if draws.pelvis.random() < 0.25 else draws.spine.normal(8, 4)
    pelvis = euler(-90 + draws.pelvis.uniform(0, 8), sign * draws.pelvis.normal(90, 14))
    pose.bend_trunk(pelvis, draws.spine.uniform(0, 40), draws.spine.normal(0, 12), sign * propped)
    pose.rest_trunk_on(surface)
    curl = draws.legs.uniform(10, 90)
    for side in range(2):
        flexion, is_below = max(curl + draws.legs.normal(0, 14), -5), OUTWARDS[side] == sign
        knee = min(max(flexion + draws.legs.normal(15, 20), 0), 135)
        adduction = draws.legs.normal(2, 2) if is_below else draws.legs.uniform(-2, 16)
        pose.bend_leg(side, flexion, -adduction, draws.legs.normal(0, 6), knee, draws.legs.uniform(5, 35))
    pose.turn_head(euler(*draws.head.normal((8, -12 * sign, 2 * sign), (14, 18, 10)).tolist()))
    pose_pair(pose, {limbs.hand_gesturing: 3, limbs.hand_at_head: 2, limbs.hand_on_thigh: 1}, surface, draws.arms, 0.2)
    return pose


def lying_on_front(surface: float, draws: Draws) -> Keyframe:
    is_propped = draws.pelvis.random() < 0.55
    pose = _with_trunk(
        draws.pelvis.uniform(76 if is_propped else 84, 90), (-42, -15) if is_propped else (-10, 3), draws
    )
    pose.rest_trunk_on(surface)
    feet_up = draws.legs.random() < 0.3
    for side in range(2):
        knee = draws.legs.uniform(20, 120) if feet_up else draws.legs.uniform(2, 12)
        ankle = vec.add(
            pose.position(THIGHS[side]), (OUTWARDS[side] * draws.legs.uniform(-0.02, 0.07), 0, -THIGH_LENGTH)
        )
        _shin_behind(pose, side, (ankle[0], surface + _KNEE_HEIGHT, ankle[2]), knee, draws.legs.uniform(25, 60))
    if is_propped:
        _look_about(pose, draws.head, 25)
    else:
        pose.turn_head(euler(draws.head.uniform(-35, 0), draws.head.uniform(-80, 80)))
    arms = {limbs.forearm_on_surface: 4, limbs.hand_at_head: 1, limbs.arm_beside_trunk: 0 if is_propped else 2.5}
    pose_pair(pose, arms, surface, draws.arms, 0.7)
    return pose


def _shin_behind(pose: Keyframe, side: int, knee: vec.Vec, rise: float, ankle_deg: float) -> None:
    """The shin points back from the knee, and rises by this angle."""
    ankle = vec.add_scaled(knee, (0, math.sin(math.radians(rise)), -math.cos(math.radians(rise))), SHIN_LENGTH)
    towards = vec.sub(knee, vec.lerp(pose.position(THIGHS[side]), ankle, 0.5))
    pose.reach_ankle(side, ankle, vec.add(towards, (0, -0.01, 0)), ankle_deg)


def _on_knees(pose: Keyframe, surface: float, thigh_tilt: float, rng: Rng) -> None:
    """The thighs tilt forwards from the vertical, up to sitting on the heels."""
    tilt_rad, apart, is_on_toes = math.radians(thigh_tilt), rng.uniform(-0.005, 0.05), rng.random() < 0.35
    pose.raise_hip_joints_to(surface + _KNEE_HEIGHT + THIGH_LENGTH * math.cos(tilt_rad))
    for side, sign in enumerate(OUTWARDS):
        x, _, z = vec.add(pose.position(THIGHS[side]), (sign * apart, 0, THIGH_LENGTH * math.sin(tilt_rad)))
        rise, ankle = (
            (rng.uniform(10, 16), rng.uniform(-25, 10)) if is_on_toes else (rng.uniform(1, 6), rng.uniform(40, 70))
        )
        _shin_behind(pose, side, (x, surface + _KNEE_HEIGHT, z), rise, ankle)


def kneeling(surface: float, draws: Draws) -> Keyframe:
    is_tall = draws.pelvis.random() < 0.5
    pose = _with_trunk(draws.pelvis.uniform(-10, 15), (-3, 15 if is_tall else 30), draws)
    _on_knees(pose, surface, draws.pelvis.uniform(-5, 18) if is_tall else draws.pelvis.uniform(52, 68), draws.legs)
    if is_tall and draws.pelvis.random() < 0.3:
        limbs.foot_under_knee(pose, int(draws.pelvis.integers(2)), surface, draws.legs)
    _look_about(pose, draws.head)
    arms = {limbs.hand_on_thigh: 2, limbs.hand_gesturing: 2, limbs.arm_hanging: 3 if is_tall else 0.5}
    pose_pair(pose, arms, surface, draws.arms, 0.7)
    return pose


def on_hands_and_knees(surface: float, draws: Draws) -> Keyframe:
    tilt = draws.pelvis.triangular(-15, 5, 55)
    pose = _with_trunk(draws.pelvis.uniform(66, 92) - max(tilt - 20, 0) / 2, (-12, 18), draws)
    _on_knees(pose, surface, tilt, draws.legs)
    _look_about(pose, draws.head, 40)
    pose_pair(pose, {limbs.hand_supporting_below: 1}, surface, draws.arms)
    return pose
