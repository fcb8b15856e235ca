"""How quickly the library gives frames back, and whether a query slows as the library grows."""

import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from gaitcast.body.skeleton import JOINTS
from gaitcast.errors import InputError
from gaitcast.evaluation.bench.check import Check
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.mocap.takes import Entry
from gaitcast.library import schema, search
from gaitcast.library.database import Library
from gaitcast.library.importer import store_stream
from gaitcast.library.query import Query
from gaitcast.library.series import HUMANOID
from gaitcast.library.streams import read_stream
from gaitcast.simulation import demo_sensors

SIZE_RATIO = 10  # of the large library to the small
MAX_MILLION_S = 0.5  # to fetch a million joint records
MAX_SLOWDOWN = 1.5  # of one query, from the small library to the large
_TAKE_S = 30
_REPEATS = 9


def _fetch(library: Library, query: Query) -> int:
    """Returns the joint records: one joint's place and rotation in one frame."""
    with library.reading() as connection:
        return sum(
            series.values.shape[0] * series.values.shape[1]
            for match in search.find(connection, query)
            for stream in search.streams_of(connection, match.take.id)
            for series in match.read(connection, stream, HUMANOID)
        )


def _median_s(library: Library, query: Query) -> float:
    durations_s = []
    for _ in range(_REPEATS):
        start_s = perf_counter()
        _fetch(library, query)
        durations_s.append(perf_counter() - start_s)
    return statistics.median(durations_s)


def _measure(library: Library, path: Path, records: int) -> Iterator[Check]:
    write_bvh(path, motion := demo_sensors.true_motion(_TAKE_S))
    entry, takes = Entry(path), -(-records // (len(motion) * len(JOINTS)))
    stream, timings_s = read_stream(entry), []
    walks, everything = (Query(words, actors=("0",)) for words in (("locomotion",), ()))
    for actors in (range(1), range(1, SIZE_RATIO)):
        for actor in actors:
            with library.writing() as connection:
                for take in range(takes):
                    store_stream(connection, replace(entry, subject=str(actor)), stream, f"{actor}/{take}")
        timings_s.append([_median_s(library, query) for query in (everything, walks)])
    found, (small_s, large_s) = _fetch(library, everything), timings_s
    million_s = large_s[0] * 1e6 / found
    yield Check("library", f"{takes} takes of {_TAKE_S} s, then {SIZE_RATIO * takes}")
    yield Check(
        "frames", f"{found} joint records in {large_s[0]:.3f} s: {million_s:.3f} s a million", million_s < MAX_MILLION_S
    )
    for name, before_s, after_s in zip(("by actor", "by keyword"), small_s, large_s, strict=True):
        finding_text = f"{before_s * 1000:.1f} ms, then {after_s * 1000:.1f}: {after_s / before_s:.2f} times"
        yield Check(name, finding_text, after_s < MAX_SLOWDOWN * before_s)


def measure_library(url: str | None, records: int) -> Iterator[Check]:
    """In a temporary file, or in an empty database, which is left empty."""
    with tempfile.TemporaryDirectory() as folder, Library(url or Path(folder) / "bench.sqlite", create=True) as library:
        if not library.is_new:
            raise InputError(f"{library.name}: is a library already; the benchmark needs an empty database")
        try:
            yield from _measure(library, Path(folder) / "walk.bvh", records)
        finally:
            with library.writing() as connection:
                schema.metadata.drop_all(connection)
