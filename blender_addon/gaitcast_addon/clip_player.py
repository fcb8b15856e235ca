"""The shipped clips, locked to the live gait cycle. `animations/README.md` says how their frames line up with it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.body.skeleton import HIPS, UNIT_HIPS_HEIGHT
from gaitcast.core.frame import Gait
from gaitcast.formats.bvh.reader import read_motion
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.quat import Quat

from .messages import Pose
from .root_motion import RootMotionFilter, smoothing_factor

_CYCLIC_ROLES = ("walk", "run")
_POSTURE_ROLES = ("crouch", "sit", "kneel", "lie")
_ROLES = {"standing": "idle", "airborne": "jump"}  # every other state is its own role
_FADE_HALF_LIFE_S = 0.07
_POSTURE_FADE_HALF_LIFE_S = 0.2
_JUMP_FLIGHT = (0.35, 0.7)  # of the clip; a jump is recognised a little after take-off
_STRIDE_SCALES = (0.35, 1.25)  # the smallest still lifts the feet, for stepping in place
_MAX_TURN_RAD_S = 0.2  # the heading comes from the wearer, so turning clips are not needed
_VELOCITY_SOFTENING = 0.003  # (statures a second) squared; keeps an exact match's score finite
_HEIGHT_AS_TILT = 4.0  # radians of the pelvis a stature of the hips' height, when postures are compared
_MIN_WEIGHT = 1e-3


@dataclass
class _Clip:
    """One clip, with its current blend weight and progress (0 to 1)."""

    role: str
    duration_s: float
    velocity: tuple[float, float]  # x and z, in statures a second
    rows: np.ndarray  # a row a frame: 22 rotations, then the hips' height in statures
    mean: np.ndarray
    weight: float = 0.0
    progress: float = 0.0

    def row(self) -> np.ndarray:
        position = self.progress * (len(self.rows) - 1)
        whole = min(int(position), len(self.rows) - 2)
        row: np.ndarray = self.rows[whole] + (self.rows[whole + 1] - self.rows[whole]) * (position - whole)
        return row


def _posture_key(hips: Quat, hips_height: float) -> tuple[float, ...]:
    """What tells a posture's clips apart, whatever the heading: the pelvis's tilt, and the hips' height in statures."""
    return (*quat.rotate(quat.inverse(hips), vec.UP), _HEIGHT_AS_TILT * hips_height)


def _mismatch(clip: _Clip, velocity: tuple[float, float], posture_key: tuple[float, ...]) -> float:
    if clip.role not in _POSTURE_ROLES:
        return math.dist(clip.velocity, velocity)
    w, x, y, z = clip.rows[0, :4].tolist()
    return math.dist(_posture_key((w, x, y, z), float(clip.rows[0, -1])), posture_key)


def _read_clips(folder: Path) -> list[_Clip]:
    manifest = json.loads((folder / "manifest.json").read_bytes())
    clips, height_m = [], manifest["height_m"]
    for entry in manifest["clips"]:
        if abs(entry["turn_rad_s"]) < _MAX_TURN_RAD_S:
            motion = read_motion(folder / entry["file"])
            local_rotations = motion.local_rotations * np.copysign(1, motion.local_rotations[..., :1])
            rows = np.column_stack([local_rotations.reshape(len(motion), -1), motion.hips_m[:, 1] / height_m])
            mean = rows.mean(0)
            mean[-1] = (mean[-1] + UNIT_HIPS_HEIGHT) / 2  # shorter steps are taken standing taller
            x, z = entry["velocity_m_s"]
            duration_s = (len(motion) - 1) / motion.rate_hz
            clips.append(_Clip(entry["role"], duration_s, (x / height_m, z / height_m), rows, mean))
    return clips


class ClipPlayer:
    """Blends the clips of the current state by velocity or posture, and scales their stride to the wearer's."""

    def __init__(self, folder: Path) -> None:
        self._clips = _read_clips(folder)
        self._role, self._role_s, self._stride_scale = "", 0.0, 1.0

    def _progress(self, clip: _Clip, cycle: float) -> float:
        if clip.role in _CYCLIC_ROLES:
            return cycle % 1
        if clip.role.startswith("start"):  # ends at the named foot's contact, and holds if the state outlasts that
            within = (cycle - (0.5 if clip.role.endswith("left") else 0.0) + 0.25) % 1 - 0.25
            return min(max(2 * within, 0.0), 1.0)
        played = self._role_s / clip.duration_s
        if clip.role == "jump":
            return min(_JUMP_FLIGHT[0] + played, _JUMP_FLIGHT[1])
        return played % 1 if clip.role in ("idle", *_POSTURE_ROLES) else min(played, 1.0)

    def play(self, gait: Gait, pose: Pose, root_motion: RootMotionFilter, height_m: float) -> tuple[float, list[Quat]]:
        """The hips' height in metres, and the 22 rotations."""
        role = _ROLES.get(gait.state, gait.state)
        role = role if any(clip.role == role for clip in self._clips) else "idle"
        self._role, self._role_s = role, self._role_s + min(root_motion.step_s, 1.0) if role == self._role else 0.0
        velocity = (root_motion.velocity_m_s[0] / height_m, root_motion.velocity_m_s[2] / height_m)
        key = _posture_key(pose.local_rotations[HIPS], pose.hips_m[1] / height_m)
        scores = [(c.role == role) / (_mismatch(c, velocity, key) ** 2 + _VELOCITY_SOFTENING) ** 2 for c in self._clips]
        half_life_s = _POSTURE_FADE_HALF_LIFE_S if role in _POSTURE_ROLES else _FADE_HALF_LIFE_S
        share, total, clip_stride = smoothing_factor(half_life_s, root_motion.step_s), sum(scores), 0.0
        for clip, score in zip(self._clips, scores, strict=True):
            clip.weight += share * (score / total - clip.weight)
            clip_stride += score / total * math.hypot(*clip.velocity) * clip.duration_s
            if clip.role == role or (clip.role in _CYCLIC_ROLES and role in _CYCLIC_ROLES):
                clip.progress = self._progress(clip, gait.cycle)
        if role in _CYCLIC_ROLES and gait.cadence_spm > 0:
            stride = gait.speed_m_s / height_m * 120 / gait.cadence_spm  # two steps, in statures
            scale = min(max(stride / max(clip_stride, 1e-3), _STRIDE_SCALES[0]), _STRIDE_SCALES[1])
            self._stride_scale += share * (scale - self._stride_scale)
        playing = [clip for clip in self._clips if clip.weight > _MIN_WEIGHT]
        rows = [c.mean + (c.row() - c.mean) * (self._stride_scale if c.role in _CYCLIC_ROLES else 1) for c in playing]
        row = np.average(rows, 0, [clip.weight for clip in playing])
        local_rotations = [(w, x, y, z) for w, x, y, z in qa.unit(row[:-1].reshape(-1, 4)).tolist()]
        local_rotations[HIPS] = quat.mul(quat.from_yaw(root_motion.heading_rad), local_rotations[HIPS])
        lying = sum(clip.weight for clip in playing if clip.role == "lie")
        bed_m = max(pose.hips_m[1] - float(row[-1]) * height_m, 0.0) * lying
        return float(row[-1]) * height_m + bed_m, local_rotations
