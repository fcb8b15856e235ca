"""The initial estimate of a head IMU's path. With its orientations known, that is a linear problem."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import heading, strapdown
from gaitcast.trajectory.chain import Poses, StateChain
from gaitcast.trajectory.ground_plane import horizontal, interpolated, smoothed
from gaitcast.trajectory.imu import HEAD_NOISE, Imu
from gaitcast.trajectory.vision.epipolar import RelativeTranslations, estimate_translations
from gaitcast.trajectory.vision.frontend import VisualMeasurements
from gaitcast.trajectory.zero_velocity import static_gyroscope_bias_rad_s

_STATE_EVERY_S = 0.25
_TYPICAL_SPEED_M_S = 0.7  # weights the visual rows before any speed is known
_REWEIGHTING_ITERATIONS = 3
_STEP_BAND_S = (0.04, 0.25)  # two smoothing widths, whose difference passes the step frequency
_MAX_VISUAL_SPEED_M_S = 1.5  # caps the camera's weight in the heading


@dataclass(frozen=True)
class _LinearModelSigmas:
    """Standard deviations of the rows of the linear problem."""

    position_walk_m: float = 0.005  # the IMU's integration error in a second
    velocity_walk_m_s: float = 0.03
    offset_m_s2: float = 0.5  # bias and tilt, as one acceleration error in the world
    offset_walk_m_s2: float = 0.05
    speed_m_s: float = 30.0  # a weak prior that keeps the problem well posed
    origin_m: float = 100.0  # likewise
    still_m: float = 0.02  # between keyframes that show no parallax
    sideways_m: float = 0.005  # across the direction of travel that the camera sees


_SIGMA = _LinearModelSigmas()


@dataclass(frozen=True)
class PositionPriors:
    """Head positions predicted from the feet."""

    times_s: np.ndarray
    positions_m: np.ndarray
    sigmas_m: np.ndarray


def _state_times_s(imu: Imu, vision: VisualMeasurements | None, span_s: tuple[float, float] | None) -> np.ndarray:
    """The keyframes, and others wherever those are far apart or the feet go on without them."""
    fixed_s = vision.tracks.times_s if vision else np.zeros(0)
    if span_s:
        first_s, last_s = np.clip(span_s, imu.times_s[0], imu.times_s[-1])
        ends_s = [first_s] * bool(first_s < fixed_s.min(initial=np.inf) - 0.05)
        ends_s += [last_s] * bool(last_s > fixed_s.max(initial=-np.inf) + 0.05)
        fixed_s = np.union1d(fixed_s, ends_s)
    counts = np.rint(np.diff(fixed_s) / _STATE_EVERY_S).clip(1)
    return np.interp(np.arange(counts.sum() + 1), strapdown.cumulative_sum(counts), fixed_s)


class HeadInitialiser:
    """Solves a head IMU's positions and velocities from its samples, the feet's priors and the camera."""

    def __init__(self, imu: Imu, vision: VisualMeasurements | None, feet_span_s: tuple[float, float] | None) -> None:
        self._times_s = _state_times_s(imu, vision, feet_span_s)
        self._steps = intervals = imu.intervals(HEAD_NOISE, self._times_s)
        self._edges = intervals.edges_s.searchsorted(self._times_s)
        self._bias_rad_s = vision.camera_imu.bias_rad_s if vision else static_gyroscope_bias_rad_s(intervals)
        self._orientations = strapdown.fuse_orientations(
            intervals, self._bias_rad_s, find_bias=not self._bias_rad_s.any()
        )
        self._view = vision
        self._translations: RelativeTranslations | None = None
        if vision:
            translations = estimate_translations(
                vision.tracks, vision.camera_imu.orientations(intervals, vision.tracks.times_s)
            )
            states = self._times_s.searchsorted(vision.tracks.times_s - 1e-6)
            self._translations = replace(translations, pairs=states[translations.pairs])

    def yaw_offsets_rad(self, foot: Poses, at_s: np.ndarray) -> np.ndarray:
        """The yaw from the head IMU's world frame to the foot's."""
        intervals, own = self._steps, self.chain(None).path()
        times_s, rate_hz = heading.shared_times_s(own.times_s, foot.times_s), heading.RATE_HZ
        integrated_m_s = strapdown.integral(intervals, strapdown.accelerations_m_s2(intervals, self._orientations))
        integrated_m_s, travel_velocity_m_s = (
            interpolated(times_s, intervals.edges_s, integrated_m_s),
            heading.travel_velocity_m_s(foot, times_s),
        )
        # A walker slows as the body rises, which shows the way ahead. Starts, stops and turns show it too.
        bobbing_m_s = np.subtract(*(smoothed(integrated_m_s, seconds * rate_hz) for seconds in _STEP_BAND_S))
        ahead = -np.gradient(horizontal(bobbing_m_s)) * rate_hz * bobbing_m_s[:, 1]
        accelerations = [
            np.gradient(v) * rate_hz for v in (travel_velocity_m_s, smoothed(horizontal(integrated_m_s), 0.6 * rate_hz))
        ]
        if self._view:
            visual_m_s = heading.travel_velocity_m_s(own, times_s)
            has_images = (self._view.tracks.times_s[0] < times_s) & (times_s < self._view.tracks.times_s[-1])
            ahead += has_images * visual_m_s / np.maximum(np.abs(visual_m_s) / _MAX_VISUAL_SPEED_M_S, 1)
        return heading.yaws_rad(
            at_s, times_s, travel_velocity_m_s * ahead.conj() + accelerations[0] * accelerations[1].conj()
        )

    def align_heading(self, foot: Poses) -> None:
        self._orientations = qa.mul(qa.from_yaw(self.yaw_offsets_rad(foot, self._steps.edges_s)), self._orientations)

    def chain(self, priors: PositionPriors | None) -> StateChain:
        """The unknowns are rows of three: each state's position, then its velocity, then its offset."""
        count = len(self._times_s)
        rows, targets = self._inertial_rows()
        if priors:
            more_rows, more_targets = self._prior_rows(priors)
            rows, targets = sparse.vstack([rows, more_rows]), np.vstack([targets, more_targets])
        normal, right = sparse.kron(rows.T @ rows, np.eye(3), "csc"), (rows.T @ targets).ravel()
        solution = None
        for _ in range(_REWEIGHTING_ITERATIONS if self._translations else 1):
            visual_normal, visual_right = self._visual_normal(solution)
            solution = spsolve(sparse.csc_array(normal + visual_normal), right + visual_right).reshape(3, count, 3)
        assert solution is not None
        biases = np.tile(np.r_[0, 0, 0, self._bias_rad_s], (count, 1))
        return StateChain(self._steps, self._edges, solution[0], self._orientations[self._edges], solution[1], biases)

    def _inertial_rows(self) -> tuple[sparse.sparray, np.ndarray]:
        intervals, count, seconds = self._steps, len(self._times_s), np.diff(self._times_s)
        integrated_m_s = strapdown.integral(intervals, strapdown.accelerations_m_s2(intervals, self._orientations))
        integrated_m, integrated_m_s = (
            strapdown.positions_from_velocities_m(intervals, integrated_m_s)[self._edges],
            integrated_m_s[self._edges],
        )
        identity, first_of_pair = sparse.eye_array(count), sparse.eye_array(count - 1, count)
        difference, durations = sparse.eye_array(count - 1, count, k=1) - first_of_pair, sparse.diags_array(seconds)
        rows = sparse.block_array(
            [
                [difference, -durations @ first_of_pair, durations @ durations @ first_of_pair / 2],
                [None, difference, durations @ first_of_pair],
                [None, None, difference],
                [None, None, identity],
                [None, identity, None],
                [sparse.eye_array(1, count), None, None],
            ]
        )
        targets = np.zeros((rows.shape[0], 3))
        moved_m = np.diff(integrated_m, axis=0) - seconds[:, None] * integrated_m_s[:-1]
        targets[: 2 * (count - 1)] = np.vstack([moved_m, np.diff(integrated_m_s, axis=0)])
        walks = np.outer(
            [_SIGMA.position_walk_m, _SIGMA.velocity_walk_m_s, _SIGMA.offset_walk_m_s2], np.sqrt(seconds)
        ).ravel()
        sigmas = np.r_[walks, np.repeat([_SIGMA.offset_m_s2, _SIGMA.speed_m_s], count), _SIGMA.origin_m]
        return sparse.diags_array(1 / sigmas) @ rows, targets / sigmas[:, None]

    def _prior_rows(self, priors: PositionPriors) -> tuple[sparse.sparray, np.ndarray]:
        count, inside = len(self._times_s), (self._times_s[0] <= priors.times_s) & (priors.times_s <= self._times_s[-1])
        times_s, weights = priors.times_s[inside], 1 / priors.sigmas_m[inside]
        states, row = self._times_s.searchsorted(times_s), np.arange(len(times_s))
        entries = (
            np.r_[weights, weights * (times_s - self._times_s[states])],
            (np.r_[row, row], np.r_[states, states + count]),
        )
        return sparse.coo_array(entries, (len(row), 3 * count)), priors.positions_m[inside] * weights[:, None]

    def _visual_normal(self, solution: np.ndarray | None) -> tuple[sparse.sparray | float, np.ndarray | float]:
        """The camera moves along the directions that it sees. How far off it may be depends on how far it goes."""
        if not (self._translations and self._view):
            return 0, 0
        (first, second), orientations = self._translations.pairs.T, self._orientations[self._edges]
        axes = qa.to_matrix(qa.mul(orientations[first], self._view.camera_imu.camera_to_imu))
        sideways = axes @ self._translations.sideways @ axes.mT
        lever_arms_m = qa.rotate(orientations, self._view.lever_arm_m)
        swings_m = lever_arms_m[second] - lever_arms_m[first]
        if solution is None:
            weights = (_TYPICAL_SPEED_M_S * (self._times_s[second] - self._times_s[first])) ** -2
        else:
            moves_m = solution[0, second] - solution[0, first] + swings_m
            weights = 1 / ((moves_m**2).sum(1) + (10 * _SIGMA.sideways_m) ** 2)
            weights /= 1 + weights * np.einsum("ni,nij,nj->n", moves_m, sideways, moves_m) / 4
        blocks = (
            sideways * weights[:, None, None]
            + np.eye(3) * self._translations.is_still[:, None, None] / _SIGMA.still_m**2
        )
        picks = sparse.eye_array(3 * len(self._times_s), format="csr")
        differences = sparse.kron(picks[second] - picks[first], np.eye(3), "csr")
        weighted = differences.T @ sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1)))
        return weighted @ differences, -weighted @ swings_m.ravel()
