"""The body's feature vector x and an IMU's y (section 4.4), from examples and from live readings."""

from typing import NamedTuple

import numpy as np

from gaitcast.baselines.mousas.hmm.examples import UNLABELLED, Examples
from gaitcast.body.motion import ANCESTRY, PARENT_OR_ROOT
from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, UNIT_OFFSETS
from gaitcast.core.network.layout import RATE_HZ
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors.readings import ACCELERATION, HAS_ORIENTATION, ORIENTATION
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat_array as qa

# Columns of x, in the heading frame and in statures. The pose is that of `layout.BODY_LEAD_S` later.
ROTATIONS = slice(0, 88)
HIPS_HEIGHT = 88
POSE = slice(0, 89)  # both of the above
POSE_CHANGE = slice(89, 178)  # since the frame before
POSE_AND_CHANGE = slice(0, 178)
VELOCITY = slice(178, 181)  # statures per second
CONTACTS = slice(181, 183)
TURN_RAD = 183  # of the heading, since the frame before

# Columns of y, in the bone's axes: acceleration without gravity, angular velocity, the up direction, and the
# recent change of velocity, which separates long strides, short strides and side-steps.
FORCE, ANGULAR_VELOCITY, UP, VELOCITY_CHANGE = (slice(first, first + 3) for first in range(0, 12, 3))
WINDOW_FRAMES = 16
_VELOCITY_DECAY = 0.88  # per frame, in the leaky integral of acceleration
_GRAVITY = np.array([0, GRAVITY_M_S2, 0], np.float32)
# In m/s² and rad/s. Larger values are compressed, as a heel strike varies far more than a stance does.
_FOOT_COMPRESSION = (5.0, 3.0)
_OTHER_COMPRESSION = (2.0, 0.6)
_MEAN_POSE_HOP = 7  # frames; a sample is enough to choose the quaternions' signs
FOOT_SITES = tuple(index for index, site in enumerate(SITES) if site.part == "foot")
_OFFSETS = np.array(UNIT_OFFSETS, np.float32)


class _SignalNoise(NamedTuple):
    """The standard deviation of y between repetitions of the same movement."""

    relative: float = 0.3  # to the feature's overall standard deviation
    floor: float = 0.02
    up_direction: float = 0.15


_NOISE = _SignalNoise()


def body_features(examples: Examples) -> np.ndarray:
    """x for each frame, (frames, 184). Rows in the margins are invalid."""
    rotations = examples.rotations
    sample = rotations[::_MEAN_POSE_HOP]
    mean_rotations = np.linalg.eigh(np.einsum("fja,fjb->jab", sample, sample))[1][..., -1]
    rotations = rotations * np.copysign(1, qa.dot(rotations, mean_rotations))  # so that they can be averaged

    def ahead(values: np.ndarray) -> np.ndarray:
        return (np.roll(values, -1, 0) + np.roll(values, -2, 0)) / 2

    def change(values: np.ndarray) -> np.ndarray:
        return values - np.roll(values, 1, 0)

    pose = ahead(np.column_stack([rotations.reshape(len(examples), -1), examples.hips[:, 1]]))
    heading_rad = ahead(examples.heading_rad)
    velocity = qa.rotate(qa.from_yaw(-heading_rad), np.roll(change(examples.hips), -2, 0)) * RATE_HZ
    velocity[:, 1] = 0
    columns = [pose, change(pose), velocity, ahead(examples.contacts.astype(np.float32)), change(heading_rad)]
    return np.column_stack(columns).astype(np.float32, copy=False)


def _compression_scales(site: int) -> tuple[float, float]:
    return _FOOT_COMPRESSION if site in FOOT_SITES else _OTHER_COMPRESSION


def _without_impacts(site: int, before_m_s2: np.ndarray, acceleration_m_s2: np.ndarray) -> np.ndarray:
    """Above the foot, a real heel strike's impact swamps the movement. Motion capture has no such impacts."""
    return acceleration_m_s2 if site in FOOT_SITES else (before_m_s2 + acceleration_m_s2) / 2


def _imu_features(
    site: int, before: np.ndarray, bone: np.ndarray, acceleration_m_s2: np.ndarray, velocity_change_m_s: np.ndarray
) -> np.ndarray:
    """(..., 12), from the bone's last two orientations and the mean acceleration between them, all in the world."""
    axes = qa.to_matrix(bone)
    force_m_s2, velocity_change_m_s = (
        np.einsum("...ij,...i->...j", axes, v) for v in (acceleration_m_s2, velocity_change_m_s)
    )
    turn_rad_s = qa.to_rotvec(qa.mul(qa.inverse(before), bone)) * RATE_HZ
    force_scale_m_s2, turn_scale_rad_s = _compression_scales(site)
    force, turn = np.arcsinh(force_m_s2 / force_scale_m_s2), np.arcsinh(turn_rad_s / turn_scale_rad_s)
    return np.concatenate([force, turn, axes[..., 1, :], velocity_change_m_s], -1)


