"""Train the body network, afresh or from a model, in one process or under `torchrun`."""

import hashlib
from pathlib import Path

import numpy as np
import torch

from gaitcast.body.take import Take
from gaitcast.errors import InputError
from gaitcast.training.export import export_onnx, import_onnx
from gaitcast.training.loop import Plan, Run
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.request import Request
from gaitcast.training.workers import joined_workers

_STEPS, _TUNING_STEPS = 30_000, 200


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _takes_digest(takes: list[Take]) -> str:
    """Their numbers count by a rounded sum, since the last digits differ between machines."""
    total = sum(
        np.abs(part).sum(dtype=float) for take in takes for part in (take.motion.local_rotations, take.motion.hips_m)
    )
    facts = [(take.subject, take.description, take.source, take.licence, len(take.motion)) for take in takes]
    return _digest(f"{facts} {total:.6e}".encode())


def train(request: Request) -> Path:
    """Carries on from the checkpoint in the request's folder, if there is one."""
    path, start, takes = request.out_dir / "body.onnx", request.start, request.takes()
    network = import_onnx(start) if start else None
    if start and path.exists() and path.samefile(start):
        raise InputError(f"{path}: is the model to begin from, and is not overwritten; use another folder")
    steps = request.steps or (_TUNING_STEPS if start else _STEPS)
    plan = Plan(steps, request.seed, _takes_digest(takes), _digest(start.read_bytes()) if start else "")
    torch.set_num_threads(request.threads)
    with joined_workers() as workers:
        run = Run(plan, request.out_dir / "checkpoint.npz", network, workers)
        where = f"{workers.device.type}{f' x {workers.count}' * (workers.count > 1)}"
        sampler = MotionSampler(takes, np.random.default_rng(plan.seed))
        run.train(sampler, lambda done, loss: request.progress(f"{where}, loss {loss:.2f}", done, steps))
    if workers.leads:
        export_onnx(run.network.cpu(), path, {"plan": plan.as_json()})
    return path
