"""Calibrated readings with the faults of real sensors, straps and radios: what networks learn from."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.fusion import TILT_MEMORY_S
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.augment import normal, smooth_noise
from gaitcast.simulation.gait_signature import heel_strikes, other_sway, shifted_harmonics

Range = tuple[float, float]  # an episode draws its own size from it


@dataclass(frozen=True)
class SensorNoise:
    """Standard deviations on each axis, unless the name says otherwise."""

    placement_m: float
    head_imu_placement_m: float  # it may be on the forehead, at a temple or behind an ear
    mounting_deg: Range
    tilt_deg: Range  # of the sensor's own filter; it wanders
    gain: float
    bias_m_s2: float
    force_m_s2: Range
    position_m: Range
    sharpening: Range  # finite differences blur an acceleration
    smoothing_odds: float = 0.0  # between heel strikes, a real sensor is often calmer than noisy markers are
    heading_deg: Range = (0.0, 0.0)
    settling_rad: Range = (0.0, 0.0)  # a filter that starts in mid-walk takes a second to find the vertical
    wobble_deg: float = 0.0
    most_thigh_tilt_deg: float = 0.0  # a thigh's muscle tilts its strap when the hip is flexed
    most_delay_frames: int = 0  # of an IMU behind the headset
    most_packet_loss: float = 0.0
    has_gait_signature: bool = False


LAB = SensorNoise(
    placement_m=0.012,
    head_imu_placement_m=0.012,
    mounting_deg=(1.0, 3.0),
    tilt_deg=(0.1, 0.1),
    gain=0.02,
    bias_m_s2=0.05,
    force_m_s2=(0.02, 0.1),
    position_m=(0.0001, 0.0004),
    sharpening=(0.03, 0.08),
)
FIELD = SensorNoise(
    placement_m=0.03,
    head_imu_placement_m=0.055,
    mounting_deg=(3.5, 10.0),
    tilt_deg=(0.0, 1.3),
    gain=0.13,
    bias_m_s2=0.12,
    force_m_s2=(0.02, 0.15),
    position_m=(0.0001, 0.0009),
    sharpening=(0.03, 0.2),
    smoothing_odds=0.6,
    heading_deg=(0.0, 9.0),
    settling_rad=(0.0, 0.12),
    wobble_deg=0.7,
    most_thigh_tilt_deg=15.0,
    most_delay_frames=2,
    most_packet_loss=0.08,
    has_gait_signature=True,
)
_FIELD_ODDS = 0.3
_FIELD_ODDS_OF_LONE_IMUS = 0.9
_TRACKER_PLACEMENT = 0.2  # a tracker's errors, as shares of an IMU's
_TRACKER_MOUNTING = 0.15

_JOINTS = np.array([site.joint for site in SITES])
_LEVERS = np.array([site.unit_lever for site in SITES], np.float32)
# From the joint along the limb to the usual place; people also strap a sensor much higher up.
_LIMB_AXES = np.where(np.abs(_LEVERS) > 0.1, _LEVERS, 0)
_IS_THIGH = np.array([site.part == "thigh" for site in SITES])
_IS_TRUNK = np.array([site.part in ("head", "chest", "pelvis") for site in SITES])
_GRAVITY = np.array([0, GRAVITY_M_S2, 0], np.float32)


def _draw_noise(is_lone_imu: bool, for_calibration: bool, rng: np.random.Generator) -> SensorNoise:
    noise = (
        FIELD if rng.random() < (_FIELD_ODDS_OF_LONE_IMUS if for_calibration or is_lone_imu else _FIELD_ODDS) else LAB
    )
    if for_calibration:
        noise = replace(noise, mounting_deg=(0.0, 0.0), heading_deg=(0.0, 0.0), smoothing_odds=0.0)
    if for_calibration or is_lone_imu:
        noise = replace(noise, most_thigh_tilt_deg=0.0, most_delay_frames=0, most_packet_loss=0.0)
    return noise


def _place(sites: np.ndarray, is_imu: np.ndarray, noise: SensorNoise, rng: np.random.Generator) -> np.ndarray:
    """(sensors, 3): the error of each lever, in metres."""
    error_m = np.where(sites == HEAD_SITE, noise.head_imu_placement_m, noise.placement_m)
    error_m = np.where(is_imu, error_m, noise.placement_m * _TRACKER_PLACEMENT)
    return normal(rng, len(sites), 3) * error_m[:, None].astype(np.float32)


def _differentiate(path_m: np.ndarray, noise: SensorNoise, rng: np.random.Generator) -> np.ndarray:
    acceleration = np.diff(path_m[::2], 2, axis=0) * RATE_HZ**2
    is_smoothed = rng.random() < noise.smoothing_odds
    for _ in range(2 if is_smoothed else 1):
        weight = rng.uniform(0.1, 0.25) if is_smoothed else -rng.uniform(*noise.sharpening)
        acceleration[1:-1] += np.diff(acceleration, 2, axis=0) * weight
    return acceleration


def _add_gait_signature(
    acceleration: np.ndarray,
    bones: np.ndarray,
    contacts: np.ndarray,
    sites: np.ndarray,
    is_imu: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    has_head = HEAD_SITE in sites
    if rng.random() < (0.5 if has_head else 0.9):
        acceleration = acceleration + heel_strikes(contacts, sites, bones, rng)
    if (_IS_TRUNK[sites] & is_imu).all():
        acceleration, bones = other_sway(acceleration, bones, rng)
        if rng.random() < (0.6 if has_head else 0.15):
            acceleration = shifted_harmonics(acceleration, rng)
    return acceleration, bones


def _misalign(
    bones: np.ndarray, sites: np.ndarray, is_imu: np.ndarray, noise: SensorNoise, rng: np.random.Generator
) -> np.ndarray:
    """The true orientation of each sensor, as its calibration takes it for the bone's."""
    steps, count = bones.shape[:2]
    shares = np.where(is_imu, 1, _TRACKER_MOUNTING).astype(np.float32)[:, None]
    error_rad = normal(rng, count, 3) * shares * float(np.radians(rng.uniform(*noise.mounting_deg)))
    if noise.wobble_deg:
        wobble_rad = float(np.radians(noise.wobble_deg * rng.random() ** 2))
        error_rad = error_rad + smooth_noise(rng, steps, 3, count, 3) * wobble_rad * is_imu[:, None]
    if noise.most_thigh_tilt_deg and (thighs := _IS_THIGH[sites] & is_imu).any():
        hip_flexion = np.clip(1 - qa.to_matrix(bones[:, thighs])[..., 1, 1], 0, 1)
        error_rad[:, thighs, 0] += hip_flexion * np.radians(rng.uniform(-1, 1) * noise.most_thigh_tilt_deg)
    return qa.mul(bones, qa.from_rotvec(error_rad))


