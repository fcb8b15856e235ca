"""Search a library: from a query to matching ranges of takes, and from those to their frames."""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Row, Select, select

from gaitcast.errors import InputError
from gaitcast.library import schema
from gaitcast.library.derived import ACTIVITY
from gaitcast.library.keywords import with_descendants
from gaitcast.library.query import Query, checked_text
from gaitcast.library.schema import actors, annotations, keywords, sources, streams, takes
from gaitcast.library.series import Series, read_series

_TAKES = select(takes, actors.c.name.label("actor"), sources.c.name.label("source"), sources.c.licence).select_from(
    takes.join(actors).join(sources)
)


@dataclass(frozen=True)
class Match:
    """A range of frames of one take that a query found. Both ends are included."""

    take: Row  # of `takes`, with its actor, source and licence
    first_frame: int
    last_frame: int
    speed_m_s: float | None
    keyword: str = ""  # none for a whole take
    computed: bool = False

    @property
    def seconds(self) -> float:
        return float((self.last_frame + 1 - self.first_frame) / self.take.rate_hz)

    def span_s(self, stream: Row) -> tuple[float, float]:
        """On the stream's clock. A whole take has all of every stream, also what lies outside its first."""
        if not self.keyword:
            return -math.inf, math.inf
        start_s = self.first_frame / self.take.rate_hz - stream.offset_s
        return start_s, start_s + self.seconds

    def read(self, connection: Connection, stream: Row, kind: str) -> list[Series]:
        return read_series(connection, stream.id, kind, *self.span_s(stream))


def take_row(connection: Connection, take_id: int) -> Row:
    if not 0 < take_id <= schema.MAX_INTEGER or not (
        row := connection.execute(_TAKES.where(takes.c.id == take_id)).first()
    ):
        raise InputError(f"the library has no take {take_id}")
    return row


def streams_of(connection: Connection, take_id: int) -> list[Row]:
    return list(connection.execute(select(streams).filter_by(take_id=take_id).order_by(streams.c.id)))


def _normalised(text: str) -> str:
    return checked_text(text, "a term of the query").lower()


def _ids_named(connection: Connection, column: Column[Any], wanted: tuple[str, ...]) -> list[int]:
    """Compared here, as databases differ on case outside ASCII. The ids then let an index do the rest."""
    names = set(map(_normalised, wanted))
    return [row.id for row in connection.execute(select(column.table.c.id, column)) if row[1].lower() in names]


def _take_conditions(connection: Connection, query: Query) -> list[ColumnElement[bool]]:
    conditions: list[ColumnElement[bool]] = [
        key.in_(_ids_named(connection, column, wanted))
        for key, column, wanted in (
            (takes.c.actor_id, actors.c.name, query.actors),
            (takes.c.source_id, sources.c.name, query.sources),
            (takes.c.source_id, sources.c.licence, query.licences),
        )
        if wanted
    ]
    if query.species:
        conditions.append(takes.c.species.in_(list(map(_normalised, query.species))))
    if query.takes:
        conditions.append(takes.c.id.in_([take_row(connection, take_id).id for take_id in query.takes]))
    if query.split:
        conditions.append(takes.c.split == query.split)
    return conditions


def _ranges(connection: Connection, query: Query, selection: Select) -> list[Match]:
    """Speed is a range's mean. Without a keyword, it is that of each computed activity."""
    ranges = (
        selection.add_columns(*annotations.c["first_frame", "last_frame", "computed"], keywords.c.path)
        .add_columns(annotations.c.speed_m_s.label("range_m_s"))
        .join(annotations, annotations.c.take_id == takes.c.id)
        .join(keywords, keywords.c.id == annotations.c.keyword_id)
        .where(annotations.c.keyword_id.in_(with_descendants(connection, query.keywords or [f"/{ACTIVITY}"])))
        .order_by(annotations.c.first_frame, annotations.c.id)
    )
    if query.min_speed_m_s is not None:
        ranges = ranges.where(annotations.c.speed_m_s >= query.min_speed_m_s)
    if query.max_speed_m_s is not None:
        ranges = ranges.where(annotations.c.speed_m_s <= query.max_speed_m_s)
    return [Match(r, r.first_frame, r.last_frame, r.range_m_s, r.path, r.computed) for r in connection.execute(ranges)]


def find(connection: Connection, query: Query) -> list[Match]:
    """By take, then first frame. Without a keyword or a speed, the matches are whole takes."""
    selection = _TAKES.where(*_take_conditions(connection, query)).order_by(takes.c.id)
    if query.keywords or query.has_speed:
        matches = _ranges(connection, query, selection)
    else:
        matches = [Match(row, 0, row.frames - 1, row.speed_m_s) for row in connection.execute(selection)]
    word = _normalised(query.only)
    return [match for match in matches if word in f"{match.take.name} {match.take.description}".lower()]


def merged(matches: list[Match]) -> list[Match]:
    """Ranges that touch or overlap become one, so that no frame is there twice."""
    result: list[Match] = []
    for _, (first, *others) in groupby(matches, lambda match: match.take.id):
        result.append(first)
        for match in others:
            if match.first_frame <= result[-1].last_frame + 1:
                result[-1] = replace(result[-1], last_frame=max(match.last_frame, result[-1].last_frame))
            else:
                result.append(match)
    return result
