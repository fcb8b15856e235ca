"""Find motion-capture files in a folder, with the metadata of its optional `index.csv`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from gaitcast.core.sensors.config import checked_height_m
from gaitcast.errors import InputError
from gaitcast.formats.bvh.reader import Bvh, read_bvh
from gaitcast.formats.exports.mvnx import is_mvnx
from gaitcast.formats.exports.mvnx_pose import read_mvnx_skeleton
from gaitcast.formats.files import kind_and_stem, path_in_errors
from gaitcast.formats.mocap.amc import read_amc
from gaitcast.formats.tables import number_in, read_table

SKELETAL = ("bvh", "amc", "mvnx")
KINDS = (*SKELETAL, "c3d", "csv")
INDEX = "index.csv"
SPLITS = ("train", "valid", "test")
MAX_INDEX_BYTES = 16 << 20
_REQUIRED = ("file", "subject", "split")
_SIDECAR_SUFFIXES = (
    ".events",
    ".joints",
    ".markers",
    ".reference",
    ".strides",
)  # gaitcast's CSV outputs, which are not recordings


@dataclass(frozen=True)
class Entry:
    """A motion file and its metadata: a row of `index.csv`."""

    path: Path
    subject: str = ""
    split: str = "train"
    height_m: float | None = None
    description: str = ""
    source: str = ""
    licence: str = ""
    rate_hz: float | None = None  # for AMC
    species: str = ""
    take: str = ""  # files of one index with the same are streams of one take
    offset_s: float = 0.0  # when it begins, on that take's clock
    converted: bool = False  # to our skeleton, from another


def read_skeletal(path: Path, rate_hz: float | None = None) -> Bvh:
    """On its own skeleton. A file of no known ending is taken for BVH."""
    if kind_and_stem(path)[0] == "amc":
        return read_amc(path, rate_hz)
    return read_mvnx_skeleton(path) if kind_and_stem(path)[0] == "mvnx" or is_mvnx(path) else read_bvh(path)


def _entry(folder: Path, row: dict[str, str]) -> Entry:
    if row["split"].lower() not in SPLITS:
        raise InputError(f"the split {row['split'][:20]!r} is none of {', '.join(SPLITS)}")
    return Entry(
        folder / row["file"].replace("\\", "/"),
        row["subject"],
        row["split"].lower(),
        checked_height_m(number_in(row, "height_m")) if row.get("height_m") else None,
        row.get("description", ""),
        row.get("source", ""),
        row.get("licence") or row.get("license", ""),
        number_in(row, "rate_hz") if row.get("rate_hz") else None,
        row.get("species", ""),
        f"{folder}:{row['take']}" if row.get("take") else "",
        number_in(row, "offset_s") if row.get("offset_s") else 0.0,
        row.get("converted", "").lower() in ("yes", "true", "1"),
    )


def read_index(folder: Path) -> list[Entry]:
    entries = []
    with path_in_errors(folder / INDEX):
        for line, row in read_table(folder / INDEX, _REQUIRED, MAX_INDEX_BYTES):
            try:
                entries.append(_entry(folder, row))
            except InputError as error:
                raise InputError(f"line {line}: {error}") from error
    return entries


def _is_sidecar(path: Path) -> bool:
    kind, stem = kind_and_stem(path)
    return kind == "csv" and stem.endswith(_SIDECAR_SUFFIXES)


def _entries_from_parent_index(path: Path) -> list[Entry]:
    """What the nearest index above says of this file or folder, so that a part of a corpus keeps its splits."""
    absolute = Path(os.path.abspath(path))  # noqa: PTH100 (symlinks are not resolved)
    for folder in absolute.parents:
        try:
            read_table(folder / INDEX, _REQUIRED, MAX_INDEX_BYTES)
        except InputError:
            continue  # there is none, or it is some other table
        listed = [entry for entry in read_index(folder) if entry.path.is_relative_to(absolute)]
        return [replace(entry, path=path / entry.path.relative_to(absolute)) for entry in listed]
    return []


def _raise(error: InputError) -> None:
    raise error


def find_entries(top: Path, on_error: Callable[[InputError], None] = _raise) -> Iterator[Entry]:
    """An index covers its subfolders. Elsewhere, a file's subject is the folder in `top` that it lies under."""
    if not (top / INDEX).exists() and ((listed := _entries_from_parent_index(top)) or not top.is_dir()):
        yield from listed or [Entry(top)]
        return
    for name, subfolders, files in os.walk(
        top, onerror=lambda error: on_error(InputError(f"{error.filename}: cannot be read: {error.strerror}"))
    ):
        folder = Path(name)
        subfolders[:] = [] if INDEX in files else sorted(sub for sub in subfolders if not sub.startswith("."))
        subject = "".join(folder.relative_to(top).parts[:1])
        found = [Entry(folder / file, subject) for file in sorted(files) if not file.startswith(".")]
        try:
            entries = read_index(folder) if INDEX in files else [e for e in found if kind_and_stem(e.path)[0] in KINDS]
        except InputError as error:
            on_error(error)
            continue
        yield from (entry for entry in entries if not _is_sidecar(entry.path))
