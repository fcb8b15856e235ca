"""Read a file of any supported format as a stream: the series that the library stores for it."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gaitcast.body.motion import stature_m
from gaitcast.body.retarget.finder import FourLegsError
from gaitcast.body.retarget.rig import NotHumanoidError
from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.bvh.humanoid import humanoid_motion, is_on_our_skeleton
from gaitcast.formats.files import kind_and_stem, path_in_errors, read_bytes
from gaitcast.formats.mocap.amc import skeleton_file
from gaitcast.formats.mocap.c3d_markers import read_c3d
from gaitcast.formats.mocap.takes import KINDS, Entry, read_skeletal
from gaitcast.formats.recording.arrays import TABLE_COLUMNS, read_sensor_tables
from gaitcast.formats.recording.columns import FIELDS
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.library import derived
from gaitcast.library.series import MARKERS, SENSOR, Joint, Series
from gaitcast.offline.animate import frame_count

MAX_BYTES = 1 << 30
HUMAN = "human"
UNKNOWN = "unknown"
_RECORDING_RATE_HZ = 60.0  # so that its frames are those that `animate` makes of it


@dataclass
class Stream:
    """One file's contents as series, with what was derived from them."""

    format: str
    rate_hz: float
    frames: int
    series: list[Series]
    species: str = UNKNOWN
    height_m: float | None = None
    ranges: list[derived.LabelledRange] = field(default_factory=list)
    settings: Sequence[Setting] = ()
    note: str = ""
    converted: bool = False  # its humanoid came from another skeleton


def files_of(path: Path) -> list[Path]:
    if (kind := kind_and_stem(path)[0]) not in KINDS:
        advice = (
            "add its AMC files, which bring it along" if kind == "asf" else f"it ends in none of {', '.join(KINDS)}"
        )
        raise InputError(f"{path}: {'is not a take: ' + advice if path.exists() else 'no such file or folder'}")
    return [path, skeleton_file(path)] if kind == "amc" else [path]


def content_sha256(files: list[Path]) -> str:
    """Of the contents, so that a renamed or gzipped copy is a duplicate."""
    digest = hashlib.sha256()
    for path in files:
        with path_in_errors(path):
            digest.update(read_bytes(path, MAX_BYTES, unzip=True))
    return digest.hexdigest()


def _read_skeletal_stream(entry: Entry) -> Stream:
    bvh = read_skeletal(entry.path, entry.rate_hz)
    stream = Stream(kind_and_stem(entry.path)[0], bvh.rate_hz, len(bvh.local_rotations), [Series.from_bvh(bvh)])
    try:
        motion = humanoid_motion(bvh)
    except FourLegsError:
        stream.species = "quadruped"
        return stream
    except NotHumanoidError as error:
        stream.note = f"kept on its own skeleton alone, as it {error}"
        return stream
    start_s = (stream.frames - len(motion)) / bvh.rate_hz  # after a T-pose that an exporter put first
    stream.species, stream.height_m = HUMAN, entry.height_m or stature_m(motion.offsets_m)
    stream.converted = entry.converted or not is_on_our_skeleton(bvh)
    stream.series.append(Series.from_motion(motion, start_s))
    if len(motion) >= derived.MIN_FRAMES:
        series, stream.ranges = derived.derive(motion, stream.height_m, start_s)
        stream.series.append(series)
    return stream


def _read_marker_stream(entry: Entry) -> Stream:
    markers = read_c3d(entry.path)
    joints, values = [Joint(name) for name in markers.names], markers.positions_m.astype(np.float32)
    return Stream("c3d", markers.rate_hz, len(values), [Series(MARKERS, joints, "xyz", values, markers.rate_hz)])


def _read_sensor_stream(entry: Entry) -> Stream:
    recording = Recording(entry.path)
    series = [
        Series(SENSOR, [Joint(name)], TABLE_COLUMNS, table.rows[:, None], None, table.rows[0, 0].item())
        for name, table in read_sensor_tables(recording).items()
    ]
    frames = frame_count(recording, _RECORDING_RATE_HZ)
    return Stream("recording", _RECORDING_RATE_HZ, frames, series, HUMAN, settings=recording.timed_settings())


def samples_of(series: Series, since_s: float) -> Iterator[Sample]:
    """A sensor's series as samples again, with times counted from `since_s`."""
    for time_s, *numbers in series.values[:, 0].tolist():
        remaining = iter(numbers)
        given = {name: tuple(next(remaining) for _ in columns) for name, columns in FIELDS.items()}
        yield Sample(series.joints[0].name, time_s - since_s, **{k: v for k, v in given.items() if not np.isnan(v[0])})


def read_stream(entry: Entry) -> Stream:
    return {"c3d": _read_marker_stream, "csv": _read_sensor_stream}.get(
        kind_and_stem(entry.path)[0], _read_skeletal_stream
    )(entry)
