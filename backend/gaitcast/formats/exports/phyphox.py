"""CSV exports of the phyphox app: a file for each sensor of the phone, on one experiment clock."""

from pathlib import PurePosixPath

import numpy as np

from gaitcast.formats.exports import column_names as names
from gaitcast.formats.exports.members import ExportFile
from gaitcast.formats.exports.series import Series, table_series
from gaitcast.formats.exports.table import Table, key
from gaitcast.formats.exports.track import Z_UP, ImportOptions, Track

DEVICE = "phyphox"
MAX_PAUSE_S = 300.0
_FREE_KINDS = (names.LINEAR, names.GRAVITY)


def _kind(table: Table) -> tuple[str, list[int]] | None:
    if table.keys[:5] == ["times", *"wxyz"]:
        return names.QUATERNION, [1, 2, 3, 4]
    columns = {index: column for index, name in enumerate(table.names) if (column := names.parse_column(name)).axis}
    indices = sorted(columns, key=lambda index: columns[index].axis or "")
    if (
        "times" not in table.keys
        or sum(map(bool, table.keys)) > 5
        or [columns[index].axis for index in indices] != list("xyz")
    ):
        return None
    quantity, units = columns[indices[0]].quantity, {column.unit for column in columns.values()}
    if units == {"rad/s"}:
        return names.ANGULAR_VELOCITY, indices
    if units != {"m/s2"}:
        return None
    # Where the columns are only X, Y and Z, the file's name tells the three accelerations apart.
    kinds = (quantity, names.quantity_of_file(f"{table.member.stem} acceleration"))
    return next((kind for kind in kinds if kind in _FREE_KINDS), names.ACCELERATION), indices


def recognises(table: Table) -> bool:
    return _kind(table) is not None


def _starts_s(others: list[ExportFile]) -> np.ndarray | None:
    """(starts, 2): the experiment's clock and the wall clock whenever recording began or went on."""
    for member in others:
        if key(member.stem) == "time" and (table := Table.find(member, lambda row: "systemtime" in map(key, row))):
            if "event" not in table.keys or (times_s := table.get("experimenttime", "systemtime")) is None:
                return None
            is_start = np.array([text.upper() == "START" for text in table.texts(table.keys.index("event"))])
            starts_s = times_s[is_start & ~np.isnan(times_s).any(1)]
            return starts_s if len(starts_s) and (np.diff(starts_s, axis=0) >= 0).all() else None
    return None


def _delays_s(track: Track, starts_s: np.ndarray) -> np.ndarray:
    """The experiment's clock stops in a pause, which would join unrelated motion without a gap."""
    origins_s = starts_s[:, 1] - starts_s[:, 0]
    pauses_s = np.maximum(np.diff(origins_s, prepend=origins_s[0]), 0)
    track.epoch_s = float(origins_s[0])
    if (pauses_s > MAX_PAUSE_S).any():
        track.warnings.append(f"a pause of {pauses_s.max() / 60:.0f} minutes is shortened to {MAX_PAUSE_S / 60:g}")
    return np.cumsum(np.minimum(pauses_s, MAX_PAUSE_S))


def _track(files: dict[str, tuple[Table, list[int]]], starts_s: np.ndarray | None) -> Track:
    member = next(iter(files.values()))[0].member
    labels = [member.stem] * (len(files) == 1) + [PurePosixPath(member.folder).stem]
    track = Track(DEVICE, member.folder if len(files) > 1 else member.label, labels, up_axes=(Z_UP,))
    delays_s = None if starts_s is None else _delays_s(track, starts_s)

    def series(kind: str) -> Series | None:
        if kind not in files:
            return None
        table, indices = files[kind]
        time_s = table.numbers([table.keys.index("times")])[:, 0]
        if starts_s is not None and delays_s is not None:
            time_s = time_s + delays_s[np.searchsorted(starts_s[1:, 0], time_s, "right")]
        return table_series(table, time_s, table.numbers(indices))

    track.acceleration, track.angular_velocity = series(names.ACCELERATION), series(names.ANGULAR_VELOCITY)
    track.orientation = series(names.QUATERNION)
    if not track.acceleration and (linear := series(names.LINEAR)):
        gravity = series(names.GRAVITY)
        track.acceleration, track.linear_acceleration = (linear.plus(gravity), None) if gravity else (None, linear)
    track.notes += ["time in s", "acceleration in m/s^2"]
    track.notes += ["angular velocity in rad/s"] * bool(track.angular_velocity)
    track.notes += ["quaternions"] * bool(track.orientation)
    return track


def read(tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
    kinds = [(table, *found) for table in tables if (found := _kind(table))]
    if len(kinds) > 1 and len({kind for _, kind, _ in kinds}) == 1:  # one file from each of several phones
        return [_track({kind: (table, indices)}, None) for table, kind, indices in kinds]
    files: dict[str, tuple[Table, list[int]]] = {}
    for table, kind, indices in kinds:
        if kind in files:
            cause = f"holds {kind}, as {files[kind][0].member.name} does"
            raise table.member.error(f"{cause}: give each phone its own folder, or name the files one by one")
        files[kind] = table, indices
    return [_track(files, _starts_s(others))]
