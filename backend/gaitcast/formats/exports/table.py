"""A table of text: its preamble, its column names, and its cells as numbers."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.exports.column_names import parse_column
from gaitcast.formats.exports.members import ExportFile

MAX_PREAMBLE_LINES = 200
MAX_CHARACTERS = 512 << 20
MAX_LINES = 5_000_000
_MAX_VALUE = 1e20  # nanoseconds since 1970 fit
_MISSING_VALUES = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"})
_VENDOR_COLUMNS = frozenset({"packetcounter", "sampletimefine", "timestampus", "secondselapsed", "px"})
_PADDING = " \t\u00a0\ufeff'"
_NUMBER_START = re.compile(r"[-+\u2212.,]*\d")
_RARE_ROW_SHARE = 0.01


def key(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line.replace("\0", " ")], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def is_motion_header(names: list[str]) -> bool:
    axes = [parse_column(name).axis for name in names]
    return {"x", "y", "z"} <= set(axes) or (len(names) > 3 and any(key(name) in _VENDOR_COLUMNS for name in names))


class Table:
    """A delimited text table of a device export. Rows are read on first use, so unrelated files cost little."""

    def __init__(self, member: ExportFile, preamble: list[str], names: list[str], delimiter: str) -> None:
        self.member = member
        self.preamble = "\n".join(preamble)
        self.header_line = self._lines_above = len(preamble) + 1
        self.names = names
        self.keys = [key(name) for name in names]
        self.warnings: list[str] = []
        self.is_used = False
        self._delimiter = delimiter
        self._decimal_mark = ""
        # A table of many sensors is asked the same once for each of them.
        self._texts: dict[int, list[str]] = {}
        self._numbers: dict[tuple[int, ...], np.ndarray] = {}

    @classmethod
    def find(cls, member: ExportFile, is_header: Callable[[list[str]], bool] = is_motion_header) -> "Table | None":
        preamble: list[str] = []
        lines = (line for _, line in member.lines())
        for line in itertools.islice(lines, MAX_PREAMBLE_LINES):
            text = line.rstrip("\n").lstrip("\ufeff#%/")
            for delimiter in sorted(",;\t|", key=text.count, reverse=True) + [" "] * (not set(",;\t|") & set(text)):
                names = text.split() if delimiter == " " else _split(text, delimiter)
                names = [name.strip(_PADDING) for name in names]
                # Prose that mentions x, y and z is no header.
                if is_header(names) and (delimiter != " " or not line.startswith(("#", "%", "/"))):
                    table = cls(member, preamble, names, delimiter)
                    if is_header is is_motion_header and not (below := next(lines, "")).startswith(("#", "//")):
                        table._read_unit_row(below)
                    return table
            preamble.append(line.rstrip("\n"))
        return None

    def error(self, cause: object, row: int | None = None) -> InputError:
        """About a row, or else about the column names."""
        return self.member.error(cause, self.header_line if row is None else int(self.lines[row]))

    def has_rows(self) -> bool:
        below = itertools.islice(self.member.lines(), self._lines_above, self._lines_above + MAX_PREAMBLE_LINES)
        return any(line.strip() for _, line in below)

    def preamble_value(self, name_pattern: str) -> str:
        """The value after `name:` in the preamble, however that is padded or joined into one line."""
        match = re.search(rf'{name_pattern}\s*:[ \t,;|"]*([^,;|\t\n"]*)', self.preamble, re.IGNORECASE)
        return match[1].strip() if match else ""

    def indices(self, *keys: str) -> list[int] | None:
        """Of all these columns, or None if it has none of them."""
        missing = [name for name in keys if name not in self.keys]
        if len(missing) == len(keys):
            return None
        if missing:
            present = next(self.names[self.keys.index(name)] for name in keys if name in self.keys)
            raise self.error(f"there is a column {present}, but not all {len(keys)} of its kind")
        if twice := [name for name in keys if self.keys.count(name) > 1]:
            raise self.error(f"there are two columns named {self.names[self.keys.index(twice[0])]}")
        return [self.keys.index(name) for name in keys]

    def get(self, *keys: str) -> np.ndarray | None:
        """These columns, unless they are missing or blank."""
        values = self.numbers(indices) if (indices := self.indices(*keys)) else None
        return None if values is None or np.isnan(values).any(1).all() else values

    @property
    def lines(self) -> np.ndarray:
        return self._rows[0]

    def texts(self, index: int) -> list[str]:
        if index not in self._texts:
            self._texts[index] = [self._cells(row)[index].strip(_PADDING) for row in self._rows[1]]
        return self._texts[index]

    def numbers(self, indices: Sequence[int]) -> np.ndarray:
        """(rows, columns), with NaN where a cell is blank."""
        if (asked := tuple(indices)) not in self._numbers:
            values = self._parse(asked)
            if (is_blank := np.isnan(values).all(0)).any() and not is_blank.all():
                raise self.error(f"the column {self.names[asked[is_blank.argmax()]]} is blank in every row")
            self._numbers[asked] = values
        return self._numbers[asked]

    def _parse(self, indices: tuple[int, ...]) -> np.ndarray:
        rows = self._rows[1]
        if self._decimal_mark != "," and self._delimiter != " ":
            try:  # the usual case, at a fraction of the cost
                parsed = np.loadtxt(rows, delimiter=self._delimiter, usecols=indices, comments=None, quotechar='"')
                if parsed.size == len(rows) * len(indices) and not (np.abs(parsed) > _MAX_VALUE).any():
                    self._decimal_mark = "." if (parsed % 1 > 0).any() else self._decimal_mark
                    return parsed.reshape(len(rows), -1)
            except ValueError:
                pass
        values = np.empty((len(rows), len(indices)))
        for row, text in enumerate(rows):
            cells = self._cells(text)
            values[row] = [self._number(cells[index], row, index) for index in indices]
        return values

    def _read_unit_row(self, line: str) -> None:
        """Some loggers put the units in a row of their own, below the names."""
        cells = [cell.strip(_PADDING + "[]") for cell in self._cells(line.rstrip("\n"))]
        if any(_NUMBER_START.match(cell) for cell in cells) or [key(cell) for cell in cells] == self.keys:
            return
        self._lines_above += 1
        self.names = [
            name if unit.lower() in _MISSING_VALUES or parse_column(name).unit else f"{name} [{unit}]"
            for name, unit in zip(self.names, cells, strict=False)
        ]

    def _number(self, cell: str, row: int, index: int) -> float:
        text = cell.strip(_PADDING).replace("\u2212", "-")
        if not text or text.lower() in _MISSING_VALUES:
            return math.nan
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.inf
        if not abs(number) <= _MAX_VALUE:
            raise self.error(f"{self.names[index]} is {text[:30]!r}, not a usable number", row)
        if mark := "." if "." in text else "," if "," in text else "":
            self._decimal_mark = self._decimal_mark or mark
            if mark != self._decimal_mark:  # among decimal points "1,234" may be a thousand
                cause = f"but the decimal mark elsewhere is {self._decimal_mark!r}"
                raise self.error(f"{self.names[index]} is {text[:30]!r}, {cause}", row)
        return number

    def _given_cells(self, text: str) -> list[str]:
        # Runs of spaces align columns; single spaces separate cells that may be blank.
        if self._delimiter == " " and len(cells := text.split()) >= len(self.names):
            return cells
        return _split(text, self._delimiter)

    def _cells(self, text: str) -> list[str]:
        cells = self._given_cells(text)
        return cells + [""] * (len(self.names) - len(cells))

    def _data_lines(self) -> Iterator[tuple[int, str, int, bool]]:
        """Each row's line number, text and cell count, and whether it lacks a line ending."""
        count, size = len(self.names), 0
        for number, line in itertools.islice(self.member.lines(), self._lines_above, None):
            size += len(line)
            if size > MAX_CHARACTERS or number > MAX_LINES:
                raise self.member.error(f"is over {MAX_CHARACTERS >> 20} MB or {MAX_LINES} lines: split it", number)
            text = line.rstrip("\n\0\x1a")
            start = text.lstrip(_PADDING + ',;|"')
            if not start or start.startswith(("# ", "//")):
                continue
            cells = self._given_cells(text)
            if not start[0].isdigit() and [key(cell) for cell in cells[:3]] == self.keys[:3]:
                continue
            if any(cell.strip() for cell in cells[count:]):
                hint = "; with decimal commas, separate the cells with semicolons" if self._delimiter == "," else ""
                raise self.member.error(f"has {len(cells)} cells for {count} columns{hint}", number)
            yield number, text, min(len(cells), count), not line.endswith("\n")

    @cached_property
    def _rows(self) -> tuple[np.ndarray, list[str]]:
        self.is_used = True
        lines, rows, widths, is_truncated = [], [], [], False
        for number, text, width, lacks_ending in self._data_lines():
            lines.append(number)
            rows.append(text)
            widths.append(width)
            is_truncated = lacks_ending
        if len(rows) > 1 and widths[-1] < widths[-2] and (is_truncated or widths[-1] == 1):
            self.warnings.append(f"{self.member.label}: line {lines[-1]}: the last row is incomplete, and is left out")
            del lines[-1], rows[-1], widths[-1]
        if not rows:
            raise self.error("there are column names, but no rows below them")
        # Trailing blank cells may be omitted, but a rare short row has more likely lost one in its middle.
        tally = Counter(widths)
        for width, times in tally.items():
            if width < max(tally) and times < max(2, _RARE_ROW_SHARE * len(rows)):
                raise self.member.error(f"has {width} cells for {len(self.names)} columns", lines[widths.index(width)])
        return np.array(lines), rows
