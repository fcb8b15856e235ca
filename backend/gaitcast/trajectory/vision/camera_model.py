"""Project rays to pixels and back."""

import cv2
import numpy as np

from gaitcast.formats.camera_calibration import CameraCalibration
from gaitcast.maths import quat_array as qa

_MAX_SIDE_PX = 800
_UNDISTORTION = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-6)


class CameraModel:
    """A pinhole or fisheye camera, scaled to the size at which images are tracked."""

    def __init__(self, calibration: CameraCalibration) -> None:
        self._calibration = calibration
        full_px = np.array(calibration.size_px)
        self.size_px = np.rint(full_px * min(_MAX_SIDE_PX / full_px.max(), 1)).astype(int)
        scale = self.size_px / full_px
        self._matrix_px = calibration.matrix_px * np.r_[scale, 1][:, None]
        self._matrix_px[:2, 2] += (scale - 1) / 2  # a pixel's coordinates are those of its middle
        self.focal_px = float(self._matrix_px[0, 0] + self._matrix_px[1, 1]) / 2

    def downscaled(self, image: np.ndarray) -> np.ndarray:
        return cv2.resize(image, self.size_px.tolist(), interpolation=cv2.INTER_AREA)

    def rays(self, pixels: np.ndarray) -> np.ndarray:
        """Unit vectors in the camera's axes."""
        if not len(pixels):
            return np.zeros((0, 3))
        undistort = cv2.fisheye.undistortPoints if self._calibration.is_fisheye else cv2.undistortPoints
        flat = undistort(
            pixels[:, None].astype(float), self._matrix_px, self._calibration.distortion, criteria=_UNDISTORTION
        )
        return qa.unit(np.column_stack([flat.reshape(-1, 2), np.ones(len(pixels))]))

    def pixels(self, rays: np.ndarray) -> np.ndarray:
        camera_model, zero = (self._matrix_px, self._calibration.distortion), np.zeros(3)
        project = cv2.fisheye.projectPoints if self._calibration.is_fisheye else cv2.projectPoints
        return project(rays[:, None], zero, zero, *camera_model)[0].reshape(-1, 2).astype(np.float32)
