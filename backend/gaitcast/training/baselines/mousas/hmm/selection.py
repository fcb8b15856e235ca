"""Which excerpts become examples, when the takes hold more than the model may: plain ones, of many kinds and people."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import MARGIN, PHASES, UNLABELLED, Activity, Examples
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import THIGHS, UNIT_OFFSETS
from gaitcast.body.take import Take
from gaitcast.maths.signals import runs

_LONGEST, _SHORTEST = 75, 12  # frames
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
_TURN_RAD_A_FRAME = 0.016
_BRISK_A_FRAME = 0.028  # statures
_DOUBLING_FRAMES = 400  # a person with this many frames of a kind must be twice as plain to give more
# A dance or a chore has steps too, but they are odder than its upper body shows.
_LOCOMOTION = re.compile(r"^(?!.*dance).*(walk|run|jog|jump|hop\b|side ?step|^stand|wait|sway)")
_OTHER_ODDNESS = 2.5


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
        "hop": share[Activity.HOP] > 0.3,
        "jump": share[Activity.JUMP] > 0.2,
        "run": share[Activity.RUN] > 0.3,
        "stand": share[Activity.STAND] == 1,
        "backwards": share[Activity.WALK_BACKWARDS] > 0.4,
        "side-step": share[Activity.SIDE_STEP_OUT :].sum() > share[Activity.WALK],
        "start or stop": share[Activity.STAND] > 0.1,
        "turn": np.ptp(examples.heading_rad) > _TURN_RAD_A_FRAME * len(examples),
        "brisk walk": np.linalg.norm(examples.hips[-1] - examples.hips[0]) > _BRISK_A_FRAME * len(examples),
    }
    return next((kind for kind, holds in tests.items() if holds), "walk")


def _excerpts(take: Take, whole: Examples) -> Iterator[_Excerpt]:
    """Runs of whole segments."""
    points = joint_positions(whole.rotations, np.array(UNIT_OFFSETS, np.float32), whole.hips * _UP)
    for first, end in runs(whole.activity != UNLABELLED):
        borders = np.append(first + np.flatnonzero(whole.begins[first:end]), end)
        borders = borders[(borders >= MARGIN) & (borders <= len(whole) - MARGIN)]
        if len(borders) < 2:
            continue
        even = np.linspace(borders[0], borders[-1], 1 + -(-np.ptp(borders) // _LONGEST))
        cuts = np.unique(borders[np.abs(borders - even[:, None]).argmin(1)]).tolist()
        for start, stop in pairwise(cuts):
            if stop - start >= _SHORTEST:
                core, padded = whole[start:stop], whole[start - MARGIN : stop + MARGIN]
                padded = replace(
                    padded,
                    activity=np.pad(core.activity, MARGIN, constant_values=UNLABELLED),
                    begins=np.pad(core.begins, MARGIN),
                    hips=padded.hips - core.hips[0] * (1 - _UP),
                )
                phases = core.activity * PHASES + core.phase
                yield _Excerpt(take, padded, _kind(core), len(core), points[start:stop, : THIGHS[0]], phases)


def _oddness(excerpts: list[_Excerpt]) -> list[float]:
    """How far the upper body is from the plain one. No IMU on a leg can tell that its wearer carries a box."""
    postures, phases = (np.concatenate([getattr(e, name) for e in excerpts]) for name in ("posture", "phases"))
    subjects = np.repeat([e.take.subject for e in excerpts], [e.frames for e in excerpts])
    activities, distances = phases // PHASES, np.zeros(len(phases))
    # People stand and shuffle while they do all sorts of things, so those are held against walking.
    upright = ~np.isin(activities, (Activity.RUN, Activity.JUMP, Activity.HOP))
    for members in (upright, *(activities == activity for activity in (Activity.RUN, Activity.JUMP, Activity.HOP))):
        plain = members & (activities == Activity.WALK)
        plain = plain if plain.any() else members
        if members.any():
            usual = np.median([postures[plain & (subjects == s)].mean(0) for s in np.unique(subjects[plain])], 0)
            distances[members] = np.linalg.norm(postures[members] - usual, axis=-1).mean(1)
    return [float(part.mean()) for part in np.split(distances, np.cumsum([e.frames for e in excerpts])[:-1])]


def selected(takes: list[tuple[Take, Examples]], most_frames: int) -> list[Examples]:
    """From takes, each with its segmented motion. Margins do not count as frames."""
    excerpts = [excerpt for take, whole in takes for excerpt in _excerpts(take, whole)]
    waiting: dict[str, list[tuple[float, _Excerpt]]] = defaultdict(list)
    for oddness, excerpt in zip(_oddness(excerpts) if excerpts else [], excerpts, strict=True):
        waiting[excerpt.kind].append(
            (oddness * (1 if _LOCOMOTION.search(excerpt.take.description) else _OTHER_ODDNESS), excerpt)
        )
    chosen: list[Examples] = []
    of_kind: Counter[str] = Counter()
    of_subject: Counter[tuple[str, str]] = Counter()
    while kinds := [kind for kind in _SHARES if waiting[kind]]:
        kind = min(kinds, key=lambda kind: (of_kind[kind] + _LONGEST / 2) / _SHARES[kind])
        costs = [oddness * (1 + of_subject[kind, e.take.subject] / _DOUBLING_FRAMES) for oddness, e in waiting[kind]]
        _, excerpt = waiting[kind].pop(int(np.argmin(costs)))
        if of_kind.total() + excerpt.frames <= most_frames:
            chosen.append(excerpt.examples)
            of_kind[kind] += excerpt.frames
            of_subject[kind, excerpt.take.subject] += excerpt.frames
    return chosen
