"""Geissinger and Asbeck (2020), 2.4.2: the whole Transformer, which starts from zeros and gives one pose at a time.

Departures, besides those in `baselines.geissinger.sequence` and the layers' in `encoder`: two encoder layers and one
decoder layer of width 88 and feedforward size 176, where the paper has six of each and 512, or for the upper body
two and 2048. In training the masked decoder reads the true poses, as in the paper, but shifted by its own error on
the first one. Otherwise it learns to copy the pose before, and only one frame in five teaches it to read the
sensors.
"""

import torch
from torch import Tensor, nn

from gaitcast.baselines.geissinger.sequence_layout import FRAMES
from gaitcast.training.baselines.geissinger.sequence.base_model import Embedding, SequenceModel, nearer_sign
from gaitcast.training.baselines.geissinger.sequence.encoder import HEADS, encoder_stack

_WIDTH = 88
_FEEDFORWARD = 176
_ENCODER_LAYERS = 2


class Transformer(SequenceModel):
    """The `transformer` architecture."""

    def __init__(self, features: Tensor, rotations: Tensor) -> None:
        super().__init__(features, rotations)
        self.encoder = encoder_stack(self.features, _WIDTH, _FEEDFORWARD, _ENCODER_LAYERS)
        self.embed = Embedding(self.pose_size, _WIDTH)
        self.decoder = nn.TransformerDecoderLayer(
            _WIDTH, HEADS, _FEEDFORWARD, 0.0, "gelu", batch_first=True, norm_first=True
        )
        self.head = nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, self.pose_size))

    def decode(self, tokens: Tensor, encoded: Tensor) -> Tensor:
        """The pose that follows each token."""
        causal_mask = nn.Transformer.generate_square_subsequent_mask(tokens.shape[1])
        return self.pose(self.head(self.decoder(self.embed(tokens), encoded, tgt_mask=causal_mask)))

    def infer(self, inputs: Tensor, truth: Tensor | None, progress: float) -> Tensor:
        encoded, tokens = self.encoder(inputs), inputs.new_zeros(len(inputs), 1, self.pose_size)
        if truth is None:
            for _ in range(FRAMES - 1):
                tokens = torch.cat([tokens, self.token(self.decode(tokens, encoded)[:, -1:])], 1)
            return self.decode(tokens, encoded)
        with torch.no_grad():
            first = self.decode(tokens, encoded)
        forced = nearer_sign(truth[:, :-1], first)
        return self.decode(torch.cat([tokens, self.token(forced + first - forced[:, :1])], 1), encoded)
