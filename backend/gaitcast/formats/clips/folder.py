"""A folder of clips: BVH files and a `manifest.json`. The format is described in `animations/README.md`."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gaitcast.body.skeleton import SIDES, Skeleton
from gaitcast.core.animator.clip import GAITS, JUMP_FLIGHT, LOOPS, PROGRESS, SAMPLES, Clip, Role
from gaitcast.core.animator.cycles import cut
from gaitcast.core.animator.states import FINISH_STEPS
from gaitcast.core.gait.phases import NOMINAL_STANCE_SHARE, PHASES, phase_borders
from gaitcast.core.sensors.config import checked_height_m
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.files import read_text
from gaitcast.maths.signals import runs

MANIFEST = "manifest.json"
FORMAT_VERSION = 2
_READ_VERSIONS = (1, 2)  # 1 is 2 without the roles of the postures
_RATE_HZ = 60.0
_MAX_MANIFEST_BYTES = 1 << 20
# The span of the gait cycle that a role covers.
_CYCLE_SPANS = {
    Role.WALK: (0.0, 1.0),
    Role.RUN: (0.0, 1.0),
    Role.START_LEFT: (0.5, 1.0),
    Role.START_RIGHT: (0.0, 0.5),
    Role.FINISH_LEFT: (0.5, 0.5 + FINISH_STEPS / 2),
    Role.FINISH_RIGHT: (0.0, FINISH_STEPS / 2),
}


def shipped_folder() -> Path:
    """Inside the package in a wheel; at the top of a checkout."""
    package = Path(__file__).parents[2]
    return package / "animations" if (package / "animations").is_dir() else package.parents[1] / "animations"


def _phase_keys(clip: Clip, last_frame: int) -> dict[str, dict[str, float]]:
    if clip.role not in _CYCLE_SPANS:
        keys = (
            dict(zip(("initial_swing", "initial_contact"), JUMP_FLIGHT, strict=True)) if clip.role == Role.JUMP else {}
        )
        return {side: {phase: round(at * last_frame, 2) for phase, at in keys.items()} for side in SIDES}
    begin, end = _CYCLE_SPANS[clip.role]
    stance = clip.contacts[:-1].mean(0).tolist() if clip.role in GAITS else [NOMINAL_STANCE_SHARE] * 2
    by_side = {}
    for side, name in enumerate(SIDES):
        borders = phase_borders(stance[side], stance[1 - side])
        progress = [(border + side / 2 - begin) % 1 / (end - begin) for border in borders]
        by_side[name] = {
            phase: round(at * last_frame, 2) for phase, at in zip(PHASES, progress, strict=True) if at <= 1
        }
    return by_side


def _entry(name: str, clip: Clip, last_frame: int, height_m: float) -> dict[str, Any]:
    x, _, z = (clip.velocity * height_m).tolist()
    stances = [[[a, b - 1] for a, b in runs(side > 0.5)] for side in clip.contacts.T]
    return {
        "name": name,
        "file": f"{name}.bvh",
        "role": clip.role,
        "loop": clip.role in LOOPS,
        "frames": last_frame + 1,
        "speed_m_s": round(math.hypot(x, z), 3),
        "velocity_m_s": [round(x, 3), round(z, 3)],
        "turn_rad_s": round(clip.turn_rad_s, 3),
        "phase_keys": _phase_keys(clip, last_frame),
        "contacts": {
            side: np.round(np.array(spans) * last_frame / SAMPLES, 2).tolist()
            for side, spans in zip(SIDES, stances, strict=True)
        },
    }


def write_clips(folder: Path, clips: dict[str, Clip], notes: dict[str, dict[str, int]], more: dict[str, Any]) -> None:
    """`notes` adds keys to the entry of each clip, and `more` to the manifest."""
    skeleton, entries = Skeleton(), []
    for name, clip in clips.items():
        motion = clip.to_motion(skeleton, _RATE_HZ)
        write_bvh(folder / f"{name}.bvh", motion)
        entries.append(_entry(name, clip, len(motion) - 1, skeleton.height_m) | notes.get(name, {}))
    header = {"format_version": FORMAT_VERSION, "height_m": skeleton.height_m, "rate_hz": _RATE_HZ}
    with atomic_write(folder / MANIFEST) as file:
        file.write(json.dumps(header | {"clips": entries} | more, indent=1) + "\n")


def _read_clip(folder: Path, entry: dict[str, Any], height_m: float) -> Clip:
    if Path(entry["file"]).name != entry["file"]:
        raise ValueError(f"{entry['file']!r} is not a file beside the manifest")
    motion, role = read_motion(folder / entry["file"]), Role(entry["role"])
    if len(motion) < 2:
        raise ValueError(f"{entry['file']} has fewer than two frames")
    frames = PROGRESS * (len(motion) - 1)
    contacts = np.zeros((SAMPLES + 1, 2))
    for side, name in enumerate(SIDES):
        for first, last in entry["contacts"][name]:
            contacts[(frames > first - 0.01) & (frames < last + 0.01), side] = 1
    return replace(cut(role, motion, height_m, np.zeros((len(motion), 2)), frames), contacts=contacts)


def read_clips(folder: Path) -> dict[str, Clip]:
    path = folder / MANIFEST
    text = read_text(path, _MAX_MANIFEST_BYTES)
    try:
        manifest = json.loads(text)
        if manifest["format_version"] not in _READ_VERSIONS:
            found = manifest["format_version"]
            raise ValueError(f"its format is {found!r}, and this release reads 1 to {FORMAT_VERSION}")
        if not isinstance(manifest["height_m"], int | float):
            raise ValueError("height_m is not a number")
        height_m = checked_height_m(manifest["height_m"])
        return {entry["name"]: _read_clip(folder, entry, height_m) for entry in manifest["clips"]}
    except KeyError as error:
        raise InputError(f"{path}: lacks the key {error}") from error
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: cannot be used: {error}") from error
