"""The one definition of each measure of steps and of pose. Commands, benchmarks, training and tests all use these."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitcast.body.footfalls import STEP_RANGE_S, SWING_SHARE_OF_STEP
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import FEET, HIPS, SHINS, SIDES, TOES
from gaitcast.body.take import Take
from gaitcast.core.frame import Event
from gaitcast.core.gait.phases import PHASES
from gaitcast.formats.recording.references import Reference
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs

STEP_TOLERANCE_S = 0.15  # a detected initial contact this near a true one is a hit
_RUN_ON_STEPS = 0.4  # how long a walk's cycle continues after its last contact
_MAX_STRIDE_S = 2.0  # one leg's contacts that lie further apart belong to different walks

_FOOT_JOINTS = [*FEET, *TOES]
_LEG_JOINTS = [*SHINS, *_FOOT_JOINTS]  # knees, ankles and toes
_PLANTED_M_S = 0.1  # a true foot joint slower than this is on the ground
_MIN_TRAVEL_M = 2.0  # on a shorter path, a share of its length means little
_PATH_STEP_S = 0.25  # the path is measured in chords, which leave out most of the hips' sway

Step = tuple[float, str]  # an initial contact's time and side


def step_reference(steps: Sequence[Step], *spans_s: tuple[float, float]) -> Reference:
    """Without spans, all time is scored."""
    times_s = np.array([time_s for time_s, _ in steps])
    return Reference(times_s, np.array([SIDES.index(side) for _, side in steps], int), spans_s or Reference.spans_s)


def take_reference(take: Take, margin_s: float) -> Reference:
    """The take's first and last `margin_s` are not scored."""
    rate_hz = take.motion.rate_hz
    steps = [(step.land_frame / rate_hz, SIDES[step.side]) for bout in take.footfalls.bouts for step in bout]
    return step_reference(steps, (margin_s, max(len(take.motion) / rate_hz - margin_s, margin_s)))


def reference_cycle(reference: Reference, times_s: np.ndarray) -> np.ndarray:
    """From 0 at a left contact, with 0.5 at a right one; NaN outside walks of two steps or more."""
    cycle = np.full(len(times_s), math.nan)
    gaps_s = np.diff(reference.times_s)
    for first, last in runs((np.diff(reference.sides) != 0) & (gaps_s > 0) & (gaps_s < STEP_RANGE_S[1])):
        contacts_s, steps = reference.times_s[first : last + 1], reference.sides[first] + np.arange(last + 1 - first)
        knots_s = [
            contacts_s[0] - SWING_SHARE_OF_STEP * gaps_s[first],
            *contacts_s,
            contacts_s[-1] + _RUN_ON_STEPS * gaps_s[last - 1],
        ]
        knots = np.array([steps[0] - SWING_SHARE_OF_STEP, *steps, steps[-1] + _RUN_ON_STEPS]) / 2
        within = (times_s >= knots_s[0]) & (times_s <= knots_s[-1])
        cycle[within] = np.interp(times_s[within], knots_s, knots) % 1
    return cycle


@dataclass(frozen=True)
class Matches:
    """Detected steps paired with true ones, within the reference's scored spans."""

    true: np.ndarray  # of each hit, its index among the true steps
    found: np.ndarray  # and among those detected
    missed: int
    extra: int


def match(reference: Reference, found_s: np.ndarray, within_s: float = STEP_TOLERANCE_S) -> Matches:
    """Each true step in turn takes the nearest detected one that is still unpaired."""
    is_unpaired, is_scored = np.ones(len(found_s), bool), reference.covers(reference.times_s)
    pairs = []
    for index, time_s in enumerate(reference.times_s if len(found_s) else ()):
        apart_s = np.where(is_unpaired, np.abs(found_s - time_s), math.inf)
        if apart_s[nearest := int(apart_s.argmin())] <= within_s:
            is_unpaired[nearest] = False
            if is_scored[index]:
                pairs.append((index, nearest))
    true, found = np.array(pairs, int).reshape(-1, 2).T
    extra = int((is_unpaired & reference.covers(found_s)).sum())
    return Matches(true, found, int(is_scored.sum()) - len(pairs), extra)


def f1(matches: Sequence[Matches]) -> float:
    """Pooled over recordings. It is 0 where there is no step, true or detected."""
    hits = sum(len(each.true) for each in matches)
    return 2 * hits / max(2 * hits + sum(each.missed + each.extra for each in matches), 1)


def step_f1(
    reference: Reference, found: Sequence[Step], by_side: bool = False, within_s: float = STEP_TOLERANCE_S
) -> float:
    """`f1` of one recording. With `by_side`, a step given to the wrong foot is both missed and extra."""
    detected = step_reference(found)
    hits = match(reference, detected.times_s, within_s)
    if by_side:
        is_correct = reference.sides[hits.true] == detected.sides[hits.found]
        wrong = int((~is_correct).sum())
        hits = Matches(hits.true[is_correct], hits.found[is_correct], hits.missed + wrong, hits.extra + wrong)
    return f1([hits])


