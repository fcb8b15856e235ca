"""Group a plain table's columns into measurements, and find its time column."""

import re
from dataclasses import dataclass

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.exports import column_names as names
from gaitcast.formats.exports import plain_units
from gaitcast.formats.exports.table import Table
from gaitcast.formats.exports.timestamps import DAY_S, text_time_s, unwrapped
from gaitcast.formats.exports.track import ImportOptions
from gaitcast.formats.recording.header import unit_size

_TIME_WORDS = re.compile(r"(date|unix|sample)?time(stamp)?s?|stamp|t|ts|epoch|elapsed|zeit|temps|tiempo")
_UNIT_WORDS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("ms", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "micros", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), "ns"),
}


@dataclass(frozen=True)
class ColumnGroup:
    """The columns of one measurement of one sensor."""

    table: Table
    label: str
    quantity: str
    indices: list[int]
    unit: str | None

    @property
    def name(self) -> str:
        return self.table.names[self.indices[0]]

    def size(self, quantity: str, unit: str) -> float:
        try:
            return unit_size(quantity, unit)
        except InputError as error:
            raise self.table.error(f"{self.name}: {error}") from None


@dataclass(frozen=True)
class Timestamps:
    """The time of each row, and a note of where it came from."""

    time_s: np.ndarray
    note: str
    is_counted: bool = False


def groups_of(table: Table) -> list[ColumnGroup]:
    found: dict[tuple[str, str], dict[str, int]] = {}
    for index, name in enumerate(table.names):
        column = names.parse_column(name)
        quantity = column.quantity or (None if column.words else names.quantity_of_file(table.member.stem))
        if not column.axis or quantity in (None, names.OTHER):
            continue
        if found.setdefault(("_".join(column.words), quantity or ""), {}).setdefault(column.axis, index) != index:
            raise table.error(f"there are two columns for {name}")
    groups = []
    for (label, quantity), axes in found.items():
        order = "wxyz" if quantity == names.QUATERNION else "xyz"
        if missing := [axis for axis in order if axis not in axes]:
            # A lone "yaw", or an orientation in three numbers of unknown meaning, is just another column.
            if len(axes) == 1 or quantity in (names.EULER, names.QUATERNION):
                continue
            raise table.error(f"the {quantity} has no column for its {missing[0]} axis")
        indices = [axes[axis] for axis in order]
        if len(units := {names.parse_column(table.names[index]).unit for index in indices} - {None}) > 1:
            raise table.error(f"the axes of the {quantity} have different units")
        groups.append(ColumnGroup(table, label, quantity, indices, units.pop() if units else None))
    return groups


def _time_columns(table: Table) -> list[int]:
    columns = [names.parse_column(name) for name in table.names]
    return [
        index
        for index, column in enumerate(columns)
        if not column.axis
        and not {"delta", "diff", "step", "zone"} & set(column.words)
        and (any(map(_TIME_WORDS.fullmatch, column.words)) or " ".join(column.words) in _UNIT_WORDS)
    ]


def _text_times_s(table: Table, index: int, texts: list[str]) -> np.ndarray:
    time_s = np.array([text_time_s(text) for text in texts], float)
    if (wrong := np.isnan(time_s) & np.array([bool(text) for text in texts])).any():
        row = int(wrong.argmax())
        raise table.error(f"{table.names[index]} is {texts[row][:40]!r}, not a time like 2024-05-31 14:03:59.250", row)
    return unwrapped(time_s, DAY_S) if np.nanmax(time_s) < 2 * DAY_S else time_s


def _counted(counts: np.ndarray, rate_hz: float) -> Timestamps:
    return Timestamps(counts / rate_hz, "time from --rate", is_counted=True)


def timestamps_of(group: ColumnGroup, options: ImportOptions, rows: np.ndarray | slice) -> Timestamps:
    """For these rows of the group's table."""
    table = group.table
    texts = {index: table.texts(index) for index in _time_columns(table)}
    # Of several clocks, the finest; and where each measurement has its own, the one before it.
    finest = max(texts, key=lambda index: len(set(texts[index]) - {""}), default=None)
    if finest is None or not any(texts[finest]):
        if not options.rate_hz:
            raise table.error("no column holds the time: give the sample rate with --rate HZ")
        return _counted(np.arange(len(table.lines[rows])), options.rate_hz)
    before = [index for index in texts if index < group.indices[0]]
    has_own = before and any(names.parse_column(name).axis for name in table.names[min(texts) : max(texts)])
    index = before[-1] if has_own else finest
    if ":" in next(filter(None, texts[index]), ""):
        return Timestamps(_text_times_s(table, index, texts[index])[rows], "time as text")
    column, stamps = names.parse_column(table.names[index]), table.numbers([index])[rows, 0]
    stated = column.unit or next((_UNIT_WORDS[word] for word in column.words if word in _UNIT_WORDS), None)
    if not (unit := stated or options.time_unit or plain_units.time_unit(stamps)):
        if options.rate_hz:
            return _counted(stamps, options.rate_hz)
        raise table.error(f"{table.names[index]} rises by 1 a row: give --rate HZ if it counts samples, or --time-unit")
    size_s = ColumnGroup(table, "", "time", [index], unit).size("time", unit)
    # A microcontroller's 32 bits of microseconds run out after 72 minutes.
    stamps = unwrapped(stamps, 2**32) if size_s < 1 and not (stamps > 2**32).any() else stamps
    return Timestamps(
        stamps * size_s, f"time in {unit}" + ("" if stated or options.time_unit else " (inferred from its steps)")
    )
