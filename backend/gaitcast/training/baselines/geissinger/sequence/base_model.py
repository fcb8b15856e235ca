"""What the four architectures share: standardised inputs, unit quaternions as outputs, and positional encodings."""

import torch
from torch import Tensor, nn

from gaitcast.baselines.geissinger.sequence_layout import FRAMES

_MIN_DEVIATION = 0.05  # of an input, so that a constant one is not amplified
_OUTPUT_SCALE = 0.25
_MAX_DEVIATIONS = 6.0  # a real heel strike is far outside what the corpus holds


def nearer_sign(rotations: Tensor, to: Tensor) -> Tensor:
    """Of q and -q, which are the same rotation, the one nearer to `to`."""
    return torch.where((rotations * to).sum(-1, keepdim=True) < 0, -rotations, rotations)


class SequenceModel(nn.Module):
    """The base of the four architectures: from (batch, FRAMES, features) to (batch, FRAMES, joints, 4)."""

    mean: Tensor
    deviation: Tensor
    usual_pose: Tensor

    def __init__(self, features: Tensor, rotations: Tensor) -> None:
        """The statistics are taken from these (examples, features) and (examples, joints, 4)."""
        super().__init__()
        self.features, self.pose_size = features.shape[1], rotations[0].numel()
        mean_pose = torch.linalg.eigh(torch.einsum("nji,njk->jik", rotations, rotations))[1][..., -1]
        self.register_buffer("mean", features.mean(0))
        self.register_buffer("deviation", features.std(0).clamp(min=_MIN_DEVIATION))
        self.register_buffer("usual_pose", mean_pose)

    def forward(self, window: Tensor, truth: Tensor | None = None, progress: float = 1.0) -> Tensor:
        """In training, `truth` is for teacher forcing, and `progress` runs from 0 to 1 for its schedule."""
        inputs = ((window - self.mean) / self.deviation).clamp(-_MAX_DEVIATIONS, _MAX_DEVIATIONS)
        return self.infer(inputs, truth, progress)

    def infer(self, inputs: Tensor, truth: Tensor | None, progress: float) -> Tensor:
        raise NotImplementedError

    def pose(self, outputs: Tensor) -> Tensor:
        """The normalisation layer. Outputs are small at first, so learning starts from the mean pose."""
        rotations = self.usual_pose + _OUTPUT_SCALE * outputs.reshape(*outputs.shape[:-1], -1, 4)
        return rotations * (rotations.square().sum(-1, keepdim=True) + 1e-8).rsqrt()

    def token(self, pose: Tensor) -> Tensor:
        """A pose as a decoder reads it back."""
        return (pose - self.usual_pose).flatten(-2)


class Embedding(nn.Module):
    """A projection to a Transformer's width, plus the sinusoids of Vaswani et al."""

    codes: Tensor

    def __init__(self, size: int, width: int) -> None:
        super().__init__()
        self.project = nn.Linear(size, width)
        angles = torch.arange(FRAMES)[:, None] / 10000 ** (torch.arange(0, width, 2) / width)
        self.register_buffer("codes", torch.stack([angles.sin(), angles.cos()], -1).flatten(1))

    def forward(self, frames: Tensor) -> Tensor:
        return self.project(frames) + self.codes[: frames.shape[1]]
