"""An episode is one simulated wearer for some seconds. Many run side by side, and a batch is the next slice of each."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.motion import Motion, joint_positions
from gaitcast.body.skeleton import SHOULDERS, THIGHS
from gaitcast.body.take import RATE_HZ
from gaitcast.core.network import layout
from gaitcast.core.network.features import FeatureEncoder
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth
from gaitcast.simulation import augment
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.simulation.posture import other_posture
from gaitcast.simulation.sensor_sets import draw_presence, draw_sensor_set
from gaitcast.training import motion_sampler as label
from gaitcast.training.motion_sampler import MotionSampler, TrainingMotion

SLICE_STEPS = 32
_FIRST_FRAME = 3  # of the motion, at the first step
_BODY_LEAD = round(layout.BODY_LEAD_S * RATE_HZ)
_GAIT_HORIZON = round(layout.GAIT_HORIZON_S * RATE_HZ)
_ARM_SITES = [index for index, site in enumerate(SITES) if SHOULDERS[0] <= site.joint < THIGHS[0]]
# A lone IMU can tell little of the pose, and without this its errors there drown what it can tell of the gait.
_LONE_SENSOR_EMPHASIS = 3.0
# Actors in a small studio stroll; people outside one also march and dawdle.
_LOG_PACES = (-0.25, 0.17)
_GAIT_LOG_PACES = {"walk": (-0.35, 0.3), "long steps": (-0.05, 0.35), "short steps": (-0.35, 0.25)}
# Gestures and dance steps are still a body in balance when played backwards, though their gait labels are not true.
_REVERSIBLE = ("everyday", "dance", "paused")
_HESITANT_ODDS = {"short steps": 0.6, "everyday": 0.3, "in place": 0.3, "walk": 0.1}

Arrays = dict[str, np.ndarray]


@dataclass
class Excerpt:
    world: np.ndarray
    hips_m: np.ndarray
    offsets_m: np.ndarray
    labels: np.ndarray


def excerpt(piece: TrainingMotion, source_frames: np.ndarray, mirror: bool) -> Excerpt:
    motion = piece.world.at(source_frames)
    source_frames = np.clip(source_frames, 0, len(piece.labels) - 1)
    nearest = np.rint(source_frames).astype(int)
    labels = piece.labels[nearest]
    labels[:, label.CYCLE] += (source_frames - nearest) * labels[:, label.CYCLE_RATE_HZ] / RATE_HZ
    if mirror:
        motion = motion.mirrored()
        labels[:, :4] = labels[:, [1, 0, 3, 2]]
        labels[:, label.CYCLE] += 0.5
        labels[:, label.HEADING_RAD] *= -1
    return Excerpt(motion.local_rotations, motion.hips_m, motion.offsets_m, labels)


def draw_pace(piece: TrainingMotion, for_gait: bool, rng: np.random.Generator) -> float:
    return np.exp(rng.uniform(*_GAIT_LOG_PACES.get(piece.kind, _LOG_PACES) if for_gait else _LOG_PACES))


def _cycle_target(labels: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * labels[:, label.CYCLE]
    return (
        np.stack([np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)], -1) * labels[:, [label.STEPPING]]
    )


def draw_episode(sampler: MotionSampler, rng: np.random.Generator) -> Arrays:
    """Readings and targets for each step, for a whole number of slices. Lengths in targets are in statures."""
    sensor_set = draw_sensor_set(rng)
    for_gait = sensor_set.any(1).sum() <= 2 and not sensor_set[:, columns.HAS_POSITION].any()
    piece = sampler.draw(rng, for_gait)
    pace = draw_pace(piece, for_gait, rng)
    available = int(((len(piece.world) - 1) / pace - _FIRST_FRAME - _BODY_LEAD) / 2)
    steps = SLICE_STEPS * int(np.clip((available + 10) // SLICE_STEPS, 1, rng.choice([3, 4, 6, 12])))
    frames = 2 * steps + _FIRST_FRAME + _GAIT_HORIZON
    start = np.clip(rng.uniform(-0.1, 1.1), 0, 1) * max(available - steps, 0) * 2 * pace
    paces = np.full(frames, pace)
    if rng.random() < _HESITANT_ODDS.get(piece.kind, 0) * (1 if for_gait else 0.5):
        paces *= augment.hesitation(frames, rng)
    source_frames = start + np.cumsum(paces) - paces[0]
    backwards = not for_gait and piece.kind in _REVERSIBLE and rng.random() < 0.3
    part = excerpt(piece, len(piece.world) - 1 - source_frames if backwards else source_frames, rng.random() < 0.5)
    part.labels[:, label.CYCLE_RATE_HZ] *= smooth(paces, 12) if np.ptp(paces) else pace
    if for_gait and rng.random() < 0.3:
        part.labels[:, label.HEADING_RAD] += augment.wind(part.world, part.hips_m, part.labels[:, label.STEPPING], rng)

    if sensor_set[_ARM_SITES].any():
        if rng.random() < (0.4 if piece.kind == "paused" else 0.15):
            donor = sampler.draw(rng)
            there_and_back = np.abs((rng.uniform(0, 1e4) + np.arange(frames) / len(donor.world) * 0.9) % 2 - 1)
            augment.borrow_arms(part.world, donor.world.at(there_and_back * (len(donor.world) - 1)).local_rotations)
        if rng.random() < 0.5:
            augment.turn_wrists(part.world, rng)
    if not for_gait and rng.random() < 0.65:
        other = other_posture(
            Motion(RATE_HZ, part.offsets_m, part.hips_m, part.world), part.labels[:, label.HEADING_RAD], rng
        )
        part = Excerpt(other.local_rotations, other.hips_m, other.offsets_m, part.labels)
    if rng.random() < (0.7 if piece.kind == "paused" else 0.4 if for_gait else 0.22):
        augment.look_around(part.world, part.labels[:, label.HEADING_RAD], rng)
    size = rng.uniform(0.88, 1.1)
    joints_m = joint_positions(part.world, augment.vary_proportions(part.offsets_m, rng), part.hips_m) * size
    height_m = piece.height_m * size
    readings = simulate_readings(
        part.world, joints_m, part.labels[:, label.CONTACTS], height_m, draw_presence(sensor_set, steps, rng), rng
    )

    stated_height_m = height_m * rng.normal(1, 0.005)
    now = _FIRST_FRAME + 2 * np.arange(steps)
    body, joints = now + _BODY_LEAD, joints_m / stated_height_m
    return {
        "readings": readings,
        "height_m": np.full(steps, stated_height_m),
        "weight": (np.arange(steps) < available) * readings[..., columns.FLAGS].max((1, 2)),
        "gait_emphasis": np.full(steps, _LONE_SENSOR_EMPHASIS if for_gait else float(not backwards)),
        "axes": qa.to_matrix(part.world[body])[..., :2].swapaxes(-1, -2),
        "joints": joints[body],
        "root_velocity": (joints[body + 1, 0] - joints[body - 1, 0]) * (RATE_HZ / 2),
        "contacts": part.labels[body, label.CONTACTS],
        "cycle_now": _cycle_target(part.labels[now]),
        "cycle_ahead": _cycle_target(part.labels[now + _GAIT_HORIZON]),
        "labels": part.labels[now],
    }


class BatchGenerator:
    """Yields batches as (steps, streams, ...) arrays. The network's memory carries over, except where `fresh` is 1."""

    def __init__(self, sampler: MotionSampler, streams: int, rng: np.random.Generator) -> None:
        self._repertoire, self._rng = sampler, rng
        self._encoder = FeatureEncoder(streams)
        self._left: list[Arrays] = [{} for _ in range(streams)]

    def next_batch(self) -> Arrays:
        fresh = np.array([not len(left.get("weight", ())) for left in self._left])
        for stream in np.flatnonzero(fresh).tolist():
            self._left[stream] = draw_episode(self._repertoire, self._rng)
            self._encoder.reset(stream)
        batch = {
            key: np.stack([left[key][:SLICE_STEPS] for left in self._left], 1, dtype=np.float32)
            for key in self._left[0]
        }
        self._left = [{key: values[SLICE_STEPS:] for key, values in left.items()} for left in self._left]

        readings, features, yaws_rad = batch.pop("readings"), [], []
        for step_readings, height_m in zip(readings, batch.pop("height_m"), strict=True):
            features.append(self._encoder.encode(step_readings, height_m))
            yaws_rad.append(self._encoder.yaw_rad.copy())
        # With no heading from any sensor, the body is asked for as it faces.
        has_heading = readings[..., columns.HAS_ORIENTATION].any(-1)
        yaw_rad = np.where(has_heading, yaws_rad, batch["labels"][..., label.HEADING_RAD])
        return batch | {
            "features": np.stack(features),
            "frame": qa.to_matrix(qa.from_yaw(yaw_rad)),
            "head_tracked": readings[..., HEAD_SITE, columns.HAS_POSITION].copy(),
            "fresh": fresh.astype(np.float32),
        }
