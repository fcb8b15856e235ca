"""Load the animator's clips: the shipped ones, overridden by a user's of the same role and direction."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from gaitcast.body.footfalls import find_footfalls, sole_points_m
from gaitcast.body.motion import Motion, stature_m
from gaitcast.core.animator.clip import GAITS, PROGRESS, Clip, Role
from gaitcast.core.animator.cycles import average, cut, finished, gait_cycles
from gaitcast.errors import InputError
from gaitcast.formats.clips.folder import MANIFEST, read_clips, shipped_folder
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth

_RATE_HZ = 60.0
_MAX_FILES = 200
_MAX_LOOP_MISMATCH_RAD = 0.12  # mean joint angle between a loop's first and last frames
_SAME_DIRECTION_COS = 0.7  # between two clips' directions of travel
_HORIZONTAL = np.array([1, 0, 1])
_MIN_CLIP_S = 0.3
_MAX_LOOP_S = 4
_MAX_IDLE_S = 8
_MIN_IDLE_CONTACT_SHARE = 0.95
_MAX_IN_PLACE_DRIFT = 0.2  # in statures
_MIN_IN_PLACE_SLIDE_M_S = 0.15


def _tiled_if_loop(motion: Motion) -> Motion:
    """A file that holds one loop has no whole stride between its contacts until it is played a few times."""
    mismatch_rad = np.linalg.norm(
        qa.to_rotvec(qa.mul(motion.local_rotations[0], qa.inverse(motion.local_rotations[-1]))), axis=-1
    )
    if mismatch_rad.mean() > _MAX_LOOP_MISMATCH_RAD or len(motion) > _MAX_LOOP_S * _RATE_HZ:
        return motion
    travel_m = (motion.hips_m[-1] - motion.hips_m[0]) * _HORIZONTAL
    hips_m = np.vstack([motion.hips_m[:-1] + lap * travel_m for lap in range(4)])
    return replace(motion, hips_m=hips_m, local_rotations=np.tile(motion.local_rotations[:-1], (4, 1, 1)))


def _with_root_motion(motion: Motion, height_m: float) -> Motion:
    """An in-place clip slides its planted foot backwards; moving the body instead lets the foot rest."""
    soles_m = sole_points_m(motion, height_m).reshape(len(motion), -1, 3)
    lowest_m = soles_m[..., 1].min(1)
    slides_m = np.asarray(np.gradient(soles_m, axis=0))[np.arange(len(motion)), soles_m[..., 1].argmin(1)] * _HORIZONTAL
    slide_m = np.median(slides_m[lowest_m <= np.median(lowest_m)], 0)
    drift_m = np.linalg.norm(np.ptp(smooth(motion.hips_m * _HORIZONTAL, _RATE_HZ / 4), axis=0))
    if drift_m > _MAX_IN_PLACE_DRIFT * height_m or np.linalg.norm(slide_m) * _RATE_HZ < _MIN_IN_PLACE_SLIDE_M_S:
        return motion
    return replace(motion, hips_m=motion.hips_m - np.outer(np.arange(len(motion)), slide_m))


def _same_role_and_direction(a: Clip, b: Clip) -> bool:
    return a.role == b.role and (a.role not in GAITS or qa.unit(a.velocity) @ qa.unit(b.velocity) > _SAME_DIRECTION_COS)


def _clip_from_take(path: Path) -> Clip:
    from gaitcast.formats.bvh.humanoid import read_humanoid

    motion = read_humanoid(path)
    if len(motion) < _MIN_CLIP_S * motion.rate_hz:
        raise InputError(f"{path}: is shorter than {_MIN_CLIP_S} s")
    motion = replace(motion.at(np.arange(0, len(motion) - 1 + 1e-3, motion.rate_hz / _RATE_HZ)), rate_hz=_RATE_HZ)
    height_m = stature_m(motion.offsets_m)
    motion = _with_root_motion(_tiled_if_loop(motion), height_m)
    footfalls = find_footfalls(motion, height_m)
    if cycles := list(gait_cycles(motion, height_m, footfalls)):
        typical = max(cycles, key=lambda cycle: sum(_same_role_and_direction(cycle, other) for other in cycles))
        return finished(
            average(
                [
                    typical,
                    *(cycle for cycle in cycles if cycle is not typical and _same_role_and_direction(cycle, typical)),
                ]
            )
        )
    if footfalls.contacts.mean() < _MIN_IDLE_CONTACT_SHARE:
        raise InputError(f"{path}: holds neither a whole stride nor standing still, so it cannot be a clip")
    frames = PROGRESS * min(len(motion) - 1, _MAX_IDLE_S * _RATE_HZ)
    return finished(cut(Role.IDLE, motion, height_m, footfalls.contacts, frames))


def _user_clips(folder: Path) -> dict[str, Clip]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of clips")
    if (folder / MANIFEST).exists():
        return read_clips(folder)
    paths = sorted(path for path in folder.iterdir() if path.name.lower().endswith((".bvh", ".bvh.gz")))
    if not 0 < len(paths) <= _MAX_FILES:
        raise InputError(f"{folder}: holds {len(paths)} BVH files; a set of clips has 1 to {_MAX_FILES}")
    return {path.name: _clip_from_take(path) for path in paths}


@cache
def _shipped_clips() -> dict[str, Clip]:
    return read_clips(shipped_folder())


def load_clips(folder: Path | None = None) -> dict[str, Clip]:
    user_clips = _user_clips(folder) if folder else {}
    kept = {
        name: clip
        for name, clip in _shipped_clips().items()
        if not any(_same_role_and_direction(clip, c) for c in user_clips.values())
    }
    return kept | {f"own/{name}": clip for name, clip in user_clips.items()}
