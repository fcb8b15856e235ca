"""Open the ONNX models that gaitcast trains."""

from pathlib import Path

import onnxruntime

from gaitcast.errors import InputError

VERSION_KEY = "gaitcast_format_version"


def open_session(model: Path | bytes) -> onnxruntime.InferenceSession:
    """On one thread: a step is too short to share, and VR needs the other cores."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def open_model(path: Path, format_version: int, inputs: list[str]) -> onnxruntime.InferenceSession:
    if not path.is_file():
        raise InputError(f"{path}: no such model file")
    try:
        session = open_session(path)
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise InputError(f"{path}: is not an ONNX model") from error
    version = session.get_modelmeta().custom_metadata_map.get(VERSION_KEY)
    if version is None or [given.name for given in session.get_inputs()] != inputs:
        raise InputError(f"{path}: is not the kind of model that is needed here, as made by `gaitcast train`")
    if version != str(format_version):
        raise InputError(f"{path}: is a model of format {version[:9]}; this release reads {format_version}")
    return session
