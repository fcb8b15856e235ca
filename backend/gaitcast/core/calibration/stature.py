"""The stature estimator."""

from gaitcast.core.calibration.head_height import UNIT_HEAD_HEIGHT, HeadHeights

_UNIT_HEAD_TO_WRIST = 0.39  # statures, down to a hanging wrist
_MIN_STATURE_M = 1.0
_MIN_ADULT_M = 1.25
_MAX_ADULT_M = 2.15
_MIN_CHANGE_M = 0.015
_STOOP_M = 0.04
_ARMS_TOLERANCE = 0.16


def likely_stature_m(heights: HeadHeights, assumed_m: float) -> float:
    """Head height cannot tell a tall person from a raised floor. Hanging arms can, though only roughly."""
    from_head_m = heights.walking_m / UNIT_HEAD_HEIGHT
    from_arms_m = (heights.above_wrist_m or 0.0) / _UNIT_HEAD_TO_WRIST
    # Raised hands only ever make the arms seem short, so a small stature is believed from the head alone.
    if (
        _MIN_ADULT_M < from_arms_m < _MAX_ADULT_M
        and not from_arms_m / (1 + _ARMS_TOLERANCE) < from_head_m < _MAX_ADULT_M
    ):
        return from_arms_m
    return from_head_m if _MIN_STATURE_M < from_head_m < _MAX_ADULT_M else assumed_m


def no_lower_than_seen_m(likely_m: float, known_m: float, heights: HeadHeights, floor_m: float) -> float:
    """A known stature outlasts a stoop, or a headset that is carried across the room."""
    if likely_m > known_m - _STOOP_M:
        return likely_m
    return (
        max(likely_m, min((heights.tallest_m - floor_m) / UNIT_HEAD_HEIGHT, known_m)) if heights.may_lower else known_m
    )


def updated_stature_m(current_m: float | None, likely_m: float) -> float:
    """Small changes are ignored, since each one resizes the avatar."""
    return round(likely_m, 3) if current_m is None or abs(likely_m - current_m) > _MIN_CHANGE_M else current_m