def complete_strides(events: Iterable[Event]) -> np.ndarray:
    """For each reported stride, whether its eight phases came once each and in order."""
    phases = sorted((event for event in events if event.name in PHASES), key=lambda event: event.time_s)
    is_complete = []
    for side in SIDES:
        leg = [event for event in phases if event.side == side]
        for start, end in pairwise(index for index, event in enumerate(leg) if event.name == PHASES[0]):
            if leg[end].time_s - leg[start].time_s < _MAX_STRIDE_S:
                is_complete.append([event.name for event in leg[start:end]] == list(PHASES))
    return np.array(is_complete, bool)


class PoseErrors(NamedTuple):
    """One take's errors, before averaging."""

    joints_m: np.ndarray  # (frames, 22): distance from the true joint. The mean is the MPJPE
    legs_m: np.ndarray  # (frames, 6): the same for knees, ankles and toes
    angles_deg: np.ndarray  # (frames, 22): between the true and estimated world rotation of each bone
    skate_m_s: np.ndarray  # in frames with a true foot planted: ground speed of the slowest foot joint
    floor_m: np.ndarray  # (frames,): error in the height of the lowest foot joint
    jerk_m_s3: np.ndarray  # (frames - 3, 22): of the estimate itself
    travel_share: np.ndarray  # error in the hips' displacement over the path's length; empty for a short path


def joint_distances_m(true_m: np.ndarray, found_m: np.ndarray, from_hips: bool = False) -> np.ndarray:
    """(frames, 22), from two (frames, 22, 3) arrays of positions."""
    errors_m = found_m - true_m
    return np.asarray(np.linalg.norm(errors_m - errors_m[:, [HIPS]] if from_hips else errors_m, axis=-1))


def _ground_lengths_m(vectors_m: np.ndarray) -> np.ndarray:
    return np.asarray(np.hypot(vectors_m[..., 0], vectors_m[..., 2]))


def _slowest_foot_m_s(positions_m: np.ndarray, rate_hz: float) -> np.ndarray:
    return np.asarray(_ground_lengths_m(np.diff(positions_m[:, _FOOT_JOINTS], axis=0)).min(1) * rate_hz)


def _travel_share(true_hips_m: np.ndarray, found_hips_m: np.ndarray, rate_hz: float) -> np.ndarray:
    path_m = _ground_lengths_m(np.diff(true_hips_m[:: round(_PATH_STEP_S * rate_hz)], axis=0)).sum()
    first_m, last_m = (found_hips_m - true_hips_m)[[0, -1]]
    return np.array([_ground_lengths_m(last_m - first_m) / path_m] if path_m >= _MIN_TRAVEL_M else [])


def _best_yaw(true_rotations: np.ndarray, found_rotations: np.ndarray) -> np.ndarray:
    """The turn about the vertical that best takes the second onto the first, by least squares."""
    apart = qa.to_matrix(qa.mul(true_rotations, qa.inverse(found_rotations))).sum(0)
    return qa.from_yaw(np.arctan2(apart[0, 2] - apart[2, 0], apart[0, 0] + apart[2, 2]))


def pose_errors(truth: Motion, found: Motion, in_world: bool = True, first_frame: int = 0) -> PoseErrors:
    """Unless `in_world`, one yaw is fitted and joints count from the hips: IMUs know neither place nor heading."""
    scored, rate_hz = slice(first_frame, min(len(truth), len(found))), truth.rate_hz
    true_m, found_m = (motion.positions_m()[scored].astype(float) for motion in (truth, found))
    true_world, found_world = truth.world_rotations()[scored], found.world_rotations()[scored]
    if not in_world:
        yaw = _best_yaw(true_world[:, HIPS], found_world[:, HIPS])
        found_world, found_m = qa.mul(yaw, found_world), qa.rotate(yaw, found_m)
    joints_m = joint_distances_m(true_m, found_m, from_hips=not in_world)
    return PoseErrors(
        joints_m=joints_m,
        legs_m=joints_m[:, _LEG_JOINTS],
        angles_deg=np.degrees(np.linalg.norm(qa.to_rotvec(qa.mul(qa.inverse(true_world), found_world)), axis=-1)),
        skate_m_s=_slowest_foot_m_s(found_m, rate_hz)[_slowest_foot_m_s(true_m, rate_hz) < _PLANTED_M_S],
        floor_m=np.abs(found_m[:, _FOOT_JOINTS, 1].min(1) - true_m[:, _FOOT_JOINTS, 1].min(1)),
        jerk_m_s3=np.linalg.norm(np.diff(found_m, 3, axis=0), axis=-1) * rate_hz**3,
        travel_share=_travel_share(true_m[:, HIPS], found_m[:, HIPS], rate_hz),
    )
