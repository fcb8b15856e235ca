"""The lines of a recording, however it was compressed or encoded."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from gaitcast.errors import InputError

MAX_LINE_LENGTH = 4096

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a zip archive or a workbook: save the recording as CSV")
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII letter.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in start.rstrip(b"\0"):
        raise InputError("is not a text file")
    return "utf-8-sig"


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line with its number and its "\\n". Bytes that are not UTF-8 become lone surrogates.

    So a title in a legacy code page does no harm, and the caller can refuse such bytes where they matter.
    """
    number = 0
    try:
        if path.exists() and not path.is_file():
            raise InputError("is a folder, not a recording" if path.is_dir() else "is not a regular file")
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            encoding = _encoding(stream.read(512))
            stream.seek(0)
            with io.TextIOWrapper(stream, encoding, errors="surrogateescape") as text:
                while line := text.readline(MAX_LINE_LENGTH + 1):
                    number += 1
                    if len(line) > MAX_LINE_LENGTH:
                        raise InputError(f"line {number}: is longer than {MAX_LINE_LENGTH} characters")
                    yield number, line
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: line {number + 1}: the gzip data is cut short or damaged") from error
    except UnicodeError as error:
        raise InputError(f"{path}: line {number + 1}: the text is cut short or damaged from about here") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
