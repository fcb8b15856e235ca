"""A EuRoC-style folder: `cam0/data.csv` lists the images in `cam0/data/`, and `imu0/data.csv` holds the IMU."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.core.sample import MAX_ACCELERATION_M_S2, MAX_ANGULAR_VELOCITY_RAD_S
from gaitcast.errors import InputError
from gaitcast.formats.camera_calibration import read_sensor_pose
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.table import Table, key

MAX_TABLE_BYTES = 256 << 20
_INTERVAL_RANGE_S = (1e-4, 1.0)
_MEDIAN_ACCELERATION_RANGE_M_S2 = (7.0, 14.0)  # outside it, the unit is wrong or gravity is missing
_MAX_TYPICAL_ANGULAR_SPEED_RAD_S = 6.0  # upper quartile; above it, the unit is deg/s


@dataclass(frozen=True)
class EurocImu:
    """The samples of `imu0`, in the sensor's axes, and its extrinsics."""

    times_s: np.ndarray
    acceleration_m_s2: np.ndarray
    angular_velocity_rad_s: np.ndarray
    imu_to_body: np.ndarray  # (4, 4)


def camera_folder(folder: Path) -> Path:
    """From the data set's folder, its `mav0`, or `cam0` itself."""
    for candidate in (folder / "mav0" / "cam0", folder / "cam0", folder):
        if (candidate / "data.csv").is_file():
            return candidate
    raise InputError(f"{folder}: is not a EuRoC-style folder: it has no mav0/cam0/data.csv")


def _timed_table(path: Path) -> tuple[Table, np.ndarray]:
    if path.is_file() and path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"{path}: is over {MAX_TABLE_BYTES >> 20} MB")
    member = ExportFile(path, str(path))
    table = Table.find(member, lambda names: len(names) > 1 and any(key(name).startswith("time") for name in names))
    if table is None:
        raise member.error("no row names the columns; the first is '#timestamp [ns]'", 1)
    if not table.has_rows() or len(table.lines) < 2:
        raise table.error("there are fewer than two rows below the column names")
    column = next(index for index, name in enumerate(table.keys) if name.startswith("time"))
    times_s = _required_numbers(table, [column])[:, 0] / 1e9
    if (stalled := np.diff(times_s) <= 0).any():
        raise table.error("the timestamp is not after the one above", int(stalled.argmax()) + 1)
    if not _INTERVAL_RANGE_S[0] < np.median(np.diff(times_s)) < _INTERVAL_RANGE_S[1]:
        raise table.error("the timestamps must be nanoseconds, and less than a second apart", 1)
    return table, times_s


def _required_numbers(table: Table, columns: list[int]) -> np.ndarray:
    values = table.numbers(columns)
    if (blank := np.isnan(values).any(1)).any():
        raise table.error("a number is missing", int(blank.argmax()))
    return values


def read_image_list(camera: Path) -> tuple[np.ndarray, list[Path]]:
    """Each image's time in seconds, and its file."""
    table, times_s = _timed_table(camera / "data.csv")
    column = next((index for index, name in enumerate(table.keys) if name.startswith("file")), None)
    if column is None:
        raise table.error("there is no column filename")
    folder = camera / "data"
    present = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    for row, name in enumerate(table.texts(column)):
        if name not in present:
            raise table.error(f"there is no image {name[:60]!r} in {folder}", row)
    return times_s, [folder / name for name in table.texts(column)]


def _vectors(table: Table, initials: str, example: str, limit: float) -> np.ndarray:
    names = [key(re.sub(r"[\[(].*", "", name)) for name in table.names]
    columns = [[i for i, name in enumerate(names) if re.fullmatch(f"[{initials}].*{axis}", name)] for axis in "xyz"]
    if any(len(found) != 1 for found in columns):
        raise table.error(f"expected one each of the columns {example}_x, {example}_y and {example}_z")
    values = _required_numbers(table, [found[0] for found in columns])
    if (too_large := np.linalg.norm(values, axis=1) > limit).any():
        raise table.error(f"{example} is over {limit:g}", int(too_large.argmax()))
    return values


def read_imu(camera: Path) -> EurocImu | None:
    """That of `imu0` beside the camera's folder, if there is one."""
    folder = (camera if camera.name not in ("", "..") else camera.resolve()).parent / "imu0"
    if not (folder / "data.csv").exists():
        return None
    table, times_s = _timed_table(folder / "data.csv")
    angular_velocity_rad_s = _vectors(table, "wgo", "w_RS_S", MAX_ANGULAR_VELOCITY_RAD_S)
    acceleration_m_s2 = _vectors(table, "a", "a_RS_S", MAX_ACCELERATION_M_S2)
    if (
        not _MEDIAN_ACCELERATION_RANGE_M_S2[0]
        < np.median(np.linalg.norm(acceleration_m_s2, axis=1))
        < _MEDIAN_ACCELERATION_RANGE_M_S2[1]
    ):
        raise table.error("the accelerations must be in m/s², with gravity")
    if np.percentile(np.linalg.norm(angular_velocity_rad_s, axis=1), 75) > _MAX_TYPICAL_ANGULAR_SPEED_RAD_S:
        raise table.error("the angular velocities must be in rad/s")
    pose = read_sensor_pose(folder / "sensor.yaml") if (folder / "sensor.yaml").exists() else np.eye(4)
    return EurocImu(times_s, acceleration_m_s2, angular_velocity_rad_s, pose)