def _fusion_error(steps: int, is_imu: np.ndarray, noise: SensorNoise, rng: np.random.Generator) -> np.ndarray:
    """The turn from the true world to each sensor's."""
    count = len(is_imu)
    error_rad = smooth_noise(rng, steps, 60, count, 3) * float(np.radians(rng.uniform(*noise.tilt_deg)))
    error_rad[..., 1] += normal(rng, count) * np.radians(rng.uniform(*noise.heading_deg))
    error_rad += (
        np.exp(-np.arange(steps) / 12)[:, None, None] * normal(rng, count, 3) * rng.uniform(*noise.settling_rad)
    )
    return qa.from_rotvec(error_rad * is_imu[:, None])


def _accelerometer(
    acceleration: np.ndarray, sensors: np.ndarray, noise: SensorNoise, rng: np.random.Generator
) -> np.ndarray:
    steps, count = acceleration.shape[:2]
    force = acceleration * (1 + normal(rng, count, 1) * noise.gain) + _GRAVITY
    force += normal(rng, steps, count, 3) * rng.uniform(*noise.force_m_s2)
    return qa.rotate(qa.inverse(sensors), force) + normal(rng, count, 3) * noise.bias_m_s2


def _levelled(force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tilt and acceleration from an accelerometer alone, as `core.sensors.fusion.TiltFilter` finds them."""
    up = lfilter([1], [1, -np.exp(-1 / (RATE_HZ * TILT_MEMORY_S))], force, axis=0)
    tilt = qa.between(up, _GRAVITY)
    return tilt, qa.rotate(tilt, force) - _GRAVITY


def _lose_packets(values: np.ndarray, is_imu: np.ndarray, noise: SensorNoise, rng: np.random.Generator) -> np.ndarray:
    """A lost reading repeats the one before."""
    if not noise.most_packet_loss:
        return values
    is_lost = (rng.random(values.shape[:2]) < noise.most_packet_loss * rng.random() ** 3) & is_imu
    newest = np.maximum.accumulate(np.where(is_lost, 0, np.arange(len(values))[:, None]))
    return values[newest, np.arange(len(is_imu))]


def simulate_readings(
    world_rotations: np.ndarray,
    joints_m: np.ndarray,
    contacts: np.ndarray,
    height_m: float,
    flags: np.ndarray,
    rng: np.random.Generator,
    for_calibration: bool = False,
) -> np.ndarray:
    """Readings for (steps, 15, 3) flags. The motion runs at twice the network's rate; step k is its frame 2k + 3.

    `for_calibration` leaves out the errors of mounting and heading, which are then the thing to be found, and
    places sensors anywhere along their limbs.
    """
    steps, sites = len(flags), np.flatnonzero(flags.any((0, 2)))
    kinds = flags.max(0)[sites]
    is_imu = kinds[:, columns.HAS_POSITION] == 0
    noise = _draw_noise(len(sites) <= 2 and bool(is_imu.all()), for_calibration, rng)

    delays = rng.integers(noise.most_delay_frames + 1) * is_imu * (not is_imu.all())
    frames = np.maximum(np.arange(2 * steps + 3)[:, None] - delays, 0)
    levers_m = _LEVERS[sites] * height_m + _place(sites, is_imu, noise, rng)
    if for_calibration:
        levers_m += _LIMB_AXES[sites] * rng.uniform(-0.6, 0.1, (len(sites), 1)).astype(np.float32) * height_m
    bones = world_rotations[frames, _JOINTS[sites]]
    path_m = joints_m[frames, _JOINTS[sites]] + qa.rotate(bones, levers_m)
    acceleration, bones = _differentiate(path_m, noise, rng), bones[3::2]
    if noise.has_gait_signature:
        acceleration, bones = _add_gait_signature(acceleration, bones, contacts[: len(frames)], sites, is_imu, rng)

    sensors = _misalign(bones, sites, is_imu, noise, rng)
    force = _accelerometer(acceleration, sensors, noise, rng)
    orientation = qa.mul(_fusion_error(steps, is_imu, noise, rng), sensors)
    acceleration = qa.rotate(orientation, force) - _GRAVITY
    if (alone := kinds[:, columns.HAS_ORIENTATION] == 0).any():
        orientation[:, alone], acceleration[:, alone] = _levelled(force[:, alone])
    position_m = path_m[3::2] + normal(rng, steps, len(sites), 3) * rng.uniform(*noise.position_m)

    readings = columns.empty_readings(steps)
    values = _lose_packets(np.concatenate([orientation, acceleration, position_m], -1), is_imu, noise, rng)
    readings[:, sites] = np.concatenate([flags[:, sites], values], -1)
    return readings
