"""Thigh, shin and trunk, from squatting, sitting down and getting up.

While a foot stays put, the head moves as the chain of measured bones does, which is linear in their lengths. Only
moves that begin or end standing are used, and only changes within one move. So the floor's height does not matter, and
a foot that slides or climbs onto a stool shows as a misfit. It takes both a chest and a pelvis sensor: an
unseen curl of the lower back looks just like a longer thigh.
"""

import math
from collections import deque

import numpy as np

from gaitcast.body.skeleton import SIDES, UNIT_LENGTHS
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.sensors.sites import HEAD_SITE, SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa
from gaitcast.maths.vec import Vec

UPRIGHT_PARTS = ("trunk", "thigh", "shin")  # with the head and the feet, they add up to the stature
_UNIT_LENGTHS = np.array([UNIT_LENGTHS[part] for part in UPRIGHT_PARTS])
# The unknowns, with their spreads. The errors after the proportions are there because they recur in every move, and
# would never average out.
_PROPORTION_SPREADS = (0.065, 0.09, 0.09)
_STATURE_SPREAD = 0.02
_MOUNTING_SPREAD_RAD = 0.06  # of the pitch of the trunk, the thigh and the shin
_STRAP_TILT_SPREAD = 0.08  # of a thigh's sensor, as a share of the thigh's own tilt
_CURL_SPREAD = 0.04  # of the lower trunk against what its sensors say, as a share of the hip's bend
_EYE_SPREAD = 0.008  # statures, of the eyes from the head joint, up and forwards
# Statures of trunk that turn with the pelvis, the chest and the head.
_UNIT_TRUNK = (0.15, 0.195, UNIT_LENGTHS["trunk"] - 0.345)
_UNIT_BALL_TO_ANKLE = (0.0, 0.03, -0.08)
_STANDING_COSINE = math.cos(math.radians(22))  # of both thighs
_BENT_COSINE = math.cos(math.radians(50))
_HEEL_DOWN_COSINE = math.cos(math.radians(38))  # of a shin; any further and the heel may rise unseen
_MOVE_SAMPLES = 25
_MIN_SAMPLES = 6
_UNIT_NOISE = 0.008
_SAMPLES_A_MOVE = 3.0  # that count as independent
_MAX_UNIT_MISFIT = 0.005
_MAX_SIGMAS = 4.0
_MIN_MOVES = 2
_MAX_MOVES = 8
_TRUNK_SITES = (SITE_INDEX["pelvis"], SITE_INDEX["chest"])
_THIGH_SITES, _SHIN_SITES, _FOOT_SITES = (
    [SITE_INDEX[f"{side}_{part}"] for side in SIDES] for part in ("thigh", "shin", "foot")
)
_NEEDED_SITES = {*_TRUNK_SITES, *_THIGH_SITES, *_SHIN_SITES}


class LegLengths:
    """Least squares over the latest moves. The prior is the body that the profile has, or else the average one."""

    def __init__(self) -> None:
        self._samples: deque[dict[int, SiteState]] = deque(maxlen=_MOVE_SAMPLES)
        self._moves: deque[np.ndarray] = deque(maxlen=_MAX_MOVES)  # the normal equations of each
        self._prior_precision = _prior_precision()
        self._samples_down = 0  # since the wearer last stood

    def update(self, sites: dict[int, SiteState], height_m: float, prior: dict[str, float]) -> dict[str, float]:
        """Call it ten times a second, with the head in `sites`. After a move it gives new proportions, by part."""
        if self._samples and self._samples[-1].keys() != sites.keys():
            self._samples.clear()
        if not _NEEDED_SITES.issubset(sites):
            return {}
        self._samples.append(sites)
        move = self._finished_move(min(_thigh_cosines(sites)) > _STANDING_COSINE)
        if not any(max(_thigh_cosines(sample)) < _BENT_COSINE for sample in move):
            return {}
        left, right = self._accepted(move, 0, height_m), self._accepted(move, 1, height_m)
        if left is None or right is None:  # where one foot has moved, the other has seldom kept quite still
            return {}
        self._moves.append(left + right)
        return self._solve(prior) if len(self._moves) >= _MIN_MOVES else {}

    def _finished_move(self, is_standing: bool) -> list[dict[int, SiteState]]:
        """The latest samples, if they are the way down from standing or the way back up."""
        was_down, self._samples_down = self._samples_down, 0 if is_standing else self._samples_down + 1
        if is_standing:
            return list(self._samples)[-was_down - 2 :] if was_down else []
        has_descended = self._samples_down == _MOVE_SAMPLES - 1 and len(self._samples) == _MOVE_SAMPLES
        return list(self._samples) if has_descended else []

    def _accepted(self, move: list[dict[int, SiteState]], side: int, height_m: float) -> np.ndarray | None:
        samples = [sample for sample in move if _is_ankle_known(sample, side)]
        if len(samples) < _MIN_SAMPLES:
            return None
        normal = _normal_equations(samples, side, height_m)
        return normal if _fits(normal, self._prior_precision) else None

    def _solve(self, prior: dict[str, float]) -> dict[str, float]:
        total, start = np.array(self._moves).sum(0), np.zeros(len(self._prior_precision))
        start[:3] = [prior.get(part, 1.0) - 1 for part in UPRIGHT_PARTS]
        solution = np.linalg.solve(
            total[:-1, :-1] + self._prior_precision, total[:-1, -1] + self._prior_precision @ start
        )
        return dict(zip(UPRIGHT_PARTS, (1 + solution[:3]).tolist(), strict=True))


