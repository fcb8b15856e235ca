"""Reprojection factors, with the camera-to-IMU extrinsics as a variable (section IV-B)."""

from dataclasses import dataclass
from typing import Any

import gtsam
import gtsam_unstable
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.problem import Problem, StateKeys, cauchy, gaussian, huber, pose3
from gaitcast.trajectory.vision.frontend import VisualMeasurements
from gaitcast.trajectory.vision.landmarks import triangulate

_PIXEL_SIGMA_PX = 0.5
_OUTLIER_PX = 4.0
_EXTRINSICS_SIGMA_RAD = 0.02  # around the calibration file's
_EXTRINSICS_SIGMA_M = 0.01
_CHECKED_FACTORS = 2000  # how many are kept to check the fit


@dataclass(frozen=True)
class VisualFactors:
    """What is needed afterwards of the reprojection factors: their extrinsics, and statistics to check the fit."""

    extrinsics: int  # the key of the camera's pose in the IMU's axes
    inlier_share: float  # of the landmarks
    low_parallax_share: float
    sample: list[Any]  # of the factors

    def reprojection_error_px(self, problem: Problem) -> float:
        """The median."""
        return float(np.median([np.linalg.norm(factor.unwhitenedError(problem.values)) for factor in self.sample]))


def calibrated_extrinsics(vision: VisualMeasurements) -> Any:
    return pose3(vision.camera_imu.camera_to_imu, vision.lever_arm_m)


def add_reprojection_factors(
    problem: Problem, vision: VisualMeasurements, head: StateKeys, extrinsics: Any, is_coarse: bool
) -> VisualFactors:
    """In the coarse pass, a large reprojection error does not make a feature an outlier."""
    tracks, chain = vision.tracks, head.guess
    states = chain.nearest(tracks.times_s)
    imu_orientations, camera_to_imu = chain.orientations[states], qa.from_axes(*extrinsics.rotation().matrix()[:, :2].T)
    origins_m = chain.positions_m[states] + qa.rotate(imu_orientations, extrinsics.translation())
    found = triangulate(tracks, Poses(tracks.times_s, origins_m, qa.mul(imu_orientations, camera_to_imu)))
    limit_px = (
        3 * np.median([candidate.reprojection_error_px for candidate in found]) + _OUTLIER_PX
        if is_coarse and found
        else _OUTLIER_PX
    )
    landmarks = [landmark for landmark in found if landmark.reprojection_error_px < limit_px]
    key, poses, factors = problem.variable(extrinsics), [head.poses[state] for state in states], []
    prior_noise = gaussian(*[_EXTRINSICS_SIGMA_RAD] * 3, *[_EXTRINSICS_SIGMA_M] * 3)
    problem.graph.add(gtsam.PriorFactorPose3(key, calibrated_extrinsics(vision), prior_noise))
    noise = (huber if is_coarse else cauchy)(_PIXEL_SIGMA_PX, _PIXEL_SIGMA_PX)
    pinhole = gtsam.Cal3_S2(tracks.focal_px, tracks.focal_px, 0, 0, 0)
    for landmark in landmarks:
        point, pixels = problem.variable(landmark.position_m), landmark.rays[:, :2] / landmark.rays[:, 2:]
        for keyframe, pixel in zip(landmark.keyframes, pixels * tracks.focal_px, strict=True):
            factors.append(
                gtsam_unstable.ProjectionFactorPPPCal3_S2(pixel, noise, poses[keyframe], key, point, pinhole)
            )
            problem.graph.add(factors[-1])
        if landmark.has_low_parallax:
            seen_from, depth_m = poses[landmark.keyframes[0]], landmark.depth_m
            problem.graph.add(gtsam.RangeFactor3D(seen_from, point, depth_m, gaussian(depth_m / 2)))
    low_parallax_share = sum(landmark.has_low_parallax for landmark in landmarks) / max(len(landmarks), 1)
    return VisualFactors(
        key, len(landmarks) / max(len(found), 1), low_parallax_share, factors[:: len(factors) // _CHECKED_FACTORS + 1]
    )
