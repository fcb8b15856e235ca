"""Export the ranges that a query found, with an index of their actors, sources and licences."""

import heapq
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sqlalchemy import Connection, Row, select

from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.bvh.generic_writer import write_generic_bvh
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.files import path_in_errors
from gaitcast.formats.mocap.takes import INDEX, MAX_INDEX_BYTES
from gaitcast.formats.recording.writer import open_recording
from gaitcast.formats.tables import read_table, write_rows
from gaitcast.library import schema
from gaitcast.library.originals import read_originals
from gaitcast.library.search import Match, streams_of
from gaitcast.library.series import DERIVED, HUMANOID, MARKERS, SENSOR, SKELETON, Series
from gaitcast.library.streams import samples_of

FORMATS = ("bvh", "csv", "original")
_TABLE_SUFFIXES = {MARKERS: ".markers.csv", SENSOR: ".csv"}
_INDEX_COLUMNS = (
    *("file", "subject", "split", "height_m", "rate_hz", "description", "source", "licence", "species"),
    *("take", "offset_s", "converted"),
)


def _safe_file_name(text: str) -> str:
    """Names in a shared library are untrusted, and must not escape the folder."""
    return re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", text).strip(". ").encode()[-160:].decode(errors="ignore") or "_"


def _accepted_names(name: str) -> set[str]:
    """C3D puts the subject's name before a marker's, and that may be left out."""
    return {name.lower(), name.lower().rpartition(":")[2]}


def _pruned(series: Series, selected: list[int]) -> Series:
    """The selected joints with their ancestors and their end sites."""
    kept = {
        *selected,
        *(at for at, joint in enumerate(series.joints) if joint.is_end_site and joint.parent in selected),
    }
    for position in reversed(range(len(series.joints))):
        if position in kept and (parent := series.joints[position].parent) is not None:
            kept.add(parent)
    new_indices: dict[int | None, int] = {old: new for new, old in enumerate(sorted(kept))}
    joints = [replace(series.joints[old], parent=new_indices.get(series.joints[old].parent)) for old in sorted(kept)]
    return replace(series, joints=joints, values=series.values[:, sorted(kept)])


def _write_table(path: Path, times_s: np.ndarray, names: list[str], values: np.ndarray) -> None:
    with atomic_write(path) as file:
        write_rows(file, [["time", *names]])
        row = ",".join(["%.6f"] * (1 + len(names))) + "\n"
        rows = np.column_stack([times_s, values]).round(6) + 0.0
        file.writelines((row % tuple(numbers)).replace("nan", "") for numbers in rows)


