"""The tables of docs/library.md. Users' SQL relies on them, so a change is a new version with a migration."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

FORMAT_VERSION = 1
MAX_INTEGER = 2**31 - 1
metadata = MetaData()


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _cascading_key(name: str, parent: str, *, in_key: bool = False) -> Column[int]:
    return Column(
        name, ForeignKey(f"{parent}.id", ondelete="CASCADE"), nullable=False, primary_key=in_key, index=not in_key
    )


version_table = Table("gaitcast_library", metadata, *_required(Integer, "format_version"))
actors = Table("actors", metadata, _id(), Column("name", Text, nullable=False, unique=True))
sources = Table("sources", metadata, _id(), *_required(Text, "name", "licence"), UniqueConstraint("name", "licence"))
takes = Table(
    "takes",
    metadata,
    _id(),
    *_required(Text, "name", "description", "split"),
    Column("species", Text, nullable=False, index=True),
    Column("actor_id", ForeignKey("actors.id"), nullable=False, index=True),
    Column("source_id", ForeignKey("sources.id"), nullable=False, index=True),
    *_required(Double, "rate_hz"),
    *_required(Integer, "frames"),
    Column("height_m", Double),
    Column("speed_m_s", Double),
    sqlite_autoincrement=True,  # a removed take's number is never given to another
)
streams = Table(
    "streams",
    metadata,
    _id(),
    _cascading_key("take_id", "takes"),
    *_required(Text, "format", "file_name"),
    Column("sha256", Text, nullable=False, unique=True),
    *_required(Double, "offset_s"),
    *_required(Boolean, "converted"),
)
originals = Table(
    "originals",
    metadata,
    _cascading_key("stream_id", "streams", in_key=True),
    Column("file_name", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    *_required(LargeBinary, "data"),
)
settings = Table(
    "settings",
    metadata,
    _cascading_key("stream_id", "streams", in_key=True),
    Column("place", Integer, primary_key=True),
    *_required(Double, "time_s"),
    *_required(Text, "key", "value"),
)
series = Table(
    "series",
    metadata,
    _id(),
    _cascading_key("stream_id", "streams"),
    *_required(Text, "kind", "fields"),
    *_required(Integer, "value_bytes", "frames"),
    *_required(Double, "start_s"),
    Column("rate_hz", Double),
)
joints = Table(
    "joints",
    metadata,
    _cascading_key("series_id", "series", in_key=True),
    Column("place", Integer, primary_key=True),
    *_required(Text, "name"),
    Column("parent", Integer),
    *_required(Double, "offset_x", "offset_y", "offset_z"),
    *_required(Boolean, "is_end_site"),
)
blocks = Table(
    "blocks",
    metadata,
    _cascading_key("series_id", "series", in_key=True),
    Column("first_frame", Integer, primary_key=True),
    *_required(Integer, "frames"),
    *_required(Double, "first_s", "last_s"),
    *_required(LargeBinary, "data"),
)
keywords = Table(
    "keywords",
    metadata,
    _id(),
    Column("name", Text, nullable=False, index=True),
    Column("path", Text, nullable=False, unique=True),
    Column("parent_id", ForeignKey("keywords.id"), index=True),
)
annotations = Table(
    "annotations",
    metadata,
    _id(),
    Column("take_id", ForeignKey("takes.id", ondelete="CASCADE"), nullable=False),
    Column("keyword_id", ForeignKey("keywords.id"), nullable=False, index=True),
    *_required(Integer, "first_frame", "last_frame"),
    Column("speed_m_s", Double),
    *_required(Boolean, "computed"),
    Index("ix_annotations_take_keyword", "take_id", "keyword_id"),
)
