"""The glTF 2.0 container: `.gltf`, `.glb` and `.vrm` in, GLB out.

The document stays plain JSON, so that unknown extensions pass through untouched.
"""

import base64
import json
import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.files import read_bytes

MAX_BYTES = 1 << 30
MAX_JSON_DEPTH = 64
MAX_ELEMENTS = 20_000_000  # in one accessor

_MAGIC = b"glTF"
_JSON_CHUNK = b"JSON"
_BINARY_CHUNK = b"BIN\0"
_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8
_COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_IMAGE_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp", b"\xabKTX": "image/ktx2"}
_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")

Json = dict[str, Any]


def item(items: list[Any], index: Any, what: str) -> Any:
    if type(index) is not int or not 0 <= index < len(items):
        raise InputError(f"is damaged: it refers to {what} {str(index)[:20]}, which it does not have")
    return items[index]


@contextmanager
def reading_structure() -> Iterator[None]:
    """Turn the errors of a malformed document into `InputError`: any value may be absent or of the wrong type."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"is damaged: the glTF property or type {str(error)[:40]} is missing or unknown") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"is damaged: a glTF property has the wrong type or size ({str(error)[:80]})") from error


@dataclass
class Gltf:
    """A glTF document with its data, all of which is in `binary`, which is buffer 0."""

    document: Json
    binary: bytearray = field(default_factory=bytearray)

    def get(self, kind: str, index: Any) -> Json:
        found: Json = item(self.document.get(kind, []), index, f"entry of {kind}")
        return found

    def add(self, kind: str, entry: Json) -> int:
        self.document.setdefault(kind, []).append(entry)
        return len(self.document[kind]) - 1

    def append_bytes(self, data: bytes) -> int:
        self.binary += bytes(-len(self.binary) % 4) + data
        return len(self.binary) - len(data)

    def add_view(self, data: bytes, **extra: Any) -> int:
        view = {"buffer": 0, "byteOffset": self.append_bytes(data), "byteLength": len(data)}
        return self.add("bufferViews", view | extra)

    def add_accessor(self, values: np.ndarray, bounded: bool = False, **view: Any) -> int:
        """Rows of `values` are the elements. Floats are stored as 32-bit, integers as they are."""
        values = values.reshape(len(values), -1).astype("<f4" if values.dtype.kind == "f" else values.dtype)
        accessor = {
            "bufferView": self.add_view(values.tobytes(), **view),
            "componentType": next(code for code, kind in _COMPONENTS.items() if np.dtype(kind) == values.dtype),
            "count": len(values),
            "type": next(name for name, width in _WIDTHS.items() if width == values.shape[1]),
        }
        bounds = {"min": values.min(0).tolist(), "max": values.max(0).tolist()} if bounded else {}
        return self.add("accessors", accessor | bounds)

    def is_readable(self, index: Any) -> bool:
        """Compressed data is copied to the output, but not decoded."""
        accessor = self.get("accessors", index)
        if "bufferView" not in accessor:
            return False
        return self.get("bufferViews", accessor["bufferView"])["buffer"] == 0

    def values(self, index: Any) -> np.ndarray:
        """(elements, width), as floats."""
        accessor = self.get("accessors", index)
        kind, width = np.dtype(_COMPONENTS[accessor["componentType"]]), _WIDTHS[accessor["type"]]
        if not 0 < accessor["count"] <= MAX_ELEMENTS:
            raise InputError(f"accessor {index} does not have 1 to {MAX_ELEMENTS} elements")
        values = self._elements(accessor, accessor["count"], kind, width).astype(float)
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._elements(sparse["indices"], sparse["count"], index_kind, 1)[:, 0]
            values[rows] = self._elements(sparse["values"], sparse["count"], kind, width)
        return values / np.iinfo(kind).max if accessor.get("normalized") else values

    def _elements(self, source: Json, count: int, kind: np.dtype, width: int) -> np.ndarray:
        view = self.get("bufferViews", source["bufferView"])
        stride, offset = view.get("byteStride", kind.itemsize * width), source.get("byteOffset", 0)
        if offset < 0 or stride <= 0 or offset + stride * (count - 1) + kind.itemsize * width > view["byteLength"]:
            raise InputError(f"is damaged: an accessor runs past the end of buffer view {source['bufferView']}")
        start = view.get("byteOffset", 0) + offset
        return np.ndarray((count, width), kind, self.binary, start, (stride, kind.itemsize)).copy()


def _split_chunks(data: bytes) -> tuple[bytes, bytes | None]:
    if not data.startswith(_MAGIC):
        return data, None
    if len(data) < _HEADER_BYTES + _CHUNK_HEADER_BYTES or (total := int.from_bytes(data[8:12], "little")) > len(data):
        raise InputError("is cut short: it has fewer bytes than its GLB header says")
    if (version := int.from_bytes(data[4:8], "little")) != 2:
        raise InputError(f"is glTF version {version}; only version 2 is read")
    chunks: dict[bytes, bytes] = {}
    start = _HEADER_BYTES
    while start + _CHUNK_HEADER_BYTES <= total and len(chunks) < 2:
        size, tag = struct.unpack_from("<I4s", data, start)
        if start + _CHUNK_HEADER_BYTES + size > total or tag in chunks:
            raise InputError("is damaged: a GLB chunk is repeated or runs past the end")
        chunks[tag] = data[start + _CHUNK_HEADER_BYTES : start + _CHUNK_HEADER_BYTES + size]
        start += _CHUNK_HEADER_BYTES + size
    return chunks.get(_JSON_CHUNK, b"").rstrip(b"\0"), chunks.get(_BINARY_CHUNK)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise InputError(f"is damaged: {text[:20]} is not a finite number")
    return value


def _parse_json(data: bytes) -> Json:
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    if not text.lstrip().startswith("{"):
        raise InputError("is not a glTF, GLB or VRM file; export the character as glTF 2.0")
    # Escapes go first, so that each quote that is left opens or closes a string.
    outside_strings = "".join(re.sub(r"\\.", "", text).split('"')[::2])
    signs = np.frombuffer(outside_strings.encode(errors="replace"), np.uint8) | 0x20  # brackets become braces
    if np.cumsum((signs == ord("{")).astype(np.int8) - (signs == ord("}"))).max() > MAX_JSON_DEPTH:
        raise InputError(f"its JSON is nested over {MAX_JSON_DEPTH} deep")
    try:
        document: Json = json.loads(text, parse_float=_finite, parse_constant=_finite)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not JSON: {error.msg}") from error
    if not isinstance(asset := document.get("asset"), dict) or not str(asset.get("version")).startswith("2."):
        raise InputError("is not glTF version 2")
    return document


def _read_uri(uri: str, folder: Path, max_bytes: int) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    path = (folder / unquote(uri).replace("\\", "/")).resolve()
    # Otherwise a downloaded model could copy any file of the user's into the output.
    if ":" in uri or not path.is_relative_to(folder.resolve()):
        raise InputError(f"refers to {uri[:80]!r}, which is outside its folder; export it as GLB")
    try:
        return read_bytes(path, max(max_bytes, 0))
    except InputError as error:
        raise InputError(f"refers to {uri[:80]!r}, which {error}") from error


def _pack_buffers(gltf: Gltf, chunk: bytes | None, folder: Path) -> None:
    """Move every buffer into the one binary chunk."""
    spans = []  # for each old buffer: its new index, start and size
    buffers: list[Json] = [{}]
    for index, buffer in enumerate(gltf.document.get("buffers", [])):
        data = _read_uri(buffer["uri"], folder, MAX_BYTES - len(gltf.binary)) if "uri" in buffer else None
        data = chunk if data is None and index == 0 else data
        if data is not None:
            spans.append((0, gltf.append_bytes(data), len(data)))
        elif any(name in buffer.get("extensions", {}) for name in _MESHOPT):  # a decompressor will fill it
            spans.append((len(buffers), 0, buffer["byteLength"]))
            buffers.append(buffer)
        else:
            raise InputError(f"is damaged: buffer {index} has no data")
    for index, view in enumerate(gltf.document.get("bufferViews", [])):
        for part in (view, *(value for name, value in view.get("extensions", {}).items() if name in _MESHOPT)):
            buffer_index, start, size = item(spans, part["buffer"], "buffer")
            if not 0 <= part.get("byteOffset", 0) <= size - part["byteLength"]:
                raise InputError(f"is cut short or damaged: buffer view {index} runs past the end of its buffer")
            part |= {"buffer": buffer_index, "byteOffset": start + part.get("byteOffset", 0)}
    gltf.document["buffers"] = buffers


def _pack_images(gltf: Gltf, folder: Path) -> None:
    """Move every external image into the binary chunk."""
    for image in gltf.document.get("images", []):
        if "uri" in image:
            data = _read_uri(uri := image.pop("uri"), folder, MAX_BYTES - len(gltf.binary))
            if not (kinds := [kind for signature, kind in _IMAGE_TYPES.items() if data.startswith(signature)]):
                raise InputError(f"its image {uri[:80]!r} is not PNG, JPEG, WebP or KTX2")
            image |= {"bufferView": gltf.add_view(data), "mimeType": kinds[0]}


def read_gltf(path: Path) -> Gltf:
    """Errors do not name the file; the caller adds that."""
    text, chunk = _split_chunks(read_bytes(path, MAX_BYTES))
    with reading_structure():
        gltf = Gltf(_parse_json(text))
        _pack_buffers(gltf, chunk, path.parent)
        _pack_images(gltf, path.parent)
    return gltf


def write_glb(path: Path, gltf: Gltf) -> None:
    buffers = [{"byteLength": len(gltf.binary)}, *gltf.document.get("buffers", [])[1:]]
    text = json.dumps(gltf.document | {"buffers": buffers}, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-len(text) % 4)
    padding = bytes(-len(gltf.binary) % 4)
    binary_size = len(gltf.binary) + len(padding)
    with atomic_write(path, binary=True) as file:
        file.write(struct.pack("<4sII", _MAGIC, 2, _HEADER_BYTES + 2 * _CHUNK_HEADER_BYTES + len(text) + binary_size))
        file.write(struct.pack("<I4s", len(text), _JSON_CHUNK) + text)
        file.write(struct.pack("<I4s", binary_size, _BINARY_CHUNK))
        file.write(gltf.binary + padding)
