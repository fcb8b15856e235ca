"""A foot's stances, and the initial estimate of its path: dead reckoning with zero-velocity updates."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.chain import StateChain
from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.ground_plane import UP, direction, horizontal, to_3d
from gaitcast.trajectory.imu import FOOT_NOISE, Imu, ImuIntervals
from gaitcast.trajectory.zero_velocity import (
    find_rests,
    motion_level_rad_s,
    reject_false_rests,
    static_gyroscope_bias_rad_s,
)

SHORTEST_STRIDE_M = 0.12  # a foot that moves less has only shifted
STANDING_S = 1.5  # a longer stance is standing, not part of a stride
_MAX_SWING_S = 2.5  # longer motion without a rest gives a warning,
_MAX_WITHOUT_REST_S = 20.0  # and longer than this, an error
_MAX_RESTLESS_SHARE = 0.1  # of the swing time, not counting the longest such period
_MIN_SWING_S = 0.2
_REVERSED_PITCH_RATIO = 1.2  # toes-up pitch over toes-down, above which the forward axis is flipped
_MIN_REVERSED_PITCH_SIN = 0.3


@dataclass(frozen=True)
class _StateSpacing:
    """Time between a foot's states in the factor graph."""

    stance_s: float = 0.08
    standing_s: float = 0.4
    swing_s: float = 0.3


_SPACING = _StateSpacing()


@dataclass(frozen=True)
class Stance:
    """A period in which the foot stays on the ground."""

    start_s: float  # when the foot comes to rest
    end_s: float
    state: int  # the one with the least motion


@dataclass(frozen=True)
class Foot:
    """One foot IMU's states, stances and mounting."""

    side: int  # 0 left, 1 right
    chain: StateChain
    resting: np.ndarray  # the states in which it rests
    motion_level_rad_s: np.ndarray  # of each state
    stances: list[Stance]
    sensor_to_bone: np.ndarray  # the bone's +Y is up in stance, and its +Z the way that strides go

    @property
    def stance_states(self) -> np.ndarray:
        return np.array([stance.state for stance in self.stances])

    @property
    def footprints_m(self) -> np.ndarray:
        return self.chain.positions_m[self.stance_states]

    def headings(self, states: np.ndarray) -> np.ndarray:
        bones = qa.mul(self.chain.orientations[states], qa.inverse(self.sensor_to_bone))
        return direction(horizontal(qa.to_matrix(bones)[..., 2]))

    def with_chain(self, chain: StateChain) -> "Foot":
        return replace(self, chain=chain)


