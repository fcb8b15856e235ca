"""Read the solver's inputs from a recording, a EuRoC-style folder or a video."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gaitcast.body.skeleton import SIDES
from gaitcast.errors import InputError
from gaitcast.formats import euroc
from gaitcast.formats.camera_calibration import read_camera_calibration
from gaitcast.formats.recording.arrays import SensorTable, read_sensor_tables
from gaitcast.formats.recording.reader import Recording
from gaitcast.maths import quat_array as qa
from gaitcast.trajectory.chain import Poses
from gaitcast.trajectory.ground_plane import interpolated
from gaitcast.trajectory.imu import Imu
from gaitcast.trajectory.progress import Progress
from gaitcast.trajectory.vision.frontend import Camera
from gaitcast.trajectory.vision.images import ImageSequence, open_image_folder, open_video

MAX_MINUTES = 60
MAX_CAMERA_MINUTES = 20
MAX_BYTES = 512 << 20
FOOT_SITES = tuple(f"{side}_foot" for side in SIDES)
_SITES = ("head", *FOOT_SITES)


@dataclass
class Walk:
    """Everything that was recorded of one walk. Times are in seconds after the first sample."""

    origin_s: float  # of the first sample, on the input's own clock
    duration_s: float
    height_m: float | None = None
    imus: dict[str, Imu] = field(default_factory=dict)  # by site
    forwards: dict[str, np.ndarray] = field(default_factory=dict)
    headset: Poses | None = None
    camera: Camera | None = None
    warnings: list[str] = field(default_factory=list)


def _check_length(path: Path, seconds: float, minutes: int) -> None:
    if seconds > 60 * minutes:
        raise InputError(
            f"{path}: is {seconds / 60:.0f} minutes long; at most {minutes} are solved at once, so split it"
        )


def _resampled(times_s: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A device may give each field in rows of its own."""
    if np.array_equal(times_s, rows[:, 0]):
        return rows[:, 1:]
    return interpolated(times_s, rows[:, 0], rows[:, 1:])


def _angular_velocities(orientations: np.ndarray) -> np.ndarray:
    """For a device that gives its orientation and no gyroscope."""
    rows = orientations[np.unique(orientations[:, 0], return_index=True)[1]]
    turns_rad = qa.to_rotvec(qa.mul(qa.inverse(rows[:-1, 1:]), rows[1:, 1:]))
    return np.column_stack([(rows[:-1, 0] + rows[1:, 0]) / 2, turns_rad / np.diff(rows[:, :1], axis=0)])


def _imu(site: str, table: SensorTable) -> Imu | None:
    accelerations, gyroscope = table.field("acceleration"), table.field("angular_velocity")
    rates = gyroscope if len(gyroscope) else _angular_velocities(table.field("orientation"))
    if not len(rates) or not len(accelerations):
        return None
    times_s = (gyroscope if 0 < len(gyroscope) < len(accelerations) else accelerations)[:, 0]
    return Imu(site, times_s, _resampled(times_s, accelerations), _resampled(times_s, rates))


def _headset(table: SensorTable) -> Poses | None:
    positions, orientations = table.field("position"), table.field("orientation")
    if len(positions) < 2 or not len(orientations):
        return None
    times_s, orientations = positions[:, 0], np.column_stack([orientations[:, 0], qa.continuous(orientations[:, 1:])])
    return Poses(times_s, positions[:, 1:], _resampled(times_s, orientations))


def _add_sensor(walk: Walk, name: str, site: str, table: SensorTable, has_camera: bool) -> None:
    if site == "head" and not has_camera and (headset := _headset(table)) and not walk.headset:
        walk.headset = headset
    elif site in walk.imus:
        walk.warnings.append(f"{name!r} is a second IMU at {site}, and is not used")
    elif imu := _imu(site, table):
        walk.imus[site] = imu
    else:
        walk.warnings.append(f"{name!r} lacks an accelerometer or a gyroscope, and is not used")


