"""The floor estimator: the floor's height in the tracked space."""

from gaitcast.core.calibration.head_height import UNIT_HEAD_HEIGHT, HeadHeights

_MIN_CHANGE_M = 0.015
# Between these the floor is taken to be at zero. A stoop looks like a low floor, so that side is wider.
_LOWEST_IGNORED_M = -0.16
_HIGHEST_IGNORED_M = 0.07
# The eyes of someone lying, and a headset that lies on the floor, are higher than this.
_EYES_AT_ORIGIN_M = 0.03
_UNDER_THE_FLOOR_M = -0.25
_LOWEST_WALKING_M = 0.4
_PICKED_UP_M = 0.8


def is_below_zero(head_m: float, eyes_m: float, wrist_m: float | None, is_first_sight: bool) -> bool:
    """Whether an upright headset is in a space with its origin at the head, which has the floor far below zero.

    A low head does not show that, as its wearer may lie or sit on the floor. Being under the floor does.
    """
    if is_first_sight and eyes_m < _EYES_AT_ORIGIN_M:
        return True
    return head_m < _LOWEST_WALKING_M and min(eyes_m, eyes_m if wrist_m is None else wrist_m) < _UNDER_THE_FLOOR_M


def floor_before_walking_m(current_m: float, head_m: float, is_below: bool, height_m: float) -> float:
    """A headset that rises far was only lying on the floor at first."""
    if head_m > _PICKED_UP_M:
        return 0.0
    return head_m - UNIT_HEAD_HEIGHT * height_m if is_below and not current_m else current_m


def updated_floor_m(current_m: float, heights: HeadHeights, height_m: float) -> float:
    floor_m = heights.walking_m - UNIT_HEAD_HEIGHT * height_m
    if floor_m < 0:
        floor_m = min(max(floor_m, heights.tallest_m - UNIT_HEAD_HEIGHT * height_m), 0.0)
        if not (heights.may_lower or current_m or heights.tallest_m < _LOWEST_WALKING_M):
            return current_m
    if _LOWEST_IGNORED_M < floor_m < _HIGHEST_IGNORED_M:
        return 0.0
    return floor_m if abs(floor_m - current_m) > _MIN_CHANGE_M else current_m
