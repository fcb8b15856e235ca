"""Add files, each in a transaction of its own: a bad file or a kill costs that file alone."""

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
from gaitcast.library.finding import take_row
from gaitcast.library.keywords import keyword_id
from gaitcast.library.originals import write_original
from gaitcast.library.query import checked_text
from gaitcast.library.series import DERIVED, write_series
from gaitcast.library.streams import UNKNOWN, Stream, files_of, fingerprint, read_stream

MAX_OFFSET_S = 86_400.0


@dataclass(frozen=True)
class Outcome:
    take_id: int
    stream: Stream | None  # none for a duplicate
    is_linked: bool = False
    note: str = ""


def _holder(connection: Connection, sha256: str) -> int | None:
    return connection.scalar(select(schema.streams.c.take_id).filter_by(sha256=sha256))


def _facts(entry: Entry) -> dict[str, str]:
    stated = {
        "actor": entry.subject,
        "source": entry.source,
        "licence": entry.licence,
        "species": entry.species.lower(),
    }
    stated |= {"description": entry.description, "split": entry.split}
    return {name: checked_text(text, f"the {name}") for name, text in stated.items()}


def _as_columns(connection: Connection, facts: dict[str, str]) -> dict[str, object]:
    return {name: facts[name] for name in ("species", "description", "split")} | {
        "actor_id": row_id(connection, schema.actors, name=facts["actor"]),
        "source_id": row_id(connection, schema.sources, name=facts["source"], licence=facts["licence"]),
    }


def _new_take(connection: Connection, entry: Entry, stream: Stream) -> int:
    name = checked_text(kind_and_stem(entry.path)[1], "the name")
    columns = _as_columns(connection, _facts(replace(entry, species=entry.species or stream.species)))
    size = {"rate_hz": stream.rate_hz, "frames": stream.frames, "height_m": entry.height_m}
    return add_row(connection, schema.takes, name=name, **columns, **size)


def _met_again(connection: Connection, take_id: int, entry: Entry, corrects: bool) -> Outcome:
    """What is now said of a duplicate counts if it `corrects`. A split other than `train` always does."""
    known, facts = take_row(connection, take_id)._asdict(), _facts(entry)
    other = {
        name: text
        for name, text in facts.items()
        if text and text != known[name] and (name, text) != ("split", "train")
    }
    changed = {name: text for name, text in other.items() if corrects or name == "split"}
    if changed:
        connection.execute(update(schema.takes).filter_by(id=take_id).values(_as_columns(connection, known | changed)))
    notes = [f"its {name} is now {text!r}" for name, text in changed.items()]
    notes += [f"its {name} stays {known[name]!r} without --update" for name in other if name not in changed]
    if entry.rate_hz and kind_and_stem(entry.path)[0] == "amc" and abs(entry.rate_hz - known["rate_hz"]) > 0.01:
        notes.append(f"its rate stays {known['rate_hz']:g} Hz unless you remove it first")
    return Outcome(take_id, None, note=", ".join(notes))


def _annotate(connection: Connection, take_id: int, stream: Stream, offset_s: float) -> None:
    """A take's first humanoid stream says what is known of its body."""
    take = take_row(connection, take_id)
    derived = next((series for series in stream.series if series.kind == DERIVED), None)
    known: dict[str, object] = {"height_m": take.height_m or stream.height_m}
    if take.species == UNKNOWN:
        known["species"] = stream.species
    if derived and take.speed_m_s is None:
        known["speed_m_s"] = float(np.mean(derived.values[..., SPEED]))
        ids = {path: keyword_id(connection, f"/{path}") for path in sorted({spell.keyword for spell in stream.spells})}
        rows = [
            {
                "keyword_id": ids[spell.keyword],
                "first_frame": first,
                "last_frame": end - 1,
                "speed_m_s": spell.speed_m_s,
            }
            for spell in stream.spells
            for first, end in [[round((time_s + offset_s) * take.rate_hz) for time_s in (spell.start_s, spell.end_s)]]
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
    for place, setting in enumerate(stream.settings):
        text = {name: checked_text(getattr(setting, name), "a header line") for name in ("key", "value")}
        row = {"stream_id": stream_id, "place": place, "time_s": max(setting.time_s, 0.0), **text}
        connection.execute(insert(schema.settings), row)
    return take_id


class Adder:
    """Files are streams of one take if their index says so, or they differ only in their ending."""

    def __init__(
        self, library: Library, corrects: bool = False, take_id: int | None = None, offset_s: float = 0.0
    ) -> None:
        """With `take_id`, all files join that take."""
        if not math.fabs(offset_s) <= MAX_OFFSET_S or (offset_s and take_id is None):
            raise InputError(f"--offset needs --take, and is at most {MAX_OFFSET_S:g} s")
        if take_id is not None:
            with library.reading() as connection:
                take_row(connection, take_id)
        self._library, self._corrects = library, corrects
        self._joined = (take_id, -offset_s) if take_id else None
        self._takes: dict[object, tuple[int | None, float]] = {}  # each one's number, and its first file's offset

    def add(self, entry: Entry) -> Outcome:
        files = files_of(entry.path)
        name = entry.take or (entry.path.parent, kind_and_stem(entry.path)[1])
        key, sha256 = (name, entry.subject, entry.source, entry.licence, entry.split), fingerprint(files)
        take_id, zero_s = self._joined or self._takes.get(key, (None, entry.offset_s))
        if abs(offset_s := entry.offset_s - zero_s) > MAX_OFFSET_S:
            raise InputError(f"its offset is over {MAX_OFFSET_S:g} s")
        with self._library.reading() as connection:
            is_new = not _holder(connection, sha256)
        stream = read_stream(entry) if is_new else None  # outside the transaction, where it holds nobody up
        with self._library.writing() as connection:
            if holder := _holder(connection, sha256):
                outcome = _met_again(connection, holder, entry, self._corrects)
            else:
                stream = stream or read_stream(entry)
                stored = store_stream(connection, entry, stream, sha256, files, take_id, offset_s)
                outcome = Outcome(stored, stream, bool(take_id), stream.note)
        self._takes.setdefault(key, (outcome.take_id, entry.offset_s))
        return outcome


def remove_takes(library: Library, take_ids: list[int]) -> list[str]:
    """All of them or none, with their streams and annotations. Returns their names."""
    with library.writing() as connection:
        names = [take_row(connection, take_id).name for take_id in take_ids]
        connection.execute(delete(schema.takes).where(schema.takes.c.id.in_(take_ids)))
    return names
