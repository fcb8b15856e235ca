"""Geissinger and Asbeck (2020), 2.4.1: Seq2Seq with a bidirectional encoder and Bahdanau's additive attention.

Departures, besides those of `seq2seq`: the hidden size is 80 each way and 112 in the decoder, not 512.
"""

import torch
from torch import Tensor, nn

from gaitcast.training.baselines.geissinger.sequence.seq2seq import Recurrent

_ENCODER_SIZE = 80  # in each direction
_DECODER_SIZE = 112
_ATTENTION_SIZE = 40


class AttentionSeq2Seq(Recurrent):
    """The `seq2seq-attention` architecture."""

    def __init__(self, features: Tensor, rotations: Tensor) -> None:
        super().__init__(features, rotations)
        self.encoder = nn.GRU(self.features, _ENCODER_SIZE, batch_first=True, bidirectional=True)
        self.bridge = nn.Linear(2 * _ENCODER_SIZE, _DECODER_SIZE)
        self.key = nn.Linear(2 * _ENCODER_SIZE, _ATTENTION_SIZE)
        self.query = nn.Linear(_DECODER_SIZE, _ATTENTION_SIZE, bias=False)
        self.score = nn.Linear(_ATTENTION_SIZE, 1, bias=False)
        self.decoder = nn.GRUCell(self.pose_size + 2 * _ENCODER_SIZE, _DECODER_SIZE)
        self.head = nn.Linear(_DECODER_SIZE + 2 * _ENCODER_SIZE, self.pose_size)

    def encode(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        encoded, last = self.encoder(inputs)
        return encoded, self.bridge(torch.cat([last[0], last[1]], -1)).tanh()

    def decode(self, token: Tensor, hidden: Tensor, encoded: Tensor) -> tuple[Tensor, Tensor]:
        weights = self.score((self.key(encoded) + self.query(hidden)[:, None]).tanh()).softmax(1)
        context = (weights * encoded).sum(1)
        hidden = self.decoder(torch.cat([token, context], -1), hidden)
        return self.head(torch.cat([hidden, context], -1)), hidden
