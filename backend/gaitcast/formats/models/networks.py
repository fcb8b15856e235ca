"""Open the two networks that the core runs."""

from pathlib import Path

from onnxruntime import InferenceSession

from gaitcast.core.calibration import mounting_network
from gaitcast.core.network import layout
from gaitcast.formats.models.onnx_model import open_model

_WEIGHTS = Path(__file__).parents[2] / "weights"
SHIPPED_BODY_NETWORK = _WEIGHTS / "body.onnx"
SHIPPED_MOUNTING_NETWORK = _WEIGHTS / "mounting.onnx"


def open_body_network(path: Path | None = None) -> InferenceSession:
    return open_model(path or SHIPPED_BODY_NETWORK, layout.FORMAT_VERSION, layout.INPUTS)


def open_mounting_network(path: Path | None = None) -> InferenceSession:
    return open_model(path or SHIPPED_MOUNTING_NETWORK, mounting_network.FORMAT_VERSION, mounting_network.INPUTS)
