"""Detect which device wrote an export, and call its reader."""

import itertools
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Protocol

from gaitcast.errors import InputError
from gaitcast.formats.exports import movella_dot, mvnx_sensors, phyphox, plain_csv, sensor_logger, x_imu3, xsens_mt
from gaitcast.formats.exports.members import ExportFile, first_bytes
from gaitcast.formats.exports.mvnx import is_mvnx
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.track import ImportOptions, Track


class _Reader(Protocol):
    DEVICE: str

    def recognises(self, table: Table) -> bool: ...

    def read(self, tables: list[Table], others: list[ExportFile], options: ImportOptions) -> list[Track]:
        """From the tables of one folder. `others` are its remaining files, where an app describes the take."""


_READERS: tuple[_Reader, ...] = (movella_dot, xsens_mt, x_imu3, sensor_logger, phyphox, plain_csv)
_UNSUPPORTED_SIGNATURES = (
    (rb"\xfa\xff", "is an Xsens binary log: export it as text in MT Manager"),
    (rb"\s*[\[{]\s*[\"{]", "is JSON: export it as CSV"),
    (rb"SQLite format", "is a database: export it as CSV"),
    (rb"\s*HIERARCHY", "is a BVH take, which `gaitcast export` reads"),
    (rb"\s*<", "is XML, but not MVNX"),
    (rb"\s*$", "is empty"),
)


@dataclass
class ReadResult:
    """The tracks of an export, and what was skipped."""

    tracks: list[Track] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # the names of tables that gave nothing
    warnings: list[str] = field(default_factory=list)


def _is_recording(table: Table) -> bool:
    return {"time", "sensor", "px"} <= set(table.keys) or "format_version" in table.preamble


def is_recording(member: ExportFile) -> bool:
    try:
        table = Table.find(member)
    except InputError:
        return False
    return table is not None and _is_recording(table)


def _unsupported_error(member: ExportFile) -> InputError:
    start = first_bytes(member.path).removeprefix(b"\xef\xbb\xbf")
    if member.path.is_file() and (
        cause := next((cause for signature, cause in _UNSUPPORTED_SIGNATURES if re.match(signature, start)), None)
    ):
        return member.error(cause)
    if table := Table.find(member):
        if _is_recording(table):
            return member.error("is a recording already, which `gaitcast animate` reads as it is")
        if not table.has_rows():
            return table.error("there are column names, but no rows below them")
        shown = ", ".join(table.names)[:120]
        return table.error(f"the columns {shown} name no acceleration, angular velocity or orientation")
    lines = itertools.islice(member.lines(), 50)
    number, text = next(((number, line.strip()) for number, line in lines if line.strip()), (1, ""))
    devices = ", ".join([*(reader.DEVICE for reader in _READERS[:-1]), mvnx_sensors.DEVICE])
    cause = f"{text[:60]!r} is not the start of a known export ({devices})"
    return member.error(f"{cause}, and no row names columns such as time,acc_x,acc_y,acc_z", number)


def _table_with_rows(member: ExportFile) -> Table | None:
    table = Table.find(member)
    return table if table and table.has_rows() else None  # apps write an empty one for a sensor that the phone lacks


def _resolve_plain_tables(tables: dict[_Reader, list[Table]], others: list[ExportFile]) -> None:
    """A plain table in an app's folder, such as a high-g accelerometer's, is not another sensor."""
    if plain_csv not in tables or not tables.keys() & {x_imu3, sensor_logger, phyphox}:
        return
    if tables.keys() == {plain_csv, phyphox} and not any(member.stem == "time" for member in others):
        tables[plain_csv] += tables.pop(phyphox)
    else:
        others += [table.member for table in tables.pop(plain_csv)]


def _read_folder(
    members: list[ExportFile], others: list[ExportFile], options: ImportOptions, result: ReadResult
) -> None:
    tables: dict[_Reader, list[Table]] = {}
    for member in members:
        if is_mvnx(member.path):
            result.tracks += mvnx_sensors.read(member)
            continue
        try:
            table = _table_with_rows(member)
        except InputError as error:  # a stray binary file must not fail the whole folder
            result.warnings.append(f"not used: {error}")
            continue
        readers = (reader for reader in _READERS if table and not _is_recording(table) and reader.recognises(table))
        if table and (reader := next(readers, None)):
            tables.setdefault(reader, []).append(table)
        else:
            others.append(member)
    _resolve_plain_tables(tables, others)
    for reader, own in tables.items():
        result.tracks += reader.read(own, others, options)
        result.warnings += [warning for table in own for warning in table.warnings]
        others += [table.member for table in own if not table.is_used]
    result.unused += [m.name for m in others if m.stem.lower() not in ("metadata", "time", "device", "license")]


def read_tracks(
    source: str, members: list[ExportFile], options: ImportOptions, as_one_folder: bool = False
) -> ReadResult:
    """The tracks are in their devices' worlds: `normalise_track` is next."""
    folders: dict[str, list[ExportFile]] = {}
    metadata: dict[str, list[ExportFile]] = {}  # phyphox describes a take in a folder of its own
    for member in members:
        folder = PurePosixPath(member.folder)
        if folder.name == "meta" and member.stem in ("time", "device") and len(members) > 1:
            metadata.setdefault("" if as_one_folder else str(folder.parent), []).append(member)
        else:
            folders.setdefault("" if as_one_folder else str(folder), []).append(member)
    result = ReadResult()
    for name, own in folders.items():
        _read_folder(own, metadata.get(name, []), options, result)
    if result.tracks:
        return result
    if len(members) == 1:
        raise _unsupported_error(members[0])
    held = f"none of {', '.join(member.name for member in members)[:150]} holds" if members else "holds no table of"
    raise InputError(f"{source}: {held} acceleration, angular velocity or orientation")
