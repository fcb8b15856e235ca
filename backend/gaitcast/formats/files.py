"""Read a whole file, up to a limit, and name it in errors."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitcast.errors import InputError

_GZIP = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def path_in_errors(path: Path) -> Iterator[None]:
    """Put the file's name before the message of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def kind_and_stem(path: Path) -> tuple[str, str]:
    """("bvh", "Walk") for `Walk.BVH` and `Walk.bvh.gz`."""
    plain = Path(path.stem) if path.suffix.lower() == ".gz" else path
    return plain.suffix[1:].lower(), plain.stem


def read_bytes(path: Path, max_bytes: int, unzip: bool = False) -> bytes:
    too_big = InputError(f"is over {max_bytes >> 20} MB" if max_bytes >> 20 else f"is over {max_bytes >> 10} kB")
    if "\0" in str(path):  # a name that came from another file may hold anything
        raise InputError("is not a valid file name")
    try:
        if path.exists() and not path.is_file():
            raise InputError("is a folder, not a file" if path.is_dir() else "is not a regular file")
        if path.stat().st_size > max_bytes:
            raise too_big
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if unzip and file.peek(2).startswith(_GZIP) else file
            data = stream.read(max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if len(data) > max_bytes:
        raise too_big
    return data


def read_text(path: Path, max_bytes: int) -> str:
    """Gzipped or not, in any Unicode encoding or else the Western code page, with `\\n` ending each line."""
    data = read_bytes(path, max_bytes, unzip=True)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        # One stray byte among UTF-8 letters does not make the whole file a code page.
        is_code_page = encoding == "utf-8-sig" and data.decode(encoding, errors="ignore").isascii()
        text = data.decode("cp1252" if is_code_page else encoding, errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a\x00")
