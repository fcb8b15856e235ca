"""Cut phase-aligned clips out of takes, and average them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitcast.body.footfalls import Footfalls, sole_points_m
from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import Skeleton
from gaitcast.core.animator.clip import LOOPS, PROGRESS, Clip, Role, steady_path
from gaitcast.maths import quat_array as qa

_GROUND = np.array([1, 0, 1])
_HARMONICS = 9


def cut(role: Role, motion: Motion, height_m: float, contacts: np.ndarray, frames: np.ndarray) -> Clip:
    """The clip whose rows are the take at these fractional frames."""
    part = motion.at(frames)
    duration_s = (frames[-1] - frames[0]) / motion.rate_hz
    yaw_rad = np.unwrap(qa.yaw(part.local_rotations[:, 0]))
    turn_rad_s = (yaw_rad[-1] - yaw_rad[0]) / duration_s if role in LOOPS else 0.0
    from_world = qa.from_yaw(np.array(turn_rad_s * duration_s / 2 - yaw_rad.mean()))
    hips = qa.rotate(from_world, part.hips_m - part.hips_m[0] * _GROUND) / height_m
    half_turn = turn_rad_s * duration_s / 2
    velocity = (
        qa.rotate(qa.from_yaw(np.array(-half_turn)), hips[-1] * _GROUND) / duration_s / np.sinc(half_turn / np.pi)
    )
    heading, path = steady_path(velocity, turn_rad_s, PROGRESS * duration_s)
    part.local_rotations[:, 0] = qa.mul(qa.inverse(heading), qa.mul(from_world, part.local_rotations[:, 0]))
    touching = np.stack([np.interp(frames, np.arange(len(contacts)), side) for side in contacts.T], 1)
    hips = qa.rotate(qa.inverse(heading), hips - path)
    return Clip(role, duration_s, velocity, turn_rad_s, hips, qa.continuous(part.local_rotations), touching)


def gait_cycles(motion: Motion, height_m: float, footfalls: Footfalls) -> Iterator[Clip]:
    """Every even stride of the take, from a left contact to the next."""
    for bout in footfalls.bouts:
        for first, middle, last in zip(bout, bout[1:], bout[2:], strict=False):
            lands = [step.land_frame for step in (first, middle, last)]
            if first.side == 0 and 0.33 < (lands[1] - lands[0]) / (lands[2] - lands[0]) < 0.67:
                clip = cut(Role.WALK, motion, height_m, footfalls.contacts, np.interp(PROGRESS, [0, 0.5, 1], lands))
                yield clip if clip.contacts.mean() > 0.5 else replace(clip, role=Role.RUN)


def average(clips: Sequence[Clip], weights: np.ndarray | None = None) -> Clip:
    def mean(values: list) -> np.ndarray:
        return np.average(values, 0, weights)

    reference = clips[0].local_rotations
    return Clip(
        clips[0].role,
        float(mean([clip.duration_s for clip in clips])),
        mean([clip.velocity for clip in clips]),
        float(mean([clip.turn_rad_s for clip in clips])),
        mean([clip.hips for clip in clips]),
        qa.unit(
            mean([clip.local_rotations * np.copysign(1, qa.dot(clip.local_rotations, reference)) for clip in clips])
        ),
        mean([clip.contacts for clip in clips]),
    )


def _periodic(rows: np.ndarray) -> np.ndarray:
    """Spread the mismatch of the ends over the loop and keep the low harmonics, so speed is continuous there too."""
    closed = rows - np.multiply.outer(PROGRESS - 0.5, rows[-1] - rows[0])
    loop = np.fft.irfft(np.fft.rfft(closed[:-1], axis=0)[: _HARMONICS + 1], len(rows) - 1, axis=0)
    return np.concatenate([loop, loop[:1]])


def finished(clip: Clip) -> Clip:
    """Seamless if it loops, and standing on the floor with the average skeleton's legs."""
    if clip.role in LOOPS:
        clip = replace(clip, hips=_periodic(clip.hips), local_rotations=qa.unit(_periodic(clip.local_rotations)))
    in_place = Motion(1.0, np.array(Skeleton(1.0).offsets_m), clip.hips, clip.local_rotations)
    lowest = sole_points_m(in_place, 1.0)[..., 1].min((1, 2))
    gap = np.median(lowest[clip.contacts.max(1) >= min(0.9, clip.contacts.max())])
    return replace(clip, hips=clip.hips - [0, gap, 0], contacts=np.rint(clip.contacts))
