"""Greyscale images in time order, from a EuRoC-style folder or a video."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.camera_calibration import CameraCalibration
from gaitcast.formats.euroc import read_image_list
from gaitcast.formats.files import path_in_errors, read_bytes

_MAX_IMAGE_BYTES = 64 << 20

Frames = Iterator[tuple[float, np.ndarray]]


@dataclass(frozen=True)
class ImageSequence:
    """A camera's images, decoded as they are iterated, and its calibration."""

    path: Path
    calibration: CameraCalibration
    first_s: float  # on the camera's clock
    duration_s: float
    frames: Callable[[], Frames]  # with times in seconds after the first


def _checked_size(image: np.ndarray, path: Path, calibration: CameraCalibration) -> np.ndarray:
    if (size := image.shape[1::-1]) != calibration.size_px:
        raise InputError(
            "{}: is {} x {} pixels, but the calibration is for {} x {}".format(path, *size, *calibration.size_px)
        )
    return image


def _silence_opencv() -> None:
    """Errors are reported as `InputError`, in one line."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)


def _decoded(path: Path) -> np.ndarray:
    with path_in_errors(path):
        data = np.frombuffer(read_bytes(path, _MAX_IMAGE_BYTES), np.uint8)
        try:
            image = cv2.imdecode(data, cv2.IMREAD_GRAYSCALE)
        except cv2.error:
            image = None
        if image is None:
            raise InputError("is not an image, or is damaged")
    return image


def open_image_folder(camera: Path, calibration: CameraCalibration) -> ImageSequence:
    _silence_opencv()
    times_s, paths = read_image_list(camera)

    def frames() -> Frames:
        for time_s, path in zip(times_s - times_s[0], paths, strict=True):
            yield time_s, _checked_size(_decoded(path), path, calibration)

    return ImageSequence(camera, calibration, times_s[0], times_s[-1] - times_s[0], frames)


def _opened(path: Path) -> cv2.VideoCapture:
    # A playlist passes for a video, and must not make us fetch what it lists.
    os.environ["OPENCV_FFMPEG_CAPTURE_OPTIONS"] = "protocol_whitelist;file"
    video = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG) if path.is_file() else None
    if video is None or not video.isOpened() or not video.get(cv2.CAP_PROP_FPS) > 0:
        raise InputError(f"{path}: is not a video that OpenCV can read")
    return video


def open_video(path: Path, calibration: CameraCalibration) -> ImageSequence:
    _silence_opencv()
    header = _opened(path)
    period_s, count = 1 / header.get(cv2.CAP_PROP_FPS), header.get(cv2.CAP_PROP_FRAME_COUNT)
    header.release()

    def frames() -> Frames:
        video, time_s = _opened(path), -period_s
        try:
            while (read := video.read())[0]:
                stamp_s = video.get(cv2.CAP_PROP_POS_MSEC) / 1000  # phones vary their rate
                time_s = stamp_s if stamp_s > time_s else time_s + period_s
                yield time_s, cv2.cvtColor(_checked_size(read[1], path, calibration), cv2.COLOR_BGR2GRAY)
        finally:
            video.release()

    return ImageSequence(path, calibration, 0.0, max(count - 1, 1) * period_s, frames)
