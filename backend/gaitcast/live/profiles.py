"""Loads and saves the calibration profile, so that the next start needs no calibration."""

import re
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from gaitcast.errors import InputError
from gaitcast.formats.profile import NewerProfileError, read_profile, write_profile

SAVE_EVERY_S = 10.0
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w[\w-]{0,39}", re.IGNORECASE)  # not a device of Windows


def profile_path(folder: Path, name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError(f"{name[:50]!r} cannot name a profile: use up to 40 letters, digits, - and _")
    return folder / "profiles" / f"{name.lower()}.json"


class ProfileStore:
    """Saves the profile in the background. One that cannot be used never stops the server, and is never overwritten."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self._warn = warn
        self._saved: dict[str, str] = {}
        self._checked_s = 0.0
        self._may_write = True
        self._writer = ThreadPoolExecutor(1, "profile")  # a slow disk must not delay the tick
        self._writing: Future[None] | None = None

    def load(self, configure: Callable[[str, str], None]) -> None:
        try:
            if self.path.is_file():
                self.path.open("rb").close()  # one that another program has locked is not damaged
                self._saved = read_profile(self.path)
        except (NewerProfileError, OSError) as error:
            self._may_write = False
            self._warn(f"{error}; running without a profile")
        except InputError as error:
            self._rename_damaged(error)
        for key, value in sorted(self._saved.items(), key=lambda line: not line[0].startswith("site.")):
            try:
                configure(key, value)
            except InputError as error:
                self._warn(f"{self.path}: {key[:80]!r} is ignored: {error}")

    def save_if_due(self, lines: Callable[[], dict[str, str]], now_s: float) -> None:
        if now_s - self._checked_s >= SAVE_EVERY_S and (self._writing is None or self._writing.done()):
            self._checked_s = now_s
            self._writing = self._writer.submit(self._write, lines())

    def close(self, lines: Callable[[], dict[str, str]]) -> None:
        self._writer.shutdown()
        self._write(lines())

    def _rename_damaged(self, error: InputError) -> None:
        try:
            kept = self.path.replace(self.path.with_suffix(".damaged"))
        except OSError:
            self._may_write = False
            self._warn(f"{error}; running without a profile")
        else:
            self._warn(f"{error}; it is now {kept.name}, and a new profile is begun")

    def _write(self, lines: dict[str, str]) -> None:
        if self._may_write and lines != self._saved:
            try:
                write_profile(self.path, lines)
                self._saved = lines
            except InputError as error:
                self._warn(str(error))
