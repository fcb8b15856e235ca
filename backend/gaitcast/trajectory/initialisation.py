"""The initial estimate of every path, in one world frame."""

from dataclasses import dataclass, replace

import numpy as np

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M, UNIT_ANKLE_HEIGHT
from gaitcast.trajectory import heading, headset
from gaitcast.trajectory.chain import Poses, StateChain
from gaitcast.trajectory.feet import Foot, find_foot
from gaitcast.trajectory.head import HeadInitialiser, PositionPriors
from gaitcast.trajectory.imu import Imu
from gaitcast.trajectory.inputs import FOOT_SITES, Walk
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.supports import HEAD_ABOVE_FEET, find_supports
from gaitcast.trajectory.vision.frontend import VisualMeasurements, run_frontend

_STAIR_RISE_M = 0.15  # a stride that rises or falls this much,
_STAIR_STRIDES = 3  # this many times in a row, suggests stairs


@dataclass(frozen=True)
class Estimate:
    """The current estimate of every sensor's path, before or after optimisation."""

    height_m: float
    is_level: bool
    feet: list[Foot]
    head: StateChain | None = None  # of its IMU
    headset: Poses | None = None
    vision: VisualMeasurements | None = None
    advice: str = ""  # the likely cause, if the solution does not fit

    @property
    def sensor_height_m(self) -> float:
        """Of a resting foot's IMU above the floor."""
        return UNIT_ANKLE_HEIGHT * self.height_m


def _stairs_advice(feet: list[Foot]) -> str:
    for foot in feet:
        rises_m = np.diff(foot.footprints_m[:, 1])
        run = np.convolve(np.sign(rises_m) * (np.abs(rises_m) > _STAIR_RISE_M), np.ones(_STAIR_STRIDES))
        if (steep := np.abs(run) == _STAIR_STRIDES).any():
            since_s = foot.stances[steep.argmax() - _STAIR_STRIDES + 1].end_s
            return f"from {since_s:.1f} s the feet seem to climb or descend, but are held level: use --stairs"
    return ""


def _aligned_to_first(feet: list[Foot], is_level: bool) -> list[Foot]:
    return feet[:1] + [
        heading.aligned_to(foot, heading.foot_poses(feet[0]), None if is_level else 0) for foot in feet[1:]
    ]


def _with_head(estimate: Estimate, imu: Imu) -> Estimate:
    feet = estimate.feet
    if not feet:
        return replace(estimate, head=HeadInitialiser(imu, estimate.vision, None).chain(None))
    heading.shared_times_s(imu.times_s, feet[0].chain.times_s)
    span_s = min(foot.chain.times_s[0] for foot in feet), max(foot.chain.times_s[-1] for foot in feet)
    head, reference = HeadInitialiser(imu, estimate.vision, span_s), feet[0]
    if estimate.vision:  # then the head's heading drifts least
        yaws_rad = head.yaw_offsets_rad(heading.foot_poses(reference), reference.chain.times_s)
        feet = _aligned_to_first(
            [reference.with_chain(reference.chain.with_yaw_corrections(-yaws_rad)), *feet[1:]], estimate.is_level
        )
    else:
        head.align_heading(heading.foot_poses(reference))
    supports = find_supports(feet)
    priors = PositionPriors(
        np.array([support.time_s for support in supports]),
        np.array([support.middle_m(feet) + support.offset_m(feet, estimate.height_m) for support in supports]),
        np.array([support.sigma_m for support in supports]),
    )
    return replace(estimate, feet=feet, head=head.chain(priors))


def initial_estimate(walk: Walk, is_level: bool, progress: Progress) -> Estimate:
    progress("Finding stances", 0.0)
    present = [(side, site) for side, site in enumerate(FOOT_SITES) if site in walk.imus]
    feet = [find_foot(side, walk.imus[site], walk.forwards.get(site), walk.warnings) for side, site in present]
    if advice := _stairs_advice(feet) if is_level else "":
        walk.warnings.append(advice)
    if feet and not (walk.camera or walk.headset or any(foot.chain.biases.any() for foot in feet)):
        walk.warnings.append(
            "the feet are never quite still, so a gyroscope's bias may bend the path: stand for 2 s first"
        )
    height_m, tracked, vision = walk.height_m or DEFAULT_HEIGHT_M, None, None
    if walk.headset:
        cleaned_poses = headset.cleaned(walk.headset, walk.warnings)
        tracked, height_m = headset.with_floor_at_zero(cleaned_poses, walk.height_m, is_level, walk.warnings)
    if walk.camera:
        vision = run_frontend(walk.camera, walk.imus["head"], bool(feet), progress, walk.warnings)
    estimate = Estimate(height_m, is_level, feet, None, tracked, vision, advice)
    feet = [heading.on_floor(foot, estimate.sensor_height_m, is_level) for foot in feet]
    if tracked:
        below_m = None if is_level else HEAD_ABOVE_FEET * height_m
        return replace(estimate, feet=[heading.aligned_to(foot, tracked, below_m) for foot in feet])
    feet.sort(key=lambda foot: -np.ptp(foot.chain.times_s))  # the one that runs longest leads
    estimate = replace(estimate, feet=_aligned_to_first(feet, is_level))
    return _with_head(estimate, walk.imus["head"]) if "head" in walk.imus else estimate
