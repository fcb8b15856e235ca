"""The factors that tie the sensors to one body (section IV-C 3)."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import gtsam
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.feet import Foot
from gaitcast.trajectory.ground_plane import UP, to_3d
from gaitcast.trajectory.problem import Problem, StateKeys, cauchy, gaussian, huber
from gaitcast.trajectory.supports import STEP_WIDTH, Support, double_supports, outwards

_MAX_SWING_S = 1.2
_SETTLING_S = 0.15  # a foot bears weight this long before it comes to rest
_MAX_SEPARATION = 0.75  # in statures; a stride is about as long


@dataclass(frozen=True)
class _BodySigmas:
    """Standard deviations of the body factors."""

    head_height_m: float = 0.07
    unconstrained_m: float = 1e6
    side_by_side_m: float = 0.15
    side_by_side_height_m: float = 0.1
    excess_separation_m: float = 0.05


_SIGMA = _BodySigmas()


def _weighted_sum_factor(
    keys: list[int], weights: list[float], lever_arm_m: np.ndarray, constant_m: np.ndarray, noise: Any
) -> Any:
    """A weighted sum of positions, plus a lever in the first pose's axes and a constant, is to be zero."""
    rotation_jacobian = np.cross(lever_arm_m, np.eye(3))
    own = [np.hstack([rotation_jacobian * (index == 0), weight * np.eye(3)]) for index, weight in enumerate(weights)]

    def residual(_: Any, values: Any, jacobians: list[np.ndarray] | None) -> np.ndarray:
        poses = [values.atPose3(key).matrix()[:3] for key in keys]
        if jacobians is not None:
            for index, pose in enumerate(poses):
                jacobians[index] = pose[:, :3] @ own[index]
        return np.dot(weights, [pose[:, 3] for pose in poses]) + poses[0][:, :3] @ lever_arm_m + constant_m

    return gtsam.CustomFactor(noise, keys, residual)


def _in_sensor_axes(foot: Foot, state: int, offset_m: np.ndarray) -> np.ndarray:
    """So that an offset turns with the foot if the solver changes its heading."""
    return qa.rotate(qa.inverse(foot.chain.orientations[state]), offset_m)


def add_head_factors(
    problem: Problem,
    feet: list[Foot],
    states: list[StateKeys],
    supports: list[Support],
    head: StateKeys | Poses,
    height_m: float,
    with_height: bool,
) -> list[Any]:
    """A head that is `Poses` was tracked, and stays where it was."""
    path, factors = head if isinstance(head, Poses) else head.guess.path(), []
    times_s = np.array([support.time_s for support in supports])
    positions_m = path.positions_at(times_s)
    for index in np.flatnonzero(path.covers(times_s)):
        support, position_m = supports[index], positions_m[index]
        keys = [states[foot].poses[state] for foot, state in support.footprints]
        weights, offset_m = [1 / len(keys)] * len(keys), support.offset_m(feet, height_m)
        lever_arm_m = offset_m * (1 - UP)
        if isinstance(head, StateKeys):  # its nearest state, and the small offset from there
            state = int(head.guess.nearest(times_s[index]))
            keys, weights = [*keys, head.poses[state]], [*weights, -1]
            lever_arm_m, position_m = lever_arm_m - (position_m - head.guess.positions_m[state]), np.zeros(3)
        foot, state = support.footprints[0]
        noise = huber(support.sigma_m, _SIGMA.head_height_m if with_height else _SIGMA.unconstrained_m, support.sigma_m)
        factors.append(
            _weighted_sum_factor(
                keys, weights, _in_sensor_axes(feet[foot], state, lever_arm_m), offset_m * UP - position_m, noise
            )
        )
        problem.graph.add(factors[-1])
    return factors


def add_side_by_side_factors(problem: Problem, feet: list[Foot], states: list[StateKeys], height_m: float) -> list[Any]:
    """A footprint lies beside the middle of the stride that the other takes meanwhile."""
    noise, factors = cauchy(_SIGMA.side_by_side_m, _SIGMA.side_by_side_height_m, _SIGMA.side_by_side_m), []
    for own, other in ((0, 1), (1, 0)):
        foot = feet[own]
        starts_s = np.array([stance.start_s for stance in foot.stances])
        for before, after in pairwise(feet[other].stances):
            middle_s = (before.end_s + after.start_s) / 2
            stance = foot.stances[max(int(starts_s.searchsorted(middle_s + _SETTLING_S)) - 1, 0)]
            if before.end_s < stance.end_s and stance.start_s < after.start_s < before.end_s + _MAX_SWING_S:
                inwards_m = -to_3d(foot.headings(np.array(stance.state)) * outwards(foot)) * STEP_WIDTH * height_m
                keys = [states[own].poses[stance.state], *(states[other].poses[s.state] for s in (before, after))]
                lever_arm_m = _in_sensor_axes(foot, stance.state, inwards_m)
                factors.append(_weighted_sum_factor(keys, [1, -0.5, -0.5], lever_arm_m, np.zeros(3), noise))
                problem.graph.add(factors[-1])
    return factors


def add_max_separation_factors(problem: Problem, feet: list[Foot], states: list[StateKeys], height_m: float) -> None:
    """Feet that are both on the ground are within a stride of each other. It costs nothing while they are."""

    def excess_separation(factor: Any, values: Any, jacobians: list[np.ndarray] | None) -> np.ndarray:
        first, second = (values.atPose3(key).matrix()[:3] for key in factor.keys())  # noqa: SIM118
        apart_m = first[:, 3] - second[:, 3]
        excess_m = max(math.hypot(*apart_m) - _MAX_SEPARATION * height_m, 0)
        gradient = apart_m / math.hypot(*apart_m) if excess_m else np.zeros(3)
        if jacobians is not None:
            for index, (pose, sign) in enumerate(((first, 1), (second, -1))):
                jacobians[index] = np.array([[0, 0, 0, *(sign * gradient @ pose[:, :3])]])
        return np.array([excess_m])

    for footprints in dict.fromkeys(support.footprints for support in double_supports(feet)):
        keys = [states[foot].poses[state] for foot, state in footprints]
        problem.graph.add(gtsam.CustomFactor(gaussian(_SIGMA.excess_separation_m), keys, excess_separation))
