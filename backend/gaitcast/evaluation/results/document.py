"""Generated tables inside a Markdown page that is otherwise written by hand."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write


class Column(NamedTuple):
    key: str
    heading: str
    style: str = ""  # for `format`


def markdown_table(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> str:
    """A cell is empty where its row has no such key, or None."""
    lines = [[column.heading for column in columns]]
    lines += [["" if row.get(key) is None else format(row[key], style) for key, _, style in columns] for row in rows]
    heading, *body = (f"| {' | '.join(cells)} |" for cells in lines)
    return "\n".join([heading, "|---" * len(columns) + "|", *body])


def find_block(page: Path, name: str) -> re.Match[str]:
    """Its first group is what lies between the table's two markers."""
    start, end = f"<!-- make results: {name} -->", "<!-- end -->"
    if not page.is_file():
        raise InputError(f"{page}: no such file")
    if not (block := re.search(f"{re.escape(start)}((?:(?!<!--).)*){end}", page.read_text("utf-8"), re.DOTALL)):
        raise InputError(f"{page}: has no {start} followed by {end}")
    return block


def replace_block(page: Path, name: str, text: str) -> None:
    block = find_block(page, name)
    with atomic_write(page) as file:
        file.write(f"{block.string[: block.start(1)]}\n\n{text}\n\n{block.string[block.end(1) :]}")
