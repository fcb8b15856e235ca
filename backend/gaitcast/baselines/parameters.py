"""Find the baselines' shipped weights, and read those that are plain arrays of numbers."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.models.arrays import read_arrays

FORMAT_VERSION = 1
_MAX_NUMBER = 1e6

_Record = TypeVar("_Record")


def shipped_weights(name: str) -> Path:
    """The file of this name in the `weights` folder of whichever paper has it."""
    return next(Path(__file__).parent.glob(f"*/weights/{name}"))


def read_fitted(method: str, model: Path | None, shapes: Mapping[str, tuple[int | str, ...]]) -> dict[str, np.ndarray]:
    """A word in a shape stands for any size but zero, the same wherever it is used."""
    path = model or shipped_weights(f"{method}.npz")
    arrays, sizes = read_arrays(path, method, FORMAT_VERSION, shapes), dict[str, int]()
    for name, shape in shapes.items():
        values = arrays[name]
        wanted = [
            sizes.setdefault(n, size) if isinstance(n, str) else n for n, size in zip(shape, values.shape, strict=False)
        ]
        fits = values.ndim == len(shape) and list(values.shape) == wanted and values.size
        if not fits or values.dtype.kind not in "fiu" or np.abs(values.astype(float)).max() > _MAX_NUMBER:
            raise InputError(f"{path}: {name} is not as `gaitcast train --method {method}` writes it")
    return {name: arrays[name].astype(float) for name in shapes}


def read_record(record: type[_Record], method: str, model: Path | None) -> _Record:
    """`record` is a dataclass of floats."""
    dataclass: Any = record
    arrays = read_fitted(method, model, {field.name: () for field in fields(dataclass)})
    return record(**{name: float(value) for name, value in arrays.items()})
