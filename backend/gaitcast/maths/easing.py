"""Easing that does not depend on the frame rate."""

import math


def decay(half_life_s: float, step_s: float) -> float:
    """What is left of a difference after one step."""
    return math.pow(0.5, step_s / half_life_s)


def smoothstep(value: float, low: float = 0.0, high: float = 1.0) -> float:
    t = (value - low) / (high - low)
    return 0.0 if t <= 0 else 1.0 if t >= 1 else t * t * (3 - 2 * t)


def move_towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)
