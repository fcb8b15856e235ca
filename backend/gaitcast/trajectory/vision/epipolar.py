"""Epipolar constraints between keyframes. They need no depths, so a walk may begin in motion.

With the camera's rotation removed, each feature's two rays span a plane that contains the translation (Kneip and Lynen,
"Direct Optimization of Frame-to-Frame Rotation"). The gyroscope gives the rotation, up to a few unknowns fitted here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gaitcast.maths import quat_array as qa
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.imu import ImuIntervals
from gaitcast.trajectory.vision.features import MIN_FEATURES, Tracks

MAX_DELAY_S = 0.1
_FITTED_PAIRS = 120
_FITTED_FEATURES = 50
_PRIOR_SIGMAS = np.array([*[0.03] * 3, *[0.01] * 3, 0.01])  # bias in rad/s, extrinsics in rad, delay in s
_NOISE_PX = 1.0
_MIN_DIRECTION_SIGMA_RAD = 0.04  # of a translation's direction
_STILL_PX = 1.0  # the camera is still if it shows less parallax than this,
_STILL_S = 0.7  # over at least this long


@dataclass(frozen=True)
class CameraImuCalibration:
    """The gyroscope bias, rotation and time offset that relate the camera to its IMU."""

    bias_rad_s: np.ndarray
    camera_to_imu: np.ndarray  # w x y z
    delay_s: float = 0.0  # add it to an image's time

    def orientations(self, intervals: ImuIntervals, times_s: np.ndarray) -> np.ndarray:
        """The camera's, by the gyroscope alone."""
        imu_orientations = strapdown.integrate_gyroscope(intervals, self.bias_rad_s)
        return qa.mul(
            strapdown.orientations_at(times_s + self.delay_s, intervals.edges_s, imu_orientations), self.camera_to_imu
        )


@dataclass(frozen=True)
class RelativeTranslations:
    """The direction of the camera's translation between pairs of keyframes, in its axes at the first."""

    pairs: np.ndarray  # (moves, 2)
    sideways: np.ndarray  # (moves, 3, 3): information on the direction, which is none along it
    is_still: np.ndarray


class _Pairs:
    """Shared rays, padded to one size."""

    def __init__(self, tracks: Tracks, pairs: list[tuple[int, int]]) -> None:
        shared = {pair: rays for pair in pairs if len((rays := tracks.shared(*pair))[0]) >= MIN_FEATURES}
        self.keyframes = np.array(list(shared), int).reshape(-1, 2)
        self.weights, self._focal_px = np.zeros((len(shared), _FITTED_FEATURES)), tracks.focal_px
        self._rays = np.zeros((2, len(shared), _FITTED_FEATURES, 3))
        for row, rays in enumerate(shared.values()):
            count = min(len(rays[0]), _FITTED_FEATURES)
            self._rays[:, row, :count], self.weights[row, :count] = np.array(rays)[:, :count], 1
        self._last_directions = np.ones((len(shared), 3))

    def planes(self, orientations: np.ndarray) -> np.ndarray:
        """The normals. Their length is the parallax in pixels."""
        first, second = orientations[self.keyframes.T]
        return np.cross(self._rays[0], self._rays[1] @ qa.to_matrix(qa.mul(qa.inverse(second), first))) * self._focal_px

    def residuals_px(self, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With each pair's best translation. Whitened, or a narrow view would always seem to move along its axis."""
        rays, weighted = (values * self.weights[..., None] for values in (self._rays[0], planes))
        noise = 1.001 * np.eye(3) - rays.mT @ rays / (self.weights**2).sum(1)[:, None, None]
        whiten = np.linalg.inv(np.linalg.cholesky(noise))
        directions = (whiten.mT @ np.linalg.eigh(whiten @ weighted.mT @ weighted @ whiten.mT)[1][..., :1])[..., 0]
        self._last_directions = directions = directions * np.copysign(1, qa.dot(directions, self._last_directions))
        return (planes @ directions[..., None])[..., 0], qa.unit(directions)

    def downweight_outliers(self, orientations: np.ndarray) -> None:
        residuals_px = self.residuals_px(self.planes(orientations))[0]
        median_px = max(float(np.median(np.abs(residuals_px[self.weights > 0]))), 0.3)
        self.weights = (self.weights > 0) / np.hypot(1, residuals_px / (3 * median_px))


def calibrate_camera_imu(tracks: Tracks, intervals: ImuIntervals, guess: CameraImuCalibration) -> CameraImuCalibration:
    firsts = np.unique(np.linspace(0, len(tracks.times_s) - 3, _FITTED_PAIRS).astype(int)).tolist()
    pairs = _Pairs(tracks, [(first, first + 2) for first in firsts])
    if not len(pairs.keyframes):
        return guess

    def camera_imu(unknowns: np.ndarray) -> CameraImuCalibration:
        change = unknowns * _PRIOR_SIGMAS
        return CameraImuCalibration(
            guess.bias_rad_s + change[:3], qa.mul(guess.camera_to_imu, qa.from_rotvec(change[3:6])), change[6]
        )

    def residuals(unknowns: np.ndarray, prior_weights: np.ndarray) -> np.ndarray:
        residuals_px = pairs.residuals_px(pairs.planes(camera_imu(unknowns).orientations(intervals, tracks.times_s)))[0]
        return np.r_[(residuals_px * pairs.weights).ravel() / _NOISE_PX, unknowns * prior_weights]

    unknowns, prior_weights = np.zeros(len(_PRIOR_SIGMAS)), np.ones(len(_PRIOR_SIGMAS))
    for _ in range(2):
        pairs.downweight_outliers(camera_imu(unknowns).orientations(intervals, tracks.times_s))
        unknowns = least_squares(residuals, unknowns, ftol=1e-3, max_nfev=15, args=(prior_weights,)).x
        if abs(unknowns[-1]) > 1:  # the clocks plainly differ, so nothing should pull them back together
            prior_weights[-1] = _PRIOR_SIGMAS[-1] / MAX_DELAY_S
    return camera_imu(unknowns)


def estimate_translations(tracks: Tracks, orientations: np.ndarray) -> RelativeTranslations:
    count = len(tracks.times_s)
    pairs = _Pairs(tracks, [(first, first + gap) for gap in (1, 4) for first in range(count - gap)])
    pairs.downweight_outliers(orientations)
    planes = pairs.planes(orientations) * pairs.weights[..., None]
    directions = pairs.residuals_px(planes)[1]
    across = np.eye(3) - directions[:, :, None] * directions[:, None]
    power_px2, axes = np.linalg.eigh(across @ planes.mT @ planes @ across / pairs.weights.sum(1)[:, None, None])
    information = 1 / (
        _MIN_DIRECTION_SIGMA_RAD**2 + (_NOISE_PX / 4) ** 2 / np.maximum(power_px2 - (_NOISE_PX / 4) ** 2, 1e-9)
    )
    is_long = np.diff(tracks.times_s[pairs.keyframes])[:, 0] > _STILL_S
    is_still = is_long & (power_px2.sum(1) < _STILL_PX**2)
    return RelativeTranslations(pairs.keyframes, axes * information[:, None] @ axes.mT, is_still)
