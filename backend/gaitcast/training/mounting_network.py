"""The mounting network (see `core.calibration.mounting_network`): its examples, its layers and its training."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from gaitcast.body.motion import joint_positions
from gaitcast.core.calibration import mounting_features, mounting_network
from gaitcast.core.calibration.mounting import standing_rotation
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation import augment
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.simulation.sensor_sets import IMU
from gaitcast.training import labelled_motion as label
from gaitcast.training.episodes import draw_pace
from gaitcast.training.export import write_onnx
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.optimiser import Soap
from gaitcast.training.request import Request

_STEPS = 7000
_BATCH = 256
_EPISODES_A_STEP = 1.0  # each gives a window for every site, and is shown about 17 times
_LENGTHS = (
    mounting_features.MIN_STEPS,
    27,
    40,
    mounting_features.MAX_STEPS,
    mounting_features.MAX_STEPS,
    mounting_features.MAX_STEPS,
)
_WALKS = ("walk", "prolonged", "long steps")
# How far a sensor may wobble round its limb on the flesh, against how fast the limb itself turns.
_WOBBLE = np.array([{"thigh": 1.8, "shin": 0.9, "foot": 0.2}.get(site.part, 0.5) for site in SITES], np.float32)
_LEARNING_RATE = 4e-3
_JOINTS = [site.joint for site in SITES]
_UP = np.array([0, 1, 0], np.float32)
# Forward and up when standing, in each site's bone axes.
_STANDING = qa.rotate(qa.inverse(np.array([standing_rotation(j) for j in _JOINTS]))[:, None], np.eye(3)[[2, 1]])


def _example(sampler: MotionSampler, rng: np.random.Generator) -> np.ndarray:
    """(15, steps, 12): each site's window in its bone's axes, then the body's left in them."""
    frames = 2 * mounting_features.MAX_STEPS + 5
    motion = sampler.draw(rng, for_gait=True)
    for _ in range(20):
        if len(motion) > 0.8 * frames and (motion.kind in _WALKS or rng.random() < 0.4):
            break
        motion = sampler.draw(rng, for_gait=True)
    pace = min(draw_pace(motion, True, rng), (len(motion) - 1) / frames)
    start = rng.uniform(0, max(len(motion) - 1 - frames * pace, 0))
    part = motion.excerpt(start + np.arange(frames) * pace, rng.random() < 0.5)
    if rng.random() < 0.25:
        augment.look_around(part.world_rotations, part.labels[:, label.HEADING_RAD], rng, odds_of_down=0)
    size = rng.uniform(0.88, 1.1)
    joints_m = joint_positions(part.world_rotations, part.offsets_m, part.hips_m) * size
    flags = np.tile(np.array(IMU, np.float32), (mounting_features.MAX_STEPS + 1, len(SITES), 1))
    contacts = part.labels[:, label.CONTACTS]
    readings = simulate_readings(
        part.world_rotations, joints_m, contacts, motion.height_m * size, flags, rng, for_calibration=True
    )
    bones = readings[..., columns.ORIENTATION]
    from_world = qa.inverse(bones[1:])
    left = qa.rotate(qa.from_yaw(part.labels[5::2, label.HEADING_RAD, None]), np.array([1, 0, 0], np.float32))
    force = readings[1:, :, columns.ACCELERATION] + _UP * GRAVITY_M_S2
    turn = qa.to_rotvec(qa.mul(qa.inverse(bones[:-1]), bones[1:])) * RATE_HZ
    up, force, left = (qa.rotate(from_world, vector) for vector in (_UP, force, left))
    return np.concatenate([up, force, turn, left], -1).swapaxes(0, 1)


def _distort(rows: np.ndarray, sites: np.ndarray, rng: np.random.Generator) -> None:
    """Other bodies and looser straps than the corpus has. Wobble is driven by the steps, so it repeats with them."""
    up, turn = rows[..., mounting_features.UP], rows[..., mounting_features.TURN]
    acceleration = rows[..., mounting_features.FORCE] - up * GRAVITY_M_S2
    vigour = rng.normal(0, 0.15, (len(rows), 1, 1))
    for part in (acceleration, turn):
        part *= np.exp(vigour + rng.normal(0, 0.15, (len(rows), 1, 3)))
    shaking = np.roll(acceleration, rng.integers(0, 3), 1) - np.roll(acceleration, 3, 1)
    shaking = shaking / (shaking.std((1, 2), keepdims=True) + 0.3) @ rng.normal(0, 0.6, (len(rows), 3, 7))
    size = (rng.random(len(rows)) ** 2 * _WOBBLE[sites])[:, None, None]
    turn += (up * shaking[..., :1] * 2 + shaking[..., 1:4] * 0.4) * size * turn.std((1, 2), keepdims=True)
    acceleration += shaking[..., 4:] * size * 0.5 * acceleration.std((1, 2), keepdims=True)
    rows[..., mounting_features.FORCE] = acceleration + up * GRAVITY_M_S2


