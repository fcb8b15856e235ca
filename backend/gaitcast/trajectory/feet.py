"""A foot's stances, and the first guess of its path: dead reckoning from rest to rest."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.chain import Chain
from gaitcast.trajectory.failure import NoPath
from gaitcast.trajectory.imu import FOOT_NOISE, Imu, Steps
from gaitcast.trajectory.level import UP, direction, level, spatial
from gaitcast.trajectory.rests import find_rests, still_bias_rad_s, unrest_rad_s, without_glides

SHORTEST_STRIDE_M = 0.12  # a foot that moves less has only shifted
STANDING_S = 1.5  # a longer stance is no part of a stride
_STATE_EVERY_S, _STANDING_STATE_EVERY_S = 0.08, 0.4
_MOVING_STATE_EVERY_S = 0.3
_LONGEST_SWING_S, _LONGEST_BRIDGE_S = 2.5, 20.0
_RESTLESS_SHARE = 0.1  # of the time in motion, apart from one handling
_SHORTEST_SWING_S = 0.2
_TIPPING_RATIO, _LEAST_TIPPING = 1.2, 0.3  # the latter a sine


@dataclass(frozen=True)
class Stance:
    start_s: float  # when the foot comes to rest
    end_s: float
    state: int  # the calmest


@dataclass(frozen=True)
class Foot:
    side: int  # 0 left, 1 right
    chain: Chain
    resting: np.ndarray  # the states in which it rests
    unrest_rad_s: np.ndarray  # of each state
    stances: list[Stance]
    sensor_to_bone: np.ndarray  # the bone's +Y is up in stance, and its +Z the way that strides go

    @property
    def stance_states(self) -> np.ndarray:
        return np.array([stance.state for stance in self.stances])

    @property
    def footprints_m(self) -> np.ndarray:
        return self.chain.positions_m[self.stance_states]

    def facings(self, states: np.ndarray) -> np.ndarray:
        bones = qa.mul(self.chain.orientations[states], qa.inverse(self.sensor_to_bone))
        return direction(level(qa.to_matrix(bones)[..., 2]))

    def with_chain(self, chain: Chain) -> "Foot":
        return replace(self, chain=chain)


def _resting_edges(steps: Steps, rests: np.ndarray, unrest: np.ndarray) -> np.ndarray:
    """The calmest step of each short slice of each rest."""
    edges: list[int] = []
    for start, stop in rests:
        seconds = steps.edges_s[stop] - steps.edges_s[start]
        count = max(round(min(seconds / _STATE_EVERY_S, 4 + seconds / _STANDING_STATE_EVERY_S)), 1)
        for part in np.array_split(np.arange(start, stop), count):
            middle = part[len(part) // 4 : len(part) - len(part) // 4]
            edge = int(middle[unrest[middle].argmin()])
            if not edges or steps.edges_s[edge] - steps.edges_s[edges[-1]] > _STATE_EVERY_S / 4:
                edges.append(edge)
    return np.array(edges)


def _with_moving_edges(steps: Steps, resting: np.ndarray) -> np.ndarray:
    """A preintegrated term is only good for a short time and a small turn."""
    longest = steps.count(_MOVING_STATE_EVERY_S)
    between = [np.linspace(a, b, -((a - b) // longest), endpoint=False) for a, b in pairwise(resting)]
    return np.r_[np.concatenate(between).astype(int), resting[-1]]


def _dead_reckoned(steps: Steps, orientations: np.ndarray, resting: np.ndarray, bias_rad_s: np.ndarray) -> Chain:
    accelerations_m_s2 = strapdown.accelerations_m_s2(steps, orientations)
    velocities_m_s = strapdown.velocities_m_s(steps, accelerations_m_s2, resting, np.zeros((len(resting), 3)))
    edges = _with_moving_edges(steps, resting)
    positions_m = strapdown.travelled_m(steps, velocities_m_s)[edges]
    biases = np.tile(np.r_[0, 0, 0, bias_rad_s], (len(edges), 1))
    return Chain(steps, edges, positions_m - positions_m[0], orientations[edges], velocities_m_s[edges], biases)


def _stances(chain: Chain, rests: np.ndarray, resting: np.ndarray, unrest: np.ndarray) -> list[Stance]:
    """Rests are one stance unless the foot swung between them."""
    steps, planted = chain.steps, np.ones(len(unrest), bool)
    planted[: rests[0, 0]] = planted[rests[-1, 1] :] = False
    moves = np.column_stack([rests[:-1, 1], rests[1:, 0]])
    for (start, stop), (before_m, after_m) in zip(
        moves, chain.positions_m[chain.nearest(steps.edges_s[moves])], strict=True
    ):
        is_long = steps.edges_s[stop] - steps.edges_s[start] > _SHORTEST_SWING_S
        planted[start:stop] = not (is_long and np.linalg.norm(after_m - before_m) > SHORTEST_STRIDE_M / 2)
    stances, edges = [], chain.edges[resting]
    for start, stop in runs(planted):
        states = resting[slice(*np.searchsorted(edges, [start, stop]))]
        calmest = states[unrest[chain.edges[states]].argmin()]
        stances.append(Stance(steps.edges_s[start], steps.edges_s[stop], int(calmest)))
    return stances


def _mounting(chain: Chain, states: np.ndarray, forward: np.ndarray | None) -> np.ndarray:
    backs, strides_m = qa.inverse(chain.orientations[states]), spatial(np.diff(level(chain.positions_m[states])))
    up = qa.rotate(backs, UP).mean(0)
    own_m = qa.rotate(backs[:-1], strides_m) + qa.rotate(backs[1:], strides_m)
    ahead = np.linalg.eigh(own_m.T @ own_m)[1][:, -1]
    ahead *= np.copysign(1, own_m.sum(0) @ ahead)
    # Going forwards or backwards, a foot tips much further toes down than toes up.
    down, raised = np.percentile((qa.rotate(qa.inverse(chain.path().orientations), UP) - up) @ ahead, [1, 99])
    if raised > max(-_TIPPING_RATIO * down, _LEAST_TIPPING):
        ahead = -ahead
    # Strides show the axis better than the wearer's word, unless they go sideways.
    if forward is not None and qa.unit(np.cross(up, ahead)) @ qa.unit(np.cross(up, forward)) < 0.5:
        ahead = forward
    return qa.inverse(qa.from_axes(np.cross(up, ahead), up))


def _check_rests(site: str, steps: Steps, rests: np.ndarray, warnings: list[str]) -> None:
    """A sensor may be handled for a while before or after a walk. One that seldom rests is not on a foot."""
    if not len(rests):
        raise NoPath(f"the {site} IMU never comes to rest, so its drift has no bound: is it on the foot?")
    starts_s, ends_s = steps.edges_s[np.r_[0, rests.ravel(), -1]].reshape(-1, 2).T
    moving_s = ends_s - starts_s
    if (is_long := moving_s > _LONGEST_SWING_S).any():
        longest_s = moving_s.max()
        cause = f"the {site} IMU does not come to rest for {longest_s:.0f} s from {starts_s[moving_s.argmax()]:.1f} s"
        restless_s, swinging_s = (moving_s[kind].sum() for kind in (is_long, ~is_long))
        if longest_s > min(_LONGEST_BRIDGE_S, 2 * swinging_s) or restless_s - longest_s > _RESTLESS_SHARE * swinging_s:
            raise NoPath(f"{cause}, so its drift has no bound: is it on the foot?")
        warnings.append(f"{cause}; it drifts meanwhile")


def find_foot(side: int, imu: Imu, forward: np.ndarray | None, warnings: list[str]) -> Foot:
    steps = imu.steps(FOOT_NOISE)
    bias_rad_s = still_bias_rad_s(steps)
    orientations = strapdown.levelled(steps, bias_rad_s, find_bias=not bias_rad_s.any())
    accelerations_m_s2 = strapdown.accelerations_m_s2(steps, orientations)
    unrest = unrest_rad_s(steps, accelerations_m_s2, bias_rad_s)
    if len(rests := find_rests(steps, unrest)):
        rests = without_glides(steps, rests, unrest, accelerations_m_s2)
    _check_rests(imu.site, steps, rests, warnings)
    too_little = NoPath(f"too little motion: the {imu.site} IMU takes no whole stride")
    if len(edges := _resting_edges(steps, rests, unrest)) < 2:
        raise too_little
    chain = _dead_reckoned(steps, orientations, edges, bias_rad_s)
    resting = np.searchsorted(chain.edges, edges)
    stances = _stances(chain, rests, resting, unrest)
    states = np.array([stance.state for stance in stances])
    if np.abs(np.diff(level(chain.positions_m[states]))).max(initial=0) < SHORTEST_STRIDE_M:
        raise too_little
    return Foot(side, chain, resting, unrest[chain.edges], stances, _mounting(chain, states, forward))
