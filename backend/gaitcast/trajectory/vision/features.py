"""Harris corners, followed by KLT from where the gyroscope expects them, with outliers rejected."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.vision.lens import Lens

MIN_FEATURES = 12  # shared by two keyframes, for the camera to count as seeing
_FEATURES, _CORNER_QUALITY, _SPACINGS_ACROSS = 90, 0.002, 20
_KEYFRAME_S, _KEYFRAME_SURVIVORS = 0.19, 0.7
_WINDOW_PX, _LEVELS, _MARGIN_PX = (15, 15), 3, 6
_KLT_END = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 0.01)
_ROUND_TRIP_PX, _EPIPOLAR_PX, _LIKENESS = 0.5, 1.0, 0.75
_PATCH = np.mgrid[-4:5, -4:5].reshape(2, -1).T.astype(np.float32)
_LEAST_DEPTH = 0.3  # of a unit ray: nearer the image plane, a pinhole's projection blows up


@dataclass(frozen=True)
class Tracks:
    """Observations in keyframes, in order of keyframe."""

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

    def seeing(self) -> np.ndarray:
        """For each keyframe but the last, whether enough is followed to the next."""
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
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        pixels,
        guess.copy(),
        winSize=_WINDOW_PX,
        maxLevel=_LEVELS,
        criteria=_KLT_END,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return np.where(found.reshape(-1, 1), moved.reshape(-1, 2), np.float32(np.nan))


class _Follower:
    def __init__(self, lens: Lens) -> None:
        self._lens, self._count = lens, 0
        self.features, self.pixels = np.zeros(0, int), np.zeros((0, 2), np.float32)
        self.key_rays = np.zeros((0, 3))  # in the last keyframe

    def _keep(self, kept: np.ndarray) -> None:
        self.features, self.pixels, self.key_rays = self.features[kept], self.pixels[kept], self.key_rays[kept]

    def _is_inside(self, pixels: np.ndarray) -> np.ndarray:
        return ((pixels > _MARGIN_PX) & (pixels < self._lens.size_px - 1 - _MARGIN_PX)).all(1)

    def follow(self, before: np.ndarray, after: np.ndarray, turn: np.ndarray) -> None:
        """`turn` takes a direction from the camera's axes before to those after."""
        if not len(self.features):
            return
        rays = qa.rotate(turn, self._lens.rays(self.pixels))
        guess = self._lens.pixels(rays)
        self._keep(in_view := (rays[:, 2] > _LEAST_DEPTH) & self._is_inside(guess))
        if not in_view.any():
            return
        moved = _flow(before, after, self.pixels, guess[in_view])
        is_good, moved = self._is_inside(moved), np.nan_to_num(moved)
        back = _flow(after, before, moved, self.pixels)
        is_good &= np.linalg.norm(back - self.pixels, axis=1) < _ROUND_TRIP_PX
        # On a blank wall the sensor's noise has corners too, but they never look alike twice.
        is_good &= (_patches(before, self.pixels) * _patches(after, moved)).sum(1) > _LIKENESS
        self.pixels = moved
        self._keep(is_good)

    def reject_outliers(self) -> None:
        if len(self.features) >= MIN_FEATURES:
            flat = [r[:, :2] / r[:, 2:] * self._lens.focal_px for r in (self.key_rays, self._lens.rays(self.pixels))]
            matrix, inliers = cv2.findFundamentalMat(flat[0], flat[1], cv2.FM_RANSAC, _EPIPOLAR_PX, 0.99, 200)
            if matrix is not None:  # an image that has not changed has no geometry, and no outliers
                self._keep(inliers.ravel() > 0)

    def replenish(self, image: np.ndarray) -> None:
        spacing_px, free = round(self._lens.size_px.max() / _SPACINGS_ACROSS), np.full_like(image, 255)
        for x, y in np.rint(self.pixels).astype(int).tolist():
            cv2.circle(free, (x, y), spacing_px, 0, -1)
        if (wanted := _FEATURES - len(self.features)) > 0:
            corners = cv2.goodFeaturesToTrack(
                image, wanted, _CORNER_QUALITY, spacing_px, mask=free, blockSize=5, useHarrisDetector=True
            )
            if corners is not None:
                self.pixels = np.vstack([self.pixels, corners.reshape(-1, 2)])
                self.features = np.r_[self.features, self._count + np.arange(len(corners))]
                self._count += len(corners)
        self.key_rays = self._lens.rays(self.pixels)
        self._keep(self.key_rays[:, 2] > _LEAST_DEPTH)


def track_features(frames: Iterable[tuple[float, np.ndarray, np.ndarray]], lens: Lens) -> Tracks:
    """Each frame is a time, an image, and the camera's orientation by the gyroscope."""
    follower, times_s = _Follower(lens), [-np.inf]
    features, rays = [follower.features], [follower.key_rays]
    before: tuple[np.ndarray, np.ndarray] | None = None
    for time_s, full_image, orientation in frames:
        image = lens.shrunk(full_image)
        if before:
            follower.follow(before[0], image, qa.mul(qa.inverse(orientation), before[1]))
        before = image, orientation
        if time_s - times_s[-1] > _KEYFRAME_S or len(follower.features) < _KEYFRAME_SURVIVORS * len(features[-1]):
            follower.reject_outliers()
            follower.replenish(image)
            times_s.append(time_s)
            features.append(follower.features)
            rays.append(follower.key_rays)
    keyframes = np.repeat(np.arange(len(features)) - 1, [len(seen) for seen in features])
    return Tracks(np.array(times_s[1:]), keyframes, np.concatenate(features), np.concatenate(rays), lens.focal_px)
