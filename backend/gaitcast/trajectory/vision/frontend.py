"""The visual front end: feature tracks on the IMU's clock, checked for texture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.errors import NoSolutionError
from gaitcast.trajectory.imu import HEAD_NOISE, Imu
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.vision.camera_model import CameraModel
from gaitcast.trajectory.vision.epipolar import MAX_DELAY_S, CameraImuCalibration, calibrate_camera_imu
from gaitcast.trajectory.vision.features import Tracks, track_features
from gaitcast.trajectory.vision.images import ImageSequence
from gaitcast.trajectory.zero_velocity import static_gyroscope_bias_rad_s

MAX_UNTRACKED_S = 1.5  # that an IMU can bridge with no feet to help
_MIN_DURATION_S = 2.0
_MIN_FRAME_INTERVAL_S = 1 / 35  # faster video is thinned out
_MIN_TRACKED_SHARE = 0.25  # of the time
_MAX_KEYFRAME_INTERVAL_S = 1.0


@dataclass(frozen=True)
class Camera:
    """The head camera's images, start time and extrinsics."""

    images: ImageSequence
    start_s: float  # of its first image, after the walk's first sample
    camera_to_imu: np.ndarray  # (4, 4)


@dataclass(frozen=True)
class VisualMeasurements:
    """What the front end gives the solver."""

    tracks: Tracks
    camera_imu: CameraImuCalibration  # its delay is already in the tracks' times
    lever_arm_m: np.ndarray  # the camera in the IMU's axes


def _tracked(camera: Camera, imu: Imu, progress: Progress) -> tuple[Tracks, CameraImuCalibration]:
    images, intervals = camera.images, imu.intervals(HEAD_NOISE)
    camera_imu = CameraImuCalibration(
        static_gyroscope_bias_rad_s(intervals), qa.from_axes(*camera.camera_to_imu[:3, :2].T)
    )
    orientations = qa.mul(strapdown.integrate_gyroscope(intervals, camera_imu.bias_rad_s), camera_imu.camera_to_imu)

    def frames() -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
        last_s = -np.inf
        for elapsed_s, image in images.frames():
            if (time_s := camera.start_s + elapsed_s) > intervals.edges_s[-1]:
                break
            progress("Tracking features", min(elapsed_s / images.duration_s, 1))
            if time_s >= max(intervals.edges_s[0], last_s + _MIN_FRAME_INTERVAL_S):
                last_s = time_s
                yield time_s, image, orientations[intervals.edges_s.searchsorted(time_s)]

    tracks = track_features(frames(), CameraModel(images.calibration))
    if len(tracks.times_s) < 3 or np.ptp(tracks.times_s) < _MIN_DURATION_S:
        raise NoSolutionError(
            f"too little motion: {images.path} has under {_MIN_DURATION_S:g} s of images while the IMU runs"
        )
    return tracks, camera_imu


def run_frontend(
    camera: Camera, imu: Imu, has_feet: bool, progress: Progress, warnings: list[str]
) -> VisualMeasurements:
    tracks, camera_imu = _tracked(camera, imu, progress)
    path, lengths_s = camera.images.path, np.diff(tracks.times_s)
    is_tracked = tracks.is_tracked() & (lengths_s < _MAX_KEYFRAME_INTERVAL_S)
    if (share := lengths_s @ is_tracked / lengths_s.sum()) < _MIN_TRACKED_SHARE:
        hint = "; without --camera the feet alone give a path" if has_feet else ""
        raise NoSolutionError(f"no texture: corners can be tracked in only {share:.0%} of {path}{hint}")
    first, last = np.flatnonzero(is_tracked)[[0, -1]]
    for start, stop in runs(~is_tracked):
        since_s, until_s = tracks.times_s[[start, stop]]
        if until_s - since_s > MAX_UNTRACKED_S:
            cause = f"no texture from {since_s:.1f} to {until_s:.1f} s: too few corners can be tracked in {path}"
            if not has_feet and first < start < last:
                raise NoSolutionError(cause)
            warnings.append(f"{cause}, so that part {'rests on the IMUs' if has_feet else 'is left out'}")
    camera_imu = calibrate_camera_imu(tracks, imu.intervals(HEAD_NOISE), camera_imu)
    if abs(camera_imu.delay_s) > MAX_DELAY_S:
        raise NoSolutionError(f"no convergence: {path} does not turn with the gyroscope; check its T_BS and start_s")
    tracks = replace(tracks, times_s=tracks.times_s + camera_imu.delay_s)
    inside = np.flatnonzero((imu.times_s[0] <= tracks.times_s) & (tracks.times_s <= imu.times_s[-1]))
    tracks = tracks.between(max(first, inside[0]), min(last + 1, inside[-1]))
    return VisualMeasurements(tracks, replace(camera_imu, delay_s=0.0), camera.camera_to_imu[:3, 3])
