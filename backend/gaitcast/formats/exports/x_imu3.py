"""Logs of the x-io x-IMU3: a folder for each sensor, with a file for each kind of message."""

import re
from pathlib import PurePosixPath

import numpy as np

from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.rotations import from_euler, from_matrix
from gaitcast.formats.exports.series import Series, table_series
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.track import Clock, ImportOptions, Track

DEVICE = "x-IMU3"
# The logger starts all sensors at once. Timestamps that differ by more count from each sensor's power-on.
_CLOCK = Clock("the sensors' synchronised time stamps", max_start_gap_s=1.0)
_GYROSCOPE = tuple(f"gyroscope{axis}degs" for axis in "xyz")
_ACCELEROMETER = tuple(f"accelerometer{axis}g" for axis in "xyz")
_QUATERNIONS = tuple(tuple(form.format(axis) for axis in "wxyz") for form in ("{}", "{}element", "quaternion{}"))
_MATRICES = tuple(tuple(row + column + end for row in "xyz" for column in "xyz") for end in ("", "element"))
_EULER = ("rolldeg", "pitchdeg", "yawdeg")


def _columns(table: Table, *spellings: tuple[str, ...]) -> np.ndarray | None:
    return next((table.get(*keys) for keys in spellings if keys[0] in table.keys), None)


def recognises(table: Table) -> bool:
    firsts = {keys[0] for keys in (_GYROSCOPE, *_QUATERNIONS, *_MATRICES, _EULER)}
    return "timestampus" in table.keys and bool(firsts & set(table.keys))


def _series(table: Table, values: np.ndarray | None, scale: float = 1.0) -> Series | None:
    return table_series(table, table.numbers([table.keys.index("timestampus")])[:, 0] * 1e-6, values, scale)


def _orientation(table: Table) -> tuple[np.ndarray | None, str]:
    if (matrices := _columns(table, *_MATRICES)) is not None:
        return from_matrix(table, matrices), "rotation matrices"
    if (angles_deg := _columns(table, _EULER)) is not None:
        return from_euler(np.radians(angles_deg)), "Euler angles in degrees"
    return _columns(table, *_QUATERNIONS), "quaternions"


def _track(tables: list[Table], is_renamed: bool) -> Track:
    member = tables[0].member
    name = member.stem if is_renamed else re.sub(r" [0-9A-F]{8}( \(.*\))?$", "", PurePosixPath(member.folder).name)
    source = member.label if len(tables) == 1 else member.folder
    track = Track(DEVICE, source, [name], clock=_CLOCK, notes=["time in us"])
    for table in tables:
        if _GYROSCOPE[0] in table.keys:
            track.angular_velocity = _series(table, table.get(*_GYROSCOPE), np.pi / 180)
            track.acceleration = _series(table, table.get(*_ACCELEROMETER), GRAVITY_M_S2)
            track.notes += ["acceleration in g", "angular velocity in deg/s"]
        quaternions, form = _orientation(table)
        if track.orientation or quaternions is None:
            continue
        track.orientation = _series(table, quaternions)
        track.notes.append(form)
        # Two kinds of message have the same columns: a quaternion, and an acceleration without gravity.
        in_g = [index for index, column in enumerate(table.names) if column.endswith("(g)")]
        if len(in_g) == 3 and table.member.stem.lower().startswith("earth"):
            track.free_acceleration = _series(table, table.numbers(in_g), GRAVITY_M_S2)
        elif len(in_g) == 3 and table.member.stem.lower().startswith("linear"):
            track.linear_acceleration = _series(table, table.numbers(in_g), GRAVITY_M_S2)
    return track


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    inertial = [table for table in tables if _GYROSCOPE[0] in table.keys]
    if len(inertial) > 1:  # several sensors' files, renamed and put in one folder
        return [_track([table], True) for table in inertial]
    return [_track(tables, len(tables) == 1 and tables[0].member.stem not in ("Inertial", "Quaternion"))]
