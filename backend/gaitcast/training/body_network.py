"""Train the body network, afresh or from a model, in one process or under `torchrun`."""

import hashlib
import json
import shlex
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from gaitcast.body.take import Take
from gaitcast.errors import InputError
from gaitcast.training.credits import place_name
from gaitcast.training.export import export_onnx, import_onnx
from gaitcast.training.loop import Plan, Run
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.request import Request
from gaitcast.training.workers import joined_workers

_STEPS = 30_000
_TUNING_STEPS = 200
_MOST_POSTURES = 4000  # generated takes: one for every five steps, up to this


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _takes_digest(takes: list[Take]) -> str:
    """Their numbers count by a rounded sum, since the last digits differ between machines."""
    total = sum(
        np.abs(part).sum(dtype=float) for take in takes for part in (take.motion.local_rotations, take.motion.hips_m)
    )
    facts = [(take.subject, take.description, take.source, take.licence, len(take.motion)) for take in takes]
    return _digest(f"{facts} {total:.6e}".encode())


def _record(request: Request, plan: Plan, takes: list[Take]) -> dict[str, str]:
    """What it takes to run this again. Paths are cut to their last part, since a model may be shared."""
    words = ["gaitcast", "train", *(place_name(source) for source in (request.source, *request.more_sources))]
    words += ["--steps", str(plan.steps), "--seed", str(plan.seed), "--threads", str(request.threads)]
    words += [word for name in request.held_out for word in ("--hold-out", name)]
    words += ["--bfloat16"] * plan.bfloat16
    for flag, path in (("--from", request.start), ("--credits", request.credit_table)):
        words += [flag, path.name] if path else []
    return {
        "plan": plan.as_json(),
        "command": shlex.join(words),
        "query": json.dumps(asdict(request.query)),
        "takes": json.dumps([take.name for take in takes]),
    }


def train(request: Request) -> Path:
    """Carries on from the checkpoint in the request's folder, if there is one."""
    path, start, takes = request.out_dir / "body.onnx", request.start, request.takes()
    network = import_onnx(start) if start else None
    if start and path.exists() and path.samefile(start):
        raise InputError(f"{path}: is the model to begin from, and is not overwritten; use another folder")
    steps = request.steps or (_TUNING_STEPS if start else _STEPS)
    plan = Plan(
        steps, request.seed, _takes_digest(takes), _digest(start.read_bytes()) if start else "", request.bfloat16
    )
    torch.set_num_threads(request.threads)
    with joined_workers() as workers:
        run = Run(plan, request.out_dir / "checkpoint.npz", network, workers)
        where = f"{workers.device.type}{f' x {workers.count}' * (workers.count > 1)}"
        sampler = MotionSampler(takes, np.random.default_rng(plan.seed), min(steps // 5, _MOST_POSTURES))
        run.train(sampler, lambda done, loss: request.progress(f"{where}, loss {loss:.2f}", done, steps))
    if workers.leads:
        export_onnx(run.network.cpu(), path, _record(request, plan, takes))
    return path
