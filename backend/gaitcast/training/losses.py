"""What the network is asked to get right. Bodies are built on the average skeleton, as the tracker builds them."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from gaitcast.body.motion import ANCESTRY
from gaitcast.body.skeleton import FEET, HEAD, JOINTS, PARENTS, TOES, UNIT_OFFSETS
from gaitcast.core.network import layout
from gaitcast.training import labelled_motion as label

WEIGHTS = {
    "position": 20.0,
    "rotation": 1.5,
    "velocity": 1.2,
    "acceleration": 0.03,
    "planted": 0.6,
    "root": 1.5,
    "contact": 0.4,
    "cycle": 1.2,
    "activity": 0.2,
    "rhythm": 0.6,
}
_SOLES = [FEET[0], TOES[0], FEET[1], TOES[1]]


def _kinematics() -> Tensor:
    """(3 axes x 22 bones, 22 joints): joint positions are linear in the world axes of the bones."""
    table = torch.zeros(3, len(JOINTS), len(JOINTS))
    for joint, parent in enumerate(PARENTS[1:], 1):
        table[:, parent] += torch.tensor(UNIT_OFFSETS[joint])[:, None] * torch.from_numpy(ANCESTRY[:, joint])
    return table.flatten(0, 1)


_KINEMATICS = _kinematics()


def _size(vectors: Tensor) -> Tensor:
    return (vectors.square().sum(0) + 1e-7).sqrt()


def _mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values.reshape(*weight.shape, -1).mean(-1) * weight).mean()


def _to_world(vectors: Tensor, frame: Tensor) -> Tensor:
    cos, sin = frame[..., 0, :1], frame[..., 0, 2:]
    x, y, z = vectors
    return torch.stack([cos * x + sin * z, y, cos * z - sin * x])


def body_losses(outputs: Tensor, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    # Vectors have x, y, z on the first axis here: sums over a short last axis are slow.
    weight, frame = batch["weight"], batch["frame"]
    raw = outputs[..., layout.ROTATIONS].unflatten(-1, (len(JOINTS), 2, 3)).permute(3, 4, 0, 1, 2).contiguous()
    raw_x, raw_y = (_to_world(axis, frame) for axis in raw)
    x = raw_x / _size(raw_x)
    y = raw_y - x * (x * raw_y).sum(0)
    y = y / _size(y)
    z = x.roll(-1, 0) * y.roll(1, 0) - x.roll(1, 0) * y.roll(-1, 0)
    joints = torch.cat([x, y, z], -1) @ _KINEMATICS.to(outputs.device)

    true_x, true_y = batch["axes"].permute(3, 4, 0, 1, 2).contiguous()
    truth = batch["joints"].movedim(-1, 0).contiguous()
    # The body hangs from a tracked head; otherwise it is judged from its hips.
    from_head = truth[..., HEAD] - joints[..., HEAD]
    placed = joints + torch.where(batch["head_tracked"] > 0, from_head, truth[..., 0])[..., None]
    error = placed - truth
    steady = weight[1:] * weight[:-1] * (batch["head_tracked"].diff(dim=0) == 0)
    slip = error.diff(dim=1) * layout.RATE_HZ
    slip_size = _size(slip)
    velocity = outputs[..., layout.ROOT_VELOCITY].movedim(-1, 0)
    true_velocity = (batch["root_velocity"][..., None, :] @ frame)[..., 0, ::2].movedim(-1, 0)
    height_error = (outputs[..., layout.HIPS_HEIGHT] - truth[1, ..., 0]).abs()
    return {
        "position": _mean(_size(error), weight),
        "rotation": _mean(_size(raw_x - true_x) + _size(raw_y - true_y), weight) / 2,
        "velocity": _mean(slip_size, steady),
        "acceleration": _mean(_size(slip.diff(dim=1)), steady[1:] * steady[:-1]) * layout.RATE_HZ,
        "planted": _mean(slip_size[..., _SOLES] * batch["contacts"][1:].repeat_interleave(2, -1), steady),
        "root": _mean(_size(velocity - true_velocity) + 3 * height_error, weight),
    }


def gait_losses(outputs: Tensor, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    weight, labels = batch["weight"] * batch["gait_emphasis"], batch["labels"]
    now, ahead = (
        outputs[..., layout.CYCLE_NOW] - batch["cycle_now"],
        outputs[..., layout.CYCLE_AHEAD] - batch["cycle_ahead"],
    )
    # Between square and absolute error: doubt still shrinks the output, and clear steps are timed closely.
    cycle = (torch.cat([now, ahead], -1).unflatten(-1, (4, 2)).square().sum(-1) + 0.15).sqrt() - 0.15**0.5
    activity = cross_entropy(
        outputs[..., [layout.STEPPING_LOGIT, layout.AIRBORNE_LOGIT]],
        labels[..., [label.STEPPING, label.AIRBORNE]],
        reduction="none",
    )
    rate_error = (outputs[..., layout.CYCLE_RATE_HZ] - labels[..., label.CYCLE_RATE_HZ]).abs()
    stance_error = (outputs[..., layout.STANCE_SHARES] - labels[..., label.STANCE_SHARES]).abs().sum(-1)
    return {
        "contact": _mean(
            cross_entropy(outputs[..., layout.CONTACT_LOGITS], batch["contacts"], reduction="none"), weight
        ),
        "cycle": _mean(cycle, weight),
        "activity": 2 * _mean(activity, weight),
        "rhythm": _mean(rate_error + stance_error, weight * labels[..., label.STEPPING]),
    }
