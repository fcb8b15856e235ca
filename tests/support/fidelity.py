"""How well a rig follows a take, measured from joint positions and the skin of its feet alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import Motion, stature_m
from gaitcast.body.retarget.finder import guess_bones
from gaitcast.body.skeleton import JOINTS
from support.gltf_files import Glb
from support.rigs import Style, build

ARM = ("UpperArm", "LowerArm", "Hand")
LEG = ("UpperLeg", "LowerLeg", "Foot")
LIMB_JOINTS = [side + name for side in ("left", "right") for name in (*ARM, *LEG)]
MAX_ARM_ERROR_DEG = 0.01
_PLANTED_M_S = 0.2
_PLANTED_HEIGHT_M = 0.04
_BASELINE_MARGIN = 1.05
_BASELINE_ROUNDING = 0.01


def _limbs(patterns: str, left: str, right: str) -> dict[str, str]:
    return dict(
        zip(LIMB_JOINTS, (name.format(side) for side in (left, right) for name in patterns.split()), strict=True)
    )


# Read off each file, so that the product's own bone finding is not taken on trust.
REAL_RIGS: dict[str, dict] = {
    "quaternius_male_unreal_names.glb": _limbs("upperarm_{} lowerarm_{} hand_{} thigh_{} calf_{} foot_{}", "l", "r"),
    "kaykit_mage.glb": _limbs("upperarm.{} lowerarm.{} wrist.{} upperleg.{} lowerleg.{} foot.{}", "l", "r"),
    "godot_mannequiny.glb": _limbs("upperarm.{} lowerarm.{} hand.{} thigh.{} calf.{} foot.{}", "l", "r"),
    "cesium_man.glb": dict(zip(LIMB_JOINTS, (4, 3, 2, 13, 12, 11, 7, 6, 5, 17, 16, 15), strict=True)),
    "cool_loops_vrm0.vrm": dict(zip(LIMB_JOINTS, (15, 16, 17, 1, 2, 3, 42, 43, 44, 6, 7, 8), strict=True)),
    "human_male_vrm1beta.vrm": dict(zip(LIMB_JOINTS, (10, 8, 6, 30, 28, 26, 18, 16, 14, 36, 34, 32), strict=True)),
}


class Baseline(NamedTuple):
    """What one rig scored on one take, in the units of `Fidelity`."""

    legs_deg: float
    floor_percent: float
    worst_floor_percent: float
    slide_percent_s: float


@dataclass(frozen=True)
class Fidelity:
    """Percentages are of the rig's height. Floor and slide count only frames in which the source's foot is planted."""

    arms_deg: float  # mean error of direction, for the worst of the four bones
    legs_deg: float
    floor_percent: float  # mean distance of the sole from the floor
    worst_floor_percent: float
    slide_percent_s: float  # mean speed of the sole's slowest point
    source_slide_percent_s: float  # the same for the take itself

    def assert_no_worse_than(self, baseline: Baseline) -> None:
        """Errors differ tenfold between rigs, so no one limit could be tight for all. Arms are copied exactly."""
        assert self.arms_deg < MAX_ARM_ERROR_DEG, self
        for name, value in baseline._asdict().items():
            assert getattr(self, name) <= _BASELINE_MARGIN * value + _BASELINE_ROUNDING, (name, self)


def direction_errors_deg(motion: Motion, positions: dict[str, np.ndarray], limb: tuple[str, ...]) -> list[float]:
    source = dict(zip(JOINTS, motion.positions_m().swapaxes(0, 1), strict=True))
    errors = []
    for start, end in ((side + limb[k], side + limb[k + 1]) for side in ("left", "right") for k in range(2)):
        expected, actual = source[end] - source[start], positions[end] - positions[start]
        angles = np.arctan2(np.linalg.norm(np.cross(expected, actual), axis=1), (expected * actual).sum(1))
        errors.append(float(np.degrees(angles).mean()))
    return errors


def _slowest_point_speed(points: np.ndarray, rate_hz: float) -> np.ndarray:
    return np.linalg.norm(np.gradient(points[..., ::2], axis=0), axis=-1).min(-1) * rate_hz


def measure_fidelity(
    motion: Motion, positions: dict[str, np.ndarray], feet: list[np.ndarray], height: float
) -> Fidelity:
    """`positions` has each limb joint's (frames, 3) positions, Y up, and `feet` each foot's (frames, vertices, 3)."""
    source = sole_points_m(motion)
    source_speeds, lowest_m = _slowest_point_speed(source, motion.rate_hz), source[..., 1].min(2)
    planted = (source_speeds < _PLANTED_M_S) & (lowest_m < _PLANTED_HEIGHT_M)
    assert planted.any(0).all()
    gaps = np.abs(np.stack([foot[..., 1].min(1) for foot in feet], 1))[planted] / height
    speeds = np.stack([_slowest_point_speed(foot, motion.rate_hz) for foot in feet], 1)
    return Fidelity(
        max(direction_errors_deg(motion, positions, ARM)),
        max(direction_errors_deg(motion, positions, LEG)),
        100 * float(gaps.mean()),
        100 * float(gaps.max()),
        100 * float(speeds[planted].mean() / height),
        100 * float(source_speeds[planted].mean() / stature_m(motion.offsets_m)),
    )


def measure_glb(motion: Motion, glb: Glb, limbs: dict, height: float | None = None) -> Fidelity:
    """The rig's height is that of its mesh in the first frame, unless given."""
    world = glb.play()
    assert len(world) == len(motion)
    positions = {joint: world[:, glb.node(limbs[joint]), :3, 3] for joint in LIMB_JOINTS}
    feet = [glb.skinned(world, [glb.node(limbs[side + "Foot"])]) for side in ("left", "right")]
    return measure_fidelity(motion, positions, feet, height or float(glb.skinned(world[:1])[..., 1].max()))


def is_found_by_shape(style: Style) -> bool:
    figure = build(style)
    bones = guess_bones(figure.rig())
    return all(bones.get(JOINTS.index(joint)) == figure.truth[joint] for joint in (*LIMB_JOINTS, "head"))
