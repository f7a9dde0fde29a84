"""The two-branch network of Yang et al. (2023), figures 3 and 4.

Sections are [batch, channel, trace, sample], with both sizes multiples of `ALIGNMENT`. The RGT
is in samples: a horizon's value is about its mean depth.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from tsingy.networks.hardware import channels_last
from tsingy.networks.layers import Convolution, Residual
from tsingy.networks.rgt.encoder import ChannelNorm, TransformerBlock
from tsingy.networks.rgt.inputs import CORRELATION_CHANNELS, INPUT_CHANNELS, SLOPE_CHANNEL
from tsingy.networks.rgt.integral import integrate_down, integrate_sideways

ALIGNMENT = 32
REDUCTIONS = (8, 4, 2, 1)
convolution = partial(Convolution, 2)


@dataclass(frozen=True)
class Size:
    """Widths, depths and heads of the four stages, and which of the paper's parts are there."""

    widths: tuple[int, ...]
    depths: tuple[int, ...]
    heads: tuple[int, ...]
    expansion: int
    decoder: int
    attention: bool = True
    integral: bool = True


_SMALL = Size((32, 64, 96, 128), (1, 1, 2, 1), (1, 2, 3, 4), expansion=2, decoder=32)
SIZES = {
    "small": _SMALL,
    "paper": Size((64, 128, 320, 512), (3, 8, 27, 3), (1, 2, 5, 8), expansion=4, decoder=64),
    "convolutional": replace(_SMALL, attention=False),
    "nointegral": replace(_SMALL, integral=False),
}


class Prediction(NamedTuple):
    """The RGT and the logit of the fault probability; then, on a grid twice as coarse, the
    decoder's slope and its logit of a break in the RGT, which training also supervises."""

    rgt: Tensor
    fault: Tensor
    slope: Tensor
    broken: Tensor


def _halve(image: Tensor) -> Tensor:
    """Each 2 × 2 cell as channels: at full resolution a convolution costs too much."""
    return channels_last(functional.pixel_unshuffle(image, 2))


def _double(features: Tensor) -> Tensor:
    return functional.interpolate(features, scale_factor=2.0)


def _interpolate(field: Tensor) -> Tensor:
    """Bilinear doubling. On one channel, the gradient of PyTorch's own takes far longer."""
    for axis in (-1, -2):
        count = field.shape[axis]
        before = torch.cat([field.narrow(axis, 0, 1), field.narrow(axis, 0, count - 1)], axis)
        after = torch.cat([field.narrow(axis, 1, count - 1), field.narrow(axis, -1, 1)], axis)
        halves = [field.lerp(before, 0.25), field.lerp(after, 0.25)]
        field = torch.stack(halves, axis).flatten(axis - 1, axis)
    return field


