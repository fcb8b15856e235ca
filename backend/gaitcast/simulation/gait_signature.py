"""What a real step adds to an IMU's signal, and how that differs between people.

Motion capture is low-pass filtered and has few walkers. Without this the network learns them by heart, and takes a
stranger's brisk walk for bouncing on the spot. Arrays are (steps, sensors, ...) at the network's rate.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from gaitcast.body.skeleton import SIDES
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.augment import normal

# The impact of a heel strike over one network step, at the sites of that side and of the trunk.
_IMPACT_M_S2 = {"head": 1.3, "pelvis": 4.0, "chest": 2.2, "thigh": 3.0, "shin": 4.0, "foot": 6.0}
_FAR_IMPACT_M_S2 = 0.4  # at the arms and the other leg
_IMPACTS_M_S2 = np.array(
    [[_IMPACT_M_S2.get(site.name.removeprefix(f"{side}_"), _FAR_IMPACT_M_S2) for site in SITES] for side in SIDES],
    np.float32,
)


def heel_strikes(contacts: np.ndarray, sites: np.ndarray, bones: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A short ringing after each landing, up and back, that adds up to no change of speed. `contacts` is by frame."""
    landings = np.maximum(np.diff(contacts, axis=0, prepend=contacts[:1]), 0) * rng.uniform(0.3, 1.4, contacts.shape)
    frames, peak, width = np.arange(24), rng.uniform(2, 4), rng.uniform(0.9, 2.2)
    push = np.exp(-0.5 * ((frames - peak) / width) ** 2)
    rebound = np.exp(-0.5 * ((frames - peak - 3 * width) / (2 * width)) ** 2)
    ringing = push - rebound * push.sum() / rebound.sum()
    size = lfilter(ringing, [1], landings, axis=0)[2:-2:2] @ _IMPACTS_M_S2[:, sites] * rng.uniform(0.1, 1.3)
    direction = qa.rotate(bones, normal(rng, len(sites), 3) * 0.35 + [0, 0, -0.4]) + np.array([0, 1, 0])
    return size[..., None] * direction


def other_sway(acceleration: np.ndarray, bones: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A trunk sensor's acceleration and orientation for the same steps, with other amounts and shapes of sway."""
    count, usual = bones.shape[1], qa.unit(gaussian_filter1d(qa.continuous(bones), 10, axis=0, mode="nearest"))
    local = qa.rotate(qa.inverse(usual), acceleration)
    local -= (slow := gaussian_filter1d(local, 15, axis=0, mode="nearest"))
    local *= np.exp(normal(rng, count, 3) * [0.45, 0.25, 0.4] + [-0.25, 0.1, -0.15])
    earlier = np.pad(local, [(int(rng.integers(1, 5)), 0), (0, 0), (0, 0)])[: len(local)]
    bounce = earlier[..., 1:2]
    harmonic = local[..., 1:2] * bounce / (bounce.std(0) + 0.5)
    local += earlier * normal(rng, count, 3) * 0.2 + bounce * normal(rng, count, 3) * [0.1, 0, 0.2]
    local += (harmonic - harmonic.mean(0)).clip(-6, 6) * normal(rng, count, 3) * [0.06, 0.2, 0.1]
    sway = qa.to_rotvec(qa.mul(qa.inverse(usual), bones)) * np.exp(normal(rng, count, 3) * 0.45 - 0.2)
    sway += gaussian_filter1d(bounce, 1, axis=0).clip(-8, 8) * normal(rng, count, 3) * [0.007, 0.002, 0.002]
    return qa.rotate(usual, local + slow), qa.mul(usual, qa.from_rotvec(sway))


def shifted_harmonics(acceleration: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shift a step's harmonics against its fundamental. At the head, their shape is personal."""
    frequencies_hz = np.fft.rfftfreq(2 * len(acceleration), 1 / RATE_HZ)
    harmonics = np.clip((frequencies_hz - 2.5) / 0.8, 0, 1)[:, None, None]
    turns = rng.uniform(-0.5, 0.5, acceleration.shape[1:]) + rng.normal(0, 0.04) * (frequencies_hz[:, None, None] - 4)
    change = np.exp(harmonics * (2j * np.pi * turns + rng.normal(-0.1, 0.3)))
    return np.fft.irfft(np.fft.rfft(acceleration, 2 * len(acceleration), 0) * change, axis=0)[: len(acceleration)]
