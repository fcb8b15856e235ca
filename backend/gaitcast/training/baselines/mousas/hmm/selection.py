"""Choose the excerpts that fit in the model: typical ones, balanced over kinds of motion and subjects."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import MARGIN_FRAMES, PHASES, UNLABELLED, Activity, Examples
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import THIGHS, UNIT_OFFSETS
from gaitcast.body.take import Take
from gaitcast.maths.signals import runs

_MAX_EXCERPT_FRAMES = 75
_MIN_EXCERPT_FRAMES = 12
# Kind of excerpt: its share of the frames.
_SHARES = {
    "walk": 0.18,
    "brisk walk": 0.12,
    "turn": 0.11,
    "start or stop": 0.1,
    "stand": 0.06,
    "backwards": 0.06,
    "side-step": 0.09,
    "run": 0.14,
    "jump": 0.1,
    "hop": 0.04,
}
_UP = np.array([0, 1, 0], np.float32)
_TURN_RAD_PER_FRAME = 0.016
_BRISK_STATURES_PER_FRAME = 0.028
_DOUBLING_FRAMES = 400  # a subject's cost doubles once they have given this many frames of a kind
# Steps in a dance or a chore are less typical than their upper body shows.
_LOCOMOTION = re.compile(r"^(?!.*dance).*(walk|run|jog|jump|hop\b|side ?step|^stand|wait|sway)")
_NON_LOCOMOTION_PENALTY = 2.5


class _KindThresholds(NamedTuple):
    """The fraction of an excerpt's frames in an activity, above which the excerpt is of that kind."""

    hop: float = 0.3
    jump: float = 0.2
    run: float = 0.3
    backwards: float = 0.4
    start_or_stop: float = 0.1  # of standing


_KIND = _KindThresholds()


@dataclass(frozen=True)
class _Excerpt:
    take: Take
    examples: Examples  # with margins
    kind: str
    frames: int
    posture: np.ndarray  # (frames, joint, 3): the upper body, and the height of the hips
    phases: np.ndarray


def _kind(examples: Examples) -> str:
    share = np.bincount(examples.activity, minlength=len(Activity)) / len(examples)
    tests = {
        "hop": share[Activity.HOP] > _KIND.hop,
        "jump": share[Activity.JUMP] > _KIND.jump,
        "run": share[Activity.RUN] > _KIND.run,
        "stand": share[Activity.STAND] == 1,
        "backwards": share[Activity.WALK_BACKWARDS] > _KIND.backwards,
        "side-step": share[Activity.SIDE_STEP_OUT :].sum() > share[Activity.WALK],
        "start or stop": share[Activity.STAND] > _KIND.start_or_stop,
        "turn": np.ptp(examples.heading_rad) > _TURN_RAD_PER_FRAME * len(examples),
        "brisk walk": np.linalg.norm(examples.hips[-1] - examples.hips[0]) > _BRISK_STATURES_PER_FRAME * len(examples),
    }
    return next((kind for kind, holds in tests.items() if holds), "walk")


def _excerpts(take: Take, whole: Examples) -> Iterator[_Excerpt]:
    """Runs of whole segments."""
    points = joint_positions(whole.rotations, np.array(UNIT_OFFSETS, np.float32), whole.hips * _UP)
    for first, end in runs(whole.activity != UNLABELLED):
        borders = np.append(first + np.flatnonzero(whole.begins[first:end]), end)
        borders = borders[(borders >= MARGIN_FRAMES) & (borders <= len(whole) - MARGIN_FRAMES)]
        if len(borders) < 2:
            continue
        even = np.linspace(borders[0], borders[-1], 1 + -(-np.ptp(borders) // _MAX_EXCERPT_FRAMES))
        cuts = np.unique(borders[np.abs(borders - even[:, None]).argmin(1)]).tolist()
        for start, stop in pairwise(cuts):
            if stop - start >= _MIN_EXCERPT_FRAMES:
                core, padded = whole[start:stop], whole[start - MARGIN_FRAMES : stop + MARGIN_FRAMES]
                padded = replace(
                    padded,
                    activity=np.pad(core.activity, MARGIN_FRAMES, constant_values=UNLABELLED),
                    begins=np.pad(core.begins, MARGIN_FRAMES),
                    hips=padded.hips - core.hips[0] * (1 - _UP),
                )
                phases = core.activity * PHASES + core.phase
                yield _Excerpt(take, padded, _kind(core), len(core), points[start:stop, : THIGHS[0]], phases)


def _posture_deviations(excerpts: list[_Excerpt]) -> list[float]:
    """How far the upper body is from the typical one. An IMU on a leg cannot detect that its wearer carries a box."""
    postures, phases = (np.concatenate([getattr(e, name) for e in excerpts]) for name in ("posture", "phases"))
    subjects = np.repeat([e.take.subject for e in excerpts], [e.frames for e in excerpts])
    activities, distances = phases // PHASES, np.zeros(len(phases))
    # People stand and shuffle while they do all sorts of things, so those are compared with walking.
    upright = ~np.isin(activities, (Activity.RUN, Activity.JUMP, Activity.HOP))
    for members in (upright, *(activities == activity for activity in (Activity.RUN, Activity.JUMP, Activity.HOP))):
        reference = members & (activities == Activity.WALK)
        reference = reference if reference.any() else members
        if members.any():
            by_subject = [postures[reference & (subjects == s)].mean(0) for s in np.unique(subjects[reference])]
            typical = np.median(by_subject, 0)
            distances[members] = np.linalg.norm(postures[members] - typical, axis=-1).mean(1)
    return [float(part.mean()) for part in np.split(distances, np.cumsum([e.frames for e in excerpts])[:-1])]


def select_excerpts(takes: list[tuple[Take, Examples]], max_frames: int) -> list[Examples]:
    """From takes, each with its segmented motion. Margins do not count as frames."""
    excerpts = [excerpt for take, whole in takes for excerpt in _excerpts(take, whole)]
    candidates: dict[str, list[tuple[float, _Excerpt]]] = defaultdict(list)
    for deviation, excerpt in zip(_posture_deviations(excerpts) if excerpts else [], excerpts, strict=True):
        penalty = 1 if _LOCOMOTION.search(excerpt.take.description) else _NON_LOCOMOTION_PENALTY
        candidates[excerpt.kind].append((deviation * penalty, excerpt))
    chosen: list[Examples] = []
    frames_by_kind: Counter[str] = Counter()
    frames_by_subject: Counter[tuple[str, str]] = Counter()
    while kinds := [kind for kind in _SHARES if candidates[kind]]:
        kind = min(kinds, key=lambda kind: (frames_by_kind[kind] + _MAX_EXCERPT_FRAMES / 2) / _SHARES[kind])
        costs = [
            deviation * (1 + frames_by_subject[kind, e.take.subject] / _DOUBLING_FRAMES)
            for deviation, e in candidates[kind]
        ]
        _, excerpt = candidates[kind].pop(int(np.argmin(costs)))
        if frames_by_kind.total() + excerpt.frames <= max_frames:
            chosen.append(excerpt.examples)
            frames_by_kind[kind] += excerpt.frames
            frames_by_subject[kind, excerpt.take.subject] += excerpt.frames
    return chosen
