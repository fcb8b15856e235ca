"""The turn about Z between a SlimeVR tracker's acceleration and its orientation, which differs between builds.

A body's velocity is bounded, upwards most of all, so its true acceleration in the world averages to nothing. With the
wrong turn, a swinging limb's does not. A tracker that hardly turns, or turns only about its Z, cannot tell; it follows
the trackers of the same build that can.
"""

import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

QUARTERS = range(4)
_SMOOTHING_S = 0.7
_MOVING_M_S2 = 1.0
_VERTICAL_WEIGHT = 4.0
_WORSE_RATIO, _WORSE_M2_S4 = 2.5, 0.5  # a turn whose drift is past the best one's by both is ruled out
_JUDGE_AFTER_S = 3.0  # these three count movement only
_GUESS_AFTER_S = 8.0
_SETTLED_AFTER_S = 30.0


def turned(acceleration: Vec, quarters: int) -> Vec:
    x, y, z = acceleration
    return ((x, y, z), (-y, x, z), (-x, -y, z), (y, -x, z))[quarters]


class Build:
    """What is known of all trackers with one board and firmware."""

    def __init__(self, usual: int, is_trusted: bool) -> None:
        self.usual = usual
        self.is_trusted = is_trusted


class Twist:
    def __init__(self, build: Build) -> None:
        self._build = build
        self._possible = list(QUARTERS)
        self._stages = [(vec.ZERO, vec.ZERO)] * 4  # of a low-pass filter for each turn
        self._drifts = [0.0] * 4
        self._moved_s = 0.0

    @property
    def quarters(self) -> int | None:
        """None while a guess could mislead the calibration, and orientation alone is the safer input."""
        if len(self._possible) == 1:
            return self._possible[0]
        if self._build.usual in self._possible:
            return self._build.usual if self._build.is_trusted or self._moved_s > _GUESS_AFTER_S else None
        return min(self._possible, key=self._drifts.__getitem__) if self._moved_s > _GUESS_AFTER_S else None

    def update(self, orientation: Quat, linear_m_s2: Vec, step_s: float) -> None:
        """In the wire's world, with Z up."""
        if len(self._possible) == 1 and self._moved_s > _SETTLED_AFTER_S:
            return
        share = -math.expm1(-step_s / _SMOOTHING_S)
        moving_s = step_s * (vec.length(linear_m_s2) > _MOVING_M_S2)
        for turn, (first, second) in enumerate(self._stages):
            first = vec.lerp(first, quat.rotate(orientation, turned(linear_m_s2, turn)), share)
            x, y, z = second = vec.lerp(second, first, share)
            self._stages[turn] = first, second
            self._drifts[turn] += (x * x + y * y + _VERTICAL_WEIGHT * z * z) * moving_s
        self._moved_s += moving_s
        if moving_s and self._moved_s > _JUDGE_AFTER_S:
            limit = _WORSE_RATIO * min(self._drifts) + _WORSE_M2_S4 * self._moved_s
            self._possible = [turn for turn in QUARTERS if self._drifts[turn] <= limit]
            if len(self._possible) == 1:
                self._build.usual, self._build.is_trusted = self._possible[0], True
