"""The terms that tie the sensors to one body (section IV-C 3)."""

import math
from itertools import pairwise
from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.feet import Foot
from gaitcast.trajectory.level import UP, spatial
from gaitcast.trajectory.problem import Problem, States, cauchy, gaussian, huber
from gaitcast.trajectory.supports import STEP_WIDTH, Support, double_supports, outwards

_HEIGHT_M, _ANYWHERE_M = 0.07, 1e6
_ABREAST_M, _ABREAST_HEIGHT_M = 0.15, 0.1
_LONGEST_SWING_S, _SETTLING_S = 1.2, 0.15
_LONGEST_STEP, _OVERSTEP_M = 0.75, 0.05  # in statures; a stride is about as long


def _sum_term(keys: list[int], weights: list[float], lever_m: np.ndarray, constant_m: np.ndarray, noise: Any) -> Any:
    """A weighted sum of positions, plus a lever in the first pose's axes and a constant, is to be zero."""
    by_turn = np.cross(lever_m, np.eye(3))
    own = [np.hstack([by_turn * (index == 0), weight * np.eye(3)]) for index, weight in enumerate(weights)]

    def residual(_: Any, values: Any, jacobians: list[np.ndarray] | None) -> np.ndarray:
        poses = [values.atPose3(key).matrix()[:3] for key in keys]
        if jacobians is not None:
            for index, pose in enumerate(poses):
                jacobians[index] = pose[:, :3] @ own[index]
        return np.dot(weights, [pose[:, 3] for pose in poses]) + poses[0][:, :3] @ lever_m + constant_m

    return gtsam.CustomFactor(noise, keys, residual)


def _in_own_axes(foot: Foot, state: int, offset_m: np.ndarray) -> np.ndarray:
    """So that an offset turns with the foot if the solver changes its heading."""
    return qa.rotate(qa.inverse(foot.chain.orientations[state]), offset_m)


def add_head_terms(
    problem: Problem,
    feet: list[Foot],
    states: list[States],
    supports: list[Support],
    head: States | Poses,
    height_m: float,
    with_height: bool,
) -> list[Any]:
    """A head that is `Poses` was tracked, and stays where it was."""
    path, terms = head if isinstance(head, Poses) else head.guess.path(), []
    times_s = np.array([support.time_s for support in supports])
    places_m = path.positions_at(times_s)
    for index in np.flatnonzero(path.covers(times_s)):
        support, place_m = supports[index], places_m[index]
        keys = [states[foot].poses[state] for foot, state in support.prints]
        weights, offset_m = [1 / len(keys)] * len(keys), support.offset_m(feet, height_m)
        lever_m = offset_m * (1 - UP)
        if isinstance(head, States):  # its nearest state, and the little way from there
            state = int(head.guess.nearest(times_s[index]))
            keys, weights = [*keys, head.poses[state]], [*weights, -1]
            lever_m, place_m = lever_m - (place_m - head.guess.positions_m[state]), np.zeros(3)
        foot, state = support.prints[0]
        noise = huber(support.sigma_m, _HEIGHT_M if with_height else _ANYWHERE_M, support.sigma_m)
        terms.append(_sum_term(keys, weights, _in_own_axes(feet[foot], state, lever_m), offset_m * UP - place_m, noise))
        problem.graph.add(terms[-1])
    return terms


def add_abreast_terms(problem: Problem, feet: list[Foot], states: list[States], height_m: float) -> list[Any]:
    """A foot's print lies beside the middle of the stride that the other takes meanwhile."""
    noise, terms = cauchy(_ABREAST_M, _ABREAST_HEIGHT_M, _ABREAST_M), []
    for own, other in ((0, 1), (1, 0)):
        foot = feet[own]
        starts_s = np.array([stance.start_s for stance in foot.stances])
        for before, after in pairwise(feet[other].stances):
            middle_s = (before.end_s + after.start_s) / 2
            stance = foot.stances[max(int(starts_s.searchsorted(middle_s + _SETTLING_S)) - 1, 0)]
            if before.end_s < stance.end_s and stance.start_s < after.start_s < before.end_s + _LONGEST_SWING_S:
                inwards_m = -spatial(foot.facings(np.array(stance.state)) * outwards(foot)) * STEP_WIDTH * height_m
                keys = [states[own].poses[stance.state], *(states[other].poses[s.state] for s in (before, after))]
                lever_m = _in_own_axes(foot, stance.state, inwards_m)
                terms.append(_sum_term(keys, [1, -0.5, -0.5], lever_m, np.zeros(3), noise))
                problem.graph.add(terms[-1])
    return terms


def add_reach_terms(problem: Problem, feet: list[Foot], states: list[States], height_m: float) -> None:
    """Feet that are both on the ground are within a stride of each other. It costs nothing while they are."""

    def overstep(term: Any, values: Any, jacobians: list[np.ndarray] | None) -> np.ndarray:
        first, second = (values.atPose3(key).matrix()[:3] for key in term.keys())  # noqa: SIM118
        apart_m = first[:, 3] - second[:, 3]
        excess_m = max(math.hypot(*apart_m) - _LONGEST_STEP * height_m, 0)
        pull = apart_m / math.hypot(*apart_m) if excess_m else np.zeros(3)
        if jacobians is not None:
            for index, (pose, sign) in enumerate(((first, 1), (second, -1))):
                jacobians[index] = np.array([[0, 0, 0, *(sign * pull @ pose[:, :3])]])
        return np.array([excess_m])

    for prints in dict.fromkeys(support.prints for support in double_supports(feet)):
        keys = [states[foot].poses[state] for foot, state in prints]
        problem.graph.add(gtsam.CustomFactor(gaussian(_OVERSTEP_M), keys, overstep))