def _read_recording(path: Path, height_m: float | None, has_camera: bool, progress: Progress) -> Walk:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: is over {MAX_BYTES >> 20} MB: split it")
    recording = Recording(path)
    _check_length(path, recording.duration_s, MAX_MINUTES)
    config = recording.sensor_config(() if height_m is None else ("height_m",), recording.warnings.append)
    forwards = {site: np.array(forward) for site, forward in config.forwards.items()}
    if config.calibrated:
        forwards = dict.fromkeys(_SITES, np.array([0.0, 0.0, 1.0])) | forwards
    walk = Walk(recording.origin_s, recording.duration_s, height_m or config.height_m, forwards=forwards)
    walk.warnings += recording.warnings
    sites = {name: site for name in recording.sensors if (site := config.site_of(name)) in _SITES and site}
    if without_site := [name for name in recording.sensors if not config.site_of(name)]:
        walk.warnings.append(f"sensors with no 'site.NAME' line are not used: {', '.join(without_site)[:200]}")
    tables = read_sensor_tables(recording, sites, lambda share: progress("Reading", share))
    for name, site in sites.items():
        _add_sensor(walk, name, site, tables[name], has_camera)
    if not (has_camera or walk.headset or walk.imus.keys() & FOOT_SITES):
        raise InputError(
            f"{path}: a path takes a foot IMU with accelerometer and gyroscope, tracked head poses, or a head IMU and "
            f"--camera; it has {', '.join(recording.sensors)[:200]}. Name a foot's sensor by '# site.NAME: left_foot'"
        )
    return walk


def _open_camera(source: Path, calibration_path: Path | None) -> tuple[ImageSequence, euroc.EurocImu | None]:
    """The footage, and the IMU that a EuRoC-style folder has beside it."""
    if not source.exists():
        raise InputError(f"{source}: there is no such video or folder")
    if source.is_dir():
        folder = euroc.camera_folder(source)
        images = open_image_folder(folder, read_camera_calibration(calibration_path or folder / "sensor.yaml"))
        return images, euroc.read_imu(folder)
    if calibration_path is None:
        raise InputError(f"{source}: a video needs --calibration FILE")
    return open_video(source, read_camera_calibration(calibration_path)), None


def _add_camera(walk: Walk | None, source: Path, calibration_path: Path | None) -> Walk:
    images, folder_imu = _open_camera(source, calibration_path)
    _check_length(source, images.duration_s, MAX_CAMERA_MINUTES)
    if walk is None and folder_imu:
        origin_s = min(folder_imu.times_s[0], images.first_s)
        walk = Walk(origin_s, folder_imu.times_s[-1] - origin_s)
        _check_length(source, walk.duration_s, MAX_MINUTES)
    if walk is None or not (folder_imu or "head" in walk.imus):
        raise InputError(f"{source}: a camera needs an IMU on the same mount: imu0/data.csv, or the recording's head")
    start_s, camera_to_imu = images.calibration.start_s, images.calibration.camera_to_body
    if start_s is None:
        start_s = images.first_s - walk.origin_s if source.is_dir() else 0.0
    if not -images.duration_s < start_s < walk.duration_s:
        cause = f"its images begin {start_s:.6g} s after the first sample, outside the recording"
        raise InputError(f"{source}: {cause}; put 'start_s: SECONDS' in the calibration")
    if folder_imu:
        times_s = folder_imu.times_s - images.first_s + start_s
        walk.imus["head"] = Imu("head", times_s, folder_imu.acceleration_m_s2, folder_imu.angular_velocity_rad_s)
        camera_to_imu = np.linalg.solve(folder_imu.imu_to_body, camera_to_imu)
    walk.camera = Camera(images, start_s, camera_to_imu)
    return walk


def read_walk(
    source: Path, camera: Path | None, calibration: Path | None, height_m: float | None, progress: Progress
) -> Walk:
    if source.is_dir() and camera:
        raise InputError(f"{source}: a folder brings its own camera; with --camera, IN must be a recording")
    if calibration and not (camera or source.is_dir()):
        raise InputError("--calibration needs --camera")
    progress("Reading", 0.0)
    if source.is_dir():
        walk = _add_camera(None, source, calibration)
        walk.height_m = height_m
    else:
        walk = _read_recording(source, height_m, camera is not None, progress)
        if camera:
            _add_camera(walk, camera, calibration)
    if walk.headset:  # it has fused that IMU already
        walk.imus.pop("head", None)
    walk.warnings += [warning for imu in walk.imus.values() for warning in imu.warnings()]
    return walk
