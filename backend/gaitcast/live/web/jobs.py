"""Background jobs of the web interface: reading an uploaded character, and exporting a take for download.

They run in subprocesses, so that they neither delay the tick nor add to the server's memory.
"""

import asyncio
import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator
from http import HTTPStatus
from pathlib import Path

from gaitcast.live.settings import Settings
from gaitcast.live.web.http_stream import HttpError, HttpStream

MAX_JOBS = 4  # one runs, and the others wait
_BAD_INPUT_EXIT_CODE = 2


def _tracker_flags(settings: Settings) -> list[str]:
    names = ("gait", "pose", "rate", "height", "model", "clips")
    return [f"--{name}={value}" for name in names if (value := getattr(settings, name)) is not None]


async def _run_module(stream: HttpStream, source: Path, module: str, *arguments: object) -> bytes:
    """The module's standard output. It is killed if the client disconnects. Errors omit the path of `source`."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", module, *map(str, arguments)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "utf-8", "OPENBLAS_NUM_THREADS": "1"},
    )
    work, disconnect = asyncio.create_task(process.communicate()), asyncio.create_task(stream.wait_for_disconnect())
    try:
        await asyncio.wait((work, disconnect), return_when=asyncio.FIRST_COMPLETED)
        if not work.done():
            raise ConnectionResetError
    finally:
        disconnect.cancel()
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await asyncio.gather(work, disconnect, return_exceptions=True)
    output, errors = work.result()
    if process.returncode:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2].rpartition(str(source))[2]
        status = HTTPStatus.UNPROCESSABLE_ENTITY if process.returncode == _BAD_INPUT_EXIT_CODE else HTTPStatus(500)
        raise HttpError(status, cause.lstrip(":, ") or "the job was stopped")
    return output


class JobRunner:
    """Runs one job at a time in a temporary folder, and caches the latest take."""

    def __init__(self, settings: Settings) -> None:
        self._flags = _tracker_flags(settings)
        self._lock, self._job_count = asyncio.Lock(), 0
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._animated: tuple[Path, int] | None = None  # the recording, and its size, that the kept take is of

    @contextlib.asynccontextmanager
    async def job_folder(self) -> AsyncIterator[Path]:
        """Waits for earlier jobs, and yields the working folder."""
        if self._job_count >= MAX_JOBS:
            raise HttpError(HTTPStatus.SERVICE_UNAVAILABLE, f"At most {MAX_JOBS} takes and characters at a time.")
        self._job_count += 1
        try:
            async with self._lock:
                self._scratch = self._scratch or tempfile.TemporaryDirectory("-gaitcast", ignore_cleanup_errors=True)
                folder = Path(self._scratch.name)
                folder.mkdir(0o700, exist_ok=True)  # systems clear out old temporary files
                yield folder
        finally:
            self._job_count -= 1

    async def export_take(self, stream: HttpStream, folder: Path, recording: Path, stem: str, suffix: str) -> Path:
        """What `animate` and `export` make of the recording."""
        bvh, state = folder / f"{stem}.bvh", (recording, recording.stat().st_size)
        if state != self._animated or not bvh.is_file():
            self._animated = None
            for old in folder.iterdir():
                await asyncio.to_thread(old.unlink)
            source = recording.resolve() if str(recording).startswith("-") else recording
            await _run_module(stream, source, "gaitcast", "animate", source, "--out-dir", folder, *self._flags)
            self._animated = state
        if not (output := folder / f"{stem}{suffix}").is_file():
            await _run_module(stream, bvh, "gaitcast", "export", bvh, "-o", output)
        return output

    async def describe_upload(self, stream: HttpStream, folder: Path, size_bytes: int) -> bytes:
        """Receives an uploaded character, and returns its description as JSON."""
        # In a folder of its own, since a glTF file may refer to those beside it.
        with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as upload_folder:
            path = Path(upload_folder) / "character.glb"
            await stream.receive_file(path, size_bytes)
            return await _run_module(stream, path, "gaitcast.live.web.character_upload", path)

    def close(self) -> None:
        if self._scratch:
            self._scratch.cleanup()
