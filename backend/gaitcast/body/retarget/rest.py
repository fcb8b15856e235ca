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

_MIN_BALL_SHARE = 0.3  # of the sole's length ahead of the ankle
_UPRIGHT_COS = math.cos(math.radians(25))  # this near to an axis, the lean is the character's posture
_BENT_SIN = math.sin(math.radians(30))  # an elbow bent this much shows which way it hinges
_SPLAYED_SIN = math.sin(math.radians(12))  # legs spread this much were swung out with their feet
# The rest are in leg lengths.
_MIN_TOES_AHEAD = 0.1  # nearer to the ankle, the toes do not show which way the foot points
_FOOT_MAX_ABOVE_ANKLE = 0.03  # with the next, the box in which a foot's vertices are sought
_FOOT_HALF_WIDTH = 0.12
_MAX_FOOT_LENGTH = 0.7
_SOLE_THICKNESS = 0.04
_SOLE_TOLERANCE = 0.01  # by which a joint may lie under the sole
_MIN_JOINT_HEIGHT = 0.02
_MAX_ANKLE_HEIGHT_WITH_MESH = 0.6
_MAX_ANKLE_HEIGHT = 0.45


@dataclass(frozen=True)
class Foot:
    """A foot's contact points in the T-pose, relative to the ankle."""

    heel: Vec  # on the sole
    ball: Vec  # what the foot rolls over: the toes' joint, or without one the front of the sole
    toe_length: float  # 0 for a rigid foot

    @property
    def ball_height(self) -> float:
        return self.ball[1] - self.heel[1]


@dataclass(frozen=True)
class Rest:
    """What the solver needs to know of a rig's rest pose."""

    to_t_pose: tuple[Quat, ...]  # by joint: rotates its bone from rest to the T-pose, in rig space
    feet: tuple[Foot, Foot]
    floor: float  # the soles' level along the rig's own up


def _upright_rotation(rig: Rig, bones: Bones) -> Quat:
    """Rotates the rig to stand along +Y with its left at +X."""
    up = vec.unit(vec.sub(rig.positions[bones[HEAD]], rig.middle(*(bones[joint] for joint in FEET))))
    for axis in (vec.LEFT, vec.UP, vec.FORWARD):
        if abs(along := vec.dot(up, axis)) > _UPRIGHT_COS:
            up = vec.scale(axis, math.copysign(1.0, along))
    left = rig.span(bones[THIGHS[1]], bones[THIGHS[0]])
    return quat.inverse(quat.from_up_and_forward(up, vec.cross(left, up)))


def _aim(rotation: Quat, span: Vec, target: Vec) -> Quat:
    return quat.mul(quat.between(quat.rotate(rotation, span), target), rotation)


def _arm_to_t_pose(upright: Quat, upper: Vec, lower: Vec, outward: Vec) -> tuple[Quat, Quat]:
    rotation = _aim(upright, upper, outward)
    _, y, z = quat.rotate(rotation, vec.unit(lower))
    if math.hypot(y, z) > _BENT_SIN:  # roll the arm until the elbow bends forward
        rotation = quat.mul(quat.about(vec.LEFT, math.atan2(y, z)), rotation)
    return rotation, _aim(rotation, lower, outward)


def _foot_to_t_pose(rig: Rig, bones: Bones, side: int, upright: Quat) -> Quat:
    """A foot at rest is flat whatever the leg does, but may be turned out."""
    thigh, _, foot = (bones[joint] for joint in LEGS[side])
    x, y, _ = quat.rotate(upright, vec.unit(rig.span(thigh, foot)))
    rotation = quat.mul(quat.between((x, y, 0.0), DOWN), upright) if abs(x) > _SPLAYED_SIN else upright
    if TOES[side] in bones:
        x, _, z = quat.rotate(rotation, rig.span(foot, bones[TOES[side]]))
        if z > _MIN_TOES_AHEAD * leg_length(rig, bones):
            rotation = quat.mul(quat.from_yaw(-math.atan2(x, z)), rotation)
    return rotation


