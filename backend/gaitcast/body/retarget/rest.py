"""Measure a rig at rest: which way it stands, how far each bone is from the T-pose, and where its soles are."""

import math
from dataclasses import dataclass

from gaitcast.body.retarget.rig import ARMS, LEGS, Bones, Rig, leg_length
from gaitcast.body.skeleton import (
    FEET,
    HEAD,
    JOINTS,
    THIGHS,
    TOES,
    UNIT_ANKLE_HEIGHT,
    UNIT_HEEL,
    UNIT_OFFSETS,
    UNIT_TIPS,
)
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

DOWN: Vec = (0.0, -1.0, 0.0)
UNIT_LEG = -sum(UNIT_OFFSETS[joint][1] for joint in LEGS[0][1:])
_UNIT_BALL = UNIT_OFFSETS[TOES[0]][2]
_HEEL_PER_BALL = UNIT_HEEL[2] / _UNIT_BALL
_TIP_PER_BALL = UNIT_TIPS[TOES[0]][2] / _UNIT_BALL

_UPRIGHT_COS = math.cos(math.radians(25))  # this near to an axis, the lean is the character's posture
_BENT_SIN = math.sin(math.radians(30))  # an elbow bent this much shows which way it hinges
_SPLAYED_SIN = math.sin(math.radians(12))  # legs spread this much were swung out with their feet


@dataclass(frozen=True)
class Foot:
    """In the T-pose, from the ankle."""

    heel: Vec  # on the sole
    ball: Vec  # what the foot rolls over: the toes' joint, or without one the front of the sole
    toe_length: float  # 0 for a rigid foot

    @property
    def ball_height(self) -> float:
        return self.ball[1] - self.heel[1]


@dataclass(frozen=True)
class Rest:
    to_t_pose: tuple[Quat, ...]  # for each of our joints: turns its bone from rest to our T-pose, in the stage
    feet: tuple[Foot, Foot]
    floor: float  # the soles' level along the rig's own up


def _upright(rig: Rig, bones: Bones) -> Quat:
    """Turns the rig to stand along +Y with its left at +X."""
    up = vec.unit(vec.sub(rig.positions[bones[HEAD]], rig.middle(*(bones[joint] for joint in FEET))))
    for axis in (vec.LEFT, vec.UP, vec.FORWARD):
        if abs(along := vec.dot(up, axis)) > _UPRIGHT_COS:
            up = vec.scale(axis, math.copysign(1.0, along))
    left = rig.span(bones[THIGHS[1]], bones[THIGHS[0]])
    return quat.inverse(quat.from_up_and_forward(up, vec.cross(left, up)))


def _aimed(turn: Quat, span: Vec, target: Vec) -> Quat:
    return quat.mul(quat.between(quat.rotate(turn, span), target), turn)


def _arm_turns(upright: Quat, upper: Vec, lower: Vec, outward: Vec) -> tuple[Quat, Quat]:
    turn = _aimed(upright, upper, outward)
    _, y, z = quat.rotate(turn, vec.unit(lower))
    if math.hypot(y, z) > _BENT_SIN:  # roll the arm until the elbow bends forward
        turn = quat.mul(quat.about(vec.LEFT, math.atan2(y, z)), turn)
    return turn, _aimed(turn, lower, outward)


def _foot_turn(rig: Rig, bones: Bones, side: int, upright: Quat) -> Quat:
    """A foot at rest is flat whatever the leg does, but may be turned out."""
    thigh, _, foot = (bones[joint] for joint in LEGS[side])
    x, y, _ = quat.rotate(upright, vec.unit(rig.span(thigh, foot)))
    turn = quat.mul(quat.between((x, y, 0.0), DOWN), upright) if abs(x) > _SPLAYED_SIN else upright
    if TOES[side] in bones:
        x, _, z = quat.rotate(turn, rig.span(foot, bones[TOES[side]]))
        if z > 0.1 * leg_length(rig, bones):
            turn = quat.mul(quat.from_yaw(-math.atan2(x, z)), turn)
    return turn


def _skin_near(rig: Rig, ankle: int, turn: Quat, leg: float) -> list[Vec]:
    """The vertices that may be this foot's, from the ankle."""
    at = rig.positions[ankle]
    near = (quat.rotate(turn, vec.sub(point, at)) for point in rig.skin if math.dist(point, at) < leg)
    return [point for point in near if point[1] < 0.03 * leg and abs(point[0]) < 0.12 * leg]


def _ankle_height(level: float, lowest_joint: float, skin: list[Vec], leg: float) -> float:
    """From the mesh, else from the origin, else from a person's proportions: the first that could be a sole."""
    for height in (*([-min(y for _, y, _ in skin)] if skin else []), level):
        if -lowest_joint - 0.01 * leg <= height <= (0.6 if skin else 0.45) * leg:
            return height
    return max(UNIT_ANKLE_HEIGHT / UNIT_LEG * leg, 0.02 * leg - lowest_joint)


def _foot(rig: Rig, bones: Bones, side: int, turn: Quat, upright: Quat) -> Foot:
    ankle, leg = bones[FEET[side]], leg_length(rig, bones)
    skin = _skin_near(rig, ankle, turn, leg)
    toes = quat.rotate(turn, rig.span(ankle, bones[TOES[side]])) if TOES[side] in bones else None
    height = _ankle_height(quat.rotate(upright, rig.positions[ankle])[1], min(0.0, toes[1]) if toes else 0.0, skin, leg)
    sole = [z for _, y, z in skin if y < 0.04 * leg - height]
    if toes and toes[2] < 0.3 * max(sole, default=0.0):  # so near the ankle that the foot cannot roll over it
        toes = None
    if toes:
        ball = (toes[0], max(toes[1], -height), toes[2])
    else:
        ends = [quat.rotate(turn, rig.span(ankle, bone)) for bone in rig.below(ankle)]
        fronts = sole or [z for x, _, z in ends if abs(x) < z < 0.7 * leg]
        ball = (0.0, -height, max(fronts, default=_UNIT_BALL / UNIT_LEG * leg))
    heel = (0.0, -height, min(sole, default=_HEEL_PER_BALL * ball[2]))
    toe_length = max(sole) - ball[2] if sole else _TIP_PER_BALL * ball[2]
    return Foot(heel, ball, max(toe_length, 0.0) if toes else 0.0)


def measure_rest(rig: Rig, bones: Bones) -> Rest:
    """Trunk, head and shoulders keep the character's own posture; limbs are straightened."""
    upright = _upright(rig, bones)
    turns = [upright] * len(JOINTS)
    for side, outward in enumerate((vec.LEFT, vec.scale(vec.LEFT, -1.0))):
        upper, lower, hand = ARMS[side]
        spans = rig.span(bones[upper], bones[lower]), rig.span(bones[lower], bones[hand])
        turns[upper], turns[lower] = _arm_turns(upright, *spans, outward)
        turns[hand] = turns[lower]
        thigh, shin, foot = LEGS[side]
        turns[thigh] = _aimed(upright, rig.span(bones[thigh], bones[shin]), DOWN)
        turns[shin] = _aimed(turns[thigh], rig.span(bones[shin], bones[foot]), DOWN)
        turns[foot] = turns[TOES[side]] = _foot_turn(rig, bones, side, upright)
    left, right = (_foot(rig, bones, side, turns[FEET[side]], upright) for side in range(2))
    ankles = quat.rotate(upright, rig.middle(*(bones[joint] for joint in FEET)))
    return Rest(tuple(turns), (left, right), ankles[1] + (left.heel[1] + right.heel[1]) / 2)
