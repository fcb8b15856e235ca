"""A model's training data and its licences, stored as JSON inside the model file."""

import io
import json
import zipfile
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import onnx

from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.files import path_in_errors, read_bytes

KEY = "provenance"
NOT_STATED = "not stated"
_MAX_BYTES = 2 << 30
_MAX_TEXT_BYTES = 16 << 20


@dataclass(frozen=True)
class Credit:
    """How much of one data source, under one licence, a model was trained on."""

    source: str
    licence: str
    subjects: list[str]
    takes: int
    seconds: float

    def __str__(self) -> str:
        amount = f"{self.seconds / 60:.1f} min; takes or ranges: {self.takes}; subjects: {len(self.subjects)}"
        return f"{self.source}, licence: {self.licence} ({amount})"


def as_json(credits: Iterable[Credit]) -> str:
    return json.dumps([asdict(credit) for credit in credits])


def _stored_provenance(data: bytes) -> Any:
    if data.startswith(b"PK"):
        with np.load(io.BytesIO(data), allow_pickle=False) as saved:
            if saved.zip.getinfo(f"{KEY}.npy").file_size > _MAX_TEXT_BYTES:
                raise ValueError
            return json.loads(str(saved[KEY]))
    if data.startswith(b"{"):
        return json.loads(data)[KEY]
    return json.loads({item.key: item.value for item in onnx.load_from_string(data).metadata_props}[KEY])


def read_provenance(path: Path) -> list[Credit]:
    """Of an ONNX or `.npz` model, or a manifest of clips."""
    with path_in_errors(path):
        data = read_bytes(path, _MAX_BYTES)
        try:
            return [
                Credit(
                    str(row["source"]),
                    str(row["licence"]),
                    [*map(str, row["subjects"])],
                    int(row["takes"]),
                    float(row["seconds"]),
                )
                for row in _stored_provenance(data)
            ]
        except Exception as error:  # those of zip, protobuf and JSON share no narrower base
            raise InputError("is not a model that records what it learned from") from error


def add_provenance(path: Path, credits: Iterable[Credit]) -> None:
    """To an ONNX or `.npz` model that has none yet."""
    data = io.BytesIO(path.read_bytes())
    if path.suffix == ".npz":
        with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive, archive.open(f"{KEY}.npy", "w") as member:
            np.save(member, as_json(credits), allow_pickle=False)
    else:
        model = onnx.load_from_string(data.getvalue())
        model.metadata_props.add(key=KEY, value=as_json(credits))
        data = io.BytesIO(model.SerializeToString())
    with atomic_write(path, binary=True) as file:
        file.write(data.getvalue())
