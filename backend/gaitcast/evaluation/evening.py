"""An evening in VR: a short walk, then long stays in generated postures with no step between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, HIPS, Skeleton
from gaitcast.body.take import RATE_HZ, Take, labelled_take
from gaitcast.core.network import layout
from gaitcast.core.sample import Sample
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.evaluation.calibration import CalibrationStages
from gaitcast.maths import quat_array as qa
from gaitcast.playback import drive, frame_times_s
from gaitcast.simulation.postures.takes import KINDS, posture_take

_FADE_FRAMES = 45
_GROUND = np.array([1, 0, 1])
_RESTING_KINDS = [name for name, kind in KINDS.items() if kind.posture in ("sit", "kneel", "lie")]


def joined(first: Motion, second: Motion) -> Motion:
    """The second is turned and moved to where the first ends, and faded in."""
    turn = qa.from_yaw(
        qa.yaw(qa.mul(first.local_rotations[-_FADE_FRAMES, HIPS], qa.inverse(second.local_rotations[0, HIPS])))
    )
    hips_m, rotations = qa.rotate(turn, second.hips_m), second.local_rotations.copy()
    rotations[:, HIPS] = qa.mul(turn, rotations[:, HIPS])
    hips_m += (first.hips_m[-_FADE_FRAMES // 2] - hips_m[_FADE_FRAMES // 2]) * _GROUND
    kept, seam = slice(-_FADE_FRAMES), slice(_FADE_FRAMES)
    share = (1 - np.cos(np.linspace(0, np.pi, _FADE_FRAMES)))[:, None] / 2
    hips_m[seam] = first.hips_m[-_FADE_FRAMES:] * (1 - share) + hips_m[seam] * share
    rotations[seam] = qa.nlerp(first.local_rotations[-_FADE_FRAMES:], rotations[seam], share[..., None])
    return replace(
        first,
        hips_m=np.concatenate([first.hips_m[kept], hips_m]),
        local_rotations=np.concatenate([first.local_rotations[kept], rotations]),
    )


@dataclass(frozen=True)
class Evening:
    """On a body of average proportions."""

    take: Take
    walked_s: float
    is_resting: np.ndarray  # by frame: sitting, kneeling or lying, and not on the way between two postures

    @classmethod
    def compose(
        cls, walk: Take, walk_s: float, stays: Sequence[tuple[str, float]], rng: np.random.Generator
    ) -> "Evening":
        """The walk is repeated until it lasts `walk_s`. The stays are those of `posture_take`."""
        hips_m = walk.motion.hips_m * DEFAULT_HEIGHT_M / walk.height_m
        motion = once = replace(walk.motion, offsets_m=np.array(Skeleton().offsets_m), hips_m=hips_m)
        while len(motion) < walk_s * RATE_HZ:
            motion = joined(motion, once)
        postures = posture_take([("stand", 1), *stays], rng)
        motion = joined(motion.at(np.arange(walk_s * RATE_HZ)), postures.take.motion)
        is_resting = np.pad(np.isin(postures.kinds, _RESTING_KINDS), (len(motion) - len(postures.kinds), 0))
        return cls(labelled_take(walk.subject, "evening", DEFAULT_HEIGHT_M, motion), walk_s, is_resting)


class EveningErrors(NamedTuple):
    """Calibration's output at each observation, against the truth. NaN while a sensor is not used."""

    times_s: np.ndarray
    heading_deg: np.ndarray  # (observations, IMUs), signed: the error about the vertical
    total_deg: np.ndarray
    doubt_deg: np.ndarray
    can_step: np.ndarray  # (observations,)


def evening_errors(
    stages: CalibrationStages, samples: Iterable[Sample], truth: Motion, imus: Sequence[str]
) -> EveningErrors:
    """No network runs. The gait cycle is said to run throughout, which is the worst that a recogniser can do."""
    sites, frames = [SITE_INDEX[name] for name in imus], np.arange(0, len(truth) - 1, round(RATE_HZ / layout.RATE_HZ))

    def step(time_s: float) -> tuple[np.ndarray, list[float], bool]:
        calibrated, sensors = stages.observe(time_s, time_s), stages.calibration.sensors
        doubts_rad = [sensors[name].doubt_rad if name in sensors else np.nan for name in imus]
        return calibrated.readings[sites], doubts_rad, calibrated.can_step

    times_s = list(frame_times_s(len(frames), layout.RATE_HZ))
    readings, doubts_rad, can_step = map(np.array, zip(*drive(samples, times_s, stages.push, step), strict=True))
    true = truth.world_rotations()[frames][:, [SITES[site].joint for site in sites]]
    errors_deg = np.degrees(qa.to_rotvec(qa.mul(readings[..., columns.ORIENTATION], qa.inverse(true))))
    errors_deg[readings[..., columns.HAS_ORIENTATION] == 0] = np.nan
    total_deg = np.linalg.norm(errors_deg, axis=-1)
    return EveningErrors(np.array(times_s), errors_deg[..., 1], total_deg, np.degrees(doubts_rad), can_step)
