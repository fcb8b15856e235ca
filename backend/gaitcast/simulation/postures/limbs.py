"""Ways to hold arms and legs. Each draws its details at random, and takes the height of the surface below it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gaitcast.body.skeleton import HEAD, HIPS, SHINS, THIGHS, UNIT_ANKLE_HEIGHT, UPPER_ARMS, UPPER_CHEST
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec
from gaitcast.simulation.postures.keyframe import OUTWARDS, Keyframe, euler

Rng = np.random.Generator
_LYING_ANKLE_HEIGHT = 0.035
_WRIST_HEIGHT = 0.018


def _draw(rng: Rng, side: int, low: Vec, high: Vec) -> Vec:
    """A point in a box whose X counts outwards."""
    x, y, z = rng.uniform(low, high).tolist()
    return x * OUTWARDS[side], y, z


def _on(pose: Keyframe, joint: int, offset: Vec) -> Vec:
    return vec.add(pose.position(joint), quat.rotate(pose.world_rotations[joint], offset))


def pose_pair(pose: Keyframe, ways: Mapping[Any, float], surface: float, rng: Rng, symmetry: float = 0.5) -> None:
    """Both arms or both legs, by the odds of functions of this module.

    `symmetry` is how often they do the same; one that crosses never does.
    """
    limbs, odds = list(ways), np.array(list(ways.values()))
    first, second = (limbs[index] for index in rng.choice(len(limbs), 2, p=odds / odds.sum()))
    seeds, side, is_symmetric = rng.integers(1 << 31, size=2), int(rng.integers(2)), rng.random() < symmetry
    if first in _RESTING_ON_THE_OTHER:
        first, second = limbs[0], first
    elif is_symmetric:
        second, seeds[1] = first, seeds[int(rng.random() < 0.4)]
    first(pose, side, surface, np.random.default_rng(seeds[0]))
    second(pose, 1 - side, surface, np.random.default_rng(seeds[1]))


def foot_under_knee(pose: Keyframe, side: int, floor: float, rng: Rng) -> None:
    """Seated on a chair."""
    ankle = _draw(rng, side, (0.03, 0, 0.16), (0.13, 0, 0.33))
    pose.reach_ankle(side, (ankle[0], floor + UNIT_ANKLE_HEIGHT, ankle[2]), _draw(rng, side, (-0.1, 1, 1), (0.5, 1, 1)))


def foot_under_seat(pose: Keyframe, side: int, floor: float, rng: Rng) -> None:
    ankle = _draw(rng, side, (-0.02, floor + 0.05, 0.0), (0.11, floor + 0.1, 0.16))
    pose.reach_ankle(side, ankle, _draw(rng, side, (-0.05, 0.3, 1), (0.5, 0.3, 1)), rng.uniform(-20, 30))


def leg_stretched(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    hip = pose.position(THIGHS[side])
    drop, outwards = hip[1] - surface - _LYING_ANKLE_HEIGHT, rng.uniform(-0.06, 0.15)
    ahead = float(np.sqrt(max(min(rng.uniform(0.45, 0.51), 0.483) ** 2 - drop**2 - outwards**2, 0.01)))
    ankle = vec.add(hip, (outwards * OUTWARDS[side], -drop, ahead))
    pose.reach_ankle(side, ankle, _draw(rng, side, (-0.1, 1, 0.3), (0.7, 1, 0.3)), rng.uniform(0, 40))


def leg_on_footstool(pose: Keyframe, side: int, floor: float, rng: Rng) -> None:
    leg_stretched(pose, side, pose.hips_m[1] - rng.uniform(0.02, 0.18), rng)


def leg_dangling(pose: Keyframe, side: int, floor: float, rng: Rng) -> None:
    pelvis_up = quat.rotate(pose.world_rotations[HIPS], vec.UP)
    pitch = float(np.degrees(np.arctan2(pelvis_up[2], pelvis_up[1])))
    flexion, abduction, turn_out, knee, ankle = rng.uniform((62, -2, -10, 50, 0), (92, 18, 15, 110, 35)).tolist()
    pose.bend_leg(side, flexion + pitch, abduction, turn_out, knee, ankle)


def knee_over_knee(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    knee = vec.add(pose.position(SHINS[1 - side]), _draw(rng, side, (0, 0.045, -0.01), (0.02, 0.065, 0.02)))
    ankle = vec.add(knee, vec.scale(vec.unit(_draw(rng, side, (-0.6, -1, 0.2), (-0.15, -1, 1.2))), 0.25))
    ankle = (ankle[0], max(ankle[1], surface + 0.07), ankle[2])
    pose.reach_ankle(side, ankle, vec.sub(knee, pose.position(THIGHS[side])), rng.uniform(0, 35))


def ankle_over_knee(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    ankle = _on(pose, THIGHS[1 - side], _draw(rng, side, (-0.04, -0.23, 0.05), (0.02, -0.17, 0.07)))
    pose.reach_ankle(side, ankle, _draw(rng, side, (1, 0, 0.1), (1, 0.8, 0.6)), rng.uniform(-5, 30))


def knee_up(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    """The sole is flat on what the body sits or lies on."""
    x, _, z = _draw(rng, side, (0.02, 0, 0.14), (0.14, 0, 0.4))
    pose.reach_ankle(side, (x, surface + UNIT_ANKLE_HEIGHT, z), _draw(rng, side, (-0.15, 1, 0.2), (0.45, 1, 0.2)))


def foot_on_seat(pose: Keyframe, side: int, floor: float, rng: Rng) -> None:
    knee_up(pose, side, pose.position(THIGHS[side])[1] - 0.05, rng)


def leg_folded(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    """The knee falls outwards. With both legs, that is sitting cross-legged."""
    ankle = _draw(rng, side, (-0.1, surface + 0.03, 0.11), (0.02, surface + 0.06, 0.27))
    pose.reach_ankle(side, ankle, _draw(rng, side, (1, 0.05, 0.3), (1, 0.7, 0.8)), rng.uniform(5, 45))


def leg_tucked_beside(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    """The knee points ahead and the foot lies beside the hip."""
    ankle = _draw(rng, side, (0.15, surface + 0.03, -0.08), (0.28, surface + 0.045, 0.1))
    pose.reach_ankle(side, ankle, _draw(rng, side, (-0.5, 0, 1), (0.1, 0.2, 1)), rng.uniform(20, 55))


def leg_raised(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    """Lying on the back."""
    pose.bend_leg(side, *rng.uniform((30, -3, -10, 0, 0), (125, 30, 35, 135, 35)).tolist())


_RESTING_ON_THE_OTHER = (knee_over_knee, ankle_over_knee, leg_tucked_beside)


def _loose_hand(rng: Rng, side: int) -> Quat:
    pronation, deviation, flexion = rng.normal(0, (0.6, 0.15, 0.3)).tolist()
    return quat.from_rotvec((pronation, deviation * OUTWARDS[side], flexion * OUTWARDS[side]))


def _reach(pose: Keyframe, side: int, wrist: Vec, surface: float, rng: Rng, elbow_up: float = -0.6) -> None:
    elbow = _draw(rng, side, (0.2, elbow_up, -1), (1, elbow_up, -0.2))
    x, y, z = quat.rotate(pose.world_rotations[UPPER_CHEST], elbow)
    if pose.position(UPPER_ARMS[side])[1] < surface + 0.1:  # the elbow cannot go below the surface
        y = max(y, -0.1)
    above_surface = (wrist[0], max(wrist[1], surface + _WRIST_HEIGHT), wrist[2])
    pose.reach_wrist(side, above_surface, (x, y, z), _loose_hand(rng, side))


def arm_hanging(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    from_shoulder = _draw(rng, side, (0.0, -0.32, -0.03), (0.07, -0.28, 0.08))
    _reach(pose, side, vec.add(pose.position(UPPER_ARMS[side]), from_shoulder), surface, rng)


def arm_beside_trunk(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _reach(pose, side, _on(pose, HIPS, _draw(rng, side, (0.11, -0.08, -0.04), (0.3, 0.1, 0.06))), surface, rng)


def hand_on_thigh(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _reach(
        pose, side, _on(pose, THIGHS[side], _draw(rng, side, (-0.05, -0.24, 0.04), (0.03, -0.06, 0.07))), surface, rng
    )


def hand_on_shin(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _reach(pose, side, _on(pose, SHINS[side], _draw(rng, side, (-0.03, -0.16, 0.02), (0.04, 0.02, 0.06))), surface, rng)


def hand_on_belly(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _reach(pose, side, _on(pose, HIPS, _draw(rng, side, (-0.04, 0.0, 0.075), (0.09, 0.2, 0.12))), surface, rng)


def hand_at_head(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    offset = _draw(rng, side, (0.03, -0.07, -0.07), (0.13, 0.12, 0.1))
    _reach(pose, side, _on(pose, HEAD, offset), surface, rng, elbow_up=0.3 if offset[1] > 0.03 else -1.5)


def hand_gesturing(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _reach(pose, side, _on(pose, UPPER_CHEST, _draw(rng, side, (0, -0.18, 0.08), (0.27, 0.13, 0.29))), surface, rng)


def _support(pose: Keyframe, side: int, surface: float, from_shoulder: Vec, fingers_deg: float) -> None:
    x, _, z = vec.add(pose.position(UPPER_ARMS[side]), from_shoulder)
    palm_down = euler(0, OUTWARDS[side] * (fingers_deg - 90))
    pose.reach_wrist(side, (x, surface + _WRIST_HEIGHT, z), (0.4 * OUTWARDS[side], -0.3, -1), palm_down, True)


def hand_supporting_behind(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _support(pose, side, surface, _draw(rng, side, (0, 0, -0.12), (0.1, 0, 0.05)), rng.uniform(20, 140))


def hand_supporting_below(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    _support(pose, side, surface, _draw(rng, side, (-0.03, 0, -0.03), (0.05, 0, 0.1)), rng.uniform(-15, 35))


def forearm_on_surface(pose: Keyframe, side: int, surface: float, rng: Rng) -> None:
    """Lying on the front."""
    x, _, z = vec.add(pose.position(UPPER_ARMS[side]), _draw(rng, side, (-0.1, 0, 0.06), (0.1, 0, 0.28)))
    height = surface + _WRIST_HEIGHT + 0.1 * rng.random() ** 3
    droop = min(surface + 0.03 - pose.position(UPPER_ARMS[side])[1], 0.0) * 8
    pose.reach_wrist(side, (x, height, z), (rng.uniform(0.3, 1) * OUTWARDS[side], droop, -0.3), _loose_hand(rng, side))
