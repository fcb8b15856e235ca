"""Find contacts, steps and the gait cycle in a finished take. Not causal: this labels training data and clips."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gaitcast.body.motion import Motion, stature_m
from gaitcast.body.skeleton import FEET, TOES, UNIT_HEEL, UNIT_TOE_HEIGHT
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs, smooth

STEP_RANGE_S = (0.16, 1.4)  # between alternate feet; quicker is a two-footed landing, slower a new bout
_MIN_SWING_S = 0.12
SWING_SHARE_OF_STEP = 0.76
_FADE_SHARE_OF_STEP = 0.4  # how long a bout's cycle runs on after its last contact


@dataclass(frozen=True)
class Step:
    side: int  # 0 left, 1 right
    lift_frame: float
    land_frame: float


@dataclass(frozen=True)
class Footfalls:
    """Per frame, except for `bouts` and `floor_m`."""

    contacts: np.ndarray  # (frames, 2), 0 or 1
    cycle: np.ndarray  # unwrapped within a bout: whole at left initial contact, half at right
    stepping: np.ndarray  # 1 within a bout
    cycle_rate_hz: np.ndarray
    stance_shares: np.ndarray  # (frames, 2): of the cycle, from each leg's latest contact to its toe-off
    airborne: np.ndarray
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


def _stances(margin: np.ndarray, still: np.ndarray, rate_hz: float) -> list[tuple[float, float]]:
    """Where the margin is negative and the foot comes to rest, with ends placed between frames."""
    stances: list[tuple[float, float]] = []
    for first, end in runs(margin < 0):
        if not still[first:end].any():
            continue
        start = first - margin[first] / (margin[first] - margin[first - 1]) if first else -np.inf
        stop = end - margin[end] / (margin[end] - margin[end - 1]) if end < len(margin) else np.inf
        if stances and start - stances[-1][1] < _MIN_SWING_S * rate_hz:
            start = stances.pop()[0]
        stances.append((start, stop))
    return stances


def _steps(side: int, stances: list[tuple[float, float]], sole_m: np.ndarray) -> list[Step]:
    """Landings after a swing that went somewhere, or up: a shuffle on the spot is no step."""
    steps = []
    for (_, lift), (land, _) in pairwise([(-np.inf, -np.inf), *stances]):
        if land > 0:
            swing = sole_m[int(max(lift, 0)) : int(land) + 2]
            if lift < 0 or np.linalg.norm(swing[-1] - swing[0]) > 0.07 or np.ptp(swing[:, 1]) > 0.035:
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
    lengths = np.diff(lands) if len(bout) > 1 else [(lands[0] - bout[0].lift_frame + 6) / SWING_SHARE_OF_STEP]
    first, last = lengths[0], lengths[-1]
    # A take that is cut in mid-walk steps from its first frame or to its last.
    before = 1.3 if lands[0] < 1.2 * first else SWING_SHARE_OF_STEP
    after = 1.3 if frames - lands[-1] < 1.2 * last else _FADE_SHARE_OF_STEP
    return (
        np.array([lands[0] - before * first, *lands, lands[-1] + after * last]),
        np.array([cycles[0] - before / 2, *cycles, cycles[-1] + after / 2]),
    )


def find_footfalls(motion: Motion, height_m: float) -> Footfalls:
    rate_hz, frames = motion.rate_hz, np.arange(len(motion))
    soles_m = smooth(sole_points_m(motion, height_m), rate_hz / 90)
    speed = np.linalg.norm(np.gradient(soles_m, axis=0), axis=-1).min(2) * rate_hz
    lowest_m = soles_m[..., 1].min(2)
    resting = speed.min(1) < 0.25
    floor_m = float(np.median(lowest_m.min(1)[resting]) if resting.any() else lowest_m.min())
    travel = np.linalg.norm(np.gradient(smooth(motion.hips_m, rate_hz / 6), axis=0)[:, ::2], axis=-1) * rate_hz
    # A heel first touches while it still moves at a good share of the body's speed; "nearly still" is 30 ms late.
    touch_speed = np.clip(0.7 * travel, 0.35, 1.5)[:, None]
    margin = np.maximum(speed / touch_speed, (lowest_m - floor_m) / 0.06) - 1
    still = speed < 0.25 + 0.15 * travel[:, None]
    stances = [_stances(margin[:, side], still[:, side], rate_hz) for side in range(2)]
    contacts = np.zeros((len(motion), 2))
    for side in range(2):
        for start, stop in stances[side]:
            contacts[(frames >= start) & (frames < stop), side] = 1
    steps = [step for side in range(2) for step in _steps(side, stances[side], soles_m[:, side].mean(1))]
    bouts = _bouts(steps, rate_hz)

    cycle, stepping, cycle_rate_hz = np.zeros((3, len(motion)))
    stance_shares = np.full((len(motion), 2), 0.62)
    for bout in bouts:
        knots, cycles = _cycle_knots(bout, len(motion))
        within = (frames >= knots[0]) & (frames <= knots[-1])
        cycle[within], stepping[within] = np.interp(frames[within], knots, cycles), 1
        rates_hz = np.diff(cycles) / np.diff(knots) * rate_hz
        cycle_rate_hz[within] = np.interp(frames[within], (knots[1:] + knots[:-1]) / 2, rates_hz)
        for side in range(2):
            lifts = np.array([s.lift_frame for s in bout if s.side == side and s.lift_frame > knots[0]])
            if len(lifts):
                shares = np.clip((np.interp(lifts, knots, cycles) - side / 2) % 1, 0.15, 0.85)
                stance_shares[within, side] = np.interp(frames[within], lifts, shares)

    falling = np.gradient(np.gradient(smooth(motion.hips_m[:, 1], rate_hz / 20))) * rate_hz**2 < -4
    airborne = np.zeros(len(motion))
    for first, end in runs((contacts.sum(1) == 0) & (lowest_m.min(1) > floor_m + 0.02)):
        is_running_flight = stepping[first:end].all() and end - first < 0.3 * rate_hz
        airborne[first:end] = falling[first:end].mean() > 0.5 and not is_running_flight
    return Footfalls(contacts, cycle, stepping, cycle_rate_hz, stance_shares, airborne, bouts, floor_m)
