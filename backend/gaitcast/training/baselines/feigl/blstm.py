"""Train the BLSTM of `baselines.feigl.blstm`."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from gaitcast.baselines.feigl.blstm import INPUT, OUTPUT
from gaitcast.baselines.feigl.head_phases import CLASSES, levelled
from gaitcast.baselines.feigl.head_window import WINDOW
from gaitcast.baselines.parameters import FORMAT_VERSION
from gaitcast.training.baselines.feigl.head_examples import gather_examples
from gaitcast.training.baselines.trials import is_personal
from gaitcast.training.export import write_onnx
from gaitcast.training.request import Request

_STRANGERS, _HOP = 5000, 5
_STEPS, _OWN_STEPS = 2000, 300
_CELLS, _SAMPLES_A_STEP, _DROPOUT = 128, 5, 0.5
_BATCH, _LEARNING_RATE, _MAX_GRADIENT = 256, 0.009, 1.0


class Blstm(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(2 * _SAMPLES_A_STEP, _CELLS, batch_first=True, bidirectional=True)
        self.head = nn.Sequential(nn.Dropout(_DROPOUT), nn.Linear(2 * _CELLS, CLASSES))

    def forward(self, windows: Tensor) -> Tensor:
        _, (final, _) = self.lstm(windows.transpose(1, 2).reshape(-1, WINDOW // _SAMPLES_A_STEP, 2 * _SAMPLES_A_STEP))
        return self.head(torch.cat([final[0], final[1]], 1))


def train(request: Request) -> Path:
    examples = gather_examples(request, _STRANGERS, _HOP)
    windows, classes = torch.tensor(levelled(examples.windows).astype(np.float32)), torch.tensor(examples.classes)
    steps = request.steps or (_OWN_STEPS if is_personal(request) else _STEPS)
    torch.set_num_threads(request.threads)
    torch.manual_seed(request.seed)
    network = Blstm()
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, steps)
    for step in range(steps):
        batch = torch.randint(len(classes), (_BATCH,))
        loss = nn.functional.cross_entropy(network(windows[batch]), classes[batch])
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), _MAX_GRADIENT)
        optimiser.step()
        schedule.step()
        request.progress(f"loss {loss.item():.2f}", step + 1, steps)
    path, example = request.out_dir / "blstm.onnx", {INPUT: torch.zeros(1, 2, WINDOW)}
    write_onnx(nn.Sequential(network, nn.Softmax(1)), example, [OUTPUT], path, FORMAT_VERSION, {"steps": str(steps)})
    return path
