"""Reprojection terms, with the camera's pose on the IMU as a variable (section IV-B)."""

from dataclasses import dataclass
from typing import Any

import gtsam
import gtsam_unstable
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.problem import Problem, States, cauchy, gaussian, huber, pose3
from gaitcast.trajectory.vision.landmarks import triangulate
from gaitcast.trajectory.vision.view import View

_NOISE_PX, _OUTLIER_PX = 0.5, 4.0
_MOUNTING_RAD, _MOUNTING_M = 0.02, 0.01
_SAMPLED_TERMS = 2000


@dataclass(frozen=True)
class VisualTerms:
    mounting: int  # the key of the camera's pose in the IMU's axes
    kept_share: float  # of the landmarks
    vague_share: float
    sample: list[Any]  # of the terms

    def misfit_px(self, problem: Problem) -> float:
        """The median."""
        return float(np.median([np.linalg.norm(term.unwhitenedError(problem.values)) for term in self.sample]))


def given_mounting(view: View) -> Any:
    return pose3(view.rig.camera_to_imu, view.lever_m)


def add_visual_terms(problem: Problem, view: View, head: States, mounting: Any, is_rough: bool) -> VisualTerms:
    """While the guess `is_rough`, a large misfit says nothing against a feature."""
    tracks, chain = view.tracks, head.guess
    states = chain.nearest(tracks.times_s)
    imus, turn = chain.orientations[states], qa.from_axes(*mounting.rotation().matrix()[:, :2].T)
    origins_m = chain.positions_m[states] + qa.rotate(imus, mounting.translation())
    found = triangulate(tracks, Poses(tracks.times_s, origins_m, qa.mul(imus, turn)))
    limit_px = 3 * np.median([mark.misfit_px for mark in found]) + _OUTLIER_PX if is_rough and found else _OUTLIER_PX
    landmarks = [landmark for landmark in found if landmark.misfit_px < limit_px]
    key, poses, terms = problem.variable(mounting), [head.poses[state] for state in states], []
    trust = gaussian(*[_MOUNTING_RAD] * 3, *[_MOUNTING_M] * 3)
    problem.graph.add(gtsam.PriorFactorPose3(key, given_mounting(view), trust))
    noise = (huber if is_rough else cauchy)(_NOISE_PX, _NOISE_PX)
    pinhole = gtsam.Cal3_S2(tracks.focal_px, tracks.focal_px, 0, 0, 0)
    for landmark in landmarks:
        point, pixels = problem.variable(landmark.position_m), landmark.rays[:, :2] / landmark.rays[:, 2:]
        for keyframe, pixel in zip(landmark.keyframes, pixels * tracks.focal_px, strict=True):
            terms.append(gtsam_unstable.ProjectionFactorPPPCal3_S2(pixel, noise, poses[keyframe], key, point, pinhole))
            problem.graph.add(terms[-1])
        if landmark.is_vague:
            seen_from, depth_m = poses[landmark.keyframes[0]], landmark.depth_m
            problem.graph.add(gtsam.RangeFactor3D(seen_from, point, depth_m, gaussian(depth_m / 2)))
    vague_share = sum(landmark.is_vague for landmark in landmarks) / max(len(landmarks), 1)
    return VisualTerms(
        key, len(landmarks) / max(len(found), 1), vague_share, terms[:: len(terms) // _SAMPLED_TERMS + 1]
    )
