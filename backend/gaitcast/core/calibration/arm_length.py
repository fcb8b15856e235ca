"""Arm length, from how far below the head a tracked wrist hangs.

Reaching forwards or up tells less, as the shoulders and the trunk go with the hand.
"""

import math
from collections import deque

from gaitcast.body.skeleton import UNIT_LENGTHS, Skeleton
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE
from gaitcast.maths import quat, vec
from gaitcast.maths.vec import Vec

_UNIT_ARM = UNIT_LENGTHS["upper_arm"] + UNIT_LENGTHS["forearm"]
_UNIT_DOWN_THE_NECK = (0.0, -0.035, 0.0)  # from the head joint; this much of the neck tilts with the head
_UNIT_NECK_TO_SHOULDERS = 0.051
_HEAD_HEIGHTS = (0.85, 0.92)  # statures, of someone upright
_LEVEL_HEAD_COSINE = 0.85
_HANGING_COSINE = math.cos(math.radians(25))
_STRAIGHT_COSINE = math.cos(math.radians(22))  # between the hand and the line from the shoulder
_HELD_M_S = 0.05  # a controller that lies on a table is stiller
_PLAUSIBLE = (0.75, 1.25)
_MIN_SAMPLES = 30
_MAX_SAMPLES = 600
_NEW_SAMPLES = 10
_QUANTILE = 0.85
_MAX_ASYMMETRY = 0.05
_GAIN = 0.85  # towards the average arm, as the height of the shoulders differs too


class ArmLength:
    """Both arms must tell the same, since one may be bent or carry something."""

    def __init__(self) -> None:
        self._reaches: list[deque[float]] = [deque(maxlen=_MAX_SAMPLES) for _ in HAND_SITES]
        self._new_samples = 0

    def update(self, sites: dict[int, SiteState], skeleton: Skeleton) -> dict[str, float]:
        """Call it ten times a second, with the head in `sites`. Now and then it gives new proportions, by part."""
        for side, site in enumerate(HAND_SITES):
            if site in sites and (reach := _hanging_reach(sites[HEAD_SITE], sites[site], 1.0 - 2 * side, skeleton)):
                self._reaches[side].append(reach)
                self._new_samples += 1
        if self._new_samples < _NEW_SAMPLES or min(map(len, self._reaches)) < _MIN_SAMPLES:
            return {}
        self._new_samples = 0
        left, right = [sorted(reaches)[int(_QUANTILE * len(reaches))] for reaches in self._reaches]
        if abs(left - right) > _MAX_ASYMMETRY:
            return {}
        return dict.fromkeys(("upper_arm", "forearm"), 1 + _GAIN * ((left + right) / 2 - 1))


def _shoulder_m(head: SiteState, head_m: Vec, leftwards: float, skeleton: Skeleton) -> Vec:
    neck_m = vec.add_scaled(head_m, quat.rotate(head.bone, _UNIT_DOWN_THE_NECK), skeleton.height_m)
    across_m = (leftwards * skeleton.length_m("shoulders") / 2, -_UNIT_NECK_TO_SHOULDERS * skeleton.height_m, 0.0)
    return vec.add(neck_m, quat.rotate(quat.from_yaw(quat.yaw(head.bone)), across_m))


def _hanging_reach(head: SiteState, hand: SiteState, leftwards: float, skeleton: Skeleton) -> float | None:
    """From the shoulder to the wrist, in average arms. None unless the arm hangs straight from an upright body."""
    if not (head.position_m and hand.position_m) or vec.length(hand.velocity_m_s) < _HELD_M_S:
        return None
    is_upright = _HEAD_HEIGHTS[0] < head.position_m[1] / skeleton.height_m < _HEAD_HEIGHTS[1]
    if not is_upright or quat.rotate(head.bone, vec.UP)[1] < _LEVEL_HEAD_COSINE:
        return None
    arm_m = vec.sub(hand.position_m, _shoulder_m(head, head.position_m, leftwards, skeleton))
    line, reach = vec.unit(arm_m), vec.length(arm_m) / (_UNIT_ARM * skeleton.height_m)
    is_straight = vec.dot(line, quat.rotate(hand.bone, (leftwards, 0.0, 0.0))) > _STRAIGHT_COSINE
    return reach if is_straight and -line[1] > _HANGING_COSINE and _PLAUSIBLE[0] < reach < _PLAUSIBLE[1] else None
