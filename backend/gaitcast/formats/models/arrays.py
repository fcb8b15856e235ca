"""Trained parameters as plain arrays in an `.npz` file, with their kind and format version."""

import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from gaitcast.errors import InputError

MAX_BYTES = 2 << 30  # unpacked


def write_arrays(file: IO[bytes], kind: str, format_version: int, arrays: Mapping[str, Any]) -> None:
    np.savez_compressed(file, allow_pickle=False, kind=kind, format_version=format_version, **arrays)


def read_arrays(
    path: Path, kind: str, format_version: int, names: Collection[str] = (), maker: str = ""
) -> dict[str, np.ndarray]:
    """The file must hold at least `names`, and only finite numbers. `maker` is its command, if that is not `train`."""
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    maker = maker or f"train --method {kind}"
    wrong = f"{path}: is not a model of the method {kind!r}, as made by `gaitcast {maker}`"
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with np.load(path, allow_pickle=False) as saved:
                arrays = {name: np.asarray(saved[name]) for name in saved.files}
    except (OSError, ValueError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(wrong) from error
    if size > MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than {MAX_BYTES >> 30} GiB")
    if str(arrays.pop("kind", "")) != kind:
        raise InputError(wrong)
    if (version := str(arrays.pop("format_version", "none"))) != str(format_version):
        raise InputError(f"{path}: is a model of format {version[:9]}; this release reads {format_version}")
    if missing := sorted(set(names) - set(arrays)):
        raise InputError(f"{path}: lacks {', '.join(missing)}")
    for name, values in arrays.items():
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise InputError(f"{path}: {name[:40]} holds numbers that are not finite")
    return arrays
