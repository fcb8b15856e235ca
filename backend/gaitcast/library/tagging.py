"""Add, remove and count users' annotations."""

from sqlalchemy import Connection, Row, delete, func, select

from gaitcast.errors import InputError
from gaitcast.library.database import row_id
from gaitcast.library.derived import SPEED
from gaitcast.library.keywords import keyword_id
from gaitcast.library.schema import annotations, keywords
from gaitcast.library.search import Match, streams_of, take_row
from gaitcast.library.series import DERIVED


def _bounds(take: Row, frames: tuple[int, int] | None) -> tuple[int, int]:
    first, last = frames or (0, take.frames - 1)
    if not 0 <= first <= last < take.frames:
        raise InputError(f"the frames {first}-{last} are not a range within 0-{take.frames - 1} of take {take.id}")
    return first, last


def _speed_m_s(connection: Connection, match: Match) -> float | None:
    for stream in streams_of(connection, match.take.id):
        for series in match.read(connection, stream, DERIVED):
            return float(series.values[..., SPEED].mean())
    return None


def tag(connection: Connection, take_id: int, keyword: str, frames: tuple[int, int] | None = None) -> Match:
    """Tagging the same range again changes nothing."""
    take, key = take_row(connection, take_id), keyword_id(connection, keyword)
    first, last = _bounds(take, frames)
    path = connection.execute(select(keywords.c.path).filter_by(id=key)).scalar_one()
    speed_m_s = _speed_m_s(connection, Match(take, first, last, None, path))
    annotation = {"take_id": take_id, "keyword_id": key, "first_frame": first, "last_frame": last, "computed": False}
    added = row_id(connection, annotations, **annotation)
    connection.execute(annotations.update().filter_by(id=added).values(speed_m_s=speed_m_s))
    return Match(take, first, last, speed_m_s, path)


def untag(connection: Connection, take_id: int, keyword: str, frames: tuple[int, int] | None = None) -> int:
    """Removes the take's ranges of this very keyword, computed ones too, or those within `frames`. Returns how many."""
    take = take_row(connection, take_id)
    ranges = delete(annotations).filter_by(take_id=take_id, keyword_id=keyword_id(connection, keyword))
    if frames:
        first, last = _bounds(take, frames)
        ranges = ranges.where(annotations.c.first_frame >= first, annotations.c.last_frame <= last)
    if not (count := connection.execute(ranges).rowcount):
        raise InputError(f"take {take_id} has no range of {keyword[:40]!r}{' within those frames' * bool(frames)}")
    return count


def keyword_counts(connection: Connection) -> dict[str, int]:
    """The ranges of each keyword itself, by its path, with children after their parent."""
    counts = select(keywords.c.path, func.count(annotations.c.id)).outerjoin(annotations).group_by(keywords.c.path)
    return dict(sorted(((path, n) for path, n in connection.execute(counts)), key=lambda row: row[0].split("/")))
