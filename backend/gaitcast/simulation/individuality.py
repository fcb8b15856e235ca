"""The same motion as another person would hold themselves.

Without this the network recognises each subject and recalls their posture, which tells it nothing about a stranger.
"""

import numpy as np

from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import CHEST, FEET, HANDS, HEAD, NECK, SHOULDERS, THIGHS, UPPER_CHEST
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth
from gaitcast.simulation.augment import smooth_noise, vary_legs
from gaitcast.simulation.gaits import reach_ankles, sinking_m

_GROUND = np.array([1, 0, 1], np.float32)
_X_AXIS = np.array([1, 0, 0], np.float32)
_OUTWARDS = np.array([[1], [-1]], np.float32)
# Spreads of pitch, yaw and roll.
_PELVIS_RAD = np.radians([5, 5, 2])
_TRUNK_RAD = np.radians([5, 7, 3])
_NECK_RAD = np.radians([6, 2, 2])
_HEAD_RAD = np.radians([6, 5, 2.5])
_TRUNK_SHARES = np.array([0, 0.55, 0.9, 1.1, 1.0, 0.4])  # of a lean, from the hips to the head
_STOOP_SHARES = np.array([0.3, 0.75, 1.0, 1.15, 1.0, 0.45])
_STOOP_ODDS = 0.22
_MAX_STOOP_RAD = 0.7
_MAX_CROUCH_M = 0.14
_COUNTERWEIGHT = 0.55  # the hips give way by this share of what the chest leans out, to stay over the feet
_ARM_RAD = np.radians([2.5, 7, 7])  # shoulder, upper arm and forearm
_LOW_HIPS_M = (0.45, 0.7)  # somebody sitting or lying is left more as they are


def _habit(rng: np.random.Generator, frames: int, *shape: int) -> np.ndarray:
    """About unit size: partly fixed, partly changing over seconds."""
    changing = smooth_noise(rng, frames, rng.uniform(70, 300), *shape)
    return rng.standard_normal(shape, np.float32) * 0.8 + changing * rng.uniform(0, 0.8)


def _turn_trunk(
    world: np.ndarray, heading: np.ndarray, size: np.ndarray, stoop: np.ndarray, rng: np.random.Generator
) -> None:
    pelvis, trunk, neck, head = _habit(rng, len(world), 4, 3).swapaxes(0, 1) * size
    turns = (trunk * _TRUNK_RAD)[:, None] * _TRUNK_SHARES[:, None]
    turns[:, :2] += (pelvis * _PELVIS_RAD)[:, None] * [[1], [0.3]]
    turns[:, NECK] += neck * _NECK_RAD
    turns[:, HEAD] += head * _HEAD_RAD
    turns[..., 0] += (
        stoop * _MAX_STOOP_RAD * _STOOP_SHARES * rng.uniform([0, 0.8, 1, 1, 0.7, 0], [2, 1.2, 1, 1, 1.2, 2])
    )
    turns = qa.from_rotvec(qa.rotate(heading[:, None], turns.astype(np.float32)))
    world[:, : HEAD + 1] = qa.mul(turns, world[:, : HEAD + 1])
    world[:, SHOULDERS] = qa.mul(turns[:, UPPER_CHEST, None], world[:, SHOULDERS])


def _turn_arms(world: np.ndarray, size: np.ndarray, rng: np.random.Generator) -> None:
    shoulder, upper, lower = np.moveaxis(_habit(rng, len(world), 3, 2, 3) * size[..., None, None], 1, 0)
    # The forearm follows the upper arm, and the elbow stays a hinge.
    elbow_axes = qa.rotate(world[:, [joint + 1 for joint in SHOULDERS]], np.array([0, 1, 0], np.float32))
    upper = upper * _ARM_RAD[1]
    lower = upper + elbow_axes * lower[..., :1] * _ARM_RAD[2]
    turns = qa.from_rotvec(np.stack([shoulder * _ARM_RAD[0], upper, lower, lower], 2).astype(np.float32))
    arms = slice(SHOULDERS[0], HANDS[1] + 1)
    world[:, arms] = qa.mul(turns.reshape(len(world), -1, 4), world[:, arms])


def as_another_person(
    world: np.ndarray, hips_m: np.ndarray, offsets_m: np.ndarray, heading_rad: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Changes the world rotations in place, and returns the hips and the offsets. The feet keep their steps."""
    frames, before_m = len(world), joint_positions(world, offsets_m, hips_m)
    upright = smooth(np.interp(hips_m[:, 1], _LOW_HIPS_M, (0.3, 1)), 15)[:, None].astype(np.float32)
    size = upright * rng.uniform(0.3, 1.3)
    stoop = crouch = np.zeros_like(size)
    if rng.random() < _STOOP_ODDS:
        low = np.abs(np.tanh(_habit(rng, frames, 1))) * upright**2
        stoop, crouch = low * rng.random(), low * rng.random() ** 2
    _turn_trunk(world, qa.from_yaw(heading_rad), size, stoop, rng)
    _turn_arms(world, size, rng)

    offsets_m = vary_legs(offsets_m, rng)
    after_m = joint_positions(world, offsets_m, hips_m)
    shift_m = (before_m - after_m)[:, CHEST : UPPER_CHEST + 1].mean(1) * _COUNTERWEIGHT * _GROUND
    shift_m += (before_m - after_m)[:, THIGHS].mean(1) + _habit(rng, frames, 3) * size * _GROUND * 0.008
    shift_m[:, 1:2] -= crouch * _MAX_CROUCH_M
    wider_m = (rng.normal(0.003, 0.018) * size + crouch * rng.uniform(0, 0.08)).mean()
    ankles_m = before_m[:, FEET] + qa.rotate(world[:, FEET], _X_AXIS) * _GROUND * _OUTWARDS * wider_m
    shift_m[:, 1] -= sinking_m(before_m, after_m[:, THIGHS] + shift_m[:, None], ankles_m)
    hips_m = (hips_m + shift_m).astype(np.float32)
    reach_ankles(world, offsets_m, hips_m, ankles_m, slack=0.001)
    return hips_m, offsets_m
