"""Foot planting: keep the feet of a rig with other proportions on the floor and still whenever the source's are.

It is stateless: the same pose always gives the same result, so scrubbing and baking agree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gaitcast.body.retarget.rest import DOWN, UNIT_LEG, Foot
from gaitcast.body.retarget.rig import LEGS
from gaitcast.body.skeleton import FEET, HIPS, THIGHS, TOES, UNIT_HEEL
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_RELEASE_HEIGHTS = (0.03, 0.2)  # a sole's height, in leg lengths, over which the leg blends back to the source's angles
_FOOT_UPRIGHT_BLEND = (-0.3, 0.3)  # of `_uprightness`, over which planting fades in
_TOES_UPRIGHT_BLEND = (-0.5, 0.0)
_HEEL_TO_BALL_SIN = 0.08  # within this pitch of flat, the pivot moves from heel to ball
_MAX_PELVIS_ROLL_RAD = math.radians(8)
_MAX_FULL_TILT_FOOT_SIZE = 1.2  # a foot up to this many times the source's, to scale, tilts as much as it does
_MAX_TILT_REDUCTION = 0.5
_MIN_LIFT_SHARE = 0.5  # of the source's clearance, to scale: the smallest foot must still clear the floor in swing
_PELVIS_FOLLOW_SHARE = 0.5  # of the feet's offset from their goals; following all of it would make the pelvis surge
_CROUCH_EXTENSIONS = (0.6, 0.9)  # the straighter leg's reach over its length, over which that share falls from 1
_MAX_PELVIS_DROP = 0.1  # leg lengths, to let a foot reach its goal
_MIN_STEEPNESS_SQUARED = 0.5  # keeps the pelvis's correction bounded for a nearly horizontal leg


@dataclass(frozen=True)
class Leg:
    """One leg's dimensions: a rig's in its own units, or the source's in metres."""

    hip: Vec  # in the T-pose, from midway between the hip joints
    thigh: float
    shin: float
    foot: Foot

    @property
    def length(self) -> float:
        return self.thigh + self.shin


def source_legs(offsets_m: Sequence[Vec]) -> tuple[Leg, Leg]:
    pelvis = vec.lerp(offsets_m[THIGHS[0]], offsets_m[THIGHS[1]], 0.5)
    lengths = [(vec.length(offsets_m[shin]), vec.length(offsets_m[foot])) for _, shin, foot in LEGS]
    stature_m = sum(map(sum, lengths)) / 2 / UNIT_LEG
    heel = vec.scale(UNIT_HEEL, stature_m)
    left, right = (
        Leg(vec.sub(offsets_m[THIGHS[side]], pelvis), *lengths[side], Foot(heel, offsets_m[TOES[side]], 0.0))
        for side in range(2)
    )
    return left, right


