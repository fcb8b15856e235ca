"""Finds the rotation about Z between a SlimeVR tracker's acceleration and orientation axes, which varies by firmware.

A body's velocity is bounded, vertically most of all, so its true acceleration in the world averages to zero. With the
wrong rotation, a swinging limb's does not. A tracker that hardly rotates, or rotates only about its Z, cannot tell the
four candidates apart; it follows the trackers with the same firmware that can.
"""

import math

from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

QUARTER_TURNS = range(4)
_SMOOTHING_S = 0.7
_MOVING_M_S2 = 1.0
_VERTICAL_WEIGHT = 4.0
# A candidate is ruled out when its drift exceeds the best one's times the ratio, plus the margin.
_REJECT_RATIO = 2.5
_REJECT_MARGIN_M2_S4 = 0.5
# These three count only time in motion.
_REJECT_AFTER_S = 3.0
_GUESS_AFTER_S = 8.0
_SETTLED_AFTER_S = 30.0


def rotate_about_z(acceleration: Vec, quarter_turns: int) -> Vec:
    x, y, z = acceleration
    return ((x, y, z), (-y, x, z), (-x, -y, z), (y, -x, z))[quarter_turns]


class FirmwareAxes:
    """The rotation that all trackers with one board and firmware are believed to have."""

    def __init__(self, quarter_turns: int, is_trusted: bool) -> None:
        self.quarter_turns = quarter_turns
        self.is_trusted = is_trusted


class AccelerationAxes:
    """Estimates one sensor's rotation, in quarter turns, by ruling out candidates whose velocity drifts."""

    def __init__(self, firmware: FirmwareAxes) -> None:
        self._firmware = firmware
        self._candidates = list(QUARTER_TURNS)
        self._filter_stages = [(vec.ZERO, vec.ZERO)] * 4  # a two-stage low-pass filter for each candidate
        self._drifts = [0.0] * 4
        self._moved_s = 0.0

    @property
    def quarter_turns(self) -> int | None:
        """None while a guess could mislead the calibration, and orientation alone is the safer input."""
        if len(self._candidates) == 1:
            return self._candidates[0]
        if self._firmware.quarter_turns in self._candidates:
            return self._firmware.quarter_turns if self._firmware.is_trusted or self._moved_s > _GUESS_AFTER_S else None
        return min(self._candidates, key=self._drifts.__getitem__) if self._moved_s > _GUESS_AFTER_S else None

    def update(self, orientation: Quat, linear_m_s2: Vec, step_s: float) -> None:
        """In SlimeVR's world frame, with Z up."""
        if len(self._candidates) == 1 and self._moved_s > _SETTLED_AFTER_S:
            return
        gain = -math.expm1(-step_s / _SMOOTHING_S)
        moving_s = step_s * (vec.length(linear_m_s2) > _MOVING_M_S2)
        for candidate, (first, second) in enumerate(self._filter_stages):
            first = vec.lerp(first, quat.rotate(orientation, rotate_about_z(linear_m_s2, candidate)), gain)
            x, y, z = second = vec.lerp(second, first, gain)
            self._filter_stages[candidate] = first, second
            self._drifts[candidate] += (x * x + y * y + _VERTICAL_WEIGHT * z * z) * moving_s
        self._moved_s += moving_s
        if moving_s and self._moved_s > _REJECT_AFTER_S:
            limit = _REJECT_RATIO * min(self._drifts) + _REJECT_MARGIN_M2_S4 * self._moved_s
            self._candidates = [candidate for candidate in QUARTER_TURNS if self._drifts[candidate] <= limit]
            if len(self._candidates) == 1:
                self._firmware.quarter_turns, self._firmware.is_trusted = self._candidates[0], True
