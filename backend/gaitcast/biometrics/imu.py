"""One sensor of a recording, as arrays."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors, read_bytes
from gaitcast.formats.recording.arrays import read_sensor_tables
from gaitcast.formats.recording.reader import Recording

MAX_RECORDING_BYTES = 64 << 20  # unpacked
MIN_RATE_HZ = 20.0


@dataclass(frozen=True)
class Channel:
    """An accelerometer's or gyroscope's samples."""

    time_s: np.ndarray  # rising
    values: np.ndarray  # (n, 3) in the sensor's axes


@dataclass(frozen=True)
class Imu:
    """The sensor whose steps are analysed."""

    name: str  # its site, where the recording tells it
    acceleration_m_s2: Channel
    angular_velocity_rad_s: Channel | None
    warnings: tuple[str, ...] = ()


def _channel(rows: np.ndarray) -> Channel:
    """Of samples with the same time, the first is kept."""
    time_s, firsts = np.unique(rows[:, 0], return_index=True)
    return Channel(time_s, rows[firsts, 1:])


def _select_sensor(names: dict[str, str], wanted: str | None) -> str:
    """`names` maps each sensor with an accelerometer to its site, or else to its own name."""
    if not names:
        raise InputError("has no sensor with an accelerometer")
    matching = [sensor for sensor, name in names.items() if wanted is None or wanted.lower() in (sensor, name)]
    if len(matching) == 1:
        return matching[0]
    cause = "has several IMUs" if matching else f"has no IMU called {wanted!r:.70}"
    raise InputError(f"{cause}; --sensor chooses among {', '.join(names)[:200]}")


def read_imu(path: Path, wanted: str | None) -> Imu:
    """The sensor with the name or site `wanted`, or by default the only one with an accelerometer."""
    with path_in_errors(path):
        read_bytes(path, MAX_RECORDING_BYTES, unzip=True)  # refuses a huge file long before parsing it would end
    recording = Recording(path)
    config, tables = recording.sensor_config(), read_sensor_tables(recording)
    accelerometers = [sensor for sensor in recording.sensors if len(tables[sensor].field("acceleration"))]
    names = {sensor: config.site_of(sensor) or sensor for sensor in accelerometers}
    with path_in_errors(path):
        sensor = _select_sensor(names, wanted)
        acceleration = _channel(tables[sensor].field("acceleration"))
        if len(steps_s := np.diff(acceleration.time_s)) and (rate_hz := 1 / np.median(steps_s)) < MIN_RATE_HZ - 0.5:
            raise InputError(f"{sensor} has {rate_hz:.3g} samples a second, and a step's shape needs {MIN_RATE_HZ:g}")
    gyroscope = tables[sensor].field("angular_velocity")
    warnings = tuple(f"{path}: {warning}" for warning in recording.warnings)
    return Imu(names[sensor], acceleration, _channel(gyroscope) if len(gyroscope) else None, warnings)
