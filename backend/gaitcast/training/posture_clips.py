"""The clips of the postures: generated poses that breathe. Lengths are in statures and angles in degrees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import CHEST, HEAD, SHOULDERS, THIGHS, UNIT_ANKLE_HEIGHT, UNIT_OFFSETS, UPPER_CHEST
from gaitcast.core.animator.clip import PROGRESS, SAMPLES, Clip, Role
from gaitcast.core.animator.cycles import average, cut
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.postures import limbs
from gaitcast.simulation.postures.keyframe import OUTWARDS, SHIN_LENGTH, THIGH_LENGTH, Keyframe, euler

_EXAMPLES = 24  # the arms are the generator's random ones, so each clip is a mean
_BREATH_S = 3.0
_BREATH_DEG = {CHEST: (-1.2, 0, 0), HEAD: (1.0, 0, 0), SHOULDERS[0]: (0, 0, 0.8), SHOULDERS[1]: (0, 0, -0.8)}
_KNEE_HEIGHT = 0.03


def _trunk(pitch: float, flexion: float, neck: float) -> Keyframe:
    pose = Keyframe()
    pose.bend_trunk(euler(pitch), flexion)
    pose.turn_head(euler(neck))
    pose.rest_trunk_on(0.0)
    return pose


def _with_feet(pose: Keyframe, apart: float, ahead: float, ankle_deg: float | None = None) -> Keyframe:
    for side, sign in enumerate(OUTWARDS):
        pose.reach_ankle(side, (sign * apart, UNIT_ANKLE_HEIGHT, ahead), (sign * 0.3, 0.7, 1), ankle_deg)
    return pose


def _crouching(hip_height: float, pitch: float) -> Keyframe:
    pose = _trunk(pitch, 18, -pitch - 8)
    pose.raise_hip_joints_to(hip_height)
    return _with_feet(pose, 0.09, pose.position(UPPER_CHEST)[2] * 0.4 + 0.05)


def _sitting_on_floor() -> Keyframe:
    return _with_feet(_trunk(-24, 34, -5), 0.08, 0.36, 25)


def _sitting_on_chair() -> Keyframe:
    pose = _trunk(-10, 16, -2)
    pose.rest_trunk_on(0.255)
    return _with_feet(pose, 0.085, 0.25)


def _sitting_on_stool() -> Keyframe:
    pose = _trunk(-6, 14, -3)
    pose.rest_trunk_on(0.36)
    return _with_feet(pose, 0.085, 0.21)


def _kneeling(thigh_tilt: float, pitch: float, flexion: float, neck: float) -> Keyframe:
    pose = _trunk(pitch, flexion, neck)
    pose.raise_hip_joints_to(_KNEE_HEIGHT + THIGH_LENGTH * math.cos(math.radians(thigh_tilt)))
    for side in range(2):
        pose.bend_leg(side, thigh_tilt + pitch, 4, 0, thigh_tilt + 93, 58)
    return pose


def _lying_on_back(pitch: float, flexion: float, neck: float) -> Keyframe:
    pose = _trunk(pitch, flexion, neck)
    for side, (sign, reach) in enumerate(zip(OUTWARDS, (0.99, 0.8), strict=True)):  # one knee is drawn up
        ankle = (sign * 0.075, 0.035, pose.position(THIGHS[side])[2] + reach * (THIGH_LENGTH + SHIN_LENGTH))
        pose.reach_ankle(side, ankle, (sign * 0.2, 1, 0), 30)
    return pose


def _lying_on_left() -> Keyframe:
    pose = Keyframe()
    pose.bend_trunk(euler(-88, 90), 18, 0, 6)
    pose.turn_head(euler(6, -6, 0))
    pose.rest_trunk_on(0.0)
    pose.bend_leg(0, 32, 0, 0, 48, 20)
    pose.bend_leg(1, 52, -14, 0, 72, 20)
    return pose


def _arm_lying_on_left(pose: Keyframe, side: int, surface: float, rng: np.random.Generator) -> None:
    """The lower hand lies before the face, and the upper one before the chest."""
    x, _, z = pose.position(UPPER_CHEST if side else HEAD)
    pose.reach_wrist(side, (x + 0.16, surface + (0.07 if side else 0.025), z), (0.6, 0.4 * side, 1), euler(0))


def _lying_on_front() -> Keyframe:
    pose = _trunk(82, -34, -26)
    for side in range(2):
        pose.bend_leg(side, 0, 4, 0, 10, 50)
    return pose


@dataclass(frozen=True)
class _Recipe:
    role: Role
    body: Callable[[], Keyframe]
    arm: Callable[[Keyframe, int, float, np.random.Generator], None]
    is_on_feet: bool = False


# Where nothing tells which clip of a role fits, the upright ones show, or else the first.
_RECIPES = {
    "crouch": _Recipe(Role.CROUCH, partial(_crouching, 0.19, 20), limbs.hand_on_thigh, True),
    "crouch_half": _Recipe(Role.CROUCH, partial(_crouching, 0.3, 26), limbs.hand_on_thigh, True),
    "crouch_high": _Recipe(Role.CROUCH, partial(_crouching, 0.42, 20), limbs.hand_on_thigh, True),
    "sit_chair": _Recipe(Role.SIT, _sitting_on_chair, limbs.hand_on_thigh, True),
    "sit_stool": _Recipe(Role.SIT, _sitting_on_stool, limbs.hand_on_thigh, True),
    "sit_floor": _Recipe(Role.SIT, _sitting_on_floor, limbs.hand_on_thigh),
    "kneel": _Recipe(Role.KNEEL, partial(_kneeling, 4, 0, 4, 0), limbs.arm_hanging),
    "kneel_on_heels": _Recipe(Role.KNEEL, partial(_kneeling, 62, -2, 12, -4), limbs.hand_on_thigh),
    "kneel_on_hands": _Recipe(Role.KNEEL, partial(_kneeling, 5, 84, 0, -35), limbs.hand_supporting_below),
    "lie_back": _Recipe(Role.LIE, partial(_lying_on_back, -90, 4, 10), limbs.hand_on_belly),
    "lie_reclined": _Recipe(Role.LIE, partial(_lying_on_back, -74, 24, 25), limbs.hand_on_belly),
    "lie_front": _Recipe(Role.LIE, _lying_on_front, limbs.forearm_on_surface),
    "lie_left": _Recipe(Role.LIE, _lying_on_left, _arm_lying_on_left),
}


def _example(recipe: _Recipe, seed: int) -> Clip:
    pose = recipe.body()
    for side in range(2):
        recipe.arm(pose, side, 0.0, np.random.default_rng(seed))
    breath_rad = np.zeros((SAMPLES + 1, len(UNIT_OFFSETS), 3))
    for joint, angles_deg in _BREATH_DEG.items():
        breath_rad[:, joint] = np.outer(np.sin(math.tau * PROGRESS), np.radians(angles_deg))
    rotations = qa.mul(np.array(pose.local_rotations()), qa.from_rotvec(breath_rad))
    motion = Motion(SAMPLES / _BREATH_S, np.array(UNIT_OFFSETS), np.tile(pose.hips_m, (SAMPLES + 1, 1)), rotations)
    clip = cut(recipe.role, motion, 1.0, np.full((SAMPLES + 1, 2), float(recipe.is_on_feet)), PROGRESS * SAMPLES)
    return replace(clip, velocity=np.zeros(3), turn_rad_s=0.0)


def posture_clips() -> dict[str, Clip]:
    """The same at every call."""
    clips = {name: average([_example(recipe, seed) for seed in range(_EXAMPLES)]) for name, recipe in _RECIPES.items()}
    return clips | {"lie_right": clips["lie_left"].mirrored()}
