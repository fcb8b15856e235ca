"""The floor estimator: the floor's height in the tracked space."""

from gaitcast.core.calibration.head_height import UNIT_HEAD_HEIGHT, HeadHeights

_MIN_CHANGE_M = 0.015
# Between these the floor is taken to be at zero. A stoop looks like a low floor, so that side is wider.
_LOWEST_IGNORED_M = -0.16
_HIGHEST_IGNORED_M = 0.07
_WALK_TO_LOWER_S = 6.0
_HEAD_AT_ORIGIN_M = 0.3
_PICKED_UP_M = 0.8


def initial_floor_m(head_m: float, is_upright: bool, height_m: float) -> float:
    """A headset in a space with its origin at the head has the floor far below zero."""
    return head_m - UNIT_HEAD_HEIGHT * height_m if is_upright and head_m < _HEAD_AT_ORIGIN_M else 0.0


def floor_before_walking_m(current_m: float, head_m: float) -> float:
    """A headset that rises far was only lying on the floor at first."""
    return 0.0 if head_m > _PICKED_UP_M else current_m


def updated_floor_m(current_m: float, heights: HeadHeights, height_m: float) -> float:
    floor_m = heights.walking_m - UNIT_HEAD_HEIGHT * height_m
    if floor_m < 0:
        floor_m = min(max(floor_m, heights.tallest_m - UNIT_HEAD_HEIGHT * height_m), 0.0)
        if heights.walked_s < _WALK_TO_LOWER_S and not current_m:
            return current_m
    if _LOWEST_IGNORED_M < floor_m < _HIGHEST_IGNORED_M:
        return 0.0
    return floor_m if abs(floor_m - current_m) > _MIN_CHANGE_M else current_m
