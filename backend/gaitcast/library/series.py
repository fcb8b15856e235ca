"""A series is frames by joints by fields of numbers. It is stored in blocks of frames, so a range is a few rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from sqlalchemy import Connection, insert, select

from gaitcast.body.motion import Motion
from gaitcast.body.skeleton import JOINTS, PARENTS
from gaitcast.errors import InputError
from gaitcast.formats.bvh.reader import Bvh, forward_kinematics
from gaitcast.library import schema
from gaitcast.library.database import add_row
from gaitcast.library.query import checked_text

SKELETON = "skeleton"
HUMANOID = "humanoid"
DERIVED = "derived"
MARKERS = "markers"
SENSOR = "sensor"
POSE_FIELDS = ("x", "y", "z", "qw", "qx", "qy", "qz")  # in the parent's axes
_BLOCK_BYTES = 128 << 10
_TIME_TOLERANCE_S = 1e-7  # so that rounding does not move a frame across the edge of a range


@dataclass(frozen=True)
class Joint:
    """A joint, a marker or a sensor: one entry of a series' second axis."""

    name: str
    parent: int | None = None
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)
    is_end_site: bool = False


@dataclass(frozen=True)
class Series:
    """An array of (frames, joints, fields), with the names of its joints and fields."""

    kind: str
    joints: Sequence[Joint]
    fields: Sequence[str]
    values: np.ndarray = field(repr=False)
    rate_hz: float | None  # without one, the first field is the time
    start_s: float = 0.0  # of its first frame, on its stream's clock

    @classmethod
    def from_bvh(cls, bvh: Bvh) -> "Series":
        joints = [
            Joint(name, parent if parent >= 0 else None, tuple(bvh.offsets[index].tolist()), index in bvh.end_sites)
            for index, (name, parent) in enumerate(zip(bvh.names, bvh.parents, strict=True))
        ]
        values = np.concatenate([bvh.resolved_local_translations(), bvh.local_rotations], -1, dtype=np.float32)
        return cls(SKELETON, joints, POSE_FIELDS, values, bvh.rate_hz)

    @classmethod
    def from_motion(cls, motion: Motion, start_s: float) -> "Series":
        local_translations_m = np.tile(motion.offsets_m, (len(motion), 1, 1))
        local_translations_m[:, 0] = motion.hips_m
        bvh = Bvh(
            list(JOINTS), list(PARENTS), motion.offsets_m, motion.rate_hz, local_translations_m, motion.local_rotations
        )
        return replace(cls.from_bvh(bvh), kind=HUMANOID, start_s=start_s)

    def __len__(self) -> int:
        return len(self.values)

    def times_s(self) -> np.ndarray:
        return self.start_s + np.arange(len(self)) / self.rate_hz if self.rate_hz else self.values[:, 0, 0]

    def as_bvh(self) -> Bvh:
        assert self.rate_hz
        return Bvh(
            [joint.name for joint in self.joints],
            [-1 if joint.parent is None else joint.parent for joint in self.joints],
            np.array([joint.offset for joint in self.joints]),
            self.rate_hz,
            self.values[..., :3],
            self.values[..., 3:],
            frozenset(index for index, joint in enumerate(self.joints) if joint.is_end_site),
        )

    def as_motion(self) -> Motion:
        bvh = self.as_bvh()
        return Motion(bvh.rate_hz, bvh.offsets, bvh.local_translations[:, 0].copy(), bvh.local_rotations.copy())

    def world_positions(self) -> np.ndarray:
        bvh = self.as_bvh()
        return forward_kinematics(bvh.parents, bvh.local_translations, bvh.local_rotations)[0]


def write_series(connection: Connection, stream_id: int, series: Series) -> None:
    values, times_s = series.values.astype(series.values.dtype.newbyteorder("<")), series.times_s()
    series_id = add_row(
        connection,
        schema.series,
        stream_id=stream_id,
        kind=series.kind,
        fields=" ".join(series.fields),
        value_bytes=values.itemsize,
        frames=len(series),
        start_s=series.start_s,
        rate_hz=series.rate_hz,
    )
    joints = [
        {
            "place": index,
            "name": checked_text(joint.name, "a joint's name"),
            "parent": joint.parent,
            "is_end_site": joint.is_end_site,
        }
        | dict(zip(("offset_x", "offset_y", "offset_z"), joint.offset, strict=True))
        for index, joint in enumerate(series.joints)
    ]
    connection.execute(insert(schema.joints).values(series_id=series_id), joints)
    size = max(_BLOCK_BYTES // values[0].nbytes, 1)
    blocks = [
        {
            "first_frame": first,
            "frames": len(block := values[first : first + size]),
            "first_s": float(times_s[first]),
            "last_s": float(times_s[first + len(block) - 1]),
            "data": block.tobytes(),
        }
        for first in range(0, len(series), size)
    ]
    connection.execute(insert(schema.blocks).values(series_id=series_id), blocks)


def read_series(connection: Connection, stream_id: int, kind: str, start_s: float, end_s: float) -> list[Series]:
    """A stream's frames from `start_s` to before `end_s`, on its own clock. Series that have none are left out."""
    found, start_s, end_s = [], start_s - _TIME_TOLERANCE_S, end_s - _TIME_TOLERANCE_S
    series_rows = select(schema.series).filter_by(stream_id=stream_id, kind=kind).order_by(schema.series.c.id)
    for series_row in connection.execute(series_rows).all():
        rows = connection.execute(
            select(schema.joints).filter_by(series_id=series_row.id).order_by(schema.joints.c.place)
        )
        joints = [Joint(r.name, r.parent, (r.offset_x, r.offset_y, r.offset_z), r.is_end_site) for r in rows]
        blocks = connection.execute(
            select(*schema.blocks.c["first_s", "frames", "data"])
            .filter_by(series_id=series_row.id)
            .where(schema.blocks.c.last_s >= start_s, schema.blocks.c.first_s < end_s)
            .order_by(schema.blocks.c.first_frame)
        ).all()
        if not blocks:
            continue
        fields, frames = series_row.fields.split(), sum(block.frames for block in blocks)
        try:
            values = np.frombuffer(b"".join(block.data for block in blocks), f"<f{series_row.value_bytes}")
            whole = Series(
                kind,
                joints,
                fields,
                values.reshape(frames, len(joints), len(fields)),
                series_row.rate_hz,
                blocks[0].first_s,
            )
        except (ValueError, TypeError) as error:
            raise InputError(
                f"the library's series {series_row.id} is damaged: its blocks do not fit its joints"
            ) from error
        times_s = whole.times_s()
        first, end = np.searchsorted(times_s, [start_s, end_s])
        if first < end:
            found.append(replace(whole, values=whole.values[first:end], start_s=float(times_s[first])))
    return found
