"""Load ranges of a library as motion for training."""

from pathlib import Path

from sqlalchemy import Connection, select

from gaitcast.body.motion import Motion
from gaitcast.formats.mocap.takes import Entry
from gaitcast.library.schema import annotations, keywords
from gaitcast.library.search import Match, streams_of
from gaitcast.library.series import HUMANOID


def humanoid_range(connection: Connection, match: Match) -> tuple[Entry, Motion, str] | None:
    """From the take's first humanoid stream, with the user's keywords on that range."""
    take = match.take
    tags = (
        select(keywords.c.path).join(annotations).filter_by(take_id=take.id, computed=False).order_by(annotations.c.id)
    )
    tags = tags.where(annotations.c.first_frame <= match.last_frame, annotations.c.last_frame >= match.first_frame)
    metadata = take.actor, take.split, take.height_m, take.description, take.source, take.licence
    for stream in streams_of(connection, take.id):
        for series in match.read(connection, stream, HUMANOID):
            entry = Entry(Path(f"{take.name}.bvh"), *metadata, converted=stream.converted)
            return entry, series.as_motion(), " ".join(connection.scalars(tags))
    return None
