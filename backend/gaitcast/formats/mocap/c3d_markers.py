"""The markers of a C3D file. It needs the `library` extra.

The `c3d` package is plain Python, so a damaged file raises an error where a reader in C++ may end the process.
"""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import c3d
import numpy as np

from gaitcast.errors import InputError
from gaitcast.formats.bvh.reader import MAX_BYTES, MAX_JOINT_FRAMES
from gaitcast.formats.files import path_in_errors, read_bytes

_MAGIC = b"\x50"  # the second byte
_UNITS_M = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254}
_MAX_RATE_HZ = 10_000


@dataclass(frozen=True)
class Markers:
    """The marker trajectories of a C3D file."""

    names: list[str]
    rate_hz: float
    positions_m: np.ndarray  # (frames, markers, 3) in the laboratory's axes; NaN while a marker is occluded


def _texts(reader: c3d.Reader, name: str) -> list[str]:
    parameter = reader.get(name)
    if parameter is None or not parameter.bytes:
        return []
    texts = np.ravel(parameter.string_array).tolist() if len(parameter.dimensions) > 1 else [parameter.string_value]
    return [text.replace("\0", " ").strip() for text in texts]


def _markers(data: bytes) -> Markers:
    reader = c3d.Reader(io.BytesIO(data))
    count, frames, rate_hz = int(reader.point_used), int(reader.frame_count), float(reader.point_rate)
    unit = next(iter(_texts(reader, "POINT:UNITS")), "").lower() or "mm"
    if count < 1 or frames < 1:
        raise InputError("holds no markers")
    if count * frames > MAX_JOINT_FRAMES:
        raise InputError(f"has over {MAX_JOINT_FRAMES // count} frames, the most for {count} markers")
    if not 1 <= rate_hz <= _MAX_RATE_HZ:
        raise InputError(f"its rate of {rate_hz:g} is not 1 to {_MAX_RATE_HZ} frames a second")
    if unit not in _UNITS_M:
        raise InputError(f"its unit {unit[:20]!r} is none of {', '.join(_UNITS_M)}")
    points = np.array([frame for _, frame, _ in reader.read_frames(analog_transform=False)])
    if len(points) < frames:
        raise InputError(f"is cut short: it declares {frames} frames, but has {len(points)}")
    is_visible = (points[..., 3:4] >= 0) & np.isfinite(points[..., :3]).all(-1, keepdims=True)
    labels = [*_texts(reader, "POINT:LABELS"), *_texts(reader, "POINT:LABELS2"), *[""] * count]
    names = [label or f"marker{place + 1}" for place, label in enumerate(labels[:count])]
    return Markers(names, rate_hz, np.where(is_visible, points[..., :3] * _UNITS_M[unit], np.nan))


def read_c3d(path: Path) -> Markers:
    with path_in_errors(path), warnings.catch_warnings(action="ignore"):
        data = read_bytes(path, MAX_BYTES, unzip=True)
        if data[1:2] != _MAGIC:
            raise InputError("is not a C3D file")
        try:
            return _markers(data)
        except InputError:
            raise
        except Exception as error:  # the package's errors share no narrower base
            raise InputError(f"is a damaged C3D file: {' '.join(str(error).split())[:120]}") from error
