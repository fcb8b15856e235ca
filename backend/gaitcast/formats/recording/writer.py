"""Write a recording."""

import gzip
import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from gaitcast.core.sample import Sample
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.recording.columns import COLUMNS, FIELDS, FORMULA_STARTS
from gaitcast.formats.recording.header import FILE_KEYS, FORMAT_VERSION, VERSION_KEY

MAX_SETTING_LENGTH = 256


def is_compressed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def check_setting(key: str, value: str) -> None:
    """Refuse what could not be a header line, or would change how the rest of the file is read."""
    if not key.strip() or len(key + value) > MAX_SETTING_LENGTH or not (key + value).isprintable():
        raise InputError(f"a setting needs a key, and at most {MAX_SETTING_LENGTH} printable characters in all")
    if key.replace("=", ":").partition(":")[0].strip("# ").lower() in FILE_KEYS:
        raise InputError(f"{key!r} describes a file and is not a setting")


def _cell(text: str) -> str:
    # Also quoted for a semicolon, where some spreadsheets would split it.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text


class RecordingWriter:
    """Writes whole lines. The column names wait for the first sample, so that earlier settings come above them."""

    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self._columns_written = False
        file.write(f"# {VERSION_KEY}: {FORMAT_VERSION}\n# time_unit: s\n")

    def setting(self, key: str, value: str) -> None:
        check_setting(key, value)
        self._file.write(_cell(f"# {key}: {value}") + "\n")

    def sample(self, sample: Sample) -> None:
        if not self._columns_written:
            self._columns_written = True
            self._file.write(",".join(COLUMNS) + "\n")
        name = "'" + sample.sensor if sample.sensor.startswith(FORMULA_STARTS) else sample.sensor
        cells = [f"{sample.time_s:.6f}", _cell(name)]
        for field, columns in FIELDS.items():
            values = getattr(sample, field)
            cells += [""] * len(columns) if values is None else [f"{value:.6f}" for value in values]
        self._file.write(",".join(cells) + "\n")


@contextmanager
def open_recording(path: Path) -> Iterator[RecordingWriter]:
    """Atomically, and compressed when the name ends in `.gz`."""
    with ExitStack() as stack:
        file = stack.enter_context(atomic_write(path, binary=is_compressed(path)))
        if is_compressed(path):
            packed = gzip.GzipFile("", "wb", fileobj=file, mtime=0)
            file = stack.enter_context(io.TextIOWrapper(packed, "utf-8", newline=""))
        yield RecordingWriter(file)


def write_recording(path: Path, samples: Iterable[Sample], settings: Mapping[str, str] | None = None) -> None:
    with open_recording(path) as writer:
        for key, value in (settings or {}).items():
            writer.setting(key, value)
        for sample in samples:
            writer.sample(sample)