def live_imu(window: np.ndarray, site: int, height_m: float) -> np.ndarray:
    """(12 or 3,), from the last `WINDOW_FRAMES` readings, newest first, as if on a wearer of the default stature."""
    reading, before = window[:2, site]
    scaled_m_s2 = window[:, site, ACCELERATION] * (DEFAULT_HEIGHT_M / height_m)
    velocity_change_m_s = _VELOCITY_DECAY ** np.arange(WINDOW_FRAMES) @ scaled_m_s2 / RATE_HZ
    acceleration_m_s2 = _without_impacts(site, scaled_m_s2[1], scaled_m_s2[0])
    features = _imu_features(site, before[ORIENTATION], reading[ORIENTATION], acceleration_m_s2, velocity_change_m_s)
    return features if reading[HAS_ORIENTATION] else features[FORCE]


def _velocity_change_m_s(examples: Examples, velocity_m_s: np.ndarray) -> np.ndarray:
    """The leaky integral of acceleration over the window. Before an excerpt begins, the hips' velocity stands in."""
    frames = np.arange(len(examples))
    first = np.maximum.accumulate(frames * (examples.activity == UNLABELLED))  # the last frame of the margin
    hips_m_s = (np.roll(examples.hips, -1, 0) - examples.hips) * (DEFAULT_HEIGHT_M * RATE_HZ)
    known_m_s, velocity_change_m_s = np.vstack([velocity_m_s, hips_m_s]), velocity_m_s.copy()
    for age, weight in enumerate(np.diff(_VELOCITY_DECAY ** np.arange(WINDOW_FRAMES), append=0).tolist(), 1):
        rows = np.where(frames - age < first, len(frames) + first, frames - age)
        velocity_change_m_s += weight * known_m_s.take(rows, 0)
    return velocity_change_m_s


def simulated_imu(examples: Examples, site: int, has_gyroscope: bool = True) -> np.ndarray:
    """y for each frame, (frames, 12 or 3), on a wearer of the default stature. Rows in the margins are invalid."""
    joint, heading = SITES[site].joint, qa.from_yaw(examples.heading_rad)
    chain = np.flatnonzero(ANCESTRY[joint])
    position = qa.rotate(examples.rotations[:, PARENT_OR_ROOT[chain]], _OFFSETS[chain]).sum(1)
    position += qa.rotate(examples.rotations[:, joint], np.array(SITES[site].unit_lever, np.float32))
    path_m = (examples.hips + qa.rotate(heading, position)) * DEFAULT_HEIGHT_M
    # A five-point difference: three points would blur a foot's swing at this rate.
    near_m, far_m = (np.roll(path_m, -frames, 0) - np.roll(path_m, frames, 0) for frames in (1, 2))
    velocity_m_s = (8 * near_m - far_m) * (RATE_HZ / 12)
    bone = qa.mul(heading, examples.rotations[:, joint])
    acceleration_m_s2 = (velocity_m_s - np.roll(velocity_m_s, 1, 0)) * RATE_HZ
    acceleration_m_s2 = _without_impacts(site, np.roll(acceleration_m_s2, 1, 0), acceleration_m_s2)
    if has_gyroscope:
        velocity_change_m_s = _velocity_change_m_s(examples, velocity_m_s)
        return _imu_features(site, np.roll(bone, 1, 0), bone, acceleration_m_s2, velocity_change_m_s)
    # An accelerometer alone takes its mean reading as gravity, as `core.sensors.fusion.TiltFilter` does.
    force_m_s2, is_margin = qa.rotate(qa.inverse(bone), acceleration_m_s2 + _GRAVITY), examples.activity == UNLABELLED
    excerpt = np.cumsum(is_margin)
    sums = np.column_stack([np.bincount(excerpt, column * ~is_margin) for column in force_m_s2.T])
    linear_m_s2 = force_m_s2 - GRAVITY_M_S2 * qa.unit(sums)[excerpt]
    return np.arcsinh(linear_m_s2 / _compression_scales(site)[0]).astype(np.float32)


def imu_noise(site: int, features: np.ndarray) -> np.ndarray:
    """The noise in each column of one IMU's (frames, 12 or 3). It scales with how much that site moves."""
    deviations = np.sqrt(features.var(0).reshape(-1, 3).mean(1))
    noise = np.repeat(_NOISE.relative * deviations + _NOISE.floor, 3)
    # Posture differs between people, but every sole is flat.
    noise[UP] = _NOISE.up_direction if site in FOOT_SITES else 2 * _NOISE.up_direction
    return noise
