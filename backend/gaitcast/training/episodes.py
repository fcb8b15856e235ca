"""An episode is one simulated wearer for some seconds: their readings, and the targets for the network."""

from dataclasses import dataclass

import numpy as np

from gaitcast.body.motion import PARENT_OR_ROOT, joint_positions
from gaitcast.body.skeleton import SHOULDERS, THIGHS, UNIT_OFFSETS
from gaitcast.body.take import RATE_HZ
from gaitcast.core.network import layout
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import smooth
from gaitcast.simulation import augment
from gaitcast.simulation.individuality import as_another_person
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.simulation.sensor_sets import draw_presence, draw_sensor_set
from gaitcast.training import labelled_motion as label
from gaitcast.training.labelled_motion import Excerpt, LabelledMotion
from gaitcast.training.motion_sampler import MotionSampler

SLICE_STEPS = 32
_FIRST_FRAME = 3  # of the motion, at the first step
_BODY_LEAD = round(layout.BODY_LEAD_S * RATE_HZ)
_GAIT_HORIZON = round(layout.GAIT_HORIZON_S * RATE_HZ)
_SITE_JOINTS = np.array([site.joint for site in SITES])
_ARM_SITES = (SHOULDERS[0] <= _SITE_JOINTS) & (THIGHS[0] > _SITE_JOINTS)
_UNIT_OFFSETS = np.array(UNIT_OFFSETS, np.float32)
# A lone IMU can tell little of the pose, and without this its errors there drown what it can tell of the gait.
_LONE_SENSOR_EMPHASIS = 3.0
_BODY_LOG_PACES = (-0.22, 0.17)
_REVERSED_ODDS = 0.3
_WINDING_ODDS = 0.3
_TURNED_WRISTS_ODDS = 0.5
_ANOTHER_PERSON_ODDS = 0.65
_SIZES = (0.88, 1.1)

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class _Augmentation:
    """How one kind of motion is varied. The numbers are odds, unless the name says otherwise."""

    # One is drawn. Most are short, as the network learns from how many people and postures it meets, not from how long.
    most_slices: tuple[int, ...] = (3, 4, 6, 12)
    gait_log_paces: tuple[float, float] = (-0.25, 0.17)  # actors stroll; people outside also march and dawdle
    is_reversible: bool = False  # still a body in balance when played backwards, though its gait labels are not true
    hesitation: float = 0.0
    borrowed_arms: float = 0.15
    looking_around: float = 0.22
    looking_down: float = 0.35  # while looking around
    is_upright: bool = True


_AUGMENTATIONS = {
    "walk": _Augmentation(gait_log_paces=(-0.35, 0.3), hesitation=0.1),
    "long steps": _Augmentation(gait_log_paces=(-0.05, 0.35)),
    "short steps": _Augmentation(gait_log_paces=(-0.35, 0.25), hesitation=0.6),
    "in place": _Augmentation(hesitation=0.3),
    "careful": _Augmentation(hesitation=0.4, borrowed_arms=0.35, looking_around=0.85, looking_down=0.85),
    "everyday": _Augmentation(most_slices=(3, 3, 4, 8), is_reversible=True, hesitation=0.3),
    "dance": _Augmentation(most_slices=(3, 4, 6), is_reversible=True),
    "paused": _Augmentation(is_reversible=True, borrowed_arms=0.4, looking_around=0.7),
    "low": _Augmentation(most_slices=(2, 3, 4, 12), is_reversible=True, looking_around=0.15),
    "posture": _Augmentation(
        most_slices=(1, 2, 2, 2, 3, 3, 4, 5, 8, 40), borrowed_arms=0.12, looking_around=0.0, is_upright=False
    ),
}


def _augmentation(motion: LabelledMotion) -> _Augmentation:
    return _AUGMENTATIONS.get(motion.kind, _Augmentation())


def draw_pace(motion: LabelledMotion, for_gait: bool, rng: np.random.Generator) -> float:
    return np.exp(rng.uniform(*_augmentation(motion).gait_log_paces if for_gait else _BODY_LOG_PACES))


