"""Minimise equation 22 from the initial estimate, and check that the result fits the measurements."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from gaitcast.body.skeleton import SIDES
from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.factors import body, gauge, inertial, stance, visual
from gaitcast.trajectory.ground_plane import smoothed
from gaitcast.trajectory.initialisation import Estimate
from gaitcast.trajectory.problem import MAX_ITERATIONS, Problem, StateKeys
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.supports import find_supports

_COARSE_TOLERANCE = 0.02


@dataclass(frozen=True)
class _AcceptanceLimits:
    """A solution outside these limits is reported as an error, not written."""

    sensor_sigmas: float = 2.0  # residuals of a foot's IMU and zero-velocity factors
    model_sigmas: float = 3.0  # of the ground, side-by-side and head IMU factors
    head_sigmas: float = 5.0  # of the head over the feet: a wearer may also sit or stoop
    max_reprojection_px: float = 1.5
    min_inlier_share: float = 0.5
    max_bias_m_s2: float = 2.0
    min_travel_m: float = 0.2  # of a head without feet
    min_velocity_change_m_s: float = 0.02  # without which a camera's scale is unobservable
    max_low_parallax_share: float = 0.95


_ACCEPT = _AcceptanceLimits()


class GaitFactor(Enum):
    """The factors that can be left out for an ablation."""

    REST = auto()
    LEVEL = auto()
    HEAD = auto()
    FEET = auto()


@dataclass(frozen=True)
class _Check:
    """Factors whose residuals must stay within a limit."""

    factors: list[Any]
    limit_sigmas: float
    cause: str  # what it means if they do not fit


@dataclass
class _Batch:
    """One optimisation pass: its graph, its variables and the checks on its result."""

    problem: Problem
    feet: list[StateKeys]
    head: StateKeys | None
    visual_factors: visual.VisualFactors | None = None
    checks: list[_Check] = field(default_factory=list)


def _add_foot_factors(batch: _Batch, estimate: Estimate, without: Collection[GaitFactor]) -> Iterator[_Check]:
    problem = batch.problem
    for foot, states in zip(estimate.feet, batch.feet, strict=True):
        name = f"the {SIDES[foot.side]} foot"
        yield _Check(
            inertial.add_imu_factors(problem, states), _ACCEPT.sensor_sigmas, f"{name}'s IMU does not fit its path"
        )
        inertial.add_static_bias_priors(problem, states)
        if GaitFactor.REST not in without:
            yield _Check(
                stance.add_zero_velocity_factors(problem, foot, states),
                _ACCEPT.sensor_sigmas,
                f"{name} moves while it rests",
            )
        if estimate.is_level and GaitFactor.LEVEL not in without:
            factors = stance.add_ground_height_factors(problem, foot.stance_states, states, estimate.sensor_height_m)
            yield _Check(factors, _ACCEPT.model_sigmas, "the ground is not level, as it must be without --stairs")
        elif foot is estimate.feet[0] and not estimate.headset:
            stance.add_ground_height_factors(problem, foot.stance_states[:1], states, estimate.sensor_height_m)


def _add_body_factors(batch: _Batch, estimate: Estimate, without: Collection[GaitFactor]) -> Iterator[_Check]:
    problem, feet, height_m = batch.problem, estimate.feet, estimate.height_m
    if len(feet) == 2 and GaitFactor.FEET not in without:
        body.add_max_separation_factors(problem, feet, batch.feet, height_m)
        factors = body.add_side_by_side_factors(problem, feet, batch.feet, height_m)
        yield _Check(factors, _ACCEPT.model_sigmas, "the feet do not walk together")
    if feet and (head := batch.head or estimate.headset) and GaitFactor.HEAD not in without:
        with_height = not (estimate.headset and estimate.is_level)
        factors = body.add_head_factors(problem, feet, batch.feet, find_supports(feet), head, height_m, with_height)
        yield _Check(factors, _ACCEPT.head_sigmas, "the head does not stay over the feet")


def _build_batch(estimate: Estimate, extrinsics: Any, is_coarse: bool, without: Collection[GaitFactor]) -> _Batch:
    problem = Problem()
    feet = [problem.states(foot.chain) for foot in estimate.feet]
    batch = _Batch(problem, feet, problem.states(estimate.head) if estimate.head else None)
    batch.checks += [*_add_foot_factors(batch, estimate, without), *_add_body_factors(batch, estimate, without)]
    if batch.head:
        factors = inertial.add_imu_factors(problem, batch.head)
        batch.checks.append(_Check(factors, _ACCEPT.model_sigmas, "the head's IMU does not fit its path"))
        if estimate.vision:
            batch.visual_factors = visual.add_reprojection_factors(
                problem, estimate.vision, batch.head, extrinsics, is_coarse
            )
        else:
            inertial.add_static_bias_priors(problem, batch.head)
    if not estimate.headset:
        gauge.add_gauge_prior(problem, batch.head or feet[0])
    return batch


def _check_fit(batch: _Batch, estimate: Estimate) -> None:
    if (visual_factors := batch.visual_factors) and (
        visual_factors.inlier_share < _ACCEPT.min_inlier_share
        or visual_factors.reprojection_error_px(batch.problem) > _ACCEPT.max_reprojection_px
    ):
        raise NoSolutionError(
            "no convergence: the images do not fit the head's IMU; check the calibration's T_BS and start_s"
        )
    clocks = "the calibration's T_BS and start_s" if estimate.vision else "their clocks"
    advice = estimate.advice or f"check the sensors' sites, units and axes, and {clocks}"
    for check in batch.checks:
        if check.factors and not batch.problem.residual_sigmas(check.factors) < check.limit_sigmas:
            raise NoSolutionError(f"no convergence: {check.cause}; {advice}")
    chains = [foot.chain for foot in estimate.feet] + ([estimate.head] if estimate.head else [])
    if not max(np.abs(chain.biases[:, :3]).max() for chain in chains) < _ACCEPT.max_bias_m_s2:
        raise NoSolutionError(
            f"no convergence: an accelerometer would need a bias of over {_ACCEPT.max_bias_m_s2:g} m/s²; {advice}"
        )


def _check_motion(estimate: Estimate, visual_factors: visual.VisualFactors | None) -> None:
    """With no feet, the head alone must travel; and only a change of its velocity gives a camera its scale."""
    head = estimate.head or estimate.headset
    assert head
    if np.ptp(head.positions_m, axis=0).max() < _ACCEPT.min_travel_m or (
        visual_factors and visual_factors.low_parallax_share > _ACCEPT.max_low_parallax_share
    ):
        raise NoSolutionError("too little motion: the head stays in one place")
    if estimate.head:
        times_s, velocities_m_s = estimate.head.times_s, smoothed(estimate.head.velocities_m_s, 0.5)
        steady = np.polynomial.polynomial.polyval(times_s, np.polynomial.polynomial.polyfit(times_s, velocities_m_s, 1))
        if np.linalg.norm(velocities_m_s - steady.T, axis=1).mean() < _ACCEPT.min_velocity_change_m_s:
            raise NoSolutionError("too little motion: the camera's velocity hardly changes, so the path has no scale")


def optimise(
    estimate: Estimate, progress: Progress, without: Collection[GaitFactor] = ()
) -> tuple[Estimate, _Batch, bool]:
    """Two passes: the second redoes preintegration and triangulation from the first one's result."""
    extrinsics = visual.calibrated_extrinsics(estimate.vision) if estimate.vision else None
    for is_coarse in (True, False):
        batch = _build_batch(estimate, extrinsics, is_coarse, without)
        problem = batch.problem
        converged = (
            problem.minimise(progress, "Solving", _COARSE_TOLERANCE)
            if is_coarse
            else problem.minimise(progress, "Refining")
        )
        feet = [foot.with_chain(problem.chain(states)) for foot, states in zip(estimate.feet, batch.feet, strict=True)]
        estimate = replace(estimate, feet=feet, head=problem.chain(batch.head) if batch.head else None)
        extrinsics = problem.values.atPose3(batch.visual_factors.extrinsics) if batch.visual_factors else extrinsics
        if is_coarse:
            del batch, problem  # or both would be in memory at once
    return estimate, batch, converged


def solve(estimate: Estimate, progress: Progress) -> Estimate:
    if not (estimate.feet or estimate.head):
        _check_motion(estimate, None)
        return estimate
    estimate, batch, converged = optimise(estimate, progress)
    _check_fit(batch, estimate)
    if not estimate.feet:
        _check_motion(estimate, batch.visual_factors)
    if not converged:
        raise NoSolutionError(f"no convergence: the path still changes after {MAX_ITERATIONS} iterations")
    return estimate
