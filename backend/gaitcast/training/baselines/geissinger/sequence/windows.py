"""Examples for the sequence models: simulated sensors and the true pose, both normalised to the root sensor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaitcast.baselines.geissinger.sequence_layout import FRAMES, RATE_HZ, Configuration, normalised
from gaitcast.body.motion import joint_positions
from gaitcast.core.network import layout as network
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation import augment
from gaitcast.simulation.individuality import as_another_person
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.training import corpus
from gaitcast.training import labelled_motion as label
from gaitcast.training.episodes import draw_pace
from gaitcast.training.motion_sampler import MotionSampler

EPISODE_FRAMES = 60
_MOTION_FRAMES = 2 * EPISODE_FRAMES + 3  # as `simulate_readings` wants them
# `simulate_readings` assumes the network's rate. Ours is higher, which scales accelerations as a larger body would.
_MAGNIFICATION = (RATE_HZ / network.RATE_HZ) ** 2
_ANOTHER_PERSON_ODDS = 0.6
_TURNED_WRISTS_ODDS = 0.4
_LOOKING_AROUND_ODDS = 0.25
_SIZES = (0.88, 1.1)


@dataclass(frozen=True)
class Windows:
    features: np.ndarray  # (episodes, EPISODE_FRAMES, features)
    rotations: np.ndarray  # (episodes, EPISODE_FRAMES, joints, 4)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        episodes = rng.integers(len(self.features), size=(count, 1))
        frames = rng.integers(EPISODE_FRAMES - FRAMES + 1, size=(count, 1)) + np.arange(FRAMES)
        return self.features[episodes, frames], self.rotations[episodes, frames]


def _episode(
    sampler: MotionSampler, configuration: Configuration, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    motion = sampler.draw(rng)
    span = min(draw_pace(motion, False, rng) * _MOTION_FRAMES * corpus.RATE_HZ / (2 * RATE_HZ), len(motion) - 1)
    start = rng.uniform(0, len(motion) - 1 - span)
    part = motion.excerpt(np.linspace(start, start + span, _MOTION_FRAMES), rng.random() < 0.5)
    heading_rad = part.labels[:, label.HEADING_RAD]
    world, hips_m, offsets_m = part.world_rotations, part.hips_m, part.offsets_m
    if rng.random() < _ANOTHER_PERSON_ODDS:
        hips_m, offsets_m = as_another_person(world, hips_m, offsets_m, heading_rad, rng)
    if rng.random() < _TURNED_WRISTS_ODDS:
        augment.turn_wrists(world, rng)
    if rng.random() < _LOOKING_AROUND_ODDS:
        augment.look_around(world, heading_rad, rng)
    size = rng.uniform(*_SIZES) * _MAGNIFICATION
    joints_m = joint_positions(world, offsets_m, hips_m) * size
    flags = np.zeros((EPISODE_FRAMES, len(SITES), 3), np.float32)
    flags[:, configuration.indices, : columns.HAS_POSITION] = 1
    readings = simulate_readings(world, joints_m, part.labels[:, label.CONTACTS], motion.height_m * size, flags, rng)
    measured = readings[:, configuration.indices]
    orientations = measured[..., columns.ORIENTATION]
    rotations = qa.mul(qa.inverse(orientations[:, :1]), world[3::2, : configuration.joints])
    return normalised(orientations, measured[..., columns.ACCELERATION]), rotations


def simulate(
    sampler: MotionSampler,
    configuration: Configuration,
    episodes: int,
    rng: np.random.Generator,
    progress: Callable[[str, int, int], None],
) -> Windows:
    features = np.empty((episodes, EPISODE_FRAMES, configuration.features), np.float32)
    rotations = np.empty((episodes, EPISODE_FRAMES, configuration.joints, 4), np.float32)
    for episode in range(episodes):
        features[episode], rotations[episode] = _episode(sampler, configuration, rng)
        progress("simulating sensors", episode + 1, episodes)
    return Windows(features, rotations)
