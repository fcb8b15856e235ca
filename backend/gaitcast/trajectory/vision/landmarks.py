"""Triangulate feature tracks, given the camera's poses."""

from dataclasses import dataclass

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.vision.features import Tracks

_MAX_TRACK_KEYFRAMES = 16  # a track drifts, and ties all its keyframes together at a cubic cost
_MIN_TRACK_KEYFRAMES = 3
_PRIOR_INVERSE_DEPTH_PER_M = 0.25
_INVERSE_DEPTH_RANGE_PER_M = (1 / 50, 1 / 0.3)
_NOISE_PX = 1.0
_MAX_RELATIVE_DEPTH_SIGMA = 0.2  # above it, a landmark has low parallax


@dataclass(frozen=True)
class Landmark:
    """A triangulated feature and its observations."""

    keyframes: np.ndarray
    rays: np.ndarray
    position_m: np.ndarray
    depth_m: float  # from its first keyframe
    has_low_parallax: bool  # so that depth is uncertain
    reprojection_error_px: float  # the largest


def triangulate(tracks: Tracks, cameras: Poses) -> list[Landmark]:
    """Each along its first ray, by inverse depth: a feature with no parallax still constrains the rotation."""
    # Staggered, so that no keyframe ends every track.
    pieces = (tracks.keyframes + tracks.features) // _MAX_TRACK_KEYFRAMES
    order = np.lexsort((tracks.keyframes, tracks.features))
    keyframes, own_rays = tracks.keyframes[order], tracks.rays[order]
    is_first = np.r_[True, (np.diff(tracks.features[order]) != 0) | (np.diff(pieces[order]) != 0)]
    firsts, owner = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    rays, origins_m = qa.rotate(cameras.orientations[keyframes], own_rays), cameras.positions_m[keyframes]
    baselines_m = origins_m[firsts][owner] - origins_m
    parallax, per_depth_m = np.cross(rays, rays[firsts][owner]), np.cross(rays, baselines_m)
    weight = (tracks.focal_px / _NOISE_PX) ** 2
    information_m2 = weight * np.bincount(owner, (per_depth_m**2).sum(1)) + _PRIOR_INVERSE_DEPTH_PER_M**-2
    evidence_m = -weight * np.bincount(owner, (parallax * per_depth_m).sum(1)) + 1 / _PRIOR_INVERSE_DEPTH_PER_M
    inverse_depths_per_m = (evidence_m / information_m2).clip(*_INVERSE_DEPTH_RANGE_PER_M)
    expected = qa.unit(rays[firsts][owner] + inverse_depths_per_m[owner, None] * baselines_m)
    residuals_px = np.maximum.reduceat(np.linalg.norm(expected - rays, axis=1), firsts) * tracks.focal_px
    positions_m = origins_m[firsts] + rays[firsts] / inverse_depths_per_m[:, None]
    has_low_parallax = information_m2**-0.5 > _MAX_RELATIVE_DEPTH_SIGMA * inverse_depths_per_m
    return [
        Landmark(
            keyframes[start:stop],
            own_rays[start:stop],
            positions_m[k],
            1 / inverse_depths_per_m[k],
            has_low_parallax[k],
            residuals_px[k],
        )
        for k, (start, stop) in enumerate(zip(firsts, [*firsts[1:], len(order)], strict=True))
        if stop - start >= _MIN_TRACK_KEYFRAMES
    ]
