"""Data augmentation that keeps the gait labels true. It works on (frames, 22, 4) world rotations, in place."""

import numpy as np

from gaitcast.body.skeleton import FEET, FOREARMS, HANDS, SHINS, SHOULDERS, THIGHS, UPPER_CHEST
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth

_ARMS = slice(SHOULDERS[0], THIGHS[0])


def normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal(shape, np.float32)


def smooth_noise(rng: np.random.Generator, frames: int, frames_apart: float, *shape: int) -> np.ndarray:
    """(frames, *shape) noise of about unit size that eases from one random value to the next."""
    clock = np.arange(frames, dtype=np.float32) / frames_apart + rng.random()
    knots = rng.standard_normal((int(clock[-1]) + 2, *shape), np.float32)
    whole = clock.astype(int)
    t = (clock % 1).reshape(-1, *[1] * len(shape))
    return knots[whole] + (knots[whole + 1] - knots[whole]) * (t**3 * (10 + t * (6 * t - 15)))


def hesitation(frames: int, rng: np.random.Generator) -> np.ndarray:
    """A factor on the pace that changes from step to step, so that no landing can be foreseen from the last."""
    faltering = smooth_noise(rng, frames, rng.uniform(22, 45)) * rng.uniform(0.5, 1.4) + rng.uniform(-0.7, 1.0)
    return 1 - 0.6 / (1 + np.exp(-1.5 * faltering))


def wind(world: np.ndarray, hips_m: np.ndarray, stepping: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Bend the path as a room's furniture does, and return the turn. Planted feet pivot, so it suits gait alone."""
    turning = smooth_noise(rng, len(world), rng.uniform(40, 120)) * rng.uniform(0.003, 0.02) * smooth(stepping, 12)
    turn = qa.from_yaw(yaw_rad := np.cumsum(turning, dtype=np.float32))
    world[:] = qa.mul(turn[:, None], world)
    hips_m[1:] = hips_m[0] + np.cumsum(qa.rotate(turn[1:], np.diff(hips_m, axis=0)), 0)
    return yaw_rad


def look_around(
    world: np.ndarray, heading_rad: np.ndarray, rng: np.random.Generator, odds_of_down: float = 0.35
) -> None:
    """Turn and nod the head, and often hold it far down. The trunk takes a share, as it does in life."""
    frames = len(world)
    yaw_rad = 1.3 * np.tanh(smooth_noise(rng, frames, rng.uniform(30, 130)) * rng.uniform(0.1, 0.7))
    down_rad = rng.uniform(0.3, 1.25) if rng.random() < odds_of_down else rng.normal(0, 0.1)
    pitch_rad = 1.3 * np.tanh(
        (down_rad + smooth_noise(rng, frames, rng.uniform(25, 130)) * rng.uniform(0.05, 0.35)) / 1.3
    )
    roll_rad = smooth_noise(rng, frames, rng.uniform(30, 100)) * rng.uniform(0, 0.08)
    trunk = rng.uniform(0, 0.3)
    shares = np.array([trunk / 3, trunk * 2 / 3, trunk, (1 + trunk) / 2, 1], np.float32)
    cos, sin = np.cos(heading_rad), np.sin(heading_rad)
    tilt = np.stack([pitch_rad * cos + roll_rad * sin, np.zeros_like(cos), roll_rad * cos - pitch_rad * sin], -1)
    turns = qa.mul(qa.from_yaw(yaw_rad[:, None] * shares), qa.from_rotvec(tilt[:, None] * shares[:, None]))
    world[:, 1 : THIGHS[0]] = qa.mul(turns[:, [0, 1, 2, 3, 4, *[2] * 8]], world[:, 1 : THIGHS[0]])


def borrow_arms(world: np.ndarray, donor_world: np.ndarray) -> None:
    """Gesture with another take's arms: people in VR point and hold things whatever their legs do."""
    to_our_chest = qa.mul(world[:, UPPER_CHEST], qa.inverse(donor_world[:, UPPER_CHEST]))
    world[:, _ARMS] = qa.mul(to_our_chest[:, None], donor_world[:, _ARMS])


def turn_wrists(world: np.ndarray, rng: np.random.Generator) -> None:
    """Pronate and bend the wrists, which most of the corpus does not."""
    frames, size = len(world), rng.uniform(0.1, 0.7)
    turn = smooth_noise(rng, frames, rng.uniform(40, 200), 2, 3) * np.array([size, size / 3, size / 3], np.float32)
    world[:, HANDS] = qa.mul(world[:, HANDS], qa.from_rotvec(turn))
    world[:, FOREARMS] = qa.mul(world[:, FOREARMS], qa.from_rotvec(turn * np.array([0.5, 0, 0], np.float32)))


def vary_legs(offsets_m: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Another width of hips and height of knee, on legs of the same length."""
    offsets_m = offsets_m.copy()
    offsets_m[THIGHS, 0] *= rng.normal(1, 0.1)
    thigh_m, shin_m = (np.linalg.norm(offsets_m[list(bones)], axis=-1, keepdims=True) for bones in (SHINS, FEET))
    longer_m = rng.normal(0, 0.012)
    offsets_m[list(SHINS)] *= 1 + longer_m / thigh_m
    offsets_m[list(FEET)] *= 1 - longer_m / shin_m
    return offsets_m


def vary_proportions(offsets_m: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Other arms and another trunk. The legs stay, or the feet would slide."""
    factors = np.ones((len(offsets_m), 1), np.float32)
    factors[1 : SHOULDERS[0]] = rng.normal(1, 0.012)
    factors[_ARMS, 0] = np.tile(rng.normal(1, [0.03, 0.05, 0.03, 0.025]), 2)
    return offsets_m * factors
