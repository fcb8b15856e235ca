"""Train the BLSTM of `baselines.feigl.blstm`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from gaitcast.baselines.feigl.blstm import INPUT, OUTPUT
from gaitcast.baselines.feigl.head_phases import CLASSES, normalise_amplitude
from gaitcast.baselines.feigl.head_window import WINDOW_SAMPLES
from gaitcast.baselines.parameters import FORMAT_VERSION
from gaitcast.training.baselines.feigl.head_examples import gather_examples
from gaitcast.training.baselines.trials import is_personal
from gaitcast.training.export import write_onnx
from gaitcast.training.request import Request

_AUGMENTED_TRIALS = 5000
_WINDOW_HOP = 5
_HIDDEN_SIZE = 128
_SAMPLES_PER_STEP = 5
_DROPOUT = 0.5


class _Schedule(NamedTuple):
    """The training run's hyperparameters."""

    steps: int = 2000
    personal_steps: int = 300  # for one user's model
    batch_size: int = 256
    learning_rate: float = 0.009
    max_gradient_norm: float = 1.0


_SCHEDULE = _Schedule()


class Blstm(nn.Module):
    """From (batch, 2, `WINDOW_SAMPLES`) windows to the logits of their phase classes."""

    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(2 * _SAMPLES_PER_STEP, _HIDDEN_SIZE, batch_first=True, bidirectional=True)
        self.head = nn.Sequential(nn.Dropout(_DROPOUT), nn.Linear(2 * _HIDDEN_SIZE, CLASSES))

    def forward(self, windows: Tensor) -> Tensor:
        steps = windows.transpose(1, 2).reshape(-1, WINDOW_SAMPLES // _SAMPLES_PER_STEP, 2 * _SAMPLES_PER_STEP)
        _, (final, _) = self.lstm(steps)
        return self.head(torch.cat([final[0], final[1]], 1))


def train(request: Request) -> Path:
    examples = gather_examples(request, _AUGMENTED_TRIALS, _WINDOW_HOP)
    windows = torch.tensor(normalise_amplitude(examples.windows).astype(np.float32))
    classes = torch.tensor(examples.classes)
    steps = request.steps or (_SCHEDULE.personal_steps if is_personal(request) else _SCHEDULE.steps)
    torch.set_num_threads(request.threads)
    torch.manual_seed(request.seed)
    network = Blstm()
    optimiser = torch.optim.Adam(network.parameters(), _SCHEDULE.learning_rate)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, steps)
    for step in range(steps):
        batch = torch.randint(len(classes), (_SCHEDULE.batch_size,))
        loss = nn.functional.cross_entropy(network(windows[batch]), classes[batch])
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), _SCHEDULE.max_gradient_norm)
        optimiser.step()
        schedule.step()
        request.progress(f"loss {loss.item():.2f}", step + 1, steps)
    path, example = request.out_dir / "blstm.onnx", {INPUT: torch.zeros(1, 2, WINDOW_SAMPLES)}
    write_onnx(nn.Sequential(network, nn.Softmax(1)), example, [OUTPUT], path, FORMAT_VERSION, {"steps": str(steps)})
    return path
