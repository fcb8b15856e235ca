"""Simulated sensors, with the faults of real ones: what the network is shown in place of recordings."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.fusion import TILT_MEMORY_S
from gaitcast.core.sensors.sites import HEAD_SITE, SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.augment import smooth_noise

_JOINTS = np.array([site.joint for site in SITES])
_LEVERS = np.array([site.unit_lever for site in SITES], np.float32)
# From the joint along the limb to the usual place; people also strap a sensor much higher up.
_LIMB_AXES = np.where(np.abs(_LEVERS) > 0.1, _LEVERS, 0)
_TRUNK = ("head", "chest", "pelvis")
_GRAVITY = np.array([0, GRAVITY_M_S2, 0], np.float32)
# How hard a heel strike jolts each site (m/s², over one network step), by its side; the corpus is filtered free of it.
_JOLT_M_S2 = {"head": 1.3, "pelvis": 4.0, "chest": 2.2, "thigh": 3.0, "shin": 4.0, "foot": 6.0}
_JOLTS = np.array(
    [
        [_JOLT_M_S2.get(site.name.removeprefix(f"{side}_"), 0.4) for site in SITES]  # 0.4: arms, and the other leg
        for side in ("left", "right")
    ],
    np.float32,
)


def _normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal(shape, np.float32)


def _jolts(contacts: np.ndarray, worn: np.ndarray, bones: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(steps, sites, 3): a short ringing after each landing, up and back, that adds up to no change of speed."""
    landings = np.maximum(np.diff(contacts, axis=0, prepend=contacts[:1]), 0) * rng.uniform(0.3, 1.4, contacts.shape)
    frames, peak, width = np.arange(24), rng.uniform(2, 4), rng.uniform(0.9, 2.2)
    push, rebound = (
        np.exp(-0.5 * ((frames - at) / w) ** 2) for at, w in ((peak, width), (peak + 3 * width, 2 * width))
    )
    ringing = push - rebound * push.sum() / rebound.sum()
    size = lfilter(ringing, [1], landings, axis=0)[2:-2:2] @ _JOLTS[:, worn] * rng.uniform(0.1, 1.3)
    return size[..., None] * (
        qa.rotate(bones[3::2], _normal(rng, len(worn), 3) * 0.35 + [0, 0, -0.4]) + np.array([0, 1, 0])
    )


