"""Train a sequence model of Geissinger and Asbeck (2020), 2.4.3. Its runner lists the departures."""

import json
from pathlib import Path

import numpy as np
import torch

from gaitcast.baselines.geissinger.sequence_layout import FORMAT_VERSION, FRAMES, INPUT, OUTPUT, Configuration
from gaitcast.training.baselines.geissinger.sequence.attention import AttentionSeq2Seq
from gaitcast.training.baselines.geissinger.sequence.encoder import TransformerEncoder
from gaitcast.training.baselines.geissinger.sequence.parts import SequenceModel, nearer_sign
from gaitcast.training.baselines.geissinger.sequence.seq2seq import Seq2Seq
from gaitcast.training.baselines.geissinger.sequence.transformer import Transformer
from gaitcast.training.baselines.geissinger.sequence.windows import Windows, simulate
from gaitcast.training.export import write_onnx
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.optimiser import Soap
from gaitcast.training.request import Request

ARCHITECTURES: dict[str, type[SequenceModel]] = {
    "seq2seq": Seq2Seq,
    "seq2seq-attention": AttentionSeq2Seq,
    "transformer-encoder": TransformerEncoder,
    "transformer": Transformer,
}
_STEPS, _BATCH = 1600, 128
_EPISODES_A_STEP, _MAX_EPISODES = 5, 40000
_LEARNING_RATE, _WEIGHT_DECAY, _WARM_UP_STEPS = 3e-3, 0.1, 50
_STATISTICS_WINDOWS = 4096


def fit(request: Request, windows: Windows) -> SequenceModel:
    torch.manual_seed(request.seed)
    rng, steps = np.random.default_rng(request.seed), request.steps or _STEPS
    sample = (torch.from_numpy(values[:, 0]) for values in windows.draw(_STATISTICS_WINDOWS, rng))
    model = ARCHITECTURES[request.method](*sample)
    optimiser = Soap(model.parameters(), _LEARNING_RATE, _WEIGHT_DECAY)
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps)
        window, truth = map(torch.from_numpy, windows.draw(_BATCH, rng))
        rotations = model(window, truth, step / steps)
        loss = (rotations - nearer_sign(truth, rotations)).abs().mean()  # equation 3
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        request.progress(f"loss {loss.item():.4f}", step + 1, steps)
    return model


def export(model: SequenceModel, request: Request, configuration: Configuration) -> Path:
    path = request.out_dir / f"{request.method}.onnx"
    properties = {
        "method": request.method,
        "sensors": ",".join(configuration.sites),
        "body": "upper" if configuration.upper_body else "full",
        "plan": json.dumps({"steps": request.steps or _STEPS, "seed": request.seed}),
    }
    write_onnx(model, {INPUT: torch.zeros(1, FRAMES, model.features)}, [OUTPUT], path, FORMAT_VERSION, properties)
    return path


def train(request: Request) -> Path:
    configuration = Configuration.of(request.sensors, request.upper_body)
    torch.set_num_threads(request.threads)
    takes, rng = request.takes(), np.random.default_rng(request.seed)
    episodes = min(_EPISODES_A_STEP * (request.steps or _STEPS), _MAX_EPISODES)
    windows = simulate(MotionSampler(takes, rng), configuration, episodes, rng, request.progress)
    return export(fit(request, windows), request, configuration)
