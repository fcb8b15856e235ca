"""Which posture a body's geometry shows. Lengths are in statures.

Each rule takes the posture that is held and leans its limits that way, so a body on a border stays on one side.
"""

import math

from gaitcast.body.skeleton import FEET, HEAD, HIPS, NECK, SHINS, THIGHS, UPPER_CHEST
from gaitcast.core.animator.body_shape import BodyShape
from gaitcast.core.animator.states import State
from gaitcast.maths import quat, vec

# Pairs are (to enter the posture, to stay in it).
_STANDING_DROP = (0.405, 0.375)  # from a hip to its ankle: 0.48 with a straight leg, 0.375 with the knee at 78 degrees
_LYING_TRUNK_COSINE = (0.66, 0.77)
_PRONE_THIGH_DROP = (0.09, 0.15)
_KNEELING_THIGH_DROP = (0.055, 0.035)
_KNEELING_SHIN_DROP = (0.03, 0.06)
_CROUCHING_IMBALANCE = (0.07, 0.11)  # how far the centre of mass may be from the feet, along the floor
_FURNITURE_HEIGHT = (0.17, 0.13)  # of the joint that rests on it
_LYING_HEAD_HEIGHT = (0.2, 0.26)
_RECLINING_HEAD_HEIGHT = (0.31, 0.35)
_CROUCHING_HEAD = (0.45, 0.43)  # a lower head is more often that of someone sitting on the floor
_LYING_HEAD_SINE = (0.85, 0.65)  # of the gaze or an ear upwards: further than a neck bends

_FACE_DOWN_SINE = 0.5
_ON_SIDE_SINE = 0.6
_ARMCHAIR_SHIN_DROP = 0.15  # with feet that hang this low, the trunk must lie flatter
_ARMCHAIR_COSINE = 0.25
_KNEE_ABOVE_ANKLES = 0.08
_MIN_CROUCHING_DROP = 0.075  # hips that are nearer to the ankles' level are on the floor
_MAX_CROUCHING_ANKLE_HEIGHT = 0.12  # on tiptoe
_ON_HANDS_COSINE = 0.35
_CHAIR_DROP = 0.19
_SEATED_TRUNK_COSINE = 0.955  # only a squat on the heels has level thighs and so upright a trunk
_LEVEL_THIGH_DROP = 0.1
_MAX_HEAD_ON_BED = 0.55
_MAX_SEATED_HEAD = 0.76
_MAX_SINKING = 0.08
_MAX_NECK_RAD = 1.8
_HEAD_OVER_SUPPORT = {State.SIT: 0.33, State.KNEEL: 0.6, State.LIE: 0.15}  # a lying head may be propped up
_SUPINE_HEAD_OVER_SUPPORT = 0.05


def _drop(body: BodyShape, upper: int, lower: int) -> float:
    return body.joints[upper][1] - body.joints[lower][1]


def _drops(body: BodyShape, upper: tuple[int, int], lower: tuple[int, int]) -> list[float]:
    return [_drop(body, upper[0], lower[0]), _drop(body, upper[1], lower[1])]


def _trunk_cosine(body: BodyShape) -> float:
    return vec.unit(body.joints[NECK])[1]


def _is_face_down(body: BodyShape) -> bool:
    return quat.rotate(body.world_rotations[UPPER_CHEST], vec.FORWARD)[1] < -_FACE_DOWN_SINE


def _is_lying(body: BodyShape, is_held: bool) -> bool:
    limit = _LYING_TRUNK_COSINE[is_held]
    if _trunk_cosine(body) > limit:
        return False
    pelvis = body.world_rotations[HIPS]
    if abs(quat.rotate(pelvis, vec.LEFT)[1]) > _ON_SIDE_SINE:
        return True
    if _is_face_down(body):
        # Bending over, sitting or kneeling, has the knees under the trunk.
        knees = vec.lerp(body.joints[SHINS[0]], body.joints[SHINS[1]], 0.5)
        return vec.dot(knees, body.joints[NECK]) < 0 and max(_drops(body, THIGHS, SHINS)) < _PRONE_THIGH_DROP[is_held]
    return min(_drops(body, SHINS, FEET)) < _ARMCHAIR_SHIN_DROP or _trunk_cosine(body) < limit - _ARMCHAIR_COSINE


def _is_kneeling(body: BodyShape, is_held: bool) -> bool:
    lowest_ankle = min(body.height(FEET[0]), body.height(FEET[1]))
    return any(
        _drop(body, hip, knee) > _KNEELING_THIGH_DROP[is_held]
        and _drop(body, knee, ankle) < _KNEELING_SHIN_DROP[is_held]
        and body.height(knee) < lowest_ankle + _KNEE_ABOVE_ANKLES
        and quat.rotate(body.world_rotations[knee], vec.FORWARD)[1] < 0  # not stretched out from a seat
        for hip, knee, ankle in zip(THIGHS, SHINS, FEET, strict=True)
    )


