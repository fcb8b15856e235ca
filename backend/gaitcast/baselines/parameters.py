"""Find the baselines' shipped weights, and read those that are plain arrays of numbers."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays

FORMAT_VERSION = 1
_MAX_ABS_VALUE = 1e6  # a fitted number beyond this means a corrupt file

_Record = TypeVar("_Record")


def shipped_weights(name: str) -> Path:
    """The file of this name in the `weights` folder of whichever paper has it."""
    return next(Path(__file__).parent.glob(f"*/weights/{name}"))


def read_fitted(method: str, model: Path | None, shapes: Mapping[str, tuple[int | str, ...]]) -> dict[str, np.ndarray]:
    """Read and validate `model`, or else the method's shipped file.

    A string in a shape names a dimension: any size but zero, and the same wherever that name is used.
    """
    path = model or shipped_weights(f"{method}.npz")
    arrays, sizes = read_arrays(path, method, FORMAT_VERSION, shapes), dict[str, int]()
    for name, shape in shapes.items():
        values = arrays[name]
        expected = [
            sizes.setdefault(n, size) if isinstance(n, str) else n for n, size in zip(shape, values.shape, strict=False)
        ]
        is_valid = values.ndim == len(shape) and list(values.shape) == expected and values.size
        if not is_valid or values.dtype.kind not in "fiu" or np.abs(values.astype(float)).max() > _MAX_ABS_VALUE:
            raise InputError(f"{path}: {name} has the wrong shape or values for the method {method!r}")
    return {name: arrays[name].astype(float) for name in shapes}


def read_record(record: type[_Record], method: str, model: Path | None) -> _Record:
    """Read a model of scalars into `record`, a dataclass whose fields are the file's keys."""
    dataclass: Any = record
    arrays = read_fitted(method, model, {field.name: () for field in fields(dataclass)})
    return record(**{name: float(value) for name, value in arrays.items()})
