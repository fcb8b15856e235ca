"""Where each tracker with a position sits on its bone: on the belly or the back, the instep or the ankle."""

import math
from dataclasses import dataclass

import numpy as np

from gaitcast.body.skeleton import Skeleton
from gaitcast.core.calibration.foot_pivot import UNIT_PIVOT_SPREAD, FootPivot
from gaitcast.core.calibration.site_state import SiteState
from gaitcast.core.calibration.upright_residuals import MODELS, MeanResidual, UprightResiduals
from gaitcast.core.sensors.config import MAX_OFFSET_M
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import vec
from gaitcast.maths.vec import Vec

_UNIT_BODY_SPREAD = np.array([0.018, 0.018, 0.028])  # of the errors that all joints share; see `JointModel`
_TRUNK_OFFSET_SPREAD_M = 0.14  # of a tracker that is not on its site
_LIMB_OFFSET_SPREAD_M = 0.09
_MIN_SIGMAS = 3.3  # from its site, for a tracker to count as off it
_KEEP_SIGMAS = 2.2  # for one that already does
_SURE_SIGMAS = 5.0
_BESIDE_SURE_SIGMAS = 2.5  # whoever wears one tracker elsewhere has hardly put the others on their sites
_MIN_OFFSET_M = 0.055
_MIN_WINDOWS = 2
_RIDGE = 0.03  # for a bone that turns so much that its mean rotation shrinks to nothing


@dataclass(frozen=True)
class OffsetEstimate:
    """From a site to its tracker, in the bone's axes. It is zero when the evidence cannot tell the two apart."""

    offset_m: Vec
    spread_m: float


class OffsetEstimator:
    """Weighs the trackers' residuals together, since a wearer who leans moves them all."""

    def __init__(self) -> None:
        self._residuals = UprightResiduals()
        self._pivots: dict[int, FootPivot] = {}

    def update(
        self, sites: dict[int, SiteState], skeleton: Skeleton, displaced: list[int], walking: bool, step_s: float
    ) -> dict[int, OffsetEstimate]:
        """New estimates by site, about twice a second while the wearer is upright.

        `sites` has the head, and `displaced` those whose trackers are now believed to be off them.
        """
        trackers = [site for site, state in sites.items() if state.position_m and SITES[site].part in MODELS]
        for site in trackers:
            if walking and SITES[site].part == "foot":
                self._pivots.setdefault(site, FootPivot()).update(sites[site], step_s)
        if not self._residuals.update(sites, skeleton, walking, step_s):
            return {}
        means = self._residuals.by_site
        ready = {site: means[site] for site in trackers if site in means and means[site].window_count >= _MIN_WINDOWS}
        return self._estimate(ready, displaced, skeleton.height_m) if ready else {}

    def _estimate(
        self, means: dict[int, MeanResidual], displaced: list[int], height_m: float
    ) -> dict[int, OffsetEstimate]:
        evidence = np.array([self._evidence(site, mean, height_m) for site, mean in means.items()]).swapaxes(0, 1)
        # The least displaced tracker is put on its site first. It then tells how the body leans, for the others.
        is_displaced = np.ones(len(means), bool)
        while True:
            offsets_m, variances_m2 = _posterior(evidence, is_displaced, _UNIT_BODY_SPREAD * height_m)
            sigmas = np.sqrt((offsets_m**2 / variances_m2).sum(1))
            first = _BESIDE_SURE_SIGMAS if sigmas.max() > _SURE_SIGMAS else _MIN_SIGMAS
            needed = np.array([_KEEP_SIGMAS if site in displaced else first for site in means])
            margins = np.minimum(sigmas / needed, np.linalg.norm(offsets_m, axis=1) / _MIN_OFFSET_M)
            margins[~is_displaced] = math.inf
            if margins.min() >= 1:
                break
            is_displaced[margins.argmin()] = False
        return {
            site: OffsetEstimate(
                _in_bone_axes(offsets_m[row], mean.rotation) if is_displaced[row] else vec.ZERO,
                math.sqrt(variances_m2[row].sum()),
            )
            for row, (site, mean) in enumerate(means.items())
        }

    def _evidence(self, site: int, mean: MeanResidual, height_m: float) -> list[Vec]:
        """The residual, its own spread, its share in the body's error, and the offset's prior mean and spread."""
        part = SITES[site].part
        model, prior_m = MODELS[part], vec.ZERO
        spread_m = vec.scale(vec.lerp(model.rough_spread, model.brisk_spread, mean.briskness), height_m)
        across_m = along_m = _TRUNK_OFFSET_SPREAD_M if part in ("pelvis", "chest") else _LIMB_OFFSET_SPREAD_M
        if site in self._pivots and (by_pivot_m := self._pivots[site].offset_m(height_m)):
            prior_m, along_m = by_pivot_m, UNIT_PIVOT_SPREAD * height_m
        return [mean.residual_m, spread_m, model.per_body_error, prior_m, (across_m, along_m, along_m)]


def _posterior(
    evidence: np.ndarray, is_displaced: np.ndarray, body_spread_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each offset and its variance, (trackers, 3), given that the others are on their sites unless displaced.

    On each axis, residual = offset + share * the body's error + the joint's own error.
    """
    residuals_m, spreads_m, shares, priors_m, prior_spreads_m = evidence
    free = is_displaced[:, None]
    weights = shares / (spreads_m**2 + free * prior_spreads_m**2)
    votes_m, precisions = weights * (residuals_m - free * priors_m), weights * shares
    others = precisions.sum(0) - precisions + body_spread_m**-2
    measured_m = residuals_m - shares * (votes_m.sum(0) - votes_m) / others
    noise_m2 = spreads_m**2 + shares**2 / others
    gains = prior_spreads_m**2 / (prior_spreads_m**2 + noise_m2)
    return priors_m + gains * (measured_m - priors_m), gains * noise_m2


def _in_bone_axes(offset_m: np.ndarray, rotation: np.ndarray) -> Vec:
    x, y, z = np.linalg.solve(rotation.T @ rotation + _RIDGE * np.eye(3), (1 + _RIDGE) * offset_m @ rotation).tolist()
    return vec.clipped((x, y, z), 0.99 * MAX_OFFSET_M)