def _resting_edges(intervals: ImuIntervals, rests: np.ndarray, motion_level: np.ndarray) -> np.ndarray:
    """The stillest interval of each short slice of each rest."""
    edges: list[int] = []
    for start, stop in rests:
        seconds = intervals.edges_s[stop] - intervals.edges_s[start]
        count = max(round(min(seconds / _SPACING.stance_s, 4 + seconds / _SPACING.standing_s)), 1)
        for part in np.array_split(np.arange(start, stop), count):
            middle = part[len(part) // 4 : len(part) - len(part) // 4]
            edge = int(middle[motion_level[middle].argmin()])
            if not edges or intervals.edges_s[edge] - intervals.edges_s[edges[-1]] > _SPACING.stance_s / 4:
                edges.append(edge)
    return np.array(edges)


def _with_moving_edges(intervals: ImuIntervals, resting: np.ndarray) -> np.ndarray:
    """Preintegration is only accurate over a short time and a small rotation."""
    longest = intervals.count(_SPACING.swing_s)
    between = [np.linspace(a, b, -((a - b) // longest), endpoint=False) for a, b in pairwise(resting)]
    return np.r_[np.concatenate(between).astype(int), resting[-1]]


def _dead_reckoned(
    intervals: ImuIntervals, orientations: np.ndarray, resting: np.ndarray, bias_rad_s: np.ndarray
) -> StateChain:
    accelerations_m_s2 = strapdown.accelerations_m_s2(intervals, orientations)
    velocities_m_s = strapdown.velocities_m_s(intervals, accelerations_m_s2, resting, np.zeros((len(resting), 3)))
    edges = _with_moving_edges(intervals, resting)
    positions_m = strapdown.positions_from_velocities_m(intervals, velocities_m_s)[edges]
    biases = np.tile(np.r_[0, 0, 0, bias_rad_s], (len(edges), 1))
    return StateChain(
        intervals, edges, positions_m - positions_m[0], orientations[edges], velocities_m_s[edges], biases
    )


def _stances(chain: StateChain, rests: np.ndarray, resting: np.ndarray, motion_level: np.ndarray) -> list[Stance]:
    """Rests are one stance unless the foot swung between them."""
    intervals, planted = chain.intervals, np.ones(len(motion_level), bool)
    planted[: rests[0, 0]] = planted[rests[-1, 1] :] = False
    swings = np.column_stack([rests[:-1, 1], rests[1:, 0]])
    for (start, stop), (before_m, after_m) in zip(
        swings, chain.positions_m[chain.nearest(intervals.edges_s[swings])], strict=True
    ):
        is_long = intervals.edges_s[stop] - intervals.edges_s[start] > _MIN_SWING_S
        planted[start:stop] = not (is_long and np.linalg.norm(after_m - before_m) > SHORTEST_STRIDE_M / 2)
    stances, edges = [], chain.edges[resting]
    for start, stop in runs(planted):
        states = resting[slice(*np.searchsorted(edges, [start, stop]))]
        stillest = states[motion_level[chain.edges[states]].argmin()]
        stances.append(Stance(intervals.edges_s[start], intervals.edges_s[stop], int(stillest)))
    return stances


def _mounting(chain: StateChain, states: np.ndarray, forward: np.ndarray | None) -> np.ndarray:
    world_to_sensor, strides_m = (
        qa.inverse(chain.orientations[states]),
        to_3d(np.diff(horizontal(chain.positions_m[states]))),
    )
    up = qa.rotate(world_to_sensor, UP).mean(0)
    sensor_strides_m = qa.rotate(world_to_sensor[:-1], strides_m) + qa.rotate(world_to_sensor[1:], strides_m)
    forward_axis = np.linalg.eigh(sensor_strides_m.T @ sensor_strides_m)[1][:, -1]
    forward_axis *= np.copysign(1, sensor_strides_m.sum(0) @ forward_axis)
    # Going forwards or backwards, a foot pitches much further toes down than toes up.
    down, raised = np.percentile((qa.rotate(qa.inverse(chain.path().orientations), UP) - up) @ forward_axis, [1, 99])
    if raised > max(-_REVERSED_PITCH_RATIO * down, _MIN_REVERSED_PITCH_SIN):
        forward_axis = -forward_axis
    # Strides show the axis better than the `forward` hint, unless they go sideways.
    if forward is not None and qa.unit(np.cross(up, forward_axis)) @ qa.unit(np.cross(up, forward)) < 0.5:
        forward_axis = forward
    return qa.inverse(qa.from_axes(np.cross(up, forward_axis), up))


def _check_rests(site: str, intervals: ImuIntervals, rests: np.ndarray, warnings: list[str]) -> None:
    """A sensor may be handled for a while before or after a walk. One that seldom rests is not on a foot."""
    if not len(rests):
        raise NoSolutionError(f"the {site} IMU never comes to rest, so its drift has no bound: is it on the foot?")
    starts_s, ends_s = intervals.edges_s[np.r_[0, rests.ravel(), -1]].reshape(-1, 2).T
    moving_s = ends_s - starts_s
    if (is_long := moving_s > _MAX_SWING_S).any():
        longest_s = moving_s.max()
        cause = f"the {site} IMU does not come to rest for {longest_s:.0f} s from {starts_s[moving_s.argmax()]:.1f} s"
        restless_s, swinging_s = (moving_s[kind].sum() for kind in (is_long, ~is_long))
        if (
            longest_s > min(_MAX_WITHOUT_REST_S, 2 * swinging_s)
            or restless_s - longest_s > _MAX_RESTLESS_SHARE * swinging_s
        ):
            raise NoSolutionError(f"{cause}, so its drift has no bound: is it on the foot?")
        warnings.append(f"{cause}; it drifts meanwhile")


def find_foot(side: int, imu: Imu, forward: np.ndarray | None, warnings: list[str]) -> Foot:
    intervals = imu.intervals(FOOT_NOISE)
    bias_rad_s = static_gyroscope_bias_rad_s(intervals)
    orientations = strapdown.fuse_orientations(intervals, bias_rad_s, find_bias=not bias_rad_s.any())
    accelerations_m_s2 = strapdown.accelerations_m_s2(intervals, orientations)
    motion_level = motion_level_rad_s(intervals, accelerations_m_s2, bias_rad_s)
    if len(rests := find_rests(intervals, motion_level)):
        rests = reject_false_rests(intervals, rests, motion_level, accelerations_m_s2)
    _check_rests(imu.site, intervals, rests, warnings)
    too_little = NoSolutionError(f"too little motion: the {imu.site} IMU takes no whole stride")
    if len(edges := _resting_edges(intervals, rests, motion_level)) < 2:
        raise too_little
    chain = _dead_reckoned(intervals, orientations, edges, bias_rad_s)
    resting = np.searchsorted(chain.edges, edges)
    stances = _stances(chain, rests, resting, motion_level)
    states = np.array([stance.state for stance in stances])
    if np.abs(np.diff(horizontal(chain.positions_m[states]))).max(initial=0) < SHORTEST_STRIDE_M:
        raise too_little
    return Foot(side, chain, resting, motion_level[chain.edges], stances, _mounting(chain, states, forward))
