"""How far trackers are, on average, from where their sites would be on someone who stands or walks upright."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.sensors.config import MAX_OFFSET_M
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec


@dataclass(frozen=True)
class JointModel:
    """Where the joint that carries a left or central site is, in statures: leftwards, up and forwards.

    It is from the floor under the head joint, averaged over a stride, and was fitted to the training subjects.
    """

    mean: Vec
    per_head_rise: float  # up, for each stature that the head is higher than usual
    per_head_pitch: float  # forwards, for the sine of the head's tilt forwards
    per_body_error: Vec  # its share in the errors that all joints have in common: sway, the floor's, and lean
    brisk_spread: Vec  # its own error, in a brisk walk
    rough_spread: Vec  # and in standing, shuffling or dancing


MODELS = {
    "pelvis": JointModel((0, 0.551, 0.009), 0.9, -0.12, (1, 0.1, 1), (0.007, 0.01, 0.005), (0.012, 0.012, 0.01)),
    "chest": JointModel((0, 0.746, 0.003), 0.95, -0.07, (0.5, 0, 0.35), (0.005, 0.008, 0.007), (0.01, 0.01, 0.012)),
    "thigh": JointModel((0.054, 0.511, 0.01), 0.9, -0.13, (1, 0.1, 1), (0.01, 0.01, 0.008), (0.014, 0.014, 0.014)),
    "shin": JointModel((0.048, 0.296, 0.055), 0.5, -0.14, (0.8, 0.5, 0.9), (0.017, 0.015, 0.017), (0.04, 0.03, 0.05)),
    "foot": JointModel((0.037, 0.048, -0.03), 0, -0.14, (0.7, 1, 0.8), (0.024, 0.006, 0.024), (0.06, 0.04, 0.07)),
    "upper_arm": JointModel((0.105, 0.791, 0), 0.95, -0.07, (0.4, 0, 0.2), (0.014,) * 3, (0.018,) * 3),
    # A forearm may be held anyhow, so it is measured from its tracked wrist.
    "forearm": JointModel(vec.ZERO, 0, 0, vec.ZERO, (0.015,) * 3, (0.015,) * 3),
}
_USUAL_HEAD = 0.875  # statures, the head joint's mean height
_LOWEST_HEAD_WALKING = 0.82
_LOWEST_HEAD_STANDING = 0.855  # lower, it may be perched on a stool
_HIGHEST_HEAD = 0.93
_UPRIGHT_COSINE = 0.9
_MAX_LOOK_DOWN_COSINE = 0.3
_WINDOW_S = 2.4  # two strides, so that a Hann window takes out their swing
_WINDOW_EVERY_S = 0.5
_BRISK_M_S = (0.55, 1.9)  # forwards; any faster is a run, which is not used
_ROUGH_WEIGHT = 0.04
_SETTLED_WEIGHT = 2.0  # brisk windows, after which their spread holds
_MAX_WEIGHT = 30.0
_STILL_M2_S2 = 0.01
_ARM_PARTS = ("upper_arm", "forearm")
_TRUNK_SITES = (SITE_INDEX["pelvis"], SITE_INDEX["chest"])
# Columns of a row: the residual, the bone's three axes, the head's forward speed, and the tracker's stillness.
_RESIDUAL = slice(0, 3)
_AXES = slice(3, 12)
_SPEED = 12
_STILLNESS = 13
_HEIGHTS = slice(1, 12, 3)


class MeanResidual:
    """One tracker's, in the body's heading frame. It should equal `rotation @ offset`."""

    def __init__(self) -> None:
        self.window_count = 0
        self._means = np.zeros(_SPEED)
        self._weight = self._brisk_weight = 0.0

    @property
    def residual_m(self) -> Vec:
        x, y, z = self._means[_RESIDUAL].tolist()
        return x, y, z

    @property
    def rotation(self) -> np.ndarray:
        """The mean of the bone's rotation matrices."""
        return self._means[_AXES].reshape(3, 3).T

    @property
    def briskness(self) -> float:
        """From 0, when only the rough spread holds, to 1."""
        return min(self._brisk_weight / _SETTLED_WEIGHT, 1.0)

    def add(self, means: np.ndarray, is_brisk: bool) -> None:
        # Hours of standing about must not outweigh a good walk.
        if self.briskness == 1 and not is_brisk:
            return
        weight = 1.0 if is_brisk else _ROUGH_WEIGHT
        self._weight = min(self._weight + weight, _MAX_WEIGHT)
        self._means = self._means + (means[:_SPEED] - self._means) * (weight / self._weight)
        self._brisk_weight += float(is_brisk)
        self.window_count += 1


