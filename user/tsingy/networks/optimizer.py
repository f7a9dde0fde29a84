"""Muon (Jordan et al., 2024) for hidden weights, and AdamW for the rest.

Muon orthogonalises each layer's momentum, so that rare directions move as fast as common ones.
Its update is scaled to the size of Adam's, and one learning rate serves both.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

_MOMENTUM = 0.9
_WEIGHT_DECAY = 0.03
#: Layers with fewer inputs or outputs than this, such as the first and the last, use Adam.
_NARROWEST = 12


class Muon(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], dtype: torch.dtype) -> None:
        super().__init__(parameters, {"lr": 0.0})
        self._dtype = dtype

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is None:
                    continue
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                ahead = weight.grad.lerp(momentum, _MOMENTUM).flatten(1)
                update = _orthogonalize(ahead, self._dtype).reshape(weight.shape)
                weight.mul_(1 - group["lr"] * _WEIGHT_DECAY)
                weight.sub_(update, alpha=group["lr"] * 0.2 * max(ahead.shape) ** 0.5)


def _orthogonalize(matrix: Tensor, dtype: torch.dtype) -> Tensor:
    """Push all singular values close to 1, by a quintic Newton-Schulz iteration."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = ((matrix.T if tall else matrix) / (matrix.norm() + 1e-12)).to(dtype)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


def make_optimizers(
    network: nn.Module, kind: str, dtype: torch.dtype
) -> list[torch.optim.Optimizer]:
    """The optimisers that together cover the network, for `kind` muon or adam."""
    hidden: list[nn.Parameter] = []
    others: list[nn.Parameter] = []
    for parameter in network.parameters():
        wide = parameter.ndim > 1 and min(len(parameter), parameter[0].numel()) >= _NARROWEST
        (hidden if wide and kind == "muon" else others).append(parameter)
    betas = (0.9, 0.99 if kind == "muon" else 0.999)
    adam = torch.optim.Adam(others, betas=betas, foreach=True)
    return [adam, Muon(hidden, dtype)] if hidden else [adam]
