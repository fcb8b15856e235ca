"""The files of an export, whether it is one file, a folder or a zip archive."""

import gzip
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from gaitcast.errors import InputError
from gaitcast.formats.recording.text import numbered_lines

MAX_ENTRIES = 20_000  # of any kind: a phone app stores a picture for each camera frame
MAX_MEMBERS = 500
MAX_UNPACKED_BYTES = 2 << 30
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".mvnx")
_ZIP_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
_WORKBOOK = "is a workbook: export or save it as CSV"


@dataclass(frozen=True)
class ExportFile:
    """A file of an export: on disk, or unpacked from a zip archive."""

    path: Path  # on disk
    label: str  # the path shown in messages

    @property
    def name(self) -> str:
        return self._parts.name

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    @property
    def folder(self) -> str:
        return str(self._parts.parent)

    @property
    def _parts(self) -> PurePosixPath:
        return PurePosixPath(self.label.replace("\\", "/"))

    def error(self, cause: object, line: int | None = None) -> InputError:
        return InputError(f"{self.label}: line {line}: {cause}" if line else f"{self.label}: {cause}")

    def lines(self) -> Iterator[tuple[int, str]]:
        try:
            yield from numbered_lines(self.path)
        except InputError as error:
            raise self.error(str(error).removeprefix(f"{self.path}: ")) from None


def first_bytes(path: Path) -> bytes:
    """Unpacked if it is gzipped. Empty if it cannot be read, which its reader then reports."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return (gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file).read(8192)
    except (OSError, EOFError, zlib.error):
        return b""


def _is_wanted(name: str) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name.replace("\\", "/")).parts)
    return not is_hidden and name.lower().removesuffix(".gz").endswith(_SUFFIXES)


def _check_counts(path: Path, entries: int, members: int) -> None:
    if entries > MAX_ENTRIES or members > MAX_MEMBERS:
        raise InputError(f"{path}: holds over {MAX_ENTRIES} files or {MAX_MEMBERS} tables: name a single export")


def _in_folder(top: Path) -> list[ExportFile]:
    members, entries = [], 0
    for folder, folders, names in os.walk(top):
        folders.sort()
        paths = [Path(folder, name) for name in sorted(names)]
        members += [ExportFile(path, str(path)) for path in paths if _is_wanted(str(path.relative_to(top)))]
        entries += len(folders) + len(names)
        _check_counts(top, entries, len(members))
    return members


def _in_zip(path: Path, scratch: Path) -> list[ExportFile]:
    members = []
    with zipfile.ZipFile(path) as archive:
        entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
        if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
            raise InputError(f"{path}: {_WORKBOOK}")
        wanted = [entry for entry in entries if _is_wanted(entry.filename.removeprefix("./"))]
        _check_counts(path, len(entries), len(wanted))
        if sum(entry.file_size for entry in wanted) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES >> 20} MB")
        folder = Path(mkdtemp(dir=scratch))
        for number, entry in enumerate(wanted):
            if entry.flag_bits & 1:
                raise InputError(f"{path}: needs a password: unpack it first")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # Python unpacks the other methods without a bound on memory.
                raise InputError(f"{path}: is not compressed with Deflate: unpack it first")
            # Numbered, so that no name in the archive decides where a file lands.
            members.append(ExportFile(folder / str(number), f"{path}/{entry.filename}"))
            with archive.open(entry) as packed, members[-1].path.open("wb") as file:
                while block := packed.read(1 << 20):
                    file.write(block)
    return members


def list_export_files(path: Path, scratch: Path) -> list[ExportFile]:
    """An archive's tables are unpacked into `scratch`."""
    if os.path.isdir(path):  # noqa: PTH112  (unlike pathlib, it does not raise for an impossible name)
        return _in_folder(path)
    if not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"{path}: there is no such file or folder")
    start = first_bytes(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: {_WORKBOOK}")
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [ExportFile(path, str(path))]
    try:
        return _in_zip(path, scratch)
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{path}: the zip archive cannot be unpacked: {error}") from error
