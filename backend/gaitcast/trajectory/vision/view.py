"""All that the camera tells the solver, checked and on the IMU's clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitcast.maths import quat_array as qa
from gaitcast.maths.signals import runs
from gaitcast.trajectory import strapdown
from gaitcast.trajectory.failure import NoPath
from gaitcast.trajectory.imu import HEAD_NOISE, Imu
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.rests import still_bias_rad_s
from gaitcast.trajectory.vision.epipolar import MAX_DELAY_S, Rig, fit_rig
from gaitcast.trajectory.vision.features import Tracks, track_features
from gaitcast.trajectory.vision.footage import Footage
from gaitcast.trajectory.vision.lens import Lens

MAX_BLIND_S = 1.5  # that an IMU can bridge with no feet to help
_SHORTEST_S, _SHORTEST_FRAME_S = 2.0, 1 / 35
_LEAST_SEEING = 0.25  # as a share of the time
_LONGEST_KEYFRAME_S = 1.0


@dataclass(frozen=True)
class Camera:
    footage: Footage
    start_s: float  # of its first image, after the walk's first sample
    camera_to_imu: np.ndarray  # (4, 4)


@dataclass(frozen=True)
class View:
    tracks: Tracks
    rig: Rig  # its delay is already in the tracks' times
    lever_m: np.ndarray  # the camera in the IMU's axes


def _tracked(camera: Camera, imu: Imu, progress: Progress) -> tuple[Tracks, Rig]:
    footage, steps = camera.footage, imu.steps(HEAD_NOISE)
    rig = Rig(still_bias_rad_s(steps), qa.from_axes(*camera.camera_to_imu[:3, :2].T))
    orientations = qa.mul(strapdown.turned(steps, rig.bias_rad_s), rig.camera_to_imu)

    def frames() -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
        last_s = -np.inf
        for elapsed_s, image in footage.frames():
            if (time_s := camera.start_s + elapsed_s) > steps.edges_s[-1]:
                break
            progress("Tracking features", min(elapsed_s / footage.duration_s, 1))
            if time_s >= max(steps.edges_s[0], last_s + _SHORTEST_FRAME_S):
                last_s = time_s
                yield time_s, image, orientations[steps.edges_s.searchsorted(time_s)]

    tracks = track_features(frames(), Lens(footage.calibration))
    if len(tracks.times_s) < 3 or np.ptp(tracks.times_s) < _SHORTEST_S:
        raise NoPath(f"too little motion: {footage.path} has under {_SHORTEST_S:g} s of images while the IMU runs")
    return tracks, rig


def look(camera: Camera, imu: Imu, has_feet: bool, progress: Progress, warnings: list[str]) -> View:
    tracks, rig = _tracked(camera, imu, progress)
    path, lengths_s = camera.footage.path, np.diff(tracks.times_s)
    seeing = tracks.seeing() & (lengths_s < _LONGEST_KEYFRAME_S)
    if (share := lengths_s @ seeing / lengths_s.sum()) < _LEAST_SEEING:
        hint = "; without --camera the feet alone give a path" if has_feet else ""
        raise NoPath(f"no texture: corners can be followed in only {share:.0%} of {path}{hint}")
    first, last = np.flatnonzero(seeing)[[0, -1]]
    for start, stop in runs(~seeing):
        since_s, until_s = tracks.times_s[[start, stop]]
        if until_s - since_s > MAX_BLIND_S:
            cause = f"no texture from {since_s:.1f} to {until_s:.1f} s: too few corners can be followed in {path}"
            if not has_feet and first < start < last:
                raise NoPath(cause)
            warnings.append(f"{cause}, so that part {'rests on the IMUs' if has_feet else 'is left out'}")
    rig = fit_rig(tracks, imu.steps(HEAD_NOISE), rig)
    if abs(rig.delay_s) > MAX_DELAY_S:
        raise NoPath(f"no convergence: {path} does not turn with the gyroscope; check its T_BS and start_s")
    tracks = replace(tracks, times_s=tracks.times_s + rig.delay_s)
    inside = np.flatnonzero((imu.times_s[0] <= tracks.times_s) & (tracks.times_s <= imu.times_s[-1]))
    tracks = tracks.between(max(first, inside[0]), min(last + 1, inside[-1]))
    return View(tracks, replace(rig, delay_s=0.0), camera.camera_to_imu[:3, 3])
