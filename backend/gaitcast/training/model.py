"""The network: dense layers, two residual LSTMs, and a dense head that corrects the bones that are measured."""

import torch
from torch import Tensor, nn

from gaitcast.body.skeleton import JOINTS, UNIT_HIPS_HEIGHT
from gaitcast.core.network import features, layout
from gaitcast.core.sensors.sites import SITES

MEMORY = 224
LAYERS = 2
_OTHER_OUTPUTS = layout.OUTPUTS - layout.ROTATIONS.stop


class BodyNetwork(nn.Module):
    """One causal network for every sensor set."""

    site_to_joint: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Sequential(nn.Linear(features.FEATURES, 320), nn.SiLU(), nn.Linear(320, MEMORY))
        self.norms = nn.ModuleList(nn.LayerNorm(MEMORY) for _ in range(LAYERS + 1))
        self.lstms = nn.ModuleList(nn.LSTM(MEMORY, MEMORY) for _ in range(LAYERS))
        self.hidden = nn.Sequential(nn.Linear(2 * MEMORY, 384), nn.SiLU())
        self.output = nn.Linear(384, layout.OUTPUTS)
        self.start_memory = nn.Parameter(torch.zeros(LAYERS, 2, 1, MEMORY))
        # What a bone's output starts from when no sensor is on it.
        self.usual_axes = nn.Parameter(torch.eye(3)[:2].flatten().repeat(len(JOINTS), 1))
        self.register_buffer("site_to_joint", torch.eye(len(JOINTS))[:, [site.joint for site in SITES]])
        with torch.no_grad():
            self.output.weight *= 0.1
            self.output.bias.zero_()
            self.output.bias[layout.HIPS_HEIGHT] = UNIT_HIPS_HEIGHT
            self.output.bias[layout.CYCLE_RATE_HZ] = 0.9
            self.output.bias[layout.STANCE_SHARES] = 0.6
            for name, bias in self.lstms.named_parameters():
                if "bias_ih" in name:
                    bias[MEMORY : 2 * MEMORY] = torch.linspace(0, 3, MEMORY)  # forget gates, from quick to slow

    def measured_axes(self, inputs: Tensor) -> Tensor:
        """(..., 132): each measured bone's axes, carried on to the time that the outputs are for."""
        leading = [int(size) for size in inputs.shape[:-1]]
        sites = inputs[..., : len(SITES) * features.SITE_WIDTH].reshape(*leading, len(SITES), -1)
        oriented = sites[..., :1]
        axes = sites[..., features.SITE_AXES][..., :6].reshape(*leading, len(SITES), 2, 3)
        grown = sites[..., features.SITE_TURN].unsqueeze(-2).exp()  # for sinh, which undoes the feature's asinh
        turn = (grown - 1 / grown) / 2 * (layout.CARRIED_SHARE * layout.BODY_LEAD_S / features.TURN_SCALE_S)
        turn = turn.clamp(-layout.MAX_CARRIED_RAD, layout.MAX_CARRIED_RAD)
        ahead = (axes + torch.linalg.cross(turn, axes)).flatten(-2) * oriented
        return (self.site_to_joint @ ahead + (1 - self.site_to_joint @ oriented) * self.usual_axes).flatten(-2)

    def forward(self, inputs: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """(steps, streams, FEATURES) and (LAYERS, 2, streams, MEMORY) to outputs and the memory after them."""
        stream = embedded = self.embed(inputs)
        after = []
        for lstm, norm, (hidden, cell) in zip(self.lstms, self.norms, memory, strict=False):
            change, state = lstm(norm(stream), (hidden[None].contiguous(), cell[None].contiguous()))
            stream = stream + change
            after.append(torch.cat(state))
        return self.head(inputs, embedded, stream), torch.stack(after).float()

    def head(self, inputs: Tensor, embedded: Tensor, remembered: Tensor) -> Tensor:
        hidden = self.hidden(torch.cat([self.norms[-1](remembered), embedded], -1))
        with torch.autocast("cpu", enabled=False):  # bfloat16 would round a bone's direction to a quarter of a degree
            axes, rest = self.output(hidden.float()).split([layout.ROTATIONS.stop, _OTHER_OUTPUTS], -1)
            return torch.cat([axes + self.measured_axes(inputs), rest], -1)
