"""Bake a BVH take onto an armature."""

from pathlib import Path

import numpy as np

from gaitcast.body.footfalls import find_footfalls
from gaitcast.body.motion import stature_m
from gaitcast.body.skeleton import SIDES
from gaitcast.errors import InputError
from gaitcast.formats.bvh.humanoid import read_humanoid

from .binding import Binding
from .take import MAX_FRAMES, Take

_MIN_WALK_S = 0.5  # a shorter take gets no step markers


def bake(path: Path, binding: Binding, take: Take, in_place: bool) -> None:
    motion = read_humanoid(path, for_rig=True)
    frames = np.arange(0, len(motion) - 1 + 1e-3, motion.rate_hz / take.rate_hz)
    if len(frames) > MAX_FRAMES:
        raise InputError(f"{path}: would be over {MAX_FRAMES} frames long")
    resampled = motion.at(frames)
    offsets_m = [tuple(offset) for offset in motion.offsets_m.tolist()]
    for (x, y, z), rotations in zip(resampled.hips_m.tolist(), resampled.local_rotations, strict=True):
        take.append(binding.channels(offsets_m, (0.0, y, 0.0) if in_place else (x, y, z), rotations.tolist()))
    if len(motion) > max(_MIN_WALK_S * motion.rate_hz, 3):
        for bout in find_footfalls(motion, stature_m(motion.offsets_m)).bouts:
            for step in bout:
                take.add_step(SIDES[step.side], step.land_frame / motion.rate_hz)
