"""The shipped clips: phase-aligned cycles, steps and jumps of the training subjects, averaged, and postures."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path

import numpy as np

from gaitcast.body.footfalls import SWING_SHARE_OF_STEP
from gaitcast.body.skeleton import HANDS, HEAD, UNIT_HIPS_HEIGHT
from gaitcast.body.take import RATE_HZ, Take
from gaitcast.core.animator.clip import JUMP_FLIGHT, PROGRESS, Clip, Role
from gaitcast.core.animator.cycles import average, cut, finished, gait_cycles
from gaitcast.core.animator.states import FINISH_STEPS
from gaitcast.errors import InputError
from gaitcast.formats.clips.folder import MANIFEST, read_clips, shipped_folder, write_clips
from gaitcast.formats.models.provenance import KEY, Credit, read_provenance
from gaitcast.maths.signals import runs
from gaitcast.training.posture_clips import posture_clips

_SYMMETRIC = ("idle", "walk_slow", "walk", "walk_fast", "run", "walk_backwards", "jump")
_ONE_SIDED = ("start_walk_left", "finish_walk_left", "side_step_left", "turn_left")
_MIN_EXAMPLES = 3  # fewer would be a copy of someone's take
_IDLE_FRAMES = 120
_AT_REST = 0.17  # statures a second


def _gait_name(clip: Clip) -> str | None:
    """Speeds are in statures a second."""
    across, _, ahead = clip.velocity
    speed, course_rad = math.hypot(across, ahead), math.atan2(across, ahead)
    straight, forwards = abs(clip.turn_rad_s) < 0.25, abs(course_rad) < 0.3
    if clip.role == Role.RUN:
        return "run" if straight and forwards and 1.2 < speed < 2.4 else None
    if speed < 0.15:
        return None
    if straight and forwards and speed > 0.3:
        return "walk_slow" if speed < 0.55 else "walk" if speed < 0.82 else "walk_fast"
    if abs(clip.turn_rad_s) < 0.4 and abs(course_rad) > 2.6:
        return "walk_backwards"
    if abs(clip.turn_rad_s) < 0.4 and abs(course_rad - math.pi / 2) < 0.5:
        return "side_step_left"
    return "turn_left" if 0.6 < clip.turn_rad_s < 1.8 and abs(course_rad) < 0.5 and speed > 0.3 else None


class _ExampleFinder:
    """Pieces of one take, each with the name of the clip that it is an example of. All are made left-sided."""

    def __init__(self, take: Take) -> None:
        self._take = take
        positions = take.motion.positions_m() / take.height_m
        self._speed = np.linalg.norm(np.gradient(positions[:, 0, ::2], axis=0), axis=-1) * RATE_HZ
        arms_down = positions[:, HANDS, 1].max(1) < UNIT_HIPS_HEIGHT + 0.05
        self._is_upright = (positions[:, HEAD, 1] > 0.85) & arms_down

    def examples(self) -> Iterator[tuple[str, Clip]]:
        return chain(self._gaits(), self._starts_and_finishes(), self._jumps(), self._idles())

    def _piece(self, role: Role, knots: list[float], frames: list[float], usable: np.ndarray) -> Clip | None:
        take = self._take
        if not 0 <= frames[0] < frames[-1] < len(usable) - 1 or not usable[int(frames[0]) : int(frames[-1])].all():
            return None
        return cut(role, take.motion, take.height_m, take.footfalls.contacts, np.interp(PROGRESS, knots, frames))

    def _gaits(self) -> Iterator[tuple[str, Clip]]:
        for cycle in gait_cycles(self._take.motion, self._take.height_m, self._take.footfalls):
            if cycle.hips[:, 1].mean() > 0.92 * UNIT_HIPS_HEIGHT:
                yield from ((name, clip) for clip in (cycle, cycle.mirrored()) if (name := _gait_name(clip)))

    def _starts_and_finishes(self) -> Iterator[tuple[str, Clip]]:
        for bout in (bout for bout in self._take.footfalls.bouts if len(bout) > 2):
            first, last, before_last = bout[0], bout[-1], bout[-2].land_frame
            begin = first.land_frame - (first.land_frame - first.lift_frame) / SWING_SHARE_OF_STEP
            end = before_last + (last.land_frame - before_last) * FINISH_STEPS
            for roles, side, frames, rest in (
                ((Role.START_LEFT, Role.START_RIGHT), first.side, [begin, first.land_frame], begin),
                ((Role.FINISH_LEFT, Role.FINISH_RIGHT), last.side, [before_last, end], end),
            ):
                clip = self._piece(roles[side], [0, 1], frames, self._is_upright)
                if (
                    clip
                    and self._speed[int(rest)] < _AT_REST
                    and clip.velocity[2] > max(0.1, 2 * abs(clip.velocity[0]))
                ):
                    yield roles[0], clip.mirrored() if side else clip

    def _jumps(self) -> Iterator[tuple[str, Clip]]:
        anywhere = np.ones(len(self._speed), bool)
        for up, down in runs(self._take.footfalls.airborne > 0):
            clip = self._piece(Role.JUMP, [0, *JUMP_FLIGHT, 1], [up - 18, up, down, down + 18], anywhere)
            if clip and down - up > 15 and clip.contacts[[0, -1]].all() and np.linalg.norm(clip.velocity) < 0.35:
                yield "jump", clip

    def _idles(self) -> Iterator[tuple[str, Clip]]:
        at_ease = self._is_upright & (self._speed < 0.06) & self._take.footfalls.contacts.all(1)
        for begin in range(0, len(at_ease), _IDLE_FRAMES // 2):
            if clip := self._piece(Role.IDLE, [0, 1], [begin, begin + _IDLE_FRAMES], at_ease):
                yield "idle", replace(clip, velocity=np.zeros(3), turn_rad_s=0.0)


def _averaged(name: str, examples: list[tuple[str, Clip]]) -> tuple[Clip, dict[str, int]]:
    subjects = Counter(subject for subject, _ in examples)
    clip = average([clip for _, clip in examples], np.array([subjects[subject] ** -0.7 for subject, _ in examples]))
    if name in _SYMMETRIC:
        clip = average([clip, clip.mirrored()])
    return finished(clip), {"examples": len(examples), "subjects": len(subjects)}


def build_clips(takes: list[Take], folder: Path, credits: list[Credit]) -> dict[str, dict[str, int]]:
    """Write the clips; returns how many examples and subjects each was averaged from. Postures need no takes.

    Few people have recorded every move, so a shipped clip stands in for one that has too few examples.
    """
    found: dict[str, list[tuple[str, Clip]]] = defaultdict(list)
    for take in takes:
        if "dance" not in take.description:
            for name, clip in _ExampleFinder(take).examples():
                found[name].append((take.subject, clip))
    names = (*_SYMMETRIC, *_ONE_SIDED)
    scarce = [name for name in names if len(found[name]) < _MIN_EXAMPLES]
    if len(scarce) == len(names):
        raise InputError(f"the takes hold fewer than {_MIN_EXAMPLES} examples of each of {', '.join(scarce)}")
    shipped = read_clips(shipped_folder()) if scarce else {}
    if scarce:
        credits = [*credits, *read_provenance(shipped_folder() / MANIFEST)]
    clips, notes = {}, {}
    for name in names:
        clips[name], notes[name] = (shipped[name], {}) if name in scarce else _averaged(name, found[name])
        if name in _ONE_SIDED:
            other = name.replace("left", "right")
            clips[other], notes[other] = clips[name].mirrored(), notes[name]
    write_clips(folder, clips | posture_clips(), notes, {KEY: [asdict(credit) for credit in credits]})
    return notes
