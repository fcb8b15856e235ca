"""Import files into a library, one transaction a file, so that a bad file or a crash loses only that file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, delete, insert, select, update

from gaitcast.errors import InputError
from gaitcast.formats.files import kind_and_stem
from gaitcast.formats.mocap.takes import Entry
from gaitcast.library import schema
from gaitcast.library.database import Library, add_row, row_id
from gaitcast.library.derived import SPEED
from gaitcast.library.keywords import keyword_id
from gaitcast.library.originals import write_original
from gaitcast.library.query import checked_text
from gaitcast.library.search import take_row
from gaitcast.library.series import DERIVED, write_series
from gaitcast.library.streams import UNKNOWN, Stream, content_sha256, files_of, read_stream

MAX_OFFSET_S = 86_400.0


@dataclass(frozen=True)
class ImportResult:
    """What became of one file: a new take, a further stream of a take (`is_linked`), or a duplicate."""

    take_id: int
    stream: Stream | None  # none for a duplicate
    is_linked: bool = False
    note: str = ""


def _take_with_hash(connection: Connection, sha256: str) -> int | None:
    return connection.scalar(select(schema.streams.c.take_id).filter_by(sha256=sha256))


def _metadata(entry: Entry) -> dict[str, str]:
    stated = {
        "actor": entry.subject,
        "source": entry.source,
        "licence": entry.licence,
        "species": entry.species.lower(),
    }
    stated |= {"description": entry.description, "split": entry.split}
    return {name: checked_text(text, f"the {name}") for name, text in stated.items()}


def _as_columns(connection: Connection, metadata: dict[str, str]) -> dict[str, object]:
    return {name: metadata[name] for name in ("species", "description", "split")} | {
        "actor_id": row_id(connection, schema.actors, name=metadata["actor"]),
        "source_id": row_id(connection, schema.sources, name=metadata["source"], licence=metadata["licence"]),
    }


def _new_take(connection: Connection, entry: Entry, stream: Stream) -> int:
    name = checked_text(kind_and_stem(entry.path)[1], "the name")
    columns = _as_columns(connection, _metadata(replace(entry, species=entry.species or stream.species)))
    size = {"rate_hz": stream.rate_hz, "frames": stream.frames, "height_m": entry.height_m}
    return add_row(connection, schema.takes, name=name, **columns, **size)


def _handle_duplicate(connection: Connection, take_id: int, entry: Entry, update_metadata: bool) -> ImportResult:
    """New metadata replaces the stored only with `update_metadata`. A split other than `train` always does."""
    known, metadata = take_row(connection, take_id)._asdict(), _metadata(entry)
    differing = {
        name: text
        for name, text in metadata.items()
        if text and text != known[name] and (name, text) != ("split", "train")
    }
    changed = {name: text for name, text in differing.items() if update_metadata or name == "split"}
    if changed:
        connection.execute(update(schema.takes).filter_by(id=take_id).values(_as_columns(connection, known | changed)))
    notes = [f"its {name} is now {text!r}" for name, text in changed.items()]
    notes += [f"its {name} stays {known[name]!r} without --update" for name in differing if name not in changed]
    if entry.rate_hz and kind_and_stem(entry.path)[0] == "amc" and abs(entry.rate_hz - known["rate_hz"]) > 0.01:
        notes.append(f"its rate stays {known['rate_hz']:g} Hz unless you remove it first")
    return ImportResult(take_id, None, note=", ".join(notes))


def _annotate(connection: Connection, take_id: int, stream: Stream, offset_s: float) -> None:
    """A take's height, species, speed and computed annotations come from its first humanoid stream."""
    take = take_row(connection, take_id)
    derived = next((series for series in stream.series if series.kind == DERIVED), None)
    known: dict[str, object] = {"height_m": take.height_m or stream.height_m}
    if take.species == UNKNOWN:
        known["species"] = stream.species
    if derived and take.speed_m_s is None:
        known["speed_m_s"] = float(np.mean(derived.values[..., SPEED]))
        ids = {
            path: keyword_id(connection, f"/{path}")
            for path in sorted({labelled.keyword for labelled in stream.ranges})
        }
        rows = [
            {
                "keyword_id": ids[labelled.keyword],
                "first_frame": first,
                "last_frame": end - 1,
                "speed_m_s": labelled.speed_m_s,
            }
            for labelled in stream.ranges
            for first, end in [
                [round((time_s + offset_s) * take.rate_hz) for time_s in (labelled.start_s, labelled.end_s)]
            ]
            if first < end
        ]
        if rows:
            connection.execute(insert(schema.annotations).values(take_id=take_id, computed=True), rows)
    connection.execute(update(schema.takes).filter_by(id=take_id).values(known))


