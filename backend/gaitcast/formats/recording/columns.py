"""Map a recording's columns to a sample's fields, and parse its cells."""

import csv
import math
import re
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.formats.recording.header import unit_size

# A sample's fields and their columns, in the order of both.
FIELDS = {
    "position": ("px", "py", "pz"),
    "orientation": ("qw", "qx", "qy", "qz"),
    "acceleration": ("ax", "ay", "az"),
    "angular_velocity": ("gx", "gy", "gz"),
}
COLUMNS = ("time", "sensor", *(column for columns in FIELDS.values() for column in columns))
# A spreadsheet would run a cell that starts with one of these, so the writer puts an apostrophe first.
FORMULA_STARTS = ("=", "+", "-", "@", "'")

_QUANTITY = {"time": "time"} | {column: field for field, columns in FIELDS.items() for column in columns}
_NAME_AND_UNIT = re.compile(rf"({'|'.join(COLUMNS)})(?:\s*[(\[](.*)[)\]]|_(s|ms|us|ns|m|cm|mm|g|mg|dps|deg_s|rad_s))?")
_MISSING_VALUES = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-"})

_CellGetter = Callable[[list[str]], tuple[str, ...]]


class Row(NamedTuple):
    """A sample's fields in SI units, before their limits are checked."""

    sensor: str
    time_s: float
    position: Any
    orientation: Any
    acceleration: Any
    angular_velocity: Any


@lru_cache(maxsize=256)
def sensor_name(text: str) -> str:
    """One spelling for each sensor: lower case, and "Left Shin" is the site `left_shin`."""
    name = text.strip().lower()
    site = re.sub(r"[\s-]+", "_", name)
    return site if site in SITE_INDEX else name


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\n")
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


class Columns:
    """The layout that a row of column names gives. It also remembers the file's decimal mark."""

    def __init__(self, names: list[str], delimiter: str, unit_sizes: dict[str, float]) -> None:
        self.delimiter = delimiter
        self.count = len(names)
        self.ignored: list[str] = []
        self._names = names
        self._decimal_mark = ""
        self._index: dict[str, int] = {}
        self._unit_scales = dict(unit_sizes)
        for index, name in enumerate(names):
            if not (match := _NAME_AND_UNIT.fullmatch(name)):
                self.ignored += [name] if name else []
                continue
            column, unit = match[1], match[2] or match[3]
            if self._index.setdefault(column, index) != index:
                raise InputError(f"there are two columns named {column}")
            if unit and (quantity := _QUANTITY.get(column, "orientation")) != "orientation":
                size = unit_size(quantity, unit)
                if self._unit_scales.setdefault(quantity, size) != size:
                    raise InputError(f"{quantity} is given two different units")
        self.declared = frozenset(self._unit_scales)  # the quantities whose unit the file states
        self._fields = [self._field(field, columns) for field, columns in FIELDS.items()]
        if not any(self._fields):
            raise InputError(f"no column holds a measurement; the columns are {','.join(COLUMNS)}")

    def _field(self, field: str, columns: tuple[str, ...]) -> tuple[_CellGetter, list[int], float] | None:
        missing = [column for column in columns if column not in self._index]
        if 0 < len(missing) < len(columns):
            raise InputError(f"{field} needs the columns {','.join(columns)}, and {missing[0]} is missing")
        if missing:
            return None
        indices = [self._index[column] for column in columns]
        return itemgetter(*indices), indices, self._unit_scales.get(field, 1.0)

    @classmethod
    def find(cls, line: str, unit_sizes: dict[str, float]) -> "Columns | None":
        """None unless this line names the columns."""
        for delimiter in ",;\t|":
            names = [cell.strip().strip("\ufeff'").lower() for cell in _split(line.lstrip("#\ufeff"), delimiter)]
            if {"time", "sensor"} <= {match[1] for name in names if (match := _NAME_AND_UNIT.fullmatch(name))}:
                return cls(names, delimiter, unit_sizes)
        return None

    def cells(self, line: str) -> list[str]:
        return _split(line, self.delimiter)

    def sensor(self, cells: list[str]) -> str:
        index = self._index["sensor"]
        name = cells[index].strip() if index < len(cells) else ""
        return sensor_name(name[1:] if name.startswith("'") and name[1:].startswith(FORMULA_STARTS) else name)

    def row(self, cells: list[str]) -> Row | None:
        """None for a row that measures nothing: a blank one, or the column names again."""
        if len(cells) != self.count:
            if any(cell.strip() for cell in cells[self.count :]):
                hint = "; with decimal commas, separate the cells with semicolons" if self.delimiter == "," else ""
                raise InputError(f"has {len(cells)} cells for {self.count} columns{hint}")
            cells = cells + [""] * (self.count - len(cells))
        if (sensor := self.sensor(cells)) == "sensor" and "time" in cells[self._index["time"]].lower():
            return None
        time = self._number(cells, self._index["time"])
        fields = [self._vector(cells, *field) if field else None for field in self._fields]
        if not any(fields):
            return None
        if time is None or not sensor:
            raise InputError(f"the {'time' if time is None else 'sensor'} cell has no value")
        return Row(sensor, time * self._unit_scales.get("time", 1.0), *fields)

    def _vector(
        self, cells: list[str], get_cells: _CellGetter, indices: list[int], size: float
    ) -> tuple[float, ...] | None:
        if not any(texts := get_cells(cells)):
            return None
        if self._decimal_mark == "." and size == 1:
            try:  # the usual case, at a fraction of the cost
                parsed = tuple(map(float, texts))
                if math.isfinite(sum(parsed)):
                    return parsed
            except ValueError:
                pass
        numbers = [self._number(cells, index) for index in indices]
        values = tuple(number * size for number in numbers if number is not None)
        if 0 < len(values) < len(indices):
            raise InputError(f"{self._names[indices[numbers.index(None)]]} has no number, though its other axes have")
        return values or None

    def _number(self, cells: list[str], index: int) -> float | None:
        text = cells[index].strip().lstrip("'").replace("\u2212", "-")
        if text.lower() in _MISSING_VALUES:
            return None
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self._names[index]} is {text[:30]!r}, not a finite number")
        if mark := "." if "." in text else "," if "," in text else "":
            self._decimal_mark = self._decimal_mark or mark
            # Among decimal points "1,234" may be a thousand, and the other way round.
            if mark != self._decimal_mark:
                raise InputError(
                    f"{self._names[index]} is {text[:30]!r}, but the decimal mark so far was {self._decimal_mark!r}"
                )
        return number
