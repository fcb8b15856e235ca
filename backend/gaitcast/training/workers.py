"""The processes of one training run: one alone, or those that `torchrun` starts, on GPUs if there are any."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import torch
from torch import Tensor, distributed

_CPU = torch.device("cpu")


@dataclass(frozen=True)
class Workers:
    """This process among those of its run."""

    rank: int = 0
    count: int = 1
    device: torch.device = _CPU

    @property
    def leads(self) -> bool:
        """The leader alone reads and writes checkpoints, so machines need share no disk."""
        return self.rank == 0

    @torch.no_grad()
    def average(self, tensors: Iterable[Tensor]) -> None:
        """In place, and in one message."""
        if self.count > 1:
            tensors = list(tensors)
            distributed.all_reduce(joined := torch.cat([tensor.flatten() for tensor in tensors]))
            for tensor, part in zip(tensors, joined.split([tensor.numel() for tensor in tensors]), strict=True):
                tensor.copy_(part.view_as(tensor) / self.count)

    def from_leader(self, data: bytes) -> bytes:
        """As a tensor, since torch would send an object pickled."""
        if self.count == 1:
            return data
        distributed.broadcast(size := torch.tensor([len(data)], device=self.device), 0)
        # One byte more, as an empty buffer makes no tensor.
        own = bytearray(data + b"\0") if self.leads else bytearray(int(size) + 1)
        distributed.broadcast(shared := torch.frombuffer(own, dtype=torch.uint8).to(self.device), 0)
        return shared.cpu().numpy().tobytes()[:-1]


@contextmanager
def joined_workers() -> Iterator[Workers]:
    device = _CPU
    if torch.cuda.is_available():
        torch.cuda.set_device(device := torch.device("cuda", int(os.environ.get("LOCAL_RANK", 0))))
    if not distributed.is_available() or not distributed.is_torchelastic_launched():
        yield Workers(device=device)
        return
    distributed.init_process_group("nccl" if device.type == "cuda" and distributed.is_nccl_available() else "gloo")
    try:
        yield Workers(distributed.get_rank(), distributed.get_world_size(), device)
    finally:
        distributed.destroy_process_group()
