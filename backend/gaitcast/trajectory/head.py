"""The first guess of a head IMU's path. With its orientations known, that is a linear problem."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import heading, strapdown
from gaitcast.trajectory.chain import Chain, Poses
from gaitcast.trajectory.imu import HEAD_NOISE, Imu
from gaitcast.trajectory.level import interpolated, level, smoothed
from gaitcast.trajectory.rests import still_bias_rad_s
from gaitcast.trajectory.vision.epipolar import Moves, find_moves
from gaitcast.trajectory.vision.view import View

_STATE_EVERY_S = 0.25
_VELOCITY_M_S, _POSITION_M = 0.03, 0.005  # the IMU's errors in a second
_OFFSET_M_S2, _OFFSET_WALK_M_S2 = 0.5, 0.05  # bias and tilt, as one error of acceleration in the world
_SPEED_M_S, _USUAL_SPEED_M_S = 30.0, 0.7
_STILL_M, _SIDEWAYS_M = 0.02, 0.005
_REWEIGHTINGS = 3
_STEP_BAND_S = (0.04, 0.25)  # smoothings whose difference is the rhythm of steps
_FASTEST_M_S = 1.5


@dataclass(frozen=True)
class Places:
    """Where the feet put the head."""

    times_s: np.ndarray
    positions_m: np.ndarray
    sigmas_m: np.ndarray


def _state_times_s(imu: Imu, view: View | None, span_s: tuple[float, float] | None) -> np.ndarray:
    """The keyframes, and others wherever those are far apart or the feet go on without them."""
    fixed_s = view.tracks.times_s if view else np.zeros(0)
    if span_s:
        first_s, last_s = np.clip(span_s, imu.times_s[0], imu.times_s[-1])
        ends_s = [first_s] * bool(first_s < fixed_s.min(initial=np.inf) - 0.05)
        ends_s += [last_s] * bool(last_s > fixed_s.max(initial=-np.inf) + 0.05)
        fixed_s = np.union1d(fixed_s, ends_s)
    counts = np.rint(np.diff(fixed_s) / _STATE_EVERY_S).clip(1)
    return np.interp(np.arange(counts.sum() + 1), strapdown.running_sum(counts), fixed_s)


class HeadGuess:
    def __init__(self, imu: Imu, view: View | None, feet_span_s: tuple[float, float] | None) -> None:
        self._times_s = _state_times_s(imu, view, feet_span_s)
        self._steps = steps = imu.steps(HEAD_NOISE, self._times_s)
        self._edges = steps.edges_s.searchsorted(self._times_s)
        self._bias_rad_s = view.rig.bias_rad_s if view else still_bias_rad_s(steps)
        self._orientations = strapdown.levelled(steps, self._bias_rad_s, find_bias=not self._bias_rad_s.any())
        self._view = view
        self._moves: Moves | None = None
        if view:
            moves = find_moves(view.tracks, view.rig.orientations(steps, view.tracks.times_s))
            states = self._times_s.searchsorted(view.tracks.times_s - 1e-6)
            self._moves = replace(moves, pairs=states[moves.pairs])

    def yaws_to_rad(self, foot: Poses, at_s: np.ndarray) -> np.ndarray:
        """The turn from the head's world to the foot's."""
        steps, own = self._steps, self.chain(None).path()
        times_s, rate_hz = heading.shared_times_s(own.times_s, foot.times_s), heading.RATE_HZ
        free_m_s = strapdown.integral(steps, strapdown.accelerations_m_s2(steps, self._orientations))
        free_m_s, travel_m_s = interpolated(times_s, steps.edges_s, free_m_s), heading.travel_m_s(foot, times_s)
        # A walker slows as the body rises, which shows the way ahead. Starts, stops and turns show it too.
        bobbing_m_s = np.subtract(*(smoothed(free_m_s, seconds * rate_hz) for seconds in _STEP_BAND_S))
        ahead = -np.gradient(level(bobbing_m_s)) * rate_hz * bobbing_m_s[:, 1]
        swerves = [np.gradient(v) * rate_hz for v in (travel_m_s, smoothed(level(free_m_s), 0.6 * rate_hz))]
        if self._view:
            seen_m_s = heading.travel_m_s(own, times_s)
            is_seen = (self._view.tracks.times_s[0] < times_s) & (times_s < self._view.tracks.times_s[-1])
            ahead += is_seen * seen_m_s / np.maximum(np.abs(seen_m_s) / _FASTEST_M_S, 1)
        return heading.yaws_rad(at_s, times_s, travel_m_s * ahead.conj() + swerves[0] * swerves[1].conj())

    def face(self, foot: Poses) -> None:
        self._orientations = qa.mul(qa.from_yaw(self.yaws_to_rad(foot, self._steps.edges_s)), self._orientations)

    def chain(self, places: Places | None) -> Chain:
        """The unknowns are rows of three: each state's position, then its velocity, then its offset."""
        count = len(self._times_s)
        rows, targets = self._inertial_rows()
        if places:
            more_rows, more_targets = self._place_rows(places)
            rows, targets = sparse.vstack([rows, more_rows]), np.vstack([targets, more_targets])
        normal, right = sparse.kron(rows.T @ rows, np.eye(3), "csc"), (rows.T @ targets).ravel()
        solution = None
        for _ in range(_REWEIGHTINGS if self._moves else 1):
            seen, seen_right = self._visual_normal(solution)
            solution = spsolve(sparse.csc_array(normal + seen), right + seen_right).reshape(3, count, 3)
        assert solution is not None
        biases = np.tile(np.r_[0, 0, 0, self._bias_rad_s], (count, 1))
        return Chain(self._steps, self._edges, solution[0], self._orientations[self._edges], solution[1], biases)

    def _inertial_rows(self) -> tuple[sparse.sparray, np.ndarray]:
        steps, count, seconds = self._steps, len(self._times_s), np.diff(self._times_s)
        free_m_s = strapdown.integral(steps, strapdown.accelerations_m_s2(steps, self._orientations))
        free_m, free_m_s = strapdown.travelled_m(steps, free_m_s)[self._edges], free_m_s[self._edges]
        each, this = sparse.eye_array(count), sparse.eye_array(count - 1, count)
        change, lasting = sparse.eye_array(count - 1, count, k=1) - this, sparse.diags_array(seconds)
        rows = sparse.block_array(
            [
                [change, -lasting @ this, lasting @ lasting @ this / 2],
                [None, change, lasting @ this],
                [None, None, change],
                [None, None, each],
                [None, each, None],
                [sparse.eye_array(1, count), None, None],
            ]
        )
        targets = np.zeros((rows.shape[0], 3))
        moved_m = np.diff(free_m, axis=0) - seconds[:, None] * free_m_s[:-1]
        targets[: 2 * (count - 1)] = np.vstack([moved_m, np.diff(free_m_s, axis=0)])
        walks = np.outer([_POSITION_M, _VELOCITY_M_S, _OFFSET_WALK_M_S2], np.sqrt(seconds)).ravel()
        sigmas = np.r_[walks, np.repeat([_OFFSET_M_S2, _SPEED_M_S], count), 100.0]
        return sparse.diags_array(1 / sigmas) @ rows, targets / sigmas[:, None]

    def _place_rows(self, places: Places) -> tuple[sparse.sparray, np.ndarray]:
        count, inside = len(self._times_s), (self._times_s[0] <= places.times_s) & (places.times_s <= self._times_s[-1])
        times_s, weights = places.times_s[inside], 1 / places.sigmas_m[inside]
        states, row = self._times_s.searchsorted(times_s), np.arange(len(times_s))
        entries = (
            np.r_[weights, weights * (times_s - self._times_s[states])],
            (np.r_[row, row], np.r_[states, states + count]),
        )
        return sparse.coo_array(entries, (len(row), 3 * count)), places.positions_m[inside] * weights[:, None]

    def _visual_normal(self, solution: np.ndarray | None) -> tuple[sparse.sparray | float, np.ndarray | float]:
        """The camera moves along the directions that it sees. How far off it may be depends on how far it goes."""
        if not (self._moves and self._view):
            return 0, 0
        (first, second), orientations = self._moves.pairs.T, self._orientations[self._edges]
        axes = qa.to_matrix(qa.mul(orientations[first], self._view.rig.camera_to_imu))
        sideways = axes @ self._moves.sideways @ axes.mT
        levers_m = qa.rotate(orientations, self._view.lever_m)
        swings_m = levers_m[second] - levers_m[first]
        if solution is None:
            weights = (_USUAL_SPEED_M_S * (self._times_s[second] - self._times_s[first])) ** -2
        else:
            moves_m = solution[0, second] - solution[0, first] + swings_m
            weights = 1 / ((moves_m**2).sum(1) + (10 * _SIDEWAYS_M) ** 2)
            weights /= 1 + weights * np.einsum("ni,nij,nj->n", moves_m, sideways, moves_m) / 4
        blocks = sideways * weights[:, None, None] + np.eye(3) * self._moves.is_still[:, None, None] / _STILL_M**2
        picks = sparse.eye_array(3 * len(self._times_s), format="csr")
        differences = sparse.kron(picks[second] - picks[first], np.eye(3), "csr")
        weighted = differences.T @ sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1)))
        return weighted @ differences, -weighted @ swings_m.ravel()
