"""Find contacts, steps and the gait cycle in a finished take. Not causal: this labels training data and clips."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitcast.body.motion import Motion, stature_m
from gaitcast.body.skeleton import FEET, TOES, UNIT_HEEL, UNIT_TOE_HEIGHT
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs, smooth

STEP_RANGE_S = (0.16, 1.4)  # between alternate feet; quicker is a two-footed landing, slower a new bout
SWING_SHARE_OF_STEP = 0.76
_NOMINAL_STANCE_SHARE = 0.62  # of the cycle
_STANCE_SHARE_RANGE = (0.15, 0.85)
# How far a bout's cycle extends past its first or last contact, in steps.
_FADE_OUT_STEPS = 0.4
_CUT_TAKE_EXTENSION_STEPS = 1.3
_CUT_TAKE_WITHIN_STEPS = 1.2  # a contact this near to an end of the take means that it was cut in mid-walk
_LONE_STEP_PADDING_FRAMES = 6
# Each Gaussian smoother's sigma is one period of its rate.
_SOLE_SMOOTHING_HZ = 90
_HIPS_HEIGHT_SMOOTHING_HZ = 20
_TRAVEL_SMOOTHING_HZ = 6


class _ContactThresholds(NamedTuple):
    """When a foot is on the floor, and when its move is a step."""

    max_height_m: float = 0.06
    # A heel first touches while it still moves at a good share of the body's speed; "nearly still" is 30 ms late.
    touch_share_of_body_speed: float = 0.7
    touch_speed_range_m_s: tuple[float, float] = (0.35, 1.5)
    rest_speed_m_s: float = 0.25
    rest_share_of_body_speed: float = 0.15  # added to `rest_speed_m_s`
    min_swing_s: float = 0.12
    min_step_length_m: float = 0.07
    min_step_lift_m: float = 0.035


class _FlightThresholds(NamedTuple):
    """When frames without contact are a jump."""

    min_clearance_m: float = 0.02
    min_fall_m_s2: float = 4.0
    max_running_flight_s: float = 0.3


_CONTACT = _ContactThresholds()
_FLIGHT = _FlightThresholds()


@dataclass(frozen=True)
class Step:
    """One foot's swing, from toe-off to initial contact. Frame numbers are fractional."""

    side: int  # 0 left, 1 right
    lift_frame: float
    land_frame: float


@dataclass(frozen=True)
class Footfalls:
    """A take's gait labels. Arrays have a row for each frame; a bout is a run of steps on alternate feet."""

    contacts: np.ndarray  # (frames, 2), 0 or 1
    cycle: np.ndarray  # unwrapped within a bout: whole at left initial contact, half at right
    stepping: np.ndarray  # 1 within a bout
    cycle_rate_hz: np.ndarray
    stance_shares: np.ndarray  # (frames, 2): of the cycle, from each leg's latest contact to its toe-off
    airborne: np.ndarray  # 1 in the flight of a jump, but not of a run
    bouts: list[list[Step]]
    floor_m: float


def sole_points_m(motion: Motion, height_m: float | None = None) -> np.ndarray:
    """(frames, side, heel or ball, 3), in the world.

    With `height_m`, the feet are average ones for that stature. Without it they are the take's own: the stature comes
    from the legs, and the balls are level with the heels at rest, wherever the skeleton puts its toe joints.
    """
    toe_heights_m: float | np.ndarray
    if height_m is None:
        height_m = stature_m(motion.offsets_m)
        toe_heights_m = motion.offsets_m[list(TOES), 1:2] - UNIT_HEEL[1] * height_m
    else:
        toe_heights_m = UNIT_TOE_HEIGHT * height_m
    positions, feet = motion.positions_m(), motion.world_rotations()[:, FEET]
    heels = positions[:, FEET] + qa.rotate(feet, np.array(UNIT_HEEL) * height_m)
    balls = positions[:, TOES] - toe_heights_m * np.array([0, 1, 0])
    return np.stack([heels, balls], 2)