def _foot_vertices(rig: Rig, ankle: int, rotation: Quat, leg: float) -> list[Vec]:
    """The vertices that may be this foot's, from the ankle."""
    ankle_position = rig.positions[ankle]
    near = (
        quat.rotate(rotation, vec.sub(point, ankle_position))
        for point in rig.skin
        if math.dist(point, ankle_position) < leg
    )
    return [
        point for point in near if point[1] < _FOOT_MAX_ABOVE_ANKLE * leg and abs(point[0]) < _FOOT_HALF_WIDTH * leg
    ]


def _ankle_height(above_origin: float, lowest_joint: float, skin: list[Vec], leg: float) -> float:
    """From the mesh, else from the origin, else from average proportions: the first that is plausible."""
    max_height = (_MAX_ANKLE_HEIGHT_WITH_MESH if skin else _MAX_ANKLE_HEIGHT) * leg
    for height in (*([-min(y for _, y, _ in skin)] if skin else []), above_origin):
        if -lowest_joint - _SOLE_TOLERANCE * leg <= height <= max_height:
            return height
    return max(UNIT_ANKLE_HEIGHT / UNIT_LEG * leg, _MIN_JOINT_HEIGHT * leg - lowest_joint)


def _measure_foot(rig: Rig, bones: Bones, side: int, rotation: Quat, upright: Quat) -> Foot:
    ankle, leg = bones[FEET[side]], leg_length(rig, bones)
    skin = _foot_vertices(rig, ankle, rotation, leg)
    toes = quat.rotate(rotation, rig.span(ankle, bones[TOES[side]])) if TOES[side] in bones else None
    height = _ankle_height(quat.rotate(upright, rig.positions[ankle])[1], min(0.0, toes[1]) if toes else 0.0, skin, leg)
    sole = [z for _, y, z in skin if y < _SOLE_THICKNESS * leg - height]
    if toes and toes[2] < _MIN_BALL_SHARE * max(sole, default=0.0):
        toes = None  # so near the ankle that the foot cannot roll over it
    if toes:
        ball = (toes[0], max(toes[1], -height), toes[2])
    else:
        ends = [quat.rotate(rotation, rig.span(ankle, bone)) for bone in rig.descendants(ankle)]
        fronts = sole or [z for x, _, z in ends if abs(x) < z < _MAX_FOOT_LENGTH * leg]
        ball = (0.0, -height, max(fronts, default=_UNIT_BALL / UNIT_LEG * leg))
    heel = (0.0, -height, min(sole, default=_HEEL_PER_BALL * ball[2]))
    toe_length = max(sole) - ball[2] if sole else _TIP_PER_BALL * ball[2]
    return Foot(heel, ball, max(toe_length, 0.0) if toes else 0.0)


def measure_rest(rig: Rig, bones: Bones) -> Rest:
    """Trunk, head and shoulders keep the character's own posture; limbs are straightened."""
    upright = _upright_rotation(rig, bones)
    to_t_pose = [upright] * len(JOINTS)
    for side, outward in enumerate((vec.LEFT, vec.scale(vec.LEFT, -1.0))):
        upper, lower, hand = ARMS[side]
        spans = rig.span(bones[upper], bones[lower]), rig.span(bones[lower], bones[hand])
        to_t_pose[upper], to_t_pose[lower] = _arm_to_t_pose(upright, *spans, outward)
        to_t_pose[hand] = to_t_pose[lower]
        thigh, shin, foot = LEGS[side]
        to_t_pose[thigh] = _aim(upright, rig.span(bones[thigh], bones[shin]), DOWN)
        to_t_pose[shin] = _aim(to_t_pose[thigh], rig.span(bones[shin], bones[foot]), DOWN)
        to_t_pose[foot] = to_t_pose[TOES[side]] = _foot_to_t_pose(rig, bones, side, upright)
    left, right = (_measure_foot(rig, bones, side, to_t_pose[FEET[side]], upright) for side in range(2))
    ankles = quat.rotate(upright, rig.middle(*(bones[joint] for joint in FEET)))
    return Rest(tuple(to_t_pose), (left, right), ankles[1] + (left.heel[1] + right.heel[1]) / 2)
