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


def _load_npz(path: Path, wrong_kind_message: str) -> dict[str, np.ndarray]:
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with np.load(path, allow_pickle=False) as saved:
                return {name: np.asarray(saved[name]) for name in saved.files}
    except (OSError, ValueError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(wrong_kind_message) from error
    raise InputError(f"{path}: unpacks to more than {MAX_BYTES >> 30} GiB")


def read_arrays(
    path: Path, kind: str, format_version: int, names: Collection[str] = (), command: str = ""
) -> dict[str, np.ndarray]:
    """The file must hold at least `names`, and only finite numbers. `command` names what writes it, if not `train`."""
    command = command or f"train --method {kind}"
    wrong_kind_message = f"{path}: is not a model of the method {kind!r}, as made by `gaitcast {command}`"
    arrays = _load_npz(path, wrong_kind_message)
    if str(arrays.pop("kind", "")) != kind:
        raise InputError(wrong_kind_message)
    if (version := str(arrays.pop("format_version", "none"))) != str(format_version):
        raise InputError(f"{path}: is a model of format {version[:9]}; this release reads {format_version}")
    if missing := sorted(set(names) - set(arrays)):
        raise InputError(f"{path}: lacks {', '.join(missing)}")
    for name, values in arrays.items():
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise InputError(f"{path}: {name[:40]} holds numbers that are not finite")
    return arrays
