"""Any table whose column names can be recognised: one sensor, or several by name in the columns or the rows."""

from collections import Counter
from pathlib import PurePosixPath

import numpy as np

from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.formats.exports import column_names as names
from gaitcast.formats.exports import plain_units
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.normalise import without_zeros
from gaitcast.formats.exports.plain_columns import ColumnGroup, Timestamps, groups_of, timestamps_of
from gaitcast.formats.exports.rotations import from_apple_attitude, from_euler
from gaitcast.formats.exports.series import Series, checked_series
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.track import Y_UP, Z_DOWN, Z_UP, Clock, ImportOptions, Track
from gaitcast.formats.recording.header import unit_size

DEVICE = "plain CSV"
_CLOCK = Clock("their time columns, taken to be one clock")
_SENSOR_COLUMNS = ("sensor", "sensorid", "sensorname", "device", "deviceid", "devicename", "imu", "imuid", "site")
_POSITION_COLUMNS = frozenset({"px", "posx", "positionx", "posxm", "positionxm"})
_INFERRED = " (inferred from the motion)"


def recognises(table: Table) -> bool:
    return bool(groups_of(table))


class _TrackBuilder:
    """Turns one sensor's columns into a track. `rows` are its own, where a table interleaves sensors."""

    def __init__(
        self, groups: list[ColumnGroup], labels: list[str], options: ImportOptions, rows: np.ndarray | None = None
    ) -> None:
        self._groups = {group.quantity: group for group in groups}
        self._options = options
        # Apple's names come with Apple's sign and order of angles.
        self._is_apple = any("user" in group.name.lower() for group in groups if group.quantity == names.LINEAR)
        self._rows = slice(None) if rows is None else rows
        self._timestamps: Timestamps | None = None
        members = {group.table.member for group in groups}
        source = groups[0].table.member.label if len(members) == 1 else groups[0].table.member.folder
        self.track = Track(DEVICE, source, labels, up_axes=(Z_UP, Z_DOWN, Y_UP), is_documented=False)
        self._read_orientation()
        self._read_angular_velocity()
        self._read_acceleration()
        if not self.track.acceleration and _POSITION_COLUMNS & set(groups[0].table.keys):
            cause = "holds a tracked position, whose axes a table does not tell: convert it to a recording's"
            raise groups[0].table.error(f"{cause} (Y up, right-handed, time,sensor,px,py,pz,qw,qx,qy,qz)")
        if self._timestamps:
            self.track.notes.insert(0, self._timestamps.note)
            is_wall_clock = (self._timestamps.time_s > 1e9).any()
            self.track.epoch_s = 0.0 if is_wall_clock else None
            self.track.clock = None if is_wall_clock or (self._timestamps.is_counted and rows is None) else _CLOCK

    def _series(self, quantity: str) -> Series | None:
        if not (group := self._groups.get(quantity)):
            return None
        table, rows = group.table, self._rows
        self._timestamps = timestamps_of(group, self._options, rows)
        return checked_series(
            table.member, table.lines[rows], self._timestamps.time_s, table.numbers(group.indices)[rows]
        )

    def _read_orientation(self) -> None:
        if quaternions := self._series(names.QUATERNION):
            self.track.orientation = quaternions
            self.track.notes.append("quaternions")
        elif angles := self._series(names.EULER):
            unit = self._groups[names.EULER].unit or ("deg" if np.abs(angles.values).max() > 2.01 * np.pi else "rad")
            convert = from_apple_attitude if self._is_apple else from_euler
            self.track.orientation = angles.with_values(convert(angles.values * (1 if unit == "rad" else np.pi / 180)))
            self.track.notes.append(f"Euler angles in {'radians' if unit == 'rad' else 'degrees'}")

    def _read_angular_velocity(self) -> None:
        if not (rates := self._series(names.ANGULAR_VELOCITY)):
            return
        group = self._groups[names.ANGULAR_VELOCITY]
        unit, how = group.unit or self._options.angular_velocity_unit, ""
        if not unit:
            accelerations = self._series(names.GRAVITY) or self._series(names.ACCELERATION)
            unit, how = plain_units.angular_velocity_unit(rates, accelerations, self.track.orientation), _INFERRED
        if not unit:
            unit, how = "rad/s", " (assumed)"
            self.track.warnings.append("it turns too little to show the gyroscope's unit: see --angular-velocity-unit")
        self.track.angular_velocity = rates.scaled(group.size("angular_velocity", unit))
        self.track.notes.append(f"angular velocity in {unit}{how}")

    def _read_acceleration(self) -> None:
        track = self.track
        track.sign = self._options.acceleration_sign or ("down" if self._is_apple else None)
        for quantity in (names.ACCELERATION, names.LINEAR, names.FREE):
            if (accelerations := self._series(quantity)) and without_zeros(accelerations):
                break
        else:
            return
        group = self._groups[quantity]
        stated = group.unit or self._options.acceleration_unit
        # The numbers decide whether gravity is in it: in ROS, "linear acceleration" has it.
        scaled = accelerations.scaled(group.size("acceleration", stated)) if stated else accelerations
        inferred = plain_units.acceleration_unit(scaled, track.angular_velocity)
        if stated and inferred not in (None, "m/s^2") and quantity == names.ACCELERATION:
            raise group.table.error(f"{group.name} is said to be in {stated}, but gravity does not come out at 9.81")
        has_gravity = inferred == "m/s^2" or (inferred and quantity == names.ACCELERATION)
        if has_gravity and not self._is_apple and quantity != names.FREE:
            unit = stated or inferred or ""
            track.acceleration = accelerations.scaled(unit_size("acceleration", unit))
            track.notes.append(f"acceleration in {unit}{'' if stated else _INFERRED}")
        else:
            self._read_without_gravity(group, accelerations, stated)

    def _read_without_gravity(self, group: ColumnGroup, accelerations: Series, unit: str | None) -> None:
        track = self.track
        if group.quantity != names.FREE and (gravity := without_zeros(self._series(names.GRAVITY))):
            gravity_unit = plain_units.acceleration_unit(gravity) or "m/s^2"
            unit = unit or gravity_unit
            gravity = gravity.scaled(unit_size("acceleration", gravity_unit))
            track.acceleration = accelerations.scaled(group.size("acceleration", unit)).plus(gravity)
            track.notes.append(f"acceleration in {unit}, plus gravity")
            return
        if not unit and track.orientation:
            raise group.table.error(f"{group.name} has no gravity to show its unit: give --acceleration-unit")
        accelerations = accelerations.scaled(group.size("acceleration", unit or "m/s^2"))
        track.notes.append(f"acceleration without gravity in {unit}")
        if group.quantity == names.FREE:
            track.free_acceleration = accelerations
        else:
            track.linear_acceleration = accelerations


