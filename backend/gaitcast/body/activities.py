"""What a person is doing in each frame of a finished take, by rules on their steps and posture. Not causal."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from gaitcast.body.footfalls import Footfalls
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import HEAD, HIPS, UNIT_HIPS_HEIGHT
from gaitcast.maths.signals import runs, smooth

ACTIVITIES = ("walk", "run", "jump", "stand", "sit_or_crouch", "lie_or_crawl", "other")
WALK, RUN, JUMP, STAND, LOW, DOWN, OTHER = range(len(ACTIVITIES))
_DOWN_HEAD = 0.42  # statures
_LOW_HIPS = 0.75 * UNIT_HIPS_HEIGHT
_TRAVEL_M_S = 0.25
_RUN_M_S, _RUN_CONTACTS = 1.3, 0.98  # in walking more than one foot is down on average, and in running fewer
_MIN_FLIGHT_S, _PUSH_S, _MIN_SPELL_S, _STRIDE_S = 0.15, 0.2, 0.4, 0.7


def ground_speed_m_s(positions_m: np.ndarray, rate_hz: float) -> np.ndarray:
    """Along the floor, less the sway within a step."""
    return np.linalg.norm(np.gradient(smooth(positions_m[:, ::2], rate_hz / 6), axis=0), axis=-1) * rate_hz


def _without_flickers(activities: np.ndarray, min_frames: float) -> np.ndarray:
    """A shorter spell joins the one before it."""
    firsts = np.flatnonzero(np.diff(activities, prepend=-1))
    firsts = firsts[np.diff(firsts, append=len(activities)) >= min_frames]
    if not len(firsts):
        return activities
    return activities[firsts][np.maximum(np.searchsorted(firsts, np.arange(len(activities)), "right") - 1, 0)]


def find_activities(motion: Motion, footfalls: Footfalls, height_m: float) -> np.ndarray:
    """For each frame, an index into `ACTIVITIES`."""
    rate_hz, heights = motion.rate_hz, (motion.positions_m()[..., 1] - footfalls.floor_m) / height_m
    speed_m_s, feet_down = ground_speed_m_s(motion.hips_m, rate_hz), footfalls.contacts.sum(1)
    travels = (footfalls.stepping > 0) & (speed_m_s > _TRAVEL_M_S)
    feet_down_in_stride = uniform_filter1d(feet_down, round(_STRIDE_S * rate_hz) | 1, mode="mirror")
    rules = {
        DOWN: heights[:, HEAD] < _DOWN_HEAD,
        RUN: travels & (speed_m_s > _RUN_M_S) & (feet_down_in_stride < _RUN_CONTACTS),
        LOW: heights[:, HIPS] < _LOW_HIPS,
        WALK: travels,
        STAND: (speed_m_s < _TRAVEL_M_S) & (feet_down > 0),
    }
    activities = np.select(list(rules.values()), list(rules), OTHER)
    push = round(_PUSH_S * rate_hz)
    for first, end in runs(footfalls.airborne > 0):
        if end - first >= _MIN_FLIGHT_S * rate_hz and first > 0 and end < len(motion):
            activities[max(first - push, 0) : end + push] = JUMP
    return _without_flickers(activities, _MIN_SPELL_S * rate_hz)
