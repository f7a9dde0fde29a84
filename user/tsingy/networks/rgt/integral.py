"""The integral layer: from derivatives of the RGT τ, in samples, to τ itself.

Yang et al. (2023) sum a predicted vertical derivative down each trace. That leaves the
network to work out, from attention alone, how high each trace stands against all the others,
which takes GPU-days to learn. Here it also predicts what it can see locally, the slope p and
the jump j of τ at faults, and they are integrated sideways by least squares:

    minimise (∂τ/∂x + p ∂τ/∂t - j)² + ε (∂τ/∂t - 1)².

That solution gives each trace its constant of integration, and the vertical derivative its
starting value. Arrays are [batch, 1, trace, sample].
"""

import torch
from torch import Tensor
from torch.nn import functional

# Samples of RGT per sample, at least: enough to stay strictly increasing in float32.
LEAST_DERIVATIVE = 0.02


def integrate_sideways(slope: Tensor, jump: Tensor, stiffness: Tensor, spacing: int) -> Tensor:
    """τ - t on a grid of the given spacing, for the stiffness ε."""
    with torch.no_grad():
        # ∂τ/∂t multiplies the slope, so a first solution with ∂τ/∂t = 1 estimates it.
        first = spacing * _solve_poisson(jump - slope, stiffness)
        stretch = torch.gradient(first, spacing=spacing, dim=-1)[0].clamp(-0.5, 0.5)
        stretch = functional.avg_pool2d(stretch, (1, 9), 1, (0, 4), count_include_pad=False)
    return spacing * _solve_poisson(jump - slope * (1 + stretch), stiffness)


def integrate_down(shift: Tensor, correction: Tensor) -> Tensor:
    """Sum the positive derivative down each trace, keeping the trace's mean of t + shift."""
    # What all traces share would only renumber the horizons.
    correction = correction - correction.mean(-2, keepdim=True)
    derivative = 1 + torch.diff(shift, prepend=shift[..., :1]) + correction
    rgt = torch.cumsum(functional.softplus(derivative, beta=6) + LEAST_DERIVATIVE, dim=-1)
    return rgt + ((shift - rgt).mean(-1, keepdim=True) + (shift.shape[-1] - 1) / 2)


def _solve_poisson(gradient: Tensor, stiffness: Tensor) -> Tensor:
    """The zero-mean s that minimises (∂s/∂x - gradient)² + stiffness (∂s/∂t)²."""
    traces, samples = gradient.shape[-2:]
    flux = functional.pad((gradient[..., 1:, :] + gradient[..., :-1, :]) / 2, (0, 0, 1, 1))
    source = -torch.diff(flux, dim=-2)
    # Mirroring makes the edges free.
    source = torch.cat([source, source.flip(-1)], -1)
    source = torch.cat([source, source.flip(-2)], -2)
    across = torch.fft.fftfreq(2 * traces, device=source.device)[:, None]
    down = torch.fft.rfftfreq(2 * samples, device=source.device)
    symbol = 4 * (torch.sin(torch.pi * across) ** 2 + stiffness * torch.sin(torch.pi * down) ** 2)
    # Whatever is the same on every trace is not in the source, and must not grow from rounding.
    inverse = (across != 0) / (symbol + (across == 0))
    return torch.fft.irfft2(torch.fft.rfft2(source) * inverse)[..., :traces, :samples]