class UprightResiduals:
    """Averages over windows in which the wearer was upright throughout."""

    def __init__(self) -> None:
        self.by_site: dict[int, MeanResidual] = {}
        self._rows: dict[int, deque[tuple[float, ...]]] = {}
        self._waited_s = 0.0

    def update(self, sites: dict[int, SiteState], skeleton: Skeleton, walking: bool, step_s: float) -> bool:
        """True if a mean has changed. `sites` has the head."""
        head, count = sites[HEAD_SITE], round(_WINDOW_S / step_s)
        if not _is_upright(sites, skeleton.height_m, walking):
            self._rows = {}
            return False
        to_heading, rows = quat.inverse(_heading(sites)), {}
        speed_m_s = quat.rotate(to_heading, head.velocity_m_s)[2] if walking else 0.0
        for site, state in sites.items():
            if SITES[site].part in MODELS and (residual_m := _residual_m(site, sites, to_heading, skeleton)):
                rows[site] = self._rows.get(site) or deque(maxlen=count)
                rows[site].append(_row(residual_m, quat.mul(to_heading, state.bone), speed_m_s, state.velocity_m_s))
        self._rows, self._waited_s = rows, self._waited_s + step_s
        full = [site for site, window in rows.items() if len(window) == count]
        if self._waited_s < _WINDOW_EVERY_S or not full:
            return False
        self._waited_s = 0.0
        for site in full:
            self._add_window(site, np.array(rows[site]))
        return True

    def _add_window(self, site: int, rows: np.ndarray) -> None:
        weights = np.hanning(len(rows))
        means = weights @ rows / weights.sum()
        if SITES[site].part == "foot":  # how high it is lifted differs, but not how high it rests
            means[_HEIGHTS] = rows[:, _STILLNESS] @ rows[:, _HEIGHTS] / rows[:, _STILLNESS].sum()
        speed_m_s = float(means[_SPEED])
        is_worn = np.linalg.norm(means[_RESIDUAL]) < MAX_OFFSET_M  # not left on a desk, or lost by its cameras
        if is_worn and speed_m_s < _BRISK_M_S[1]:
            self.by_site.setdefault(site, MeanResidual()).add(means, speed_m_s > _BRISK_M_S[0])


def _is_upright(sites: dict[int, SiteState], height_m: float, walking: bool) -> bool:
    head, lowest = sites[HEAD_SITE], _LOWEST_HEAD_WALKING if walking else _LOWEST_HEAD_STANDING
    if not (head.position_m and lowest < head.position_m[1] / height_m < _HIGHEST_HEAD):
        return False
    trunk = [quat.rotate(sites[site].bone, vec.UP)[1] for site in _TRUNK_SITES if site in sites]
    return quat.rotate(head.bone, vec.UP)[1] > _MAX_LOOK_DOWN_COSINE and min(trunk, default=1.0) > _UPRIGHT_COSINE


def _heading(sites: dict[int, SiteState]) -> Quat:
    """By the trunk and legs. The head looks about, so it only decides when they have no sensor."""
    left = vec.scale(quat.rotate(sites[HEAD_SITE].bone, vec.LEFT), 0.01)
    for site, state in sites.items():
        if site != HEAD_SITE and SITES[site].part not in (*_ARM_PARTS, "hand"):
            left = vec.add(left, quat.rotate(state.bone, vec.LEFT))
    return quat.from_yaw(math.atan2(-left[2], left[0]))


def _residual_m(site: int, sites: dict[int, SiteState], to_heading: Quat, skeleton: Skeleton) -> Vec | None:
    state, head, height_m = sites[site], sites[HEAD_SITE], skeleton.height_m
    if not (state.position_m and head.position_m):
        return None
    joint_m = SITES[site].joint_position(state.position_m, state.bone, height_m)
    if SITES[site].part == "forearm":
        hand = sites.get(SITE_INDEX[SITES[site].name.replace("forearm", "hand")])
        wrist_m = vec.add(joint_m, quat.rotate(state.bone, skeleton.offsets_m[SITES[site].joint + 1]))
        return quat.rotate(to_heading, vec.sub(wrist_m, hand.position_m)) if hand and hand.position_m else None
    model, (head_x, head_y, head_z) = MODELS[SITES[site].part], head.position_m
    pitch = quat.rotate(to_heading, quat.rotate(head.bone, vec.UP))[2]
    expected = (
        -model.mean[0] if SITES[site].name.startswith("right_") else model.mean[0],
        model.mean[1] + model.per_head_rise * (head_y / height_m - _USUAL_HEAD),
        model.mean[2] + model.per_head_pitch * pitch,
    )
    return vec.add_scaled(quat.rotate(to_heading, vec.sub(joint_m, (head_x, 0.0, head_z))), expected, -height_m)


def _row(residual_m: Vec, bone: Quat, speed_m_s: float, velocity_m_s: Vec) -> tuple[float, ...]:
    slowness = 1 / (vec.dot(velocity_m_s, velocity_m_s) + _STILL_M2_S2)
    axes = (*quat.rotate(bone, vec.LEFT), *quat.rotate(bone, vec.UP), *quat.rotate(bone, vec.FORWARD))
    return (*residual_m, *axes, speed_m_s, slowness * slowness)
