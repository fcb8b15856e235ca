"""What a person is doing in each frame of a finished take, by rules on their steps and posture. Not causal."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from gaitcast.body.footfalls import Footfalls, ground_speed_m_s
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import HEAD, HIPS, UNIT_HIPS_HEIGHT
from gaitcast.maths.signals import runs

ACTIVITIES = ("walk", "run", "jump", "stand", "sit_or_crouch", "lie_or_crawl", "other")
WALK, RUN, JUMP, STAND, SIT_OR_CROUCH, LIE_OR_CRAWL, OTHER = range(len(ACTIVITIES))
_MAX_LYING_HEAD_HEIGHT = 0.42  # statures
_MAX_SITTING_HIPS_HEIGHT = 0.75 * UNIT_HIPS_HEIGHT  # statures
_MIN_TRAVEL_M_S = 0.25
_MIN_RUN_M_S = 1.3
_MAX_RUN_FEET_DOWN = 0.98  # in walking more than one foot is down on average, and in running fewer
_STRIDE_WINDOW_S = 0.7  # for that average
_MIN_FLIGHT_S = 0.15
_JUMP_PADDING_S = 0.2  # take-off and landing count as part of the jump
_MIN_SEGMENT_S = 0.4


def _merge_short_segments(activities: np.ndarray, min_frames: float) -> np.ndarray:
    """A segment under `min_frames` long joins the one before it."""
    starts = np.flatnonzero(np.diff(activities, prepend=-1))
    starts = starts[np.diff(starts, append=len(activities)) >= min_frames]
    if not len(starts):
        return activities
    return activities[starts][np.maximum(np.searchsorted(starts, np.arange(len(activities)), "right") - 1, 0)]


def find_activities(motion: Motion, footfalls: Footfalls, height_m: float) -> np.ndarray:
    """For each frame, an index into `ACTIVITIES`."""
    rate_hz, heights = motion.rate_hz, (motion.positions_m()[..., 1] - footfalls.floor_m) / height_m
    speed_m_s, feet_down = ground_speed_m_s(motion.hips_m, rate_hz), footfalls.contacts.sum(1)
    travels = (footfalls.stepping > 0) & (speed_m_s > _MIN_TRAVEL_M_S)
    feet_down_in_stride = uniform_filter1d(feet_down, round(_STRIDE_WINDOW_S * rate_hz) | 1, mode="mirror")
    rules = {
        LIE_OR_CRAWL: heights[:, HEAD] < _MAX_LYING_HEAD_HEIGHT,
        RUN: travels & (speed_m_s > _MIN_RUN_M_S) & (feet_down_in_stride < _MAX_RUN_FEET_DOWN),
        SIT_OR_CROUCH: heights[:, HIPS] < _MAX_SITTING_HIPS_HEIGHT,
        WALK: travels,
        STAND: (speed_m_s < _MIN_TRAVEL_M_S) & (feet_down > 0),
    }
    activities = np.select(list(rules.values()), list(rules), OTHER)
    padding = round(_JUMP_PADDING_S * rate_hz)
    for first, end in runs(footfalls.airborne > 0):
        if end - first >= _MIN_FLIGHT_S * rate_hz and first > 0 and end < len(motion):
            activities[max(first - padding, 0) : end + padding] = JUMP
    return _merge_short_segments(activities, _MIN_SEGMENT_S * rate_hz)
