"""Byte-exact copies of the files that a stream came from."""

import zlib
from pathlib import Path

from sqlalchemy import Connection, insert, select

from gaitcast.errors import InputError
from gaitcast.formats.files import path_in_errors, read_bytes
from gaitcast.library import schema
from gaitcast.library.query import checked_text
from gaitcast.library.streams import MAX_BYTES

_PART_BYTES = 8 << 20  # databases limit the size of a value


def write_original(connection: Connection, stream_id: int, path: Path) -> None:
    with path_in_errors(path):
        data = read_bytes(path, MAX_BYTES)
    row = insert(schema.originals).values(stream_id=stream_id, file_name=checked_text(path.name, "a file's name"))
    for part, start in enumerate(range(0, len(data), _PART_BYTES)):
        connection.execute(row, {"part": part, "data": zlib.compress(data[start : start + _PART_BYTES], 1)})


def read_originals(connection: Connection, stream_id: int) -> dict[str, bytearray]:
    files: dict[str, bytearray] = {}
    for row in connection.execute(select(schema.originals).filter_by(stream_id=stream_id).order_by("part")):
        try:
            part = (unpacker := zlib.decompressobj()).decompress(row.data, _PART_BYTES + 1)
            if not unpacker.eof:
                raise zlib.error
        except zlib.error as error:
            raise InputError(f"the library's copy of {row.file_name} is damaged") from error
        files.setdefault(row.file_name, bytearray()).extend(part)
    return files
