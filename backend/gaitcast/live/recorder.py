"""`--record`: writes the live input as a recording that is valid at every moment, even after a crash."""

import contextlib
import gzip
import io
import math
import queue
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.errors import InputError
from gaitcast.formats.recording.header import MAX_SETTINGS
from gaitcast.formats.recording.reader import MAX_BACKWARD_S, MAX_SILENCE_S
from gaitcast.formats.recording.writer import RecordingWriter, is_compressed

_SHORTENED_SILENCE_S = 10.0  # replaces a silence longer than the reader accepts
_GZIP_LEVEL = 4
_MAX_UNWRITTEN_CHUNKS = 120  # 30 s of flushes


class Recorder:
    """Writes only what the recording reader accepts, on a thread, so that a slow disk cannot delay the tick."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path, self._warn = path, warn
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            is_taken = isinstance(error, FileExistsError) and path.exists()  # which raises in a forbidden folder
            cause = "already exists: record to a new file" if is_taken else f"cannot be written: {error.strerror}"
            raise InputError(f"{path}: {cause}") from error
        self._text = io.StringIO()
        self._writer = RecordingWriter(self._text)
        self._newest_s: dict[str, float] = {}
        self._end_s = -math.inf
        self._skipped_s = 0.0
        self._setting_count = 0
        self.failed = False
        self._chunks: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, name="recorder", daemon=True)
        self._thread.start()

    def setting(self, key: str, value: str) -> None:
        self._setting_count += 1
        if self._setting_count <= MAX_SETTINGS:
            self._writer.setting(key, value)
        else:
            self._warn(f"{self.path}: settings past the first {MAX_SETTINGS} are not recorded")

    def sample(self, sample: Sample) -> None:
        if sample.sensor not in self._newest_s and len(self._newest_s) >= MAX_SENSORS:
            self._warn(f"{self.path}: sensors past the first {MAX_SENSORS} are not recorded")
            return
        time_s = sample.time_s - self._skipped_s
        if self._newest_s and time_s - self._end_s >= MAX_SILENCE_S:
            self._skipped_s += time_s - self._end_s - _SHORTENED_SILENCE_S
            time_s = self._end_s + _SHORTENED_SILENCE_S
        newest_s = self._newest_s.get(sample.sensor, time_s)
        if time_s > newest_s - 0.99 * MAX_BACKWARD_S and time_s > self._end_s - MAX_SILENCE_S:
            self._newest_s[sample.sensor], self._end_s = max(newest_s, time_s), max(self._end_s, time_s)
            self._writer.sample(replace(sample, time_s=time_s) if self._skipped_s else sample)

    def flush(self) -> None:
        text = self._text.getvalue()
        self._text.seek(0)
        self._text.truncate()
        if self._chunks.qsize() > _MAX_UNWRITTEN_CHUNKS:
            self._fail("the disk does not keep up")
        if text and not self.failed:
            self._chunks.put(text)

    def close(self) -> None:
        had_failed = self.failed
        self.flush()
        self._chunks.put(None)
        if not had_failed:  # waiting for a hung disk would block the tick
            self._thread.join()

    def _fail(self, cause: str) -> None:
        self.failed = True
        self._warn(f"{self.path}: recording stopped: {cause}")

    def _write(self) -> None:
        try:
            with self._file:  # a network drive may report a failed write only on closing
                self._write_chunks()
        except OSError as error:
            self._fail(error.strerror or str(error))

    def _write_chunks(self) -> None:
        while (text := self._chunks.get()) is not None:
            # Each chunk is a whole gzip member, so a compressed file needs no ending either.
            data = gzip.compress(text.encode(), _GZIP_LEVEL) if is_compressed(self.path) else text.encode()
            valid_bytes = self._file.tell()
            try:
                while data:
                    data = data[self._file.write(data) :]
            except OSError:
                with contextlib.suppress(OSError):
                    self._file.truncate(valid_bytes)
                raise
