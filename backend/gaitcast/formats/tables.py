"""Small CSV tables with a header, as people and spreadsheets save them."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from gaitcast.errors import InputError
from gaitcast.formats.files import read_text
from gaitcast.formats.recording.columns import FORMULA_STARTS

_MAX_TITLE_LINES = 20


def _text(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _row(names: list[str], cells: list[str]) -> dict[str, str]:
    if "".join(cells[len(names) :]).strip():
        raise csv.Error("has more cells than the header: write numbers with a decimal point, and put text in quotes")
    return dict.fromkeys(names, "") | dict(zip(names, map(_text, cells), strict=False))


def read_table(path: Path, required_columns: Sequence[str], max_bytes: int) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number and cells, by lower-case column name. Use `path_in_errors` to name the file in errors."""
    lines, missing = read_text(path, max_bytes).split("\n"), list(required_columns)
    for index, line in enumerate(lines[:_MAX_TITLE_LINES], 1):
        delimiter = max(",;\t|", key=line.count)
        # "Height (m)" is height_m.
        names = ["_".join(re.findall(r"\w+", name.lower())) for name in line.split(delimiter)]
        if missing := min(missing, [name for name in required_columns if name not in names], key=len):
            continue
        reader = csv.reader((f"{text}\n" for text in lines[index:]), delimiter=delimiter, skipinitialspace=True)
        try:
            return [
                (index + reader.line_num, _row(names, cells))
                for cells in reader
                if "".join(cells).strip() and not cells[0].startswith("#")
            ]
        except csv.Error as error:
            raise InputError(f"line {index + reader.line_num}: {error}") from error
    raise InputError(f"its header lacks the columns {', '.join(missing)}")


def number_in(row: dict[str, str], column: str) -> float:
    """Accepts a decimal comma."""
    try:
        value = float(row[column].replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{column} is {row[column][:20]!r}, not a number")
    return value


def write_rows(file: IO[str], rows: Iterable[Iterable[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `read_table` takes off again."""
    plain = csv.writer(file, lineterminator="\n")
    quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in row]
        # Some spreadsheets split at a semicolon whatever the delimiter.
        (quoted if any(";" in str(cell) for cell in cells) else plain).writerow(cells)
