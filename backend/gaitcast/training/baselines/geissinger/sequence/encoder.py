"""Geissinger and Asbeck (2020), 2.4.2: a bidirectional Transformer encoder that gives all five poses at once.

It has the paper's two layers and feedforward size of 200. Departures, besides those in
`baselines.geissinger.sequence`: inputs are projected to a width of 128 with four heads, where the paper has a head
for each input value, and layers normalise first, use GELU and have no dropout.
"""

from torch import Tensor, nn

from gaitcast.training.baselines.geissinger.sequence.base_model import Embedding, SequenceModel

HEADS = 4
_WIDTH = 128
_FEEDFORWARD = 200
_LAYERS = 2


def encoder_stack(features: int, width: int, feedforward: int, layers: int) -> nn.Sequential:
    return nn.Sequential(
        Embedding(features, width),
        *(
            nn.TransformerEncoderLayer(width, HEADS, feedforward, 0.0, "gelu", batch_first=True, norm_first=True)
            for _ in range(layers)
        ),
        nn.LayerNorm(width),
    )


class TransformerEncoder(SequenceModel):
    """The `transformer-encoder` architecture."""

    def __init__(self, features: Tensor, rotations: Tensor) -> None:
        super().__init__(features, rotations)
        self.encoder = encoder_stack(self.features, _WIDTH, _FEEDFORWARD, _LAYERS)
        self.head = nn.Linear(_WIDTH, self.pose_size)

    def infer(self, inputs: Tensor, truth: Tensor | None, progress: float) -> Tensor:
        return self.pose(self.head(self.encoder(inputs)))