class SelectiveFusion(nn.Module):
    """Mixes the encoder's global and the decoder's local features by two attention maps."""

    def __init__(self, encoded: int, width: int) -> None:
        super().__init__()
        self.reduce = nn.Conv2d(encoded, width, 1)
        self.select = nn.Sequential(
            nn.Conv2d(2 * width, width, 1),
            nn.ReLU(inplace=True),
            convolution(width, width // 2),
            nn.Conv2d(width // 2, 2, 1),
            nn.Sigmoid(),
        )
        self.blend = convolution(width, width)

    def forward(self, encoded: Tensor, local: Tensor) -> Tensor:
        encoded = self.reduce(encoded)
        maps = self.select(torch.cat([encoded, local], 1))
        return self.blend(encoded * maps[:, :1] + local * maps[:, 1:])


class FaultBranch(nn.Module):
    """A small U-Net on the RGT's second derivatives and the first two encoder stages."""

    def __init__(self, stem: int, first: int, second: int, width: int) -> None:
        super().__init__()
        self.curvature = convolution(2 * 4, 8, stride=2)
        self.fine = convolution(8 + first, width)
        self.coarse = nn.Sequential(convolution(width + second, width), convolution(width, width))
        self.merge = convolution(width, width)
        self.enlarge = nn.Conv2d(width, stem, 1)
        self.head = nn.Sequential(convolution(stem, stem), nn.Conv2d(stem, 4, 1))

    def forward(self, rgt: Tensor, stem: Tensor, first: Tensor, second: Tensor) -> Tensor:
        traces, samples = (2 * stem.shape[axis] - rgt.shape[axis] for axis in (-2, -1))
        across = functional.pad(torch.diff(rgt, n=2, dim=-2), (0, samples, 1, traces + 1))
        down = functional.pad(torch.diff(rgt, n=2, dim=-1), (1, samples + 1, 0, traces))
        curvature = self.curvature(_halve(torch.tanh(torch.cat([across, down], 1))))
        fine = self.fine(torch.cat([curvature, first], 1))
        coarse = self.coarse(torch.cat([functional.max_pool2d(fine, 2), second], 1))
        fine = self.merge(fine + _double(coarse))
        return functional.pixel_shuffle(self.head(stem + _double(self.enlarge(fine))), 2) - 3


class RgtNetwork(nn.Module):
    """Transformer encoder, decoder with three fusion modules, integral layer and fault branch."""

    def __init__(self, size: str = "small") -> None:
        super().__init__()
        plan = SIZES[size]
        widths, stem = plan.widths, plan.widths[0] // 2
        self.integral = plan.integral
        self.stem = nn.Sequential(convolution(4 * INPUT_CHANNELS, stem), convolution(stem, stem))
        self.correlations = nn.Conv2d(CORRELATION_CHANNELS, widths[0], 1)
        self.patches, self.stages = nn.ModuleList(), nn.ModuleList()
        for inputs, width, depth, heads, reduction in zip(
            (stem, *widths[:-1]), widths, plan.depths, plan.heads, REDUCTIONS, strict=True
        ):
            # Patches of three at a stride of two overlap.
            self.patches.append(convolution(inputs, width, stride=2))
            blocks = [
                TransformerBlock(width, heads, reduction, plan.expansion)
                if plan.attention
                else Residual(2, width)
                for _ in range(depth)
            ]
            self.stages.append(nn.Sequential(*blocks, ChannelNorm(width)))
        self.bottom = nn.Conv2d(widths[-1], plan.decoder, 1)
        self.fusions = nn.ModuleList(SelectiveFusion(w, plan.decoder) for w in widths[2::-1])
        self.head = nn.Conv2d(plan.decoder, 5 * 4, 3, padding=1)
        for parameter in self.head.parameters():
            nn.init.zeros_(parameter)  # Training starts from flat layers.
        self.log_stiffness = nn.Parameter(torch.tensor(math.log(0.04)))
        self.faults = FaultBranch(stem, widths[0], widths[1], plan.decoder)

    def forward(
        self, inputs: Tensor, correlations: Tensor, extent: tuple[int, int] | None = None
    ) -> Prediction:
        """Takes batches of what `stack_inputs` and `correlate_traces` return.

        `extent` is the section's size without its padding, which the integral must leave out.
        """
        features = stem = self.stem(_halve(inputs))
        encoded: list[Tensor] = []
        for patches, stage in zip(self.patches, self.stages, strict=True):
            features = patches(features)
            if not encoded:
                features = features + 4 * self.correlations(correlations.permute(0, 3, 1, 2))
            features = stage(features)
            encoded.append(features)
        features = self.bottom(features)
        for fusion, skipped in zip(self.fusions, encoded[2::-1], strict=True):
            features = fusion(skipped, _double(features))
        fields = functional.pixel_shuffle(self.head(features), 2).float().contiguous()
        slope, broken, throw, gap, vertical = fields.split(1, dim=1)
        slope = slope + functional.avg_pool2d(inputs[:, SLOPE_CHANNEL, None].float(), 2)
        # Where a fault is and how far it moved are learnt faster apart than as their product.
        broken = broken - 3
        gate = 6 * broken.sigmoid()
        traces, samples = (max(2, (size + 1) // 2) for size in extent or inputs.shape[-2:])
        parts = slope.detach(), gate * throw, gate * gap + 0.1 * vertical
        # Sums over hundreds of samples need more than bfloat16's eight bits.
        with torch.autocast(inputs.device.type, enabled=False):
            rgt = self._integrate(*(part[..., :traces, :samples] for part in parts))
        # Trained through, the fault loss would carve its own features into the RGT.
        fault = self.faults(rgt.detach(), stem, encoded[0], encoded[1])
        return Prediction(rgt, fault.float(), slope, broken)

    def _integrate(self, slope: Tensor, jump: Tensor, vertical: Tensor) -> Tensor:
        if not self.integral:
            return 100 * _interpolate(vertical) + torch.arange(
                2 * jump.shape[-1], device=jump.device
            )
        shift = integrate_sideways(slope, jump, self.log_stiffness.float().exp(), spacing=2)
        return integrate_down(_interpolate(shift), _interpolate(vertical))
