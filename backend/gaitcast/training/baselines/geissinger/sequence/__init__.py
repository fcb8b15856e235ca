"""Train a sequence model of Geissinger and Asbeck (2020), 2.4.3.

`baselines.geissinger.sequence` lists the departures from the paper.
"""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from gaitcast.baselines.geissinger.sequence_layout import FORMAT_VERSION, FRAMES, INPUT, OUTPUT, Configuration
from gaitcast.training.baselines.geissinger.sequence.attention import AttentionSeq2Seq
from gaitcast.training.baselines.geissinger.sequence.base_model import SequenceModel, nearer_sign
from gaitcast.training.baselines.geissinger.sequence.encoder import TransformerEncoder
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


class _Schedule(NamedTuple):
    """The training run's hyperparameters."""

    steps: int = 1600
    batch_size: int = 128
    episodes_per_step: int = 5  # simulated beforehand
    max_episodes: int = 40000
    learning_rate: float = 3e-3
    weight_decay: float = 0.1
    warm_up_steps: int = 50
    statistics_windows: int = 4096  # from which the inputs' mean and deviation are taken


_SCHEDULE = _Schedule()


def fit(request: Request, windows: Windows) -> SequenceModel:
    torch.manual_seed(request.seed)
    rng, steps = np.random.default_rng(request.seed), request.steps or _SCHEDULE.steps
    sample = (torch.from_numpy(values[:, 0]) for values in windows.draw(_SCHEDULE.statistics_windows, rng))
    model = ARCHITECTURES[request.method](*sample)
    optimiser = Soap(model.parameters(), _SCHEDULE.learning_rate, _SCHEDULE.weight_decay)
    for step in range(steps):
        rate_factor = min((step + 1) / _SCHEDULE.warm_up_steps, 1 - step / steps)
        optimiser.param_groups[0]["lr"] = _SCHEDULE.learning_rate * rate_factor
        window, truth = map(torch.from_numpy, windows.draw(_SCHEDULE.batch_size, rng))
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
        "plan": json.dumps({"steps": request.steps or _SCHEDULE.steps, "seed": request.seed}),
    }
    write_onnx(model, {INPUT: torch.zeros(1, FRAMES, model.features)}, [OUTPUT], path, FORMAT_VERSION, properties)
    return path


def train(request: Request) -> Path:
    configuration = Configuration.of(request.sensors, request.upper_body)
    torch.set_num_threads(request.threads)
    takes, rng = request.takes(), np.random.default_rng(request.seed)
    episodes = min(_SCHEDULE.episodes_per_step * (request.steps or _SCHEDULE.steps), _SCHEDULE.max_episodes)
    windows = simulate(MotionSampler(takes, rng), configuration, episodes, rng, request.progress)
    return export(fit(request, windows), request, configuration)
