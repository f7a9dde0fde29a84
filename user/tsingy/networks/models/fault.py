"""`model=fault`: Tsingy's own detector, as one network for volumes and one for sections.

Each is a residual U-Net that does nothing at full resolution, where a convolution costs most: it
packs each 2 × 2 × 2 cell of samples into channels on the way in, and unpacks them on the way out.

The two sizes have the same tensors. In `basin` the section network sees farther down the trace,
since a fault's height is all that tells it from a kink on one line, and it averages four
mirror images.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from torch import Tensor, nn

from tsingy.networks.catalog import Batch, Feed, Model
from tsingy.networks.hardware import channels_last
from tsingy.networks.layers import Convolution, Residual, plain_convolution
from tsingy.networks.losses import FAULT_LOSSES, segmentation_loss


class PackedUNet(nn.Module):
    """Three levels, at 1/2, 1/4 and 1/8 of the resolution, with skips that add."""

    def __init__(self, dimensions: int, widths: tuple[int, int, int], depth: int) -> None:
        super().__init__()
        convolution, residual = partial(Convolution, dimensions), partial(Residual, dimensions)
        transposed = (nn.ConvTranspose2d, nn.ConvTranspose3d)[dimensions - 2]
        fine, middle, coarse = widths
        self.down = nn.ModuleList(
            [
                nn.Sequential(convolution(2**dimensions, fine), convolution(fine, fine)),
                nn.Sequential(convolution(fine, middle, stride=2), residual(middle)),
                nn.Sequential(
                    convolution(middle, coarse, stride=2), *(residual(coarse) for _ in range(depth))
                ),
            ]
        )
        self.enlarge = nn.ModuleList(transposed(a, b, 2, 2) for a, b in pairwise(widths[::-1]))
        self.up = nn.ModuleList([residual(middle), convolution(fine, fine)])
        self.head = plain_convolution(dimensions, fine, 2**dimensions)
        nn.init.constant_(self.head.bias, -3.0)  # type: ignore[arg-type]

    def forward(self, x: Tensor) -> Tensor:
        """Fault logits of `[batch, 1, ...]`, whose sizes are multiples of 8."""
        x = pack(x)
        skips = []
        for level in self.down:
            skips.append(x := level(x))
        skips.pop()
        for enlarge, level in zip(self.enlarge, self.up, strict=True):
            x = enlarge(x).add_(skips.pop())
            x = level(x)
        return unpack(self.head(x))


#: The axes to reverse, and the polarity. `views=` shows others first.
_MIRRORS = (((2,), 1), ((3,), -1), ((2, 3), -1))


class FaultDetector(nn.Module):
    def __init__(self, size: str) -> None:
        super().__init__()
        self.volume = PackedUNet(3, (16, 32, 64), 3)
        self.section = PackedUNet(2, (32, 48, 80), 3)
        self._mirrors = _MIRRORS if size == "basin" else ()
        if size == "basin":
            blocks = [block for block in self.section.modules() if isinstance(block, Residual)]
            for block, dilation in zip(blocks, (2, 2, 3, 2, 2), strict=True):
                block.first.conv.dilation = block.first.conv.padding = (1, dilation)

    def forward(self, x: Tensor) -> Tensor:
        if x.ndim == 5:
            return self.volume(x)
        logits = self.section(x)
        if self.training or not self._mirrors:
            return logits
        for axes, polarity in self._mirrors:
            logits += self.section(polarity * x.flip(axes)).flip(axes)
        return logits / (1 + len(self._mirrors))


def pack(x: Tensor) -> Tensor:
    batch, _, *sizes = x.shape
    halves = [size // 2 for size in sizes]
    cells = x.reshape(batch, *(part for half in halves for part in (half, 2)))
    cells = cells.permute(0, *range(1, cells.ndim, 2), *range(2, cells.ndim, 2))
    return channels_last(cells.reshape(batch, *halves, -1).movedim(-1, 1))


def unpack(x: Tensor) -> Tensor:
    batch, _, *halves = x.shape
    count = len(halves)
    cells = x.movedim(1, -1).reshape(batch, *halves, *[2] * count)
    order = (axis + part for axis in range(1, count + 1) for part in (0, count))
    return cells.permute(0, *order).reshape(batch, 1, *(2 * half for half in halves))


def _batches(feed: Feed) -> Callable[[int], Batch]:
    # Prediction should not pay for importing the synthetics.
    from tsingy.networks.fault_examples import make_batches

    return make_batches(feed)


def _loss(name: str, network: nn.Module, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    sections = {key.removeprefix("section_"): batch[key] for key in batch if "section_" in key}
    if not sections or "image" not in batch:
        return segmentation_loss(name, network, sections or batch)
    volume, section = (segmentation_loss(name, network, part) for part in (batch, sections))
    return volume | {"loss": volume["loss"] + section["loss"], "section_f1": section["f1"]}


FAULT = Model(
    build=FaultDetector,
    batches=_batches,
    losses={name: partial(_loss, name) for name in FAULT_LOSSES},
    sizes=("small", "basin"),
    steps=12000,
    rate=4e-3,
    clip=2.0,
    validation_batches=8,
    learns_from_user_data=True,
    parts=("volume", "section"),
    mixtures=("basin", "domes", "steep", "field"),
)