def store_stream(
    connection: Connection,
    entry: Entry,
    stream: Stream,
    sha256: str,
    files: Sequence[Path] = (),
    take_id: int | None = None,
    offset_s: float = 0.0,
) -> int:
    """As a new take, or a further stream of one. Returns the take's number."""
    take_id = take_id or _new_take(connection, entry, stream)
    _annotate(connection, take_id, stream, offset_s)
    file = {"format": stream.format, "file_name": checked_text(entry.path.name, "a file's name"), "sha256": sha256}
    stream_id = add_row(
        connection, schema.streams, take_id=take_id, offset_s=offset_s, converted=stream.converted, **file
    )
    for path in files:
        write_original(connection, stream_id, path)
    for series in stream.series:
        write_series(connection, stream_id, series)
    for index, setting in enumerate(stream.settings):
        text = {name: checked_text(getattr(setting, name), "a header line") for name in ("key", "value")}
        row = {"stream_id": stream_id, "place": index, "time_s": max(setting.time_s, 0.0), **text}
        connection.execute(insert(schema.settings), row)
    return take_id


class Importer:
    """Adds files to a library. They share a take if their index says so, or if only their extensions differ."""

    def __init__(
        self, library: Library, update_metadata: bool = False, take_id: int | None = None, offset_s: float = 0.0
    ) -> None:
        """With `take_id`, all files join that take."""
        if not math.fabs(offset_s) <= MAX_OFFSET_S or (offset_s and take_id is None):
            raise InputError(f"--offset needs --take, and is at most {MAX_OFFSET_S:g} s")
        if take_id is not None:
            with library.reading() as connection:
                take_row(connection, take_id)
        self._library, self._update_metadata = library, update_metadata
        self._target_take = (take_id, -offset_s) if take_id else None
        self._takes: dict[object, tuple[int | None, float]] = {}  # each one's number, and its first file's offset

    def add(self, entry: Entry) -> ImportResult:
        files = files_of(entry.path)
        name = entry.take or (entry.path.parent, kind_and_stem(entry.path)[1])
        key, sha256 = (name, entry.subject, entry.source, entry.licence, entry.split), content_sha256(files)
        take_id, zero_s = self._target_take or self._takes.get(key, (None, entry.offset_s))
        if abs(offset_s := entry.offset_s - zero_s) > MAX_OFFSET_S:
            raise InputError(f"its offset is over {MAX_OFFSET_S:g} s")
        with self._library.reading() as connection:
            is_new = not _take_with_hash(connection, sha256)
        stream = (
            read_stream(entry) if is_new else None
        )  # outside the transaction, so that other writers are not blocked
        with self._library.writing() as connection:
            if existing_id := _take_with_hash(connection, sha256):
                result = _handle_duplicate(connection, existing_id, entry, self._update_metadata)
            else:
                stream = stream or read_stream(entry)
                stored = store_stream(connection, entry, stream, sha256, files, take_id, offset_s)
                result = ImportResult(stored, stream, bool(take_id), stream.note)
        self._takes.setdefault(key, (result.take_id, entry.offset_s))
        return result


def remove_takes(library: Library, take_ids: list[int]) -> list[str]:
    """All of them or none, with their streams and annotations. Returns their names."""
    with library.writing() as connection:
        names = [take_row(connection, take_id).name for take_id in take_ids]
        connection.execute(delete(schema.takes).where(schema.takes.c.id.in_(take_ids)))
    return names
