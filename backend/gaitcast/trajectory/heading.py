"""Each IMU has its own arbitrary, drifting heading. These functions align them for the initial estimate."""

from dataclasses import replace

import numpy as np

from gaitcast.trajectory.chain import Poses, StateChain
from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.feet import Foot
from gaitcast.trajectory.ground_plane import UP, horizontal, interpolated, smoothed

RATE_HZ = 20.0
_VELOCITY_SMOOTHING_S = 0.6  # removes single steps
_HEADING_SMOOTHING_S = 6.0
_POSITION_SMOOTHING_S = 3.0
_MIN_EVIDENCE_SHARE = 0.05  # of the peak; where it is weaker, the yaw is interpolated
_MIN_SHARED_TRAVEL_M2_S = 0.02  # the integral of the product of two sensors' speeds


def shared_times_s(first_s: np.ndarray, second_s: np.ndarray) -> np.ndarray:
    times_s = np.arange(max(first_s[0], second_s[0]), min(first_s[-1], second_s[-1]), 1 / RATE_HZ)
    if len(times_s) < RATE_HZ:
        raise NoSolutionError("the sensors do not run at the same time: give them one clock")
    return times_s


def travel_velocity_m_s(path: Poses, times_s: np.ndarray) -> np.ndarray:
    """The horizontal velocity, without that of single steps."""
    return smoothed(np.gradient(horizontal(path.positions_at(times_s))) * RATE_HZ, _VELOCITY_SMOOTHING_S * RATE_HZ)


def yaws_rad(at_s: np.ndarray, times_s: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """Smoothed yaw offsets. `evidence` is the reference directions times the conjugates of the estimated ones."""
    mean = smoothed(np.pad(evidence, 1), _HEADING_SMOOTHING_S * RATE_HZ)[1:-1]
    is_reliable = np.abs(mean) >= _MIN_EVIDENCE_SHARE * np.abs(mean).max()
    return np.interp(at_s, times_s[is_reliable], np.unwrap(np.angle(mean[is_reliable])))


def foot_poses(foot: Foot) -> Poses:
    return Poses(foot.chain.times_s, foot.chain.positions_m, foot.chain.orientations)


def _shifted(chain: StateChain, shifts_m: np.ndarray) -> StateChain:
    return replace(chain, positions_m=chain.positions_m + shifts_m)


def on_floor(foot: Foot, sensor_height_m: float, is_level: bool) -> Foot:
    """With its first stance on the floor, or all of them."""
    states = foot.stance_states[: None if is_level else 1]
    floors_m = np.interp(foot.chain.times_s, foot.chain.times_s[states], foot.chain.positions_m[states, 1])
    return foot.with_chain(_shifted(foot.chain, np.outer(sensor_height_m - floors_m, UP)))


def aligned_to(foot: Foot, reference: Poses, below_m: float | None) -> Foot:
    """Rotated and shifted to follow `reference`: `below_m` under it, or at the foot's own height if that is None."""
    times_s = shared_times_s(foot.chain.times_s, reference.times_s)
    evidence = travel_velocity_m_s(reference, times_s) * travel_velocity_m_s(foot_poses(foot), times_s).conj()
    if np.abs(evidence).sum() / RATE_HZ < _MIN_SHARED_TRAVEL_M2_S:
        raise NoSolutionError("too little motion: the sensors never travel together")
    foot = foot.with_chain(foot.chain.with_yaw_corrections(yaws_rad(foot.chain.times_s, times_s, evidence)))
    offsets_m = reference.positions_at(times_s) - foot_poses(foot).positions_at(times_s)
    offsets_m[:, 1] = 0 if below_m is None else offsets_m[:, 1] - below_m
    shifts_m = interpolated(foot.chain.times_s, times_s, smoothed(offsets_m, _POSITION_SMOOTHING_S * RATE_HZ))
    return foot.with_chain(_shifted(foot.chain, shifts_m))