def _thigh_cosines(sites: dict[int, SiteState]) -> list[float]:
    return [quat.rotate(sites[site].bone, vec.UP)[1] for site in _THIGH_SITES]


def _is_ankle_known(sites: dict[int, SiteState], side: int) -> bool:
    return _FOOT_SITES[side] in sites or quat.rotate(sites[_SHIN_SITES[side]].bone, vec.UP)[1] > _HEEL_DOWN_COSINE


def _prior_precision() -> np.ndarray:
    errors = (_STATURE_SPREAD, *[_MOUNTING_SPREAD_RAD] * 3, _STRAP_TILT_SPREAD, _CURL_SPREAD, *[_EYE_SPREAD] * 2)
    precision = np.diag(np.array([*_PROPORTION_SPREADS, *errors]) ** -2)
    precision[:3, :3] += np.outer(_UNIT_LENGTHS, _UNIT_LENGTHS) * 1e8  # together they still make the stature
    return precision


def _fits(normal: np.ndarray, prior: np.ndarray) -> bool:
    """Whether some likely body explains this move."""
    solution = np.linalg.solve(normal[:-1, :-1] + prior, normal[:-1, -1])
    errors = np.append(solution, -1.0)
    misfit = math.sqrt(max(errors @ normal @ errors, 0.0) / _SAMPLES_A_MOVE) * _UNIT_NOISE
    return bool(misfit < _MAX_UNIT_MISFIT and solution @ prior @ solution < _MAX_SIGMAS**2)


def _foot_to_head(sites: dict[int, SiteState], side: int, height_m: float) -> Vec:
    """From the ankle to the head joint, in statures, but for a constant."""
    head, foot = vec.scale(sites[HEAD_SITE].position_m or vec.ZERO, 1 / height_m), sites.get(_FOOT_SITES[side])
    if not foot:
        return head
    if not foot.position_m:
        return vec.sub(head, quat.rotate(foot.bone, _UNIT_BALL_TO_ANKLE))
    lever = quat.rotate(foot.bone, SITES[_FOOT_SITES[side]].unit_lever)
    return vec.add_scaled(vec.add(head, lever), foot.position_m, -1 / height_m)


def _normal_equations(samples: list[dict[int, SiteState]], side: int, height_m: float) -> np.ndarray:
    """Of the unknowns, with the right-hand side as the last row and column."""
    chain = (*_TRUNK_SITES, HEAD_SITE, _THIGH_SITES[side], _SHIN_SITES[side])
    axes = qa.to_matrix(np.array([[sample[site].bone for site in chain] for sample in samples]))
    lefts, ups, forwards = np.moveaxis(axes, (3, 1), (0, 1))  # each (bones, samples, 3)
    lengths = np.array([*_UNIT_TRUNK, *_UNIT_LENGTHS[1:]])[:, None, None]
    bones, pitched = ups * lengths, forwards * lengths
    thigh_tilt = np.arccos(ups[3, :, 1:2].clip(-1, 1))
    hip_bend = np.arccos((ups[1] * ups[3]).sum(1, keepdims=True).clip(-1, 1))
    proportions = [bones[:3].sum(0), bones[3], bones[4]]
    mountings = [pitched[:2].sum(0), pitched[3], pitched[4]]
    others = [pitched[3] * thigh_tilt, pitched[0] * hip_bend, ups[2], forwards[2]]
    misfit = np.array([_foot_to_head(sample, side, height_m) for sample in samples]) - bones.sum(0)
    columns = np.stack([*proportions, bones.sum(0), *mountings, *others, misfit], -1)
    # Across the body there are only errors of heading to be seen.
    left = qa.unit(lefts[0].mean(0))
    columns = (np.eye(3) - np.outer(left, left)) @ (columns - columns.mean(0))
    rows = columns.reshape(-1, columns.shape[-1]) / _UNIT_NOISE
    return rows.T @ rows * (_SAMPLES_A_MOVE / len(samples))
