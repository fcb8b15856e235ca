"""The body network's training run: seeded, and resumable to the very batch."""

import io
import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch

from gaitcast.core.network.layout import FORMAT_VERSION
from gaitcast.errors import InputError
from gaitcast.formats.atomic import atomic_write
from gaitcast.formats.files import path_in_errors, read_bytes
from gaitcast.training.batches import BatchGenerator
from gaitcast.training.losses import WEIGHTS, body_losses, gait_losses
from gaitcast.training.mirror import mirror_features, mirror_outputs
from gaitcast.training.model import LAYERS, MEMORY, BodyNetwork
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.optimiser import Soap
from gaitcast.training.workers import Workers

# Episodes restart from a new seed at each checkpoint, so that resuming needs no state of theirs.
CHECKPOINT_STEPS = 250
_STREAMS = 64  # for each process
_LEARNING_RATE = 2e-3
_WEIGHT_DECAY = 0.1
_WARM_UP_STEPS = 50
_FULL_RATE_STEPS = 4000  # a shorter run from a trained model learns more gently, or it would forget
_MAX_CHECKPOINT_BYTES = 256 << 20
_BFLOAT16_SHARE = 0.88
_ALONE = Workers()


@dataclass(frozen=True)
class Plan:
    """All that a checkpoint must share with the run that resumes it."""

    steps: int
    seed: int = 0
    data: str = ""  # a digest of the takes
    start: str = ""  # a digest of the model to begin from
    bfloat16: bool = False

    def as_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)})

    def uses_bfloat16(self, steps_done: int) -> bool:
        """The last steps are in full precision, so that the network is tuned to the numbers that it will run on."""
        return self.bfloat16 and steps_done < _BFLOAT16_SHARE * self.steps

    def learning_rate(self, steps_done: int) -> float:
        peak = _LEARNING_RATE * (min(self.steps / _FULL_RATE_STEPS, 1) if self.start else 1)
        return peak * min((steps_done + 1) / _WARM_UP_STEPS, 1 - steps_done / self.steps)


def weighted_losses(
    network: BodyNetwork, batch: dict[str, torch.Tensor], memory: torch.Tensor, bfloat16: bool = False
) -> tuple[dict[str, torch.Tensor], torch.Tensor]:
    """And the memory after the batch."""
    memory = torch.where(batch["fresh"][:, None] > 0, network.start_memory, memory)
    # The features favour the left where they must choose a sensor, so their mirror images have to be learned too.
    plain, mirrored = batch["features"].chunk(2, 1)
    with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
        outputs, memory = network(torch.cat([plain, mirror_features(mirrored)], 1), memory)
    plain, mirrored = outputs.chunk(2, 1)
    outputs = torch.cat([plain, mirror_outputs(mirrored)], 1)
    losses = body_losses(outputs, batch) | gait_losses(outputs, batch)
    return {name: WEIGHTS[name] * loss for name, loss in losses.items()}, memory.detach()


class Run:
    """A network in training. Its checkpoint is plain arrays in an `.npz` file."""

    def __init__(
        self, plan: Plan, checkpoint: Path, start: BodyNetwork | None = None, workers: Workers = _ALONE
    ) -> None:
        self.plan, self._checkpoint, self._workers = plan, checkpoint, workers
        if workers.from_leader(plan.as_json().encode()).decode() != plan.as_json():
            raise InputError(f"process {workers.rank} has other takes or options than the first; all need the same")
        torch.manual_seed(plan.seed)
        self.network = (start or BodyNetwork()).to(workers.device).train()
        self._optimiser = Soap(self.network.parameters(), _LEARNING_RATE, _WEIGHT_DECAY)
        self.steps_done = 0
        with path_in_errors(checkpoint):
            own = read_bytes(checkpoint, _MAX_CHECKPOINT_BYTES) if workers.leads and checkpoint.exists() else b""
            try:
                if saved := workers.from_leader(own):
                    self._restore(saved)
            except InputError:
                raise
            except (OSError, KeyError, TypeError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile) as error:
                raise InputError("is not a gaitcast checkpoint; move it away to start afresh") from error

    def _restore(self, data: bytes) -> None:
        with np.load(io.BytesIO(data), allow_pickle=False) as saved:

            def under(prefix: str) -> dict[str, torch.Tensor]:
                keys = [key for key in saved.files if key.startswith(prefix)]
                return {key.removeprefix(prefix): torch.tensor(saved[key], device=self._workers.device) for key in keys}

            theirs, ours = json.loads(str(saved["plan"])), json.loads(self.plan.as_json())
            if other := [name for name in ours if theirs.get(name, False) != ours[name]]:
                cause = f"belongs to a run of {theirs['steps']} steps with seed {theirs['seed']}"
                raise InputError(
                    f"{cause}, and differs in {', '.join(other)}; repeat that command, or use another folder"
                )
            self.steps_done = int(saved["steps_done"])
            self.network.load_state_dict(under("network/"))
            for name, parameter in self.network.named_parameters():
                state = under(f"optimiser/{name}/")
                self._optimiser.state[parameter] = state | {"step": int(state["step"])}

    def _save(self) -> None:
        tensors = {f"network/{name}": values for name, values in self.network.state_dict().items()}
        for name, parameter in self.network.named_parameters():
            tensors |= {f"optimiser/{name}/{key}": value for key, value in self._optimiser.state[parameter].items()}
        arrays = {name: torch.as_tensor(values).cpu().numpy() for name, values in tensors.items()}
        with atomic_write(self._checkpoint, binary=True) as file:
            np.savez(file, allow_pickle=False, plan=self.plan.as_json(), steps_done=self.steps_done, **arrays)

    def _learn(self, batch: dict[str, torch.Tensor], memory: torch.Tensor) -> tuple[torch.Tensor, float]:
        self._optimiser.param_groups[0]["lr"] = self.plan.learning_rate(self.steps_done)
        losses, memory = weighted_losses(self.network, batch, memory, self.plan.uses_bfloat16(self.steps_done))
        self._optimiser.zero_grad()
        (loss := torch.stack(list(losses.values())).sum()).backward()
        self._workers.average(p.grad for p in self.network.parameters() if p.grad is not None)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0, error_if_nonfinite=True)
        self._optimiser.step()
        self.steps_done += 1
        return memory, loss.item()

    def train(self, sampler: MotionSampler, on_step: Callable[[int, float], None]) -> None:
        """Run to the end of the plan. `on_step` is given the steps done and the loss."""
        workers = self._workers
        torch.set_flush_denormal(True)
        while self.steps_done < self.plan.steps:
            rng = np.random.default_rng([self.plan.seed, self.steps_done, workers.rank])
            streams, memory = (
                BatchGenerator(sampler, _STREAMS, rng),
                torch.zeros(LAYERS, 2, _STREAMS, MEMORY, device=workers.device),
            )
            for _ in range(min(CHECKPOINT_STEPS, self.plan.steps - self.steps_done)):
                batch = {
                    key: torch.from_numpy(values).to(workers.device) for key, values in streams.next_batch().items()
                }
                memory, loss = self._learn(batch, memory)
                on_step(self.steps_done, loss)
            workers.average(self.network.parameters())  # different processors round differently
            if workers.leads:
                self._save()
        torch.set_flush_denormal(False)