def _imbalance(body: BodyShape) -> float:
    """From the centre of mass to the line between the ankles."""
    joints = body.joints
    knees = vec.lerp(joints[SHINS[0]], joints[SHINS[1]], 0.5)
    centre = vec.add_scaled(vec.scale(joints[NECK], 0.38), knees, 0.28)
    x, _, z = vec.sub(centre, joints[FEET[0]])
    dx, _, dz = vec.sub(joints[FEET[1]], joints[FEET[0]])
    along = min(max((x * dx + z * dz) / (dx * dx + dz * dz + 1e-9), 0.0), 1.0)
    return math.hypot(x - along * dx, z - along * dz)


def _is_crouching(body: BodyShape, is_held: bool) -> bool:
    """The feet carry the body. If they cannot, a seat does."""
    drop, cosine = min(_drops(body, THIGHS, FEET)), _trunk_cosine(body)
    if drop < _MIN_CROUCHING_DROP or min(body.height(FEET[0]), body.height(FEET[1])) > _MAX_CROUCHING_ANKLE_HEIGHT:
        return False
    if cosine > _SEATED_TRUNK_COSINE and drop > _CHAIR_DROP and max(_drops(body, THIGHS, SHINS)) < _LEVEL_THIGH_DROP:
        return False
    if cosine < _ON_HANDS_COSINE and _is_face_down(body):
        return True
    return _imbalance(body) < _CROUCHING_IMBALANCE[is_held]


def posture_of(body: BodyShape, held: State) -> State:
    """A leg that is nearly straight down stands, whatever the trunk does, so a bow is no posture."""
    if max(_drops(body, THIGHS, FEET)) > _STANDING_DROP[held == State.STANDING]:
        return State.STANDING
    if _is_lying(body, held == State.LIE):
        return State.LIE
    if _is_kneeling(body, held == State.KNEEL):
        return State.KNEEL
    return State.CROUCH if _is_crouching(body, held in (State.CROUCH, State.STANDING)) else State.SIT


def _is_head_laid(body: BodyShape, is_held: bool) -> bool:
    head = body.world_rotations[HEAD]
    return max(quat.rotate(head, vec.FORWARD)[1], abs(quat.rotate(head, vec.LEFT)[1])) > _LYING_HEAD_SINE[is_held]


def posture_under_head(body: BodyShape, head_height: float, estimated: State, held: State) -> State:
    """With no sensor on the legs, the tracked head overrules an estimate that cannot be: not every network has lain."""
    is_held = held == State.LIE
    if head_height < _MAX_HEAD_ON_BED and _is_head_laid(body, is_held):
        return State.LIE
    is_wrong = is_impossible(body) or (
        estimated == State.CROUCH and head_height < _CROUCHING_HEAD[held == State.CROUCH]
    )
    if not is_wrong:
        return State.LIE if head_height < _LYING_HEAD_HEIGHT[is_held] and estimated != State.KNEEL else estimated
    if estimated == State.LIE or head_height < _RECLINING_HEAD_HEIGHT[is_held]:
        return State.LIE
    return State.SIT if head_height < _MAX_SEATED_HEAD else estimated


def is_impossible(body: BodyShape) -> bool:
    """Under the measured head, the estimated body is in the floor or has its neck wrung."""
    neck_rad = quat.angle_between(body.world_rotations[UPPER_CHEST], body.world_rotations[HEAD])
    return body.clearance < -_MAX_SINKING or neck_rad > _MAX_NECK_RAD


def is_head_over_furniture(body: BodyShape, head_height: float, posture: State, was: bool) -> bool:
    """For a body that is a clip."""
    if posture == State.LIE and quat.rotate(body.world_rotations[HEAD], vec.FORWARD)[1] > _LYING_HEAD_SINE[True]:
        return head_height - _SUPINE_HEAD_OVER_SUPPORT > _FURNITURE_HEIGHT[was]
    return posture in _HEAD_OVER_SUPPORT and head_height - _HEAD_OVER_SUPPORT[posture] > _FURNITURE_HEIGHT[was]


def is_on_furniture(body: BodyShape, posture: State, was: bool) -> bool:
    if posture == State.KNEEL:
        return min(body.height(SHINS[0]), body.height(SHINS[1])) > _FURNITURE_HEIGHT[was]
    if posture == State.LIE:
        return min([body.height(joint) for joint in (HIPS, UPPER_CHEST, *SHINS)]) > _FURNITURE_HEIGHT[was]
    return posture == State.SIT and body.hips_height > _FURNITURE_HEIGHT[was]
