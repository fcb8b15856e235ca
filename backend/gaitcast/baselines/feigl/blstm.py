"""The BLSTM of Feigl et al., "Real-Time Gait Reconstruction for Virtual Reality Using a Single Sensor", 3.6.

One bidirectional layer of 128 cells, dropout, a dense layer and a softmax. Both directions run over the past window,
so it is causal.

Departures from the paper, besides those of `head_window` and `head_phases`:
- It is given the magnitude alone, which cannot tell the sides of a stranger. We add the lateral axis, and level both.
- A step of the layer takes five samples and not one, for a fifth of the cost.
- It is trained in batches of 256, not 1024, with Adam's usual moments and a learning rate that falls linearly.
"""

from pathlib import Path

import numpy as np

from gaitcast.baselines.feigl.head_phases import CLASSES, WindowGait, levelled
from gaitcast.baselines.feigl.head_window import WINDOW
from gaitcast.baselines.parameters import FORMAT_VERSION, shipped_weights
from gaitcast.errors import InputError
from gaitcast.formats.models.onnx_model import open_model

INPUT, OUTPUT = "head_window", "phases"


class BlstmGait(WindowGait):
    def __init__(self, model: Path | None) -> None:
        super().__init__()
        path = model or shipped_weights("blstm.onnx")
        self._session = open_model(path, FORMAT_VERSION, [INPUT])
        try:
            works = self.classify(np.ones((2, WINDOW))).shape == (CLASSES,)
        except Exception:  # ONNX Runtime's errors share no narrower base
            works = False
        if not works:
            raise InputError(f"{path}: is not as `gaitcast train --method blstm` writes it")

    def classify(self, window: np.ndarray) -> np.ndarray:
        (probabilities,) = self._session.run([OUTPUT], {INPUT: levelled(window)[None].astype(np.float32)})
        return np.nan_to_num(probabilities[0]).clip(0, 1)
