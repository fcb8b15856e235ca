"""Geissinger and Asbeck (2020), 2.4.1: a GRU encoder, whose last state starts a GRU decoder that reads its own poses.

Departures, besides those in `baselines.geissinger.sequence`: the hidden size is 160, not 512. The paper gives no
schedule for teacher forcing; here its probability falls from 0.5 to 0 over the first fifth of the run.
"""

import torch
from torch import Tensor, nn

from gaitcast.baselines.geissinger.sequence_layout import FRAMES
from gaitcast.training.baselines.geissinger.sequence.base_model import SequenceModel, nearer_sign

_HIDDEN_SIZE = 160
_TEACHER_FORCING_PROBABILITY = 0.5
_TEACHER_FORCING_ENDS = 0.2  # as a fraction of the run


class Recurrent(SequenceModel):
    """The decoding loop, with or without attention."""

    def encode(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """The encoder's state at each frame, and the decoder's first."""
        raise NotImplementedError

    def decode(self, token: Tensor, hidden: Tensor, encoded: Tensor) -> tuple[Tensor, Tensor]:
        """One frame's outputs, and the next state."""
        raise NotImplementedError

    def infer(self, inputs: Tensor, truth: Tensor | None, progress: float) -> Tensor:
        encoded, hidden = self.encode(inputs)
        token, poses = inputs.new_zeros(len(inputs), self.pose_size), []
        for frame in range(FRAMES):
            outputs, hidden = self.decode(token, hidden, encoded)
            poses.append(pose := self.pose(outputs))
            forcing_probability = _TEACHER_FORCING_PROBABILITY * (1 - progress / _TEACHER_FORCING_ENDS)
            if truth is not None and torch.rand(()) < forcing_probability:
                pose = nearer_sign(truth[:, frame], pose)
            token = self.token(pose.detach())
        return torch.stack(poses, 1)


class Seq2Seq(Recurrent):
    """The `seq2seq` architecture."""

    def __init__(self, features: Tensor, rotations: Tensor) -> None:
        super().__init__(features, rotations)
        self.encoder = nn.GRU(self.features, _HIDDEN_SIZE, batch_first=True)
        self.decoder = nn.GRUCell(self.pose_size, _HIDDEN_SIZE)
        self.head = nn.Linear(_HIDDEN_SIZE, self.pose_size)

    def encode(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        encoded, last = self.encoder(inputs)
        return encoded, last[0]

    def decode(self, token: Tensor, hidden: Tensor, encoded: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.decoder(token, hidden)
        return self.head(hidden), hidden