def _batch(examples: np.ndarray, rng: np.random.Generator) -> tuple[Tensor, Tensor, Tensor]:
    chosen, steps = rng.integers(0, len(examples), _BATCH), rng.choice(_LENGTHS)
    start = rng.integers(0, mounting_features.MAX_STEPS - steps + 1)
    rows, sites = examples[chosen, start : start + steps].astype(np.float32), chosen % len(SITES)
    _distort(rows, sites, rng)
    kind = rng.random(_BATCH)
    rows[kind < 0.12, :, mounting_features.FORCE] = 0  # orientation alone
    rows[kind > 0.9, :, mounting_features.UP] = rows[kind > 0.9, :, mounting_features.TURN] = (
        0  # an accelerometer alone
    )
    features, frames = mounting_features.describe(rows[..., :9], rng.random(_BATCH) < 0.5)
    targets = np.concatenate([_STANDING[sites], qa.unit(rows[..., 9:].mean(1, keepdims=True))], 1)
    framed = (targets @ frames.swapaxes(1, 2)).astype(np.float32)
    return torch.from_numpy(features), torch.from_numpy(sites), torch.from_numpy(framed)


class MountingNetwork(nn.Module):
    """Convolutions over time, averaged: where in the stride a window begins, and how long it is, do not matter."""

    def __init__(self) -> None:
        super().__init__()
        self.over_time = nn.Sequential(
            *(nn.Conv1d(mounting_features.CHANNELS, 48, 4, stride=2, padding=1), nn.SiLU()),
            *(nn.Conv1d(48, 80, 5, stride=2, padding=2), nn.SiLU()),
            *(nn.Conv1d(80, 128, 5, stride=2, padding=2), nn.SiLU()),
        )
        self.head = nn.Sequential(
            *(nn.LayerNorm(128), nn.Linear(128, 192), nn.SiLU(), nn.Linear(192, 192), nn.SiLU()),
            nn.Linear(192, len(SITES) * mounting_network.OUTPUTS_A_SITE),
        )

    def forward(self, features: Tensor) -> Tensor:
        return self.head(self.over_time(features).mean(-1)).reshape(-1, len(SITES), mounting_network.OUTPUTS_A_SITE)


def _loss(outputs: Tensor, sites: Tensor, targets: Tensor) -> Tensor:
    """The site's cross-entropy, and the von Mises-Fisher likelihood of the directions given the true site."""
    parts = outputs[torch.arange(len(sites)), sites, 1:].reshape(-1, 3, 4)
    log_concentration = parts[..., 3].clamp(-5, 8)
    concentration = log_concentration.exp()
    miss = 1 - (nn.functional.normalize(parts[..., :3], dim=-1, eps=1e-3) * targets).sum(-1)
    surprise = concentration * miss - log_concentration + torch.log(-torch.expm1(-2 * concentration))
    return nn.functional.cross_entropy(outputs[..., 0], sites) + 0.5 * surprise.mean() + 2 * miss.mean()


def train(request: Request) -> Path:
    """It takes minutes, so it keeps no checkpoint."""
    path, steps, seed = request.out_dir / "mounting.onnx", request.steps or _STEPS, request.seed
    torch.set_num_threads(request.threads)
    sampler = MotionSampler(request.takes(), np.random.default_rng(seed))
    rng = np.random.default_rng(seed)
    episodes = range(max(round(steps * _EPISODES_A_STEP), 20))
    examples = np.concatenate([_example(sampler, rng).astype(np.float16) for _ in episodes])
    torch.manual_seed(seed)
    network = MountingNetwork()
    optimiser = Soap(network.parameters(), _LEARNING_RATE, 0.05)
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min((step + 1) / 50, 1 - step / steps)
        features, sites, targets = _batch(examples, rng)
        loss = _loss(network(features), sites, targets)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, error_if_nonfinite=True)
        optimiser.step()
        request.progress(f"loss {loss.item():.2f}", step + 1, steps)
    example = {mounting_network.INPUTS[0]: torch.zeros(2, mounting_features.CHANNELS, mounting_features.MAX_STEPS)}
    write_onnx(
        network,
        example,
        ["outputs"],
        path,
        mounting_network.FORMAT_VERSION,
        {"steps": str(steps), "seed": str(seed)},
        2,
    )
    return path