def _is_one_sensor(groups: list[ColumnGroup]) -> bool:
    return max(Counter(group.quantity for group in groups).values()) == 1


def _rows_by_sensor(table: Table) -> dict[str, np.ndarray]:
    if not (column := next((key for key in _SENSOR_COLUMNS if key in table.keys), None)):
        return {}
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(table.texts(table.keys.index(column))):
        rows.setdefault(label, []).append(row)
        if len(rows) > MAX_SENSORS:
            raise table.error(f"there are more than {MAX_SENSORS} sensors", row)
    return {label: np.array(own) for label, own in rows.items()}


def _tracks_in_table(table: Table, groups: list[ColumnGroup], options: ImportOptions) -> list[Track]:
    if not _is_one_sensor(groups):
        labels = dict.fromkeys(group.label for group in groups)
        if len(labels) > MAX_SENSORS:
            raise table.error(f"there are more than {MAX_SENSORS} sensors")
        own = {label: [group for group in groups if group.label == label] for label in labels}
        return [_TrackBuilder(own[label], [label or table.member.stem], options).track for label in labels]
    if len(sensors := _rows_by_sensor(table)) > 1:
        return [_TrackBuilder(groups, [label], options, rows).track for label, rows in sensors.items()]
    return [_TrackBuilder(groups, [table.member.stem, groups[0].label, *sensors], options).track]


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    groups = [groups_of(table) for table in tables]
    together = [group for own in groups for group in own]
    if len(tables) > 1 and together and _is_one_sensor(together):  # a file for each measurement
        return [_TrackBuilder(together, [PurePosixPath(tables[0].member.folder).stem], options).track]
    return [
        track
        for table, own in zip(tables, groups, strict=True)
        if own
        for track in _tracks_in_table(table, own, options)
    ]
