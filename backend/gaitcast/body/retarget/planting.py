"""Keep the feet of a rig with other proportions on the floor and still, wherever the source's are.

Nothing is remembered between frames: the same pose always gives the same result, so scrubbing and baking agree.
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

_RELEASE = (0.03, 0.2)  # a sole's height, in leg lengths, over which the leg goes back to the source's angles
_ROCK_SIN = 0.08  # within this pitch of flat, the foot rolls over from heel to ball
_MAX_PELVIS_ROLL_RAD = math.radians(8)
_FOOT_ALLOWANCE = 1.2  # a foot up to this many times the source's, to scale, tilts as much as it does
_LEAST_LIFT = 0.5  # of the source's clearance, to scale: the smallest foot must still clear the floor in swing
_FOLLOW = 0.5  # of what both feet miss their goals by, the pelvis moves this share; all of it would make it surge
_CROUCH = (0.6, 0.9)  # the straighter leg's reach over its length, over which that share falls from 1
_MAX_SINK = 0.1  # leg lengths that the pelvis may drop to let a foot reach


@dataclass(frozen=True)
class Leg:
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


def _ease(value: float, low: float, high: float) -> float:
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def _ankle(leg: Leg, side: int, pelvis: Vec, world: Sequence[Quat]) -> Vec:
    thigh, shin, _ = LEGS[side]
    hip = vec.add(pelvis, quat.rotate(world[HIPS], leg.hip))
    knee = vec.add_scaled(hip, quat.rotate(world[thigh], DOWN), leg.thigh)
    return vec.add_scaled(knee, quat.rotate(world[shin], DOWN), leg.shin)


def _depth(foot: Foot, rotation: Quat) -> float:
    """How far the lowest of heel and ball is below the ankle."""
    return max(-quat.rotate(rotation, foot.heel)[1], foot.ball_height - quat.rotate(rotation, foot.ball)[1])


def _footing(rotation: Quat) -> float:
    """Negative for an upturned foot, which nobody stands on. One on tiptoe may pitch well past the vertical."""
    return quat.rotate(rotation, vec.UP)[1] + max(-quat.rotate(rotation, vec.FORWARD)[1], 0.0)


def _goal(source: Leg, leg: Leg, scale: float, source_ankle_m: Vec, side: int, world: list[Quat]) -> tuple[Vec, float]:
    """Where the ankle must be for heel or ball to be as still as the source's, and how much that matters (0 to 1).

    Also sets the foot's rotation.
    """
    source_rotation = world[FEET[side]]
    clearance_m = source_ankle_m[1] - _depth(source.foot, source_rotation)
    hold = 1 - _ease(clearance_m / source.length, *_RELEASE)
    hold *= _ease(_footing(source_rotation), -0.3, 0.3)
    rotation = world[FEET[side]] = _spared(source, leg, scale, source_rotation, hold)
    on_ball = _ease(-quat.rotate(source_rotation, vec.FORWARD)[1], -_ROCK_SIN, _ROCK_SIN)
    pivot, source_pivot = (vec.lerp(foot.heel, foot.ball, on_ball) for foot in (leg.foot, source.foot))
    # A longer foot and wider hips set the pivot off. That turns with the foot: the pelvis turns while the foot is down.
    set_off = vec.add_scaled(vec.add(pivot, leg.hip), vec.add(source_pivot, source.hip), -scale)
    at = vec.scale(vec.add(source_ankle_m, quat.rotate(source_rotation, source_pivot)), scale)
    at = vec.add(at, quat.rotate(quat.from_yaw(quat.yaw(source_rotation)), set_off))
    x, _, z = vec.sub(at, quat.rotate(rotation, pivot))
    # A foot on its edge or toe tips seems to hover by a share of its own size, so a small one must not by the leg's.
    size = vec.length(leg.foot.ball) / max(vec.length(source.foot.ball), 1e-9)
    lift = min(max(size, _LEAST_LIFT * scale), scale)
    return (x, max(clearance_m, 0.0) * lift + _depth(leg.foot, rotation), z), hold


def _settle_pelvis(legs: Sequence[Leg], pelvis: Vec, world: list[Quat], goals: Sequence[Vec]) -> Vec:
    """Raise and roll it so that each leg keeps its length: a nearly straight knee bends a lot for a little."""
    rises = []
    for side, leg in enumerate(legs):
        ankle = _ankle(leg, side, pelvis, world)
        reach = vec.sub(ankle, vec.add(pelvis, quat.rotate(world[HIPS], leg.hip)))
        wanted = vec.add(reach, vec.sub(goals[side], ankle))
        steepness = -vec.unit(wanted)[1]
        rises.append((vec.length(reach) - vec.length(wanted)) * steepness / max(steepness * steepness, 0.5))
    across = quat.rotate(world[HIPS], vec.sub(legs[0].hip, legs[1].hip))
    roll_rad = min(max((rises[0] - rises[1]) / vec.length(across), -_MAX_PELVIS_ROLL_RAD), _MAX_PELVIS_ROLL_RAD)
    world[HIPS] = quat.mul(quat.from_rotvec(vec.scale(vec.cross(vec.unit(across), vec.UP), roll_rad)), world[HIPS])
    pelvis = vec.add_scaled(pelvis, vec.UP, (rises[0] + rises[1]) / 2)
    sink = 0.0
    for leg, goal in zip(legs, goals, strict=True):
        wanted = vec.sub(goal, vec.add(pelvis, quat.rotate(world[HIPS], leg.hip)))
        steepness = -vec.unit(wanted)[1]
        short = (vec.length(wanted) - leg.length) * steepness / max(steepness * steepness, 0.5)
        sink = max(sink, min(short, _MAX_SINK * leg.length) if steepness > 0 else 0.0)
    return vec.add_scaled(pelvis, vec.UP, -sink)


def _reach(leg: Leg, side: int, pelvis: Vec, world: list[Quat], goal: Vec) -> None:
    """Bend the knee about its own hinge, then swing the whole leg. There is no pole vector to flip."""
    thigh, shin, _ = LEGS[side]
    wanted = vec.sub(goal, vec.add(pelvis, quat.rotate(world[HIPS], leg.hip)))
    _, y, z = quat.rotate(quat.mul(quat.inverse(world[thigh]), world[shin]), DOWN)
    cosine = (vec.dot(wanted, wanted) - leg.thigh**2 - leg.shin**2) / (2 * leg.thigh * leg.shin)
    bend_rad = math.acos(min(max(cosine / max(math.hypot(y, z), 1e-6), -1.0), 1.0))
    source_bend_rad = math.atan2(-z, -y)
    if source_bend_rad < 0:  # a knee that is locked back stays so, until the leg must shorten
        bend_rad *= 1 - 2 * min(-source_bend_rad / max(bend_rad, 1e-9), 1.0) ** 3
    world[shin] = quat.mul(quat.about(quat.rotate(world[thigh], vec.LEFT), bend_rad - source_bend_rad), world[shin])
    reach = vec.add_scaled(
        vec.scale(quat.rotate(world[thigh], DOWN), leg.thigh), quat.rotate(world[shin], DOWN), leg.shin
    )
    swing = quat.between(reach, wanted)
    world[thigh], world[shin] = quat.mul(swing, world[thigh]), quat.mul(swing, world[shin])


def _lift_toes(leg: Leg, side: int, world: list[Quat], ankle: Vec) -> None:
    """Bend them up where they would go through the floor."""
    foot, toes = leg.foot, TOES[side]
    if foot.toe_length <= 0:
        world[toes] = world[FEET[side]]
        return
    room = max(ankle[1] + quat.rotate(world[FEET[side]], foot.ball)[1] - foot.ball_height, 0.0)
    fit = min(room / foot.toe_length, 1.0)
    dip_rad = math.asin(min(max(-quat.rotate(world[toes], vec.FORWARD)[1], -1.0), 1.0))
    past_vertical_rad = math.asin(min(max(-quat.rotate(world[toes], vec.UP)[1], 0.0), 1.0))
    # Toes past the vertical come back through it, by degrees as the floor nears, so that they do not flip.
    excess_rad = max(dip_rad + past_vertical_rad - math.asin(fit), 0.0) + past_vertical_rad * (1 - fit)
    excess_rad *= _ease(_footing(world[toes]), -0.5, 0.0)
    world[toes] = quat.mul(world[toes], quat.about(vec.LEFT, -excess_rad))


def hip_height(legs: Sequence[Leg]) -> float:
    return sum(leg.length - leg.foot.heel[1] for leg in legs) / 2


def _spared(source: Leg, leg: Leg, scale: float, rotation: Quat, hold: float) -> Quat:
    """An outsize foot tilts less, so that it does not lever the leg about."""
    share = _FOOT_ALLOWANCE * scale * vec.length(source.foot.ball) / max(vec.length(leg.foot.ball), 1e-9)
    return quat.nlerp(rotation, quat.from_yaw(quat.yaw(rotation)), hold * min(max(1 - share, 0.0), 0.5))


def plant(source: Sequence[Leg], legs: Sequence[Leg], source_pelvis_m: Vec, world: list[Quat]) -> Vec:
    """Adjust the world rotations of hips and legs in place. Returns the point midway between the rig's hip joints."""
    scale = hip_height(legs) / hip_height(source)
    pelvis = vec.scale(source_pelvis_m, scale)
    goals, holds, miss, straightest = [], [], vec.ZERO, 0.0
    for side, leg in enumerate(legs):
        source_ankle_m = _ankle(source[side], side, source_pelvis_m, world)
        goal, hold = _goal(source[side], leg, scale, source_ankle_m, side, world)
        goals.append(goal)
        holds.append(hold)
        miss = vec.add_scaled(miss, vec.sub(goal, _ankle(leg, side, pelvis, world)), hold)
        straightest = max(straightest, math.dist(source_ankle_m, source_pelvis_m) / source[side].length)
    follow = _FOLLOW + (1 - _FOLLOW) * (1 - _ease(straightest, *_CROUCH))
    pelvis = vec.add_scaled(pelvis, miss, follow / max(sum(holds), 1.0))
    for side, leg in enumerate(legs):
        x, y, z = vec.lerp(_ankle(leg, side, pelvis, world), goals[side], holds[side])
        goals[side] = (x, max(y, _depth(leg.foot, world[FEET[side]])), z)
    pelvis = _settle_pelvis(legs, pelvis, world, goals)
    for side, leg in enumerate(legs):
        _reach(leg, side, pelvis, world, goals[side])
        _lift_toes(leg, side, world, goals[side])
    return pelvis
