import re

import numpy as np
import pytest

from gaitcast.evaluation.bench import reference_encoder
from gaitcast.formats.models.onnx_model import open_session
from support.command import gaitcast


def test_the_ratio_follows_from_the_timings_shown():
    output = gaitcast("bench", "--ticks", 60).stdout
    tick, encoder = (float(re.search(rf"^{name} +(\S+)", output, re.M)[1]) for name in ("tick", "encoder"))
    assert float(re.search(r"is (\S+) times faster", output)[1]) == pytest.approx(encoder / tick, abs=0.1, rel=0.02)


def test_the_reference_encoder_computes_what_torchs_encoder_does():
    torch, onnx = pytest.importorskip("torch", reason="needs the train extra"), pytest.importorskip("onnx")
    model = reference_encoder.encoder_model()
    weights = {i.name: onnx.numpy_helper.to_array(i) for i in onnx.load_from_string(model).graph.initializer}
    tokens = np.random.default_rng(0).standard_normal((1, 40, 256), np.float32)
    expected = torch.from_numpy(tokens)
    for index in range(3):
        layer = torch.nn.TransformerEncoderLayer(256, 8, 2048, dropout=0, batch_first=True)
        names = "qkv qkv_bias out bias up up_bias down bias gain bias gain bias"
        for parameter, name in zip(layer.parameters(), names.split(), strict=True):
            parameter.data = torch.tensor(weights[f"{name}{index}"].T)
        expected = layer(expected)
    assert open_session(model).run(None, {"x0": tokens})[0] == pytest.approx(expected.detach().numpy(), abs=1e-4)
