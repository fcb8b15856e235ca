"""The measurements that MT Manager and the DOT app name alike."""

import numpy as np

from gaitcast.formats.exports.rotations import from_euler, from_matrix
from gaitcast.formats.exports.series import table_series
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.track import Track
from gaitcast.formats.recording.header import unit_size
from gaitcast.maths import quat_array as qa

_XYZ = "xyz"
_WXYZ = "wxyz"
_NUMBERED = ("q0", "q1", "q2", "q3")


def _first(table: Table, *spellings: tuple[str, str | tuple[str, ...]]) -> np.ndarray | None:
    for stem, axes in spellings:
        if (values := table.get(*(stem + axis for axis in axes))) is not None:
            return values
    return None


def orientations(table: Table) -> tuple[np.ndarray | None, str]:
    if (quaternions := _first(table, ("quat", _WXYZ), ("quat", _NUMBERED))) is not None:
        return quaternions, "quaternions"
    if (matrices := table.get(*(f"mat{row}{column}" for row in "123" for column in "123"))) is not None:
        return from_matrix(table, matrices), "rotation matrices"
    if (angles_deg := _first(table, ("euler", _XYZ), ("", ("roll", "pitch", "yaw")))) is not None:
        return from_euler(np.radians(angles_deg)), "Euler angles in degrees"
    return None, ""


def gyroscope(table: Table) -> np.ndarray | None:
    return _first(table, ("gyr", _XYZ))


def accelerometer(table: Table) -> np.ndarray | None:
    return _first(table, ("acc", _XYZ))


def velocity_increments_m_s(table: Table) -> np.ndarray | None:
    return _first(table, ("velinc", _XYZ), ("dv", "123"))


def _free_acceleration(table: Table) -> np.ndarray | None:
    """In the order of the world's axes, which newer versions name by the compass."""
    for axes in ("enu", "ned", "nwu"):
        if all(f"freeacc{axis}" in table.keys for axis in axes):
            return _first(table, ("freeacc", axes))
    return _first(table, ("freeacc", _XYZ))


def read_measurements(track: Track, table: Table, time_s: np.ndarray, gyroscope_unit: str) -> None:
    quaternions, form = orientations(table)
    track.orientation = table_series(table, time_s, quaternions)
    steps_s = np.diff(time_s[~np.isnan(time_s)])
    # An increment covers one period, also where the packets before it were lost.
    step_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else np.nan
    if (accelerations := accelerometer(table)) is not None:
        track.acceleration = table_series(table, time_s, accelerations)
        track.notes.append("acceleration in m/s^2")
    elif (increments := velocity_increments_m_s(table)) is not None:
        track.acceleration = table_series(table, time_s, increments / step_s)
        track.notes.append("acceleration from increments in m/s")
    elif (accelerations := _free_acceleration(table)) is not None:
        track.free_acceleration = table_series(table, time_s, accelerations)
        track.notes.append("free acceleration in m/s^2")
    if (rates := gyroscope(table)) is not None:
        track.angular_velocity = table_series(table, time_s, rates, unit_size("angular_velocity", gyroscope_unit))
        track.notes.append(f"angular velocity in {gyroscope_unit}")
    elif (increments := _first(table, ("oriinc", _NUMBERED), ("dq", _WXYZ))) is not None:
        track.angular_velocity = table_series(table, time_s, qa.to_rotvec(increments) / step_s)
        track.notes.append("angular velocity from increments")
    track.notes += [form] if form else []
