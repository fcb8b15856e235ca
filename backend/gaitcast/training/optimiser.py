"""AdamW in the eigenbasis of each matrix's input-side gradient covariance: one-sided SOAP (Vyas et al., 2024).

Torch has no such optimiser, and its Muon works in bfloat16, which most CPUs only emulate.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.93
_VARIANCE = 0.99
_COVARIANCE = 0.99
_REFRESH_STEPS = 40


class Soap(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(parameters, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for parameter in group["params"]:
                is_matrix = parameter.ndim == 2 and min(parameter.shape) > 32
                if is_matrix:
                    parameter.mul_(1 - group["lr"] * group["weight_decay"])
                parameter.sub_(self._direction(parameter, is_matrix), alpha=group["lr"])

    def _direction(self, parameter: Tensor, is_matrix: bool) -> Tensor:
        state, gradient = self.state[parameter], parameter.grad
        assert gradient is not None
        if not state:
            state.update(step=0, mean=torch.zeros_like(gradient), variance=torch.zeros_like(gradient))
            if is_matrix:
                state.update(basis=torch.eye(gradient.shape[1]).to(gradient), covariance=gradient.T @ gradient)
        if is_matrix:
            if state["step"] % 2:
                state["covariance"].lerp_(gradient.T @ gradient, 1 - _COVARIANCE**2)
            if state["step"] % _REFRESH_STEPS == 0:
                basis = torch.linalg.eigh(state["covariance"].double())[1].float()
                change = state["basis"].T @ basis
                state.update(basis=basis, mean=state["mean"] @ change, variance=state["variance"] @ change.square())
            gradient = gradient @ state["basis"]
        state["step"] += 1
        state["mean"].lerp_(gradient, 1 - _MOMENTUM)
        state["variance"].lerp_(gradient.square(), 1 - _VARIANCE)
        spread = (state["variance"] / (1 - _VARIANCE ** state["step"])).sqrt_().add_(1e-8)
        direction = state["mean"] / spread / (1 - _MOMENTUM ** state["step"])
        return direction @ state["basis"].T if is_matrix else direction