def ground_speed_m_s(positions_m: np.ndarray, rate_hz: float) -> np.ndarray:
    """Horizontal speed of (frames, 3) positions, smoothed to remove the sway within a step."""
    horizontal_m = smooth(positions_m[:, ::2], rate_hz / _TRAVEL_SMOOTHING_HZ)
    return np.linalg.norm(np.gradient(horizontal_m, axis=0), axis=-1) * rate_hz


def _stances(margin: np.ndarray, still: np.ndarray, rate_hz: float) -> list[tuple[float, float]]:
    """(start, stop) of each span in which the margin is negative and the foot comes to rest, in fractional frames."""
    stances: list[tuple[float, float]] = []
    for first, end in runs(margin < 0):
        if not still[first:end].any():
            continue
        start = first - margin[first] / (margin[first] - margin[first - 1]) if first else -np.inf
        stop = end - margin[end] / (margin[end] - margin[end - 1]) if end < len(margin) else np.inf
        if stances and start - stances[-1][1] < _CONTACT.min_swing_s * rate_hz:
            start = stances.pop()[0]
        stances.append((start, stop))
    return stances


def _steps(side: int, stances: list[tuple[float, float]], sole_m: np.ndarray) -> list[Step]:
    """Landings after a swing that was long or high enough: a shuffle on the spot is not a step."""
    steps = []
    for (_, lift), (land, _) in pairwise([(-np.inf, -np.inf), *stances]):
        if land > 0:
            swing = sole_m[int(max(lift, 0)) : int(land) + 2]
            length_m, lift_m = np.linalg.norm(swing[-1] - swing[0]), np.ptp(swing[:, 1])
            if lift < 0 or length_m > _CONTACT.min_step_length_m or lift_m > _CONTACT.min_step_lift_m:
                steps.append(Step(side, lift, land))
    return steps


def _bouts(steps: list[Step], rate_hz: float) -> list[list[Step]]:
    """Runs of steps on alternate feet. A jump ends one, and a lone step is a bout too."""
    quickest, slowest = (seconds * rate_hz for seconds in STEP_RANGE_S)
    bouts: list[list[Step]] = [[]]
    for step in sorted(steps, key=lambda step: step.land_frame):
        if any(other.side != step.side and abs(other.land_frame - step.land_frame) < quickest for other in steps):
            bouts.append([])
        elif bouts[-1] and bouts[-1][-1].side != step.side and step.land_frame - bouts[-1][-1].land_frame < slowest:
            bouts[-1].append(step)
        else:
            bouts.append([step])
    return [bout for bout in bouts if len(bout) > 1 or (bout and 0 < bout[0].land_frame - bout[0].lift_frame < slowest)]


