"""Harris corners, tracked by KLT from the positions that the gyroscope predicts, with outlier rejection."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.vision.camera_model import CameraModel

MIN_FEATURES = 12  # shared by two keyframes, for them to count as tracked
_WINDOW_PX = (15, 15)
_KLT_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 0.01)
_PATCH = np.mgrid[-4:5, -4:5].reshape(2, -1).T.astype(np.float32)
_MIN_RAY_Z = 0.3  # of a unit ray: nearer the image plane, a pinhole's projection blows up


@dataclass(frozen=True)
class _TrackerSettings:
    """Corner detection, keyframe selection and outlier rejection."""

    max_features: int = 90
    corner_quality: float = 0.002
    spacings_across: int = 20  # the image's longer side over the least distance between corners
    keyframe_interval_s: float = 0.19
    keyframe_survivor_share: float = 0.7  # a keyframe comes early if fewer features remain
    pyramid_levels: int = 3
    margin_px: int = 6
    max_round_trip_px: float = 0.5  # tracked forwards and back again
    max_epipolar_px: float = 1.0
    min_patch_correlation: float = 0.75


_TRACKING = _TrackerSettings()


@dataclass(frozen=True)
class Tracks:
    """Feature observations in keyframes, sorted by keyframe."""

    times_s: np.ndarray  # of each keyframe
    keyframes: np.ndarray
    features: np.ndarray  # ascending within a keyframe
    rays: np.ndarray  # unit vectors in the camera's axes
    focal_px: float

    def shared(self, first: int, second: int) -> tuple[np.ndarray, np.ndarray]:
        """The rays of the features that both keyframes have."""
        a, b = (slice(*np.searchsorted(self.keyframes, [k, k + 1])) for k in (first, second))
        _, in_a, in_b = np.intersect1d(self.features[a], self.features[b], assume_unique=True, return_indices=True)
        return self.rays[a][in_a], self.rays[b][in_b]

    def is_tracked(self) -> np.ndarray:
        """For each keyframe but the last, whether enough features are tracked to the next."""
        return np.array([len(self.shared(k, k + 1)[0]) >= MIN_FEATURES for k in range(len(self.times_s) - 1)], bool)

    def between(self, first: int, last: int) -> "Tracks":
        kept = (first <= self.keyframes) & (self.keyframes <= last)
        rows = self.keyframes[kept] - first, self.features[kept], self.rays[kept]
        return Tracks(self.times_s[first : last + 1], *rows, self.focal_px)


def _patches(image: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    places = pixels[:, None] + _PATCH
    patches = cv2.remap(image, places[..., 0], places[..., 1], cv2.INTER_LINEAR).astype(float)
    return qa.unit(patches - patches.mean(1, keepdims=True))


def _flow(before: np.ndarray, after: np.ndarray, pixels: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """NaN where a feature is lost."""
    tracked, found, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        pixels,
        guess.copy(),
        winSize=_WINDOW_PX,
        maxLevel=_TRACKING.pyramid_levels,
        criteria=_KLT_CRITERIA,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return np.where(found.reshape(-1, 1), tracked.reshape(-1, 2), np.float32(np.nan))


class _FeatureTracker:
    """The features that are currently tracked, with their pixels in the latest image."""

    def __init__(self, camera_model: CameraModel) -> None:
        self._camera_model, self._count = camera_model, 0
        self.features, self.pixels = np.zeros(0, int), np.zeros((0, 2), np.float32)
        self.key_rays = np.zeros((0, 3))  # in the last keyframe

    def _keep(self, kept: np.ndarray) -> None:
        self.features, self.pixels, self.key_rays = self.features[kept], self.pixels[kept], self.key_rays[kept]

    def _is_inside(self, pixels: np.ndarray) -> np.ndarray:
        return ((pixels > _TRACKING.margin_px) & (pixels < self._camera_model.size_px - 1 - _TRACKING.margin_px)).all(1)

    def track(self, before: np.ndarray, after: np.ndarray, rotation: np.ndarray) -> None:
        """`rotation` takes a direction from the camera's axes before to those after."""
        if not len(self.features):
            return
        rays = qa.rotate(rotation, self._camera_model.rays(self.pixels))
        guess = self._camera_model.pixels(rays)
        self._keep(in_view := (rays[:, 2] > _MIN_RAY_Z) & self._is_inside(guess))
        if not in_view.any():
            return
        tracked = _flow(before, after, self.pixels, guess[in_view])
        is_good, tracked = self._is_inside(tracked), np.nan_to_num(tracked)
        back = _flow(after, before, tracked, self.pixels)
        is_good &= np.linalg.norm(back - self.pixels, axis=1) < _TRACKING.max_round_trip_px
        # On a blank wall the sensor's noise has corners too, but they never look alike twice.
        is_good &= (_patches(before, self.pixels) * _patches(after, tracked)).sum(1) > _TRACKING.min_patch_correlation
        self.pixels = tracked
        self._keep(is_good)

    def reject_outliers(self) -> None:
        if len(self.features) >= MIN_FEATURES:
            flat = [
                r[:, :2] / r[:, 2:] * self._camera_model.focal_px
                for r in (self.key_rays, self._camera_model.rays(self.pixels))
            ]
            matrix, inliers = cv2.findFundamentalMat(
                flat[0], flat[1], cv2.FM_RANSAC, _TRACKING.max_epipolar_px, 0.99, 200
            )
            if matrix is not None:  # an image that has not changed has no geometry, and no outliers
                self._keep(inliers.ravel() > 0)

    def replenish(self, image: np.ndarray) -> None:
        spacing_px, mask = round(self._camera_model.size_px.max() / _TRACKING.spacings_across), np.full_like(image, 255)
        for x, y in np.rint(self.pixels).astype(int).tolist():
            cv2.circle(mask, (x, y), spacing_px, 0, -1)
        if (wanted := _TRACKING.max_features - len(self.features)) > 0:
            corners = cv2.goodFeaturesToTrack(
                image, wanted, _TRACKING.corner_quality, spacing_px, mask=mask, blockSize=5, useHarrisDetector=True
            )
            if corners is not None:
                self.pixels = np.vstack([self.pixels, corners.reshape(-1, 2)])
                self.features = np.r_[self.features, self._count + np.arange(len(corners))]
                self._count += len(corners)
        self.key_rays = self._camera_model.rays(self.pixels)
        self._keep(self.key_rays[:, 2] > _MIN_RAY_Z)


def track_features(frames: Iterable[tuple[float, np.ndarray, np.ndarray]], camera_model: CameraModel) -> Tracks:
    """Each frame is a time, an image, and the camera's orientation by the gyroscope."""
    tracker, times_s = _FeatureTracker(camera_model), [-np.inf]
    features, rays = [tracker.features], [tracker.key_rays]
    before: tuple[np.ndarray, np.ndarray] | None = None
    for time_s, full_image, orientation in frames:
        image = camera_model.downscaled(full_image)
        if before:
            tracker.track(before[0], image, qa.mul(qa.inverse(orientation), before[1]))
        before = image, orientation
        if time_s - times_s[-1] > _TRACKING.keyframe_interval_s or len(
            tracker.features
        ) < _TRACKING.keyframe_survivor_share * len(features[-1]):
            tracker.reject_outliers()
            tracker.replenish(image)
            times_s.append(time_s)
            features.append(tracker.features)
            rays.append(tracker.key_rays)
    keyframes = np.repeat(np.arange(len(features)) - 1, [len(seen) for seen in features])
    return Tracks(
        np.array(times_s[1:]), keyframes, np.concatenate(features), np.concatenate(rays), camera_model.focal_px
    )