def _other_gait(acceleration: np.ndarray, bones: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A trunk sensor's signals as another person's might be: the same steps, with other amounts and shapes of sway.

    With nothing else to go by, the network otherwise learns the corpus's few walkers by heart, and takes a stranger's
    brisk walk for bouncing on the spot.
    """
    count, usual = bones.shape[1], qa.unit(gaussian_filter1d(qa.continuous(bones), 10, axis=0, mode="nearest"))
    local = qa.rotate(qa.inverse(usual), acceleration)
    local -= (slow := gaussian_filter1d(local, 15, axis=0, mode="nearest"))
    local *= np.exp(_normal(rng, count, 3) * [0.45, 0.25, 0.4] + [-0.25, 0.1, -0.15])
    earlier = np.pad(local, [(int(rng.integers(1, 5)), 0), (0, 0), (0, 0)])[: len(local)]
    bounce = earlier[..., 1:2]
    overtone = local[..., 1:2] * bounce / (bounce.std(0) + 0.5)
    local += earlier * _normal(rng, count, 3) * 0.2 + bounce * _normal(rng, count, 3) * [0.1, 0, 0.2]
    local += (overtone - overtone.mean(0)).clip(-6, 6) * _normal(rng, count, 3) * [0.06, 0.2, 0.1]
    sway = qa.to_rotvec(qa.mul(qa.inverse(usual), bones)) * np.exp(_normal(rng, count, 3) * 0.45 - 0.2)
    sway += gaussian_filter1d(bounce, 1, axis=0).clip(-8, 8) * _normal(rng, count, 3) * [0.007, 0.002, 0.002]
    return qa.rotate(usual, local + slow), qa.mul(usual, qa.from_rotvec(sway))


def _scrambled(acceleration: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shift the overtones of a step against its beat. By the time a footfall reaches the head its shape is personal."""
    frequencies_hz = np.fft.rfftfreq(2 * len(acceleration), 1 / RATE_HZ)
    overtones = np.clip((frequencies_hz - 2.5) / 0.8, 0, 1)[:, None, None]
    turns = rng.uniform(-0.5, 0.5, acceleration.shape[1:]) + rng.normal(0, 0.04) * (frequencies_hz[:, None, None] - 4)
    change = np.exp(overtones * (2j * np.pi * turns + rng.normal(-0.1, 0.3)))
    return np.fft.irfft(np.fft.rfft(acceleration, 2 * len(acceleration), 0) * change, axis=0)[: len(acceleration)]


def _levelled(force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tilt and acceleration from an accelerometer alone, as `core.sensors.fusion.TiltFilter` finds them."""
    up = lfilter([1], [1, -np.exp(-1 / (RATE_HZ * TILT_MEMORY_S))], force, axis=0)
    tilt = qa.between(up, _GRAVITY)
    return tilt, qa.rotate(tilt, force) - _GRAVITY


def simulate_readings(
    world: np.ndarray,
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
    steps = len(flags)
    world, joints_m, contacts = world[: 2 * steps + 3], joints_m[: 2 * steps + 3], contacts[: 2 * steps + 3]
    worn = np.flatnonzero(flags.any((0, 2)))
    kinds = flags.max(0)[worn]
    count, tracked = len(worn), kinds[:, columns.HAS_POSITION, None]
    rough = rng.random() < (0.9 if for_calibration or (count <= 2 and not tracked.any()) else 0.3)

    lever_error_m = np.tile((0.03 if rough else 0.012) * (1 - 0.8 * tracked), 3)
    if rough:
        # A head IMU may be on the forehead, at a temple or behind an ear.
        lever_error_m[(worn == HEAD_SITE) & (tracked[:, 0] == 0)] = 0.055
    levers_m = _LEVERS[worn] * height_m + _normal(rng, count, 3) * lever_error_m
    if for_calibration:
        levers_m += _LIMB_AXES[worn] * rng.uniform(-0.6, 0.1, (count, 1)).astype(np.float32) * height_m
    bones = world[:, _JOINTS[worn]]
    path_m = joints_m[:, _JOINTS[worn]] + qa.rotate(bones, levers_m)
    acceleration = np.diff(path_m[::2], 2, axis=0) * RATE_HZ**2
    # Differences blur, so most episodes are sharpened. Some are smoothed: between its heel strikes a real sensor is
    # often calmer than noisy markers are.
    smoothed = rough and not for_calibration and rng.random() < 0.6
    for _ in range(2 if smoothed else 1):
        bend = rng.uniform(0.1, 0.25) if smoothed else -rng.uniform(0.03, 0.2 if rough else 0.08)
        acceleration[1:-1] += np.diff(acceleration, 2, axis=0) * bend

    mounting_error_rad = np.radians(rng.uniform(4, 10) if rough else rng.uniform(1, 3)) * (1 - 0.85 * tracked)
    mounting = _normal(rng, count, 3) * mounting_error_rad * (not for_calibration)
    world_error = (
        smooth_noise(rng, steps, 60, count, 3) * np.radians(rng.uniform(0, 1.3) if rough else 0.1) * (1 - tracked)
    )
    if rough:
        if rng.random() < (0.5 if HEAD_SITE in worn else 0.9):
            acceleration += _jolts(contacts, worn, bones, rng)
        mounting = mounting + smooth_noise(rng, steps, 3, count, 3) * np.radians(0.7 * rng.random() ** 2) * (
            1 - tracked
        )
        heading_error_rad = _normal(rng, count) * np.radians(rng.uniform(0, 9)) * (not for_calibration)
        world_error[..., 1] += heading_error_rad * (1 - tracked[:, 0])
        # A filter that starts in mid-walk takes a second to find the vertical.
        settling = np.exp(-np.arange(steps) / 12)[:, None, None] * _normal(rng, count, 3) * rng.uniform(0, 0.12)
        world_error += settling * (1 - tracked)
    bones = bones[3::2]
    if rough and all(SITES[site].part in _TRUNK for site in worn) and not tracked.any():
        acceleration, bones = _other_gait(acceleration, bones, rng)
        if rng.random() < (0.6 if HEAD_SITE in worn else 0.15):
            acceleration = _scrambled(acceleration, rng)
    sensors = qa.mul(bones, qa.from_rotvec(mounting))
    gain = 1 + _normal(rng, count, 1) * (0.13 if rough else 0.02)
    force = acceleration * gain + _GRAVITY + _normal(rng, steps, count, 3) * rng.uniform(0.02, 0.15 if rough else 0.1)
    force = qa.rotate(qa.inverse(sensors), force) + _normal(rng, count, 3) * (0.12 if rough else 0.05)

    orientation = qa.mul(qa.from_rotvec(world_error), sensors)
    acceleration = qa.rotate(orientation, force) - _GRAVITY
    if (alone := kinds[:, columns.HAS_ORIENTATION] == 0).any():
        orientation[:, alone], acceleration[:, alone] = _levelled(force[:, alone])
    position_m = path_m[3::2] + _normal(rng, steps, count, 3) * rng.uniform(0.0001, 0.0009 if rough else 0.0004)

    readings = columns.empty_readings(steps)
    readings[:, worn] = np.concatenate([flags[:, worn], orientation, acceleration, position_m], -1)
    return readings
