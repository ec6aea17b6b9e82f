"""Muon (Jordan and others, 2024): momentum whose steps are made orthogonal. PyTorch's own needs bf16, slow on a CPU."""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
QUINTIC = (3.4445, -4.775, 2.0315)  # the authors' coefficients for the Newton-Schulz iteration


class Muon(torch.optim.Optimizer):
    """`lr` is a step's size as a share of the size that the matrix had at first, since the layers differ in scale."""

    def __init__(self, matrices: Iterable[Tensor], lr: float, decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for matrix in (each for each in group["params"] if each.grad is not None):
                state = self.state[matrix]
                if not state:
                    state.update(momentum=torch.zeros_like(matrix), size=matrix.norm())
                state["momentum"].lerp_(matrix.grad, 1 - MOMENTUM)
                direction = _orthogonal(matrix.grad.lerp(state["momentum"], MOMENTUM).flatten(1))
                matrix.mul_(1 - group["lr"] * group["decay"])
                matrix.sub_(
                    direction.reshape(matrix.shape) * (group["lr"] * state["size"] / direction.norm().clamp(1e-9))
                )


def _orthogonal(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / matrix.norm().clamp(1e-12)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(gram, gram, gram, beta=QUINTIC[1], alpha=QUINTIC[2]), matrix, beta=QUINTIC[0]
        )
    return matrix