def _cycle_knots(bout: list[Step], frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Frames and the cycle at them, from the first foot's lift to a little after the last landing."""
    lands = np.array([step.land_frame for step in bout])
    cycles = (bout[0].side + np.arange(len(bout))) / 2
    first_swing_frames = lands[0] - bout[0].lift_frame + _LONE_STEP_PADDING_FRAMES
    lengths = np.diff(lands) if len(bout) > 1 else [first_swing_frames / SWING_SHARE_OF_STEP]
    first, last = lengths[0], lengths[-1]
    # A take that is cut in mid-walk steps from its first frame or to its last.
    before = _CUT_TAKE_EXTENSION_STEPS if lands[0] < _CUT_TAKE_WITHIN_STEPS * first else SWING_SHARE_OF_STEP
    after = _CUT_TAKE_EXTENSION_STEPS if frames - lands[-1] < _CUT_TAKE_WITHIN_STEPS * last else _FADE_OUT_STEPS
    return (
        np.array([lands[0] - before * first, *lands, lands[-1] + after * last]),
        np.array([cycles[0] - before / 2, *cycles, cycles[-1] + after / 2]),
    )


def _gait_cycle(bouts: list[list[Step]], frame_count: int, rate_hz: float) -> tuple[np.ndarray, ...]:
    """`cycle`, `stepping`, `cycle_rate_hz` and `stance_shares`, as in `Footfalls`."""
    frames = np.arange(frame_count)
    cycle, stepping, cycle_rate_hz = np.zeros((3, frame_count))
    stance_shares = np.full((frame_count, 2), _NOMINAL_STANCE_SHARE)
    for bout in bouts:
        knots, cycles = _cycle_knots(bout, frame_count)
        within = (frames >= knots[0]) & (frames <= knots[-1])
        cycle[within], stepping[within] = np.interp(frames[within], knots, cycles), 1
        rates_hz = np.diff(cycles) / np.diff(knots) * rate_hz
        cycle_rate_hz[within] = np.interp(frames[within], (knots[1:] + knots[:-1]) / 2, rates_hz)
        for side in range(2):
            lifts = np.array([s.lift_frame for s in bout if s.side == side and s.lift_frame > knots[0]])
            if len(lifts):
                shares = np.clip((np.interp(lifts, knots, cycles) - side / 2) % 1, *_STANCE_SHARE_RANGE)
                stance_shares[within, side] = np.interp(frames[within], lifts, shares)
    return cycle, stepping, cycle_rate_hz, stance_shares


def _airborne(motion: Motion, is_off_floor: np.ndarray, stepping: np.ndarray) -> np.ndarray:
    """1 in the flight of a jump: the feet are off the floor and the hips mostly fall freely."""
    rate_hz = motion.rate_hz
    hips_height_m = smooth(motion.hips_m[:, 1], rate_hz / _HIPS_HEIGHT_SMOOTHING_HZ)
    is_falling = np.gradient(np.gradient(hips_height_m)) * rate_hz**2 < -_FLIGHT.min_fall_m_s2
    airborne = np.zeros(len(motion))
    for first, end in runs(is_off_floor):
        is_running_flight = stepping[first:end].all() and end - first < _FLIGHT.max_running_flight_s * rate_hz
        airborne[first:end] = is_falling[first:end].mean() > 0.5 and not is_running_flight
    return airborne


def find_footfalls(motion: Motion, height_m: float) -> Footfalls:
    """Label a take from the height and speed of its soles. It needs at least two frames."""
    rate_hz, frames = motion.rate_hz, np.arange(len(motion))
    soles_m = smooth(sole_points_m(motion, height_m), rate_hz / _SOLE_SMOOTHING_HZ)
    foot_speed_m_s = np.linalg.norm(np.gradient(soles_m, axis=0), axis=-1).min(2) * rate_hz
    lowest_m = soles_m[..., 1].min(2)
    resting = foot_speed_m_s.min(1) < _CONTACT.rest_speed_m_s
    floor_m = float(np.median(lowest_m.min(1)[resting]) if resting.any() else lowest_m.min())

    body_speed_m_s = ground_speed_m_s(motion.hips_m, rate_hz)[:, None]
    touch_speed_m_s = np.clip(_CONTACT.touch_share_of_body_speed * body_speed_m_s, *_CONTACT.touch_speed_range_m_s)
    margin = np.maximum(foot_speed_m_s / touch_speed_m_s, (lowest_m - floor_m) / _CONTACT.max_height_m) - 1
    still = foot_speed_m_s < _CONTACT.rest_speed_m_s + _CONTACT.rest_share_of_body_speed * body_speed_m_s
    stances = [_stances(margin[:, side], still[:, side], rate_hz) for side in range(2)]
    contacts = np.zeros((len(motion), 2))
    for side in range(2):
        for start, stop in stances[side]:
            contacts[(frames >= start) & (frames < stop), side] = 1

    steps = [step for side in range(2) for step in _steps(side, stances[side], soles_m[:, side].mean(1))]
    bouts = _bouts(steps, rate_hz)
    cycle, stepping, cycle_rate_hz, stance_shares = _gait_cycle(bouts, len(motion), rate_hz)
    is_off_floor = (contacts.sum(1) == 0) & (lowest_m.min(1) > floor_m + _FLIGHT.min_clearance_m)
    airborne = _airborne(motion, is_off_floor, stepping)
    return Footfalls(contacts, cycle, stepping, cycle_rate_hz, stance_shares, airborne, bouts, floor_m)
