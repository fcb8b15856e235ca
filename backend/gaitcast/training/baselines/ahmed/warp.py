"""Fit the profiles of `baselines.ahmed.warp`: straight strides, aligned at their four events and averaged."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.ahmed.warp.profiles import EVENTS, STRIDES_STATURES, Profiles, write_profiles
from gaitcast.body.skeleton import THIGHS
from gaitcast.body.take import Take
from gaitcast.core.animator.clip import PROGRESS, Clip, Role
from gaitcast.core.animator.cycles import average, cut, finished
from gaitcast.formats.atomic import atomic_write
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import is_walk
from gaitcast.training.request import Request

_SUBJECT_BALANCE = 0.7  # 0 weights every stride equally, and 1 every subject
_STRIDE_RIDGE_STATURES = 0.03  # strides that differ by less say nothing of how posture varies with length


class _StrideFilter(NamedTuple):
    """Which strides count as straight, ordinary walking."""

    min_length_statures: float = 0.35
    max_sideways_ratio: float = 0.25
    max_turn_rad_s: float = 0.3
    typical_quantile: float = 0.7  # by upper-body posture; the rest limp, sneak or carry things


_FILTER = _StrideFilter()


def _strides(take: Take) -> Iterator[Clip]:
    for bout in take.footfalls.bouts:
        for first, middle, last in zip(bout, bout[1:], bout[2:], strict=False):
            events = [first.land_frame, middle.lift_frame, middle.land_frame, last.lift_frame, last.land_frame]
            if min(np.diff(events)) > 0:
                frames = np.interp(PROGRESS, EVENTS, events)
                clip = cut(Role.WALK, take.motion, take.height_m, take.footfalls.contacts, frames)
                sideways, _, forward = clip.velocity * clip.duration_s
                min_forward = max(_FILTER.min_length_statures, abs(sideways) / _FILTER.max_sideways_ratio)
                if forward > min_forward and abs(clip.turn_rad_s) < _FILTER.max_turn_rad_s:
                    yield _from_left(clip) if first.side else clip


def _from_left(clip: Clip) -> Clip:
    """The mirror image of a stride that begins with the right foot. A gait's own mirror would shift it by half."""
    return replace(replace(clip, role=Role.IDLE).mirrored(), role=Role.WALK)


def _typical_strides(strides: list[tuple[str, Clip]]) -> list[tuple[str, Clip]]:
    subjects = np.array([subject for subject, _ in strides])
    angles = np.array([qa.to_rotvec(clip.local_rotations[:, : THIGHS[0]]).mean(0) for _, clip in strides])
    median = np.median([np.median(angles[subjects == subject], 0) for subject in np.unique(subjects)], 0)
    deviation = np.linalg.norm(angles - median, axis=-1).mean(1)
    return [strides[index] for index in np.flatnonzero(deviation <= np.quantile(deviation, _FILTER.typical_quantile))]


def fit_profiles(takes: list[Take]) -> Profiles | None:
    """A weighted linear regression of posture on stride length. None if there are no strides."""
    strides = [(take.subject, clip) for take in takes if is_walk(take) for clip in _strides(take)]
    if not strides:
        return None
    subjects, clips = zip(*_typical_strides(strides), strict=True)
    counts = Counter(subjects)
    weights = np.array([counts[subject] ** -_SUBJECT_BALANCE for subject in subjects])
    lengths = np.array([clip.velocity[2] * clip.duration_s for clip in clips])
    mean = np.average(lengths, weights=weights)
    leverage = (lengths - mean) / (np.average((lengths - mean) ** 2, weights=weights) + _STRIDE_RIDGE_STATURES**2)
    postures = []
    for stride in STRIDES_STATURES:
        clip = average(clips, weights * (1 + leverage * (stride - mean)))
        clip = finished(average([clip, clip.mirrored()]))
        postures.append(
            np.column_stack([qa.to_rotvec(clip.local_rotations).reshape(len(PROGRESS), -1), clip.hips[:, 1]])
        )
    return Profiles(np.array(postures))


def train(request: Request) -> Path:
    profiles = fit_profiles(request.takes())
    if profiles is None:
        raise request.error("the takes hold no stride of straight walking")
    path = request.out_dir / "warp.npz"
    with atomic_write(path, binary=True) as file:
        write_profiles(file, profiles)
    return path