def _smoothstep(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def _ankle_position(leg: Leg, side: int, pelvis: Vec, world_rotations: Sequence[Quat]) -> Vec:
    thigh, shin, _ = LEGS[side]
    hip = vec.add(pelvis, quat.rotate(world_rotations[HIPS], leg.hip))
    knee = vec.add_scaled(hip, quat.rotate(world_rotations[thigh], DOWN), leg.thigh)
    return vec.add_scaled(knee, quat.rotate(world_rotations[shin], DOWN), leg.shin)


def _sole_depth(foot: Foot, rotation: Quat) -> float:
    """How far the lowest of heel and ball is below the ankle."""
    return max(-quat.rotate(rotation, foot.heel)[1], foot.ball_height - quat.rotate(rotation, foot.ball)[1])


def _uprightness(rotation: Quat) -> float:
    """Negative for an upturned foot, which nobody stands on. One on tiptoe may pitch well past the vertical."""
    return quat.rotate(rotation, vec.UP)[1] + max(-quat.rotate(rotation, vec.FORWARD)[1], 0.0)


def _ankle_goal(
    source: Leg, leg: Leg, scale: float, source_ankle_m: Vec, side: int, world_rotations: list[Quat]
) -> tuple[Vec, float]:
    """The ankle position that keeps heel or ball as still as the source's, and that goal's weight (0 to 1).

    Also sets the foot's rotation.
    """
    source_rotation = world_rotations[FEET[side]]
    clearance_m = source_ankle_m[1] - _sole_depth(source.foot, source_rotation)
    weight = 1 - _smoothstep(clearance_m / source.length, *_RELEASE_HEIGHTS)
    weight *= _smoothstep(_uprightness(source_rotation), *_FOOT_UPRIGHT_BLEND)
    rotation = world_rotations[FEET[side]] = _limit_foot_tilt(source, leg, scale, source_rotation, weight)
    on_ball = _smoothstep(-quat.rotate(source_rotation, vec.FORWARD)[1], -_HEEL_TO_BALL_SIN, _HEEL_TO_BALL_SIN)
    pivot, source_pivot = (vec.lerp(foot.heel, foot.ball, on_ball) for foot in (leg.foot, source.foot))
    # A longer foot and wider hips offset the pivot. The offset follows the foot's yaw, which is steady in stance.
    pivot_offset = vec.add_scaled(vec.add(pivot, leg.hip), vec.add(source_pivot, source.hip), -scale)
    pivot_goal = vec.scale(vec.add(source_ankle_m, quat.rotate(source_rotation, source_pivot)), scale)
    pivot_goal = vec.add(pivot_goal, quat.rotate(quat.from_yaw(quat.yaw(source_rotation)), pivot_offset))
    x, _, z = vec.sub(pivot_goal, quat.rotate(rotation, pivot))
    # A foot on its edge or toe tips has a clearance in proportion to its size, so scale that by the foot, not the leg.
    size = vec.length(leg.foot.ball) / max(vec.length(source.foot.ball), 1e-9)
    lift = min(max(size, _MIN_LIFT_SHARE * scale), scale)
    return (x, max(clearance_m, 0.0) * lift + _sole_depth(leg.foot, rotation), z), weight


def _adjust_pelvis(legs: Sequence[Leg], pelvis: Vec, world_rotations: list[Quat], goals: Sequence[Vec]) -> Vec:
    """Raise and roll the pelvis so that each leg keeps its extension, to which a straight knee is very sensitive."""
    rises = []
    for side, leg in enumerate(legs):
        ankle = _ankle_position(leg, side, pelvis, world_rotations)
        reach = vec.sub(ankle, vec.add(pelvis, quat.rotate(world_rotations[HIPS], leg.hip)))
        target = vec.add(reach, vec.sub(goals[side], ankle))
        steepness = -vec.unit(target)[1]
        rises.append(
            (vec.length(reach) - vec.length(target)) * steepness / max(steepness * steepness, _MIN_STEEPNESS_SQUARED)
        )
    across = quat.rotate(world_rotations[HIPS], vec.sub(legs[0].hip, legs[1].hip))
    roll_rad = min(max((rises[0] - rises[1]) / vec.length(across), -_MAX_PELVIS_ROLL_RAD), _MAX_PELVIS_ROLL_RAD)
    world_rotations[HIPS] = quat.mul(
        quat.from_rotvec(vec.scale(vec.cross(vec.unit(across), vec.UP), roll_rad)), world_rotations[HIPS]
    )
    pelvis = vec.add_scaled(pelvis, vec.UP, (rises[0] + rises[1]) / 2)
    drop = 0.0
    for leg, goal in zip(legs, goals, strict=True):
        target = vec.sub(goal, vec.add(pelvis, quat.rotate(world_rotations[HIPS], leg.hip)))
        steepness = -vec.unit(target)[1]
        shortfall = (vec.length(target) - leg.length) * steepness / max(steepness * steepness, _MIN_STEEPNESS_SQUARED)
        drop = max(drop, min(shortfall, _MAX_PELVIS_DROP * leg.length) if steepness > 0 else 0.0)
    return vec.add_scaled(pelvis, vec.UP, -drop)


def _solve_leg_ik(leg: Leg, side: int, pelvis: Vec, world_rotations: list[Quat], goal: Vec) -> None:
    """Two-bone IK: bend the knee about its own hinge, then swing the whole leg. There is no pole vector to flip."""
    thigh, shin, _ = LEGS[side]
    target = vec.sub(goal, vec.add(pelvis, quat.rotate(world_rotations[HIPS], leg.hip)))
    _, y, z = quat.rotate(quat.mul(quat.inverse(world_rotations[thigh]), world_rotations[shin]), DOWN)
    cosine = (vec.dot(target, target) - leg.thigh**2 - leg.shin**2) / (2 * leg.thigh * leg.shin)
    bend_rad = math.acos(min(max(cosine / max(math.hypot(y, z), 1e-6), -1.0), 1.0))
    source_bend_rad = math.atan2(-z, -y)
    if source_bend_rad < 0:  # a hyperextended knee stays so, until the leg must shorten
        bend_rad *= 1 - 2 * min(-source_bend_rad / max(bend_rad, 1e-9), 1.0) ** 3
    world_rotations[shin] = quat.mul(
        quat.about(quat.rotate(world_rotations[thigh], vec.LEFT), bend_rad - source_bend_rad), world_rotations[shin]
    )
    reach = vec.add_scaled(
        vec.scale(quat.rotate(world_rotations[thigh], DOWN), leg.thigh),
        quat.rotate(world_rotations[shin], DOWN),
        leg.shin,
    )
    swing = quat.between(reach, target)
    world_rotations[thigh], world_rotations[shin] = (
        quat.mul(swing, world_rotations[thigh]),
        quat.mul(swing, world_rotations[shin]),
    )


def _lift_toes(leg: Leg, side: int, world_rotations: list[Quat], ankle: Vec) -> None:
    """Bend the toes up where they would go through the floor."""
    foot, toes = leg.foot, TOES[side]
    if foot.toe_length <= 0:
        world_rotations[toes] = world_rotations[FEET[side]]
        return
    clearance = max(ankle[1] + quat.rotate(world_rotations[FEET[side]], foot.ball)[1] - foot.ball_height, 0.0)
    fit = min(clearance / foot.toe_length, 1.0)
    dip_rad = math.asin(min(max(-quat.rotate(world_rotations[toes], vec.FORWARD)[1], -1.0), 1.0))
    past_vertical_rad = math.asin(min(max(-quat.rotate(world_rotations[toes], vec.UP)[1], 0.0), 1.0))
    # Toes past the vertical come back through it, gradually as the floor nears, so that they do not flip.
    excess_rad = max(dip_rad + past_vertical_rad - math.asin(fit), 0.0) + past_vertical_rad * (1 - fit)
    excess_rad *= _smoothstep(_uprightness(world_rotations[toes]), *_TOES_UPRIGHT_BLEND)
    world_rotations[toes] = quat.mul(world_rotations[toes], quat.about(vec.LEFT, -excess_rad))


def hip_height(legs: Sequence[Leg]) -> float:
    return sum(leg.length - leg.foot.heel[1] for leg in legs) / 2


def _limit_foot_tilt(source: Leg, leg: Leg, scale: float, rotation: Quat, weight: float) -> Quat:
    """An oversized foot tilts less, so that it does not push the ankle far from the source's."""
    share = _MAX_FULL_TILT_FOOT_SIZE * scale * vec.length(source.foot.ball) / max(vec.length(leg.foot.ball), 1e-9)
    return quat.nlerp(
        rotation, quat.from_yaw(quat.yaw(rotation)), weight * min(max(1 - share, 0.0), _MAX_TILT_REDUCTION)
    )


def plant_feet(source: Sequence[Leg], legs: Sequence[Leg], source_pelvis_m: Vec, world_rotations: list[Quat]) -> Vec:
    """Adjust the world rotations of hips and legs in place. Returns the point midway between the rig's hip joints."""
    scale = hip_height(legs) / hip_height(source)
    pelvis = vec.scale(source_pelvis_m, scale)
    goals, weights, goal_offset, max_extension = [], [], vec.ZERO, 0.0
    for side, leg in enumerate(legs):
        source_ankle_m = _ankle_position(source[side], side, source_pelvis_m, world_rotations)
        goal, weight = _ankle_goal(source[side], leg, scale, source_ankle_m, side, world_rotations)
        goals.append(goal)
        weights.append(weight)
        goal_offset = vec.add_scaled(
            goal_offset, vec.sub(goal, _ankle_position(leg, side, pelvis, world_rotations)), weight
        )
        max_extension = max(max_extension, math.dist(source_ankle_m, source_pelvis_m) / source[side].length)
    follow = _PELVIS_FOLLOW_SHARE + (1 - _PELVIS_FOLLOW_SHARE) * (1 - _smoothstep(max_extension, *_CROUCH_EXTENSIONS))
    pelvis = vec.add_scaled(pelvis, goal_offset, follow / max(sum(weights), 1.0))
    for side, leg in enumerate(legs):
        x, y, z = vec.lerp(_ankle_position(leg, side, pelvis, world_rotations), goals[side], weights[side])
        goals[side] = (x, max(y, _sole_depth(leg.foot, world_rotations[FEET[side]])), z)
    pelvis = _adjust_pelvis(legs, pelvis, world_rotations, goals)
    for side, leg in enumerate(legs):
        _solve_leg_ik(leg, side, pelvis, world_rotations, goals[side])
        _lift_toes(leg, side, world_rotations, goals[side])
    return pelvis