@dataclass(frozen=True)
class Exporter:
    """Writes matches to a folder in one format, as `gaitcast library get` does."""

    out_dir: Path
    format: str = "bvh"
    joints: tuple[str, ...] = ()  # or markers, or sensors; all if none
    own_skeleton: bool = False

    def __post_init__(self) -> None:
        if self.format not in FORMATS:
            raise InputError(f"{self.format[:20]!r} is not a format; choose from {', '.join(FORMATS)}")
        if self.format == "original" and (self.joints or self.own_skeleton):
            raise InputError("--joint and --own-skeleton do not apply to original files")

    def _selected_joints(self, series: Series) -> list[int]:
        wanted = {name.lower() for name in self.joints}
        return [at for at, joint in enumerate(series.joints) if not wanted or wanted & _accepted_names(joint.name)]

    def _series_to_export(self, connection: Connection, match: Match, stream: Row) -> list[Series]:
        kinds = (SKELETON,) * self.own_skeleton + (HUMANOID, SKELETON, MARKERS, SENSOR)
        return next((found for kind in kinds if (found := match.read(connection, stream, kind))), [])

    def _check_joints(self, connection: Connection, matches: list[Match]) -> None:
        """Before anything is written: every joint asked for is in one of the takes at least."""
        missing, known = {name.lower() for name in self.joints}, dict[str, None]()
        for match in matches:
            for stream in streams_of(connection, match.take.id) if missing else ():
                for joint in (
                    joint for series in self._series_to_export(connection, match, stream) for joint in series.joints
                ):
                    missing -= _accepted_names(joint.name)
                    known[joint.name] = None
        if missing:
            raise InputError(f"no match has a joint {min(missing)[:40]!r}; they have {', '.join(known)[:400]}")

    def _write_originals(self, connection: Connection, match: Match, stream: Row) -> Path:
        folder = self.out_dir / f"{match.take.id}_{stream.id}"
        for name, data in read_originals(connection, stream.id).items():
            with atomic_write(folder / _safe_file_name(name), binary=True) as file:
                file.write(data)
        return folder / _safe_file_name(stream.file_name)

    def _write_recording(self, connection: Connection, stream: Row, sensors: list[Series], path: Path) -> None:
        since_s = min(series.start_s for series in sensors)
        rows = select(schema.settings).filter_by(stream_id=stream.id).order_by(schema.settings.c.place)
        settings = list(connection.execute(rows))[::-1]
        with open_recording(path) as writer:
            for sample in heapq.merge(*(samples_of(series, since_s) for series in sensors), key=lambda s: s.time_s):
                while settings and settings[-1].time_s <= sample.time_s + since_s:
                    writer.setting(settings[-1].key, settings.pop().value)
                writer.sample(sample)

    def _write_series_table(self, series: Series, derived: list[Series], path: Path) -> None:
        selected, values = self._selected_joints(series), series.values
        if series.kind != MARKERS:
            values = np.concatenate([series.world_positions(), values[..., 3:]], -1)
        names = [f"{series.joints[at].name}.{field}" for at in selected for field in series.fields]
        names += [field for extra in derived for field in extra.fields]
        columns = [
            part.reshape(len(series), -1) for part in (values[:, selected], *(extra.values for extra in derived))
        ]
        _write_table(path, series.times_s() - series.start_s, names, np.hstack(columns))

    def _write_stream(
        self, connection: Connection, match: Match, stream: Row, exported: list[Series], stem: str
    ) -> Path:
        series = exported[0]
        is_bvh = self.format == "bvh" and series.kind in (HUMANOID, SKELETON)
        path = self.out_dir / (stem + (".bvh" if is_bvh else _TABLE_SUFFIXES.get(series.kind, ".joints.csv")))
        if series.kind == SENSOR:
            self._write_recording(connection, stream, exported, path)
        elif not is_bvh:
            has_derived = series.kind == HUMANOID and not self.joints
            self._write_series_table(series, match.read(connection, stream, DERIVED) if has_derived else [], path)
        elif series.kind == HUMANOID and not self.joints:
            write_bvh(path, series.as_motion())
        else:
            bvh, unit = _pruned(series, self._selected_joints(series)).as_bvh(), 100 if series.kind == HUMANOID else 1
            write_generic_bvh(
                path, replace(bvh, offsets=bvh.offsets * unit, local_translations=bvh.local_translations * unit)
            )
        return path

    def _write_match(self, connection: Connection, match: Match) -> Iterator[tuple[Path, Row, float, float | None]]:
        """Each file, its stream, when it begins on the take's clock, and its rate."""
        for position, stream in enumerate(streams_of(connection, match.take.id), 1):
            if self.format == "original":
                rate_hz = connection.scalar(select(schema.series.c.rate_hz).filter_by(stream_id=stream.id))
                yield self._write_originals(connection, match, stream), stream, stream.offset_s, rate_hz
            elif exported := [
                series for series in self._series_to_export(connection, match, stream) if self._selected_joints(series)
            ]:
                frames = f"_{match.first_frame}-{match.last_frame}" if match.keyword else ""
                stem = f"{match.take.id}_{_safe_file_name(match.take.name)}{frames}" + (
                    f".{position}" if position > 1 else ""
                )
                start_s = stream.offset_s + min(series.start_s for series in exported)
                yield (
                    self._write_stream(connection, match, stream, exported, stem),
                    stream,
                    start_s,
                    exported[0].rate_hz,
                )

    def _existing_index_rows(self) -> dict[str, list[object]]:
        if not (index := self.out_dir / INDEX).exists():
            return {}
        with path_in_errors(index):
            rows = [row for _, row in read_table(index, ("file",), MAX_INDEX_BYTES)]
            if not rows or tuple(rows[0]) != _INDEX_COLUMNS:
                raise InputError("was not written by `library get`, and is not overwritten; choose another folder")
        return {row["file"]: list(row.values()) for row in rows}

    def write(self, connection: Connection, matches: list[Match]) -> Iterator[Path]:
        """Yields each file once it is written. The folder's index keeps the rows of earlier runs."""
        rows = self._existing_index_rows()
        self._check_joints(connection, matches)
        is_whole = self.format == "original"
        matches = list(
            {m.take.id if is_whole else (m.take.id, m.first_frame, m.last_frame): m for m in matches}.values()
        )
        try:
            for match in matches:
                for path, stream, start_s, rate_hz in self._write_match(connection, match):
                    take, name = match.take, path.relative_to(self.out_dir).as_posix()
                    numbers = [round(value, 4) if value else "" for value in (take.height_m, rate_hz)]
                    credit = take.description, take.source, take.licence, take.species
                    part = (
                        f"{take.id}_{match.first_frame}-{match.last_frame}"
                        if match.keyword and not is_whole
                        else take.id
                    )
                    origin = part, round(start_s, 6), "yes" * stream.converted
                    rows[name] = [name, take.actor, take.split, *numbers, *credit, *origin]
                    yield path
        finally:
            if rows:
                with atomic_write(self.out_dir / INDEX) as file:
                    write_rows(file, [_INDEX_COLUMNS, *rows.values()])