def _cut(motion: LabelledMotion, for_gait: bool, backwards: bool, rng: np.random.Generator) -> tuple[Excerpt, int]:
    """A whole number of slices, and how many of their steps the take really covers."""
    augmentation, pace = _augmentation(motion), draw_pace(motion, for_gait, rng)
    available = int(((len(motion) - 1) / pace - _FIRST_FRAME - _BODY_LEAD) / 2)
    steps = SLICE_STEPS * int(np.clip((available + 10) // SLICE_STEPS, 1, rng.choice(augmentation.most_slices)))
    start = np.clip(rng.uniform(-0.1, 1.1), 0, 1) * max(available - steps, 0) * 2 * pace
    paces = np.full(2 * steps + _FIRST_FRAME + _GAIT_HORIZON, pace)
    if rng.random() < augmentation.hesitation * (1 if for_gait else 0.5):
        paces *= augment.hesitation(len(paces), rng)
    source_frames = start + np.cumsum(paces) - paces[0]
    part = motion.excerpt(len(motion) - 1 - source_frames if backwards else source_frames, rng.random() < 0.5)
    part.labels[:, label.CYCLE_RATE_HZ] *= smooth(paces, 12) if np.ptp(paces) else pace
    return part, available


def _vary_arms(part: Excerpt, borrowing_odds: float, sampler: MotionSampler, rng: np.random.Generator) -> None:
    if rng.random() < borrowing_odds:
        donor = sampler.draw(rng)
        there_and_back = np.abs((rng.uniform(0, 1e4) + np.arange(len(part.labels)) / len(donor) * 0.9) % 2 - 1)
        augment.borrow_arms(
            part.world_rotations, donor.excerpt(there_and_back * (len(donor) - 1), False).world_rotations
        )
    if rng.random() < _TURNED_WRISTS_ODDS:
        augment.turn_wrists(part.world_rotations, rng)


def _vary_body(part: Excerpt, augmentation: _Augmentation, for_gait: bool, rng: np.random.Generator) -> None:
    heading_rad = part.labels[:, label.HEADING_RAD]
    if for_gait and rng.random() < _WINDING_ODDS:
        heading_rad += augment.wind(part.world_rotations, part.hips_m, part.labels[:, label.STEPPING], rng)
    if not augmentation.is_upright:
        part.offsets_m = augment.vary_legs(part.offsets_m, rng)
    elif not for_gait and rng.random() < _ANOTHER_PERSON_ODDS:
        part.hips_m, part.offsets_m = as_another_person(
            part.world_rotations, part.hips_m, part.offsets_m, heading_rad, rng
        )
    if rng.random() < max(augmentation.looking_around, 0.4 * (for_gait and augmentation.is_upright)):
        augment.look_around(part.world_rotations, heading_rad, rng, augmentation.looking_down)
    part.offsets_m = augment.vary_proportions(part.offsets_m, rng)


def _cycle_target(labels: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * labels[:, label.CYCLE]
    harmonics = np.stack([np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)], -1)
    return harmonics * labels[:, [label.STEPPING]]


def _target_offsets(offsets: np.ndarray, sensor_set: np.ndarray) -> np.ndarray:
    """Limbs with an IMU get the average length, or the network would be paid to bend them to hide the difference."""
    has_imu = (sensor_set[:, columns.HAS_ORIENTATION] > 0) & (sensor_set[:, columns.HAS_POSITION] == 0)
    return np.where(np.isin(PARENT_OR_ROOT, _SITE_JOINTS[has_imu])[:, None], _UNIT_OFFSETS, offsets)


def draw_episode(sampler: MotionSampler, rng: np.random.Generator) -> Arrays:
    """Readings and targets for each step, for a whole number of slices. Lengths in targets are in statures."""
    sensor_set = draw_sensor_set(rng)
    for_gait = bool(sensor_set.any(1).sum() <= 2 and not sensor_set[:, columns.HAS_POSITION].any())
    motion = sampler.draw(rng, for_gait)
    augmentation = _augmentation(motion)
    backwards = not for_gait and augmentation.is_reversible and rng.random() < _REVERSED_ODDS
    part, available = _cut(motion, for_gait, backwards, rng)
    if sensor_set[_ARM_SITES].any():
        _vary_arms(part, augmentation.borrowed_arms, sampler, rng)
    _vary_body(part, augmentation, for_gait, rng)

    size, steps = rng.uniform(*_SIZES), (len(part.labels) - _FIRST_FRAME - _GAIT_HORIZON) // 2
    joints_m = joint_positions(part.world_rotations, part.offsets_m, part.hips_m) * size
    height_m, flags = motion.height_m * size, draw_presence(sensor_set, steps, rng)
    readings = simulate_readings(part.world_rotations, joints_m, part.labels[:, label.CONTACTS], height_m, flags, rng)

    stated_height_m = height_m * rng.normal(1, 0.005)
    now = _FIRST_FRAME + 2 * np.arange(steps)
    body, hips = now + _BODY_LEAD, joints_m[:, 0] / stated_height_m
    offsets = _target_offsets(part.offsets_m * (size / stated_height_m), sensor_set)
    return {
        "readings": readings,
        "height_m": np.full(steps, stated_height_m),
        "weight": (np.arange(steps) < available) * readings[..., columns.FLAGS].max((1, 2)),
        "gait_emphasis": np.full(steps, _LONE_SENSOR_EMPHASIS if for_gait else float(not backwards)),
        "axes": qa.to_matrix(part.world_rotations[body])[..., :2].swapaxes(-1, -2),
        "joints": joint_positions(part.world_rotations[body], offsets, hips[body]),
        "root_velocity": (hips[body + 1] - hips[body - 1]) * (RATE_HZ / 2),
        "contacts": part.labels[body, label.CONTACTS],
        "cycle_now": _cycle_target(part.labels[now]),
        "cycle_ahead": _cycle_target(part.labels[now + _GAIT_HORIZON]),
        "labels": part.labels[now],
    }
