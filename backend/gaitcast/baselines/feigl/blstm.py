"""The BLSTM of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.6.

One bidirectional layer of 128 cells, dropout, a dense layer and a softmax. Both directions run over the past window,
so it is causal.

An adapted baseline. Departures from the paper, besides those of `head_window` and `head_phases`:
- The paper uses the magnitude alone, which cannot tell left from right for a new user. We add the lateral axis, and
  normalise the amplitude of both.
- Each time step of the layer takes five samples and not one, for a fifth of the cost.
- It is trained in batches of 256, not 1024, with Adam's usual moments and a learning rate that falls linearly.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_phases import CLASSES, WindowGait, normalise_amplitude
from gaitcast.baselines.feigl.head_window import WINDOW_SAMPLES
from gaitcast.baselines.parameters import FORMAT_VERSION, shipped_weights
from gaitcast.errors import InputError
from gaitcast.formats.models.onnx_model import open_model

INPUT = "head_window"
OUTPUT = "phases"


class BlstmGait(WindowGait):
    """`--gait blstm`: classifies each window with a bidirectional LSTM."""

    def __init__(self, model: Path | None) -> None:
        super().__init__()
        path = model or shipped_weights("blstm.onnx")
        self._session = open_model(path, FORMAT_VERSION, [INPUT])
        try:
            is_valid = self.classify(np.ones((2, WINDOW_SAMPLES))).shape == (CLASSES,)
        except Exception:  # ONNX Runtime's errors share no narrower base
            is_valid = False
        if not is_valid:
            raise InputError(f"{path}: has the wrong input or output shape for the method 'blstm'")

    def classify(self, window: np.ndarray) -> np.ndarray:
        (probabilities,) = self._session.run([OUTPUT], {INPUT: normalise_amplitude(window)[None].astype(np.float32)})
        return np.nan_to_num(probabilities[0]).clip(0, 1)
