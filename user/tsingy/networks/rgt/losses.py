"""The losses of Yang et al. (2023), equations 1 to 8. Arrays are [batch, 1, trace, sample]."""

from functools import cache

import torch
from torch import Tensor, nn
from torch.nn import functional

from tsingy.networks.rgt.inputs import PICK_CHANNEL

# The exponents of the five scales (Wang, Simoncelli and Bovik, 2003).
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)


@cache
def _window(count: int, stride: int) -> Tensor:
    """Rows of 11-point Gaussian windows, `stride` apart and cut off at the ends."""
    distance = torch.arange(stride // 2, max(count, stride), stride)[:, None] - torch.arange(count)
    window = torch.exp(-0.5 * (distance / 1.5) ** 2) * (distance.abs() <= 5)
    return window / window.sum(1, keepdim=True)


def ms_ssim(one: Tensor, other: Tensor, stride: int = 3) -> Tensor:
    """Multi-scale structural similarity of images that range from 0 to 1 (equation 2).

    Neighbouring windows say much the same, so only every `stride`-th is evaluated.
    """
    similarity = one.new_ones(len(one))
    # Second moments are differences of nearly equal numbers, so keep the numbers small.
    pair = torch.cat([one + other - 1, one - other], 1)
    for weight in SCALE_WEIGHTS:
        across, down = (_window(count, stride).to(pair.device) for count in pair.shape[-2:])
        mean = across @ pair @ down.T
        spread_sum, spread_difference = (across @ pair**2 @ down.T - mean**2).unbind(1)
        term = 1 - 2 * spread_difference / (spread_sum + spread_difference + 2 * 0.03**2)
        if weight == SCALE_WEIGHTS[-1]:
            total, difference = (mean[:, 0] + 1) ** 2, mean[:, 1] ** 2
            term = term * (1 - 2 * difference / (total + difference + 2 * 0.01**2))
        similarity = similarity * term.mean((1, 2)).clamp(min=1e-3) ** weight
        pair = functional.avg_pool2d(pair, 2)
    return similarity.mean()


def horizon_loss(rgt: Tensor, picks: Tensor) -> Tensor:
    """The variance of the RGT along each horizon (equation 1, as a mean over the picks).

    `picks` is [batch, horizon, trace] in samples, NaN where unpicked.
    """
    picked = ~picks.isnan().mT
    times = picks.nan_to_num().mT
    above = times.long().clamp(max=rgt.shape[-1] - 2)
    values = rgt[:, 0].gather(2, above).lerp(rgt[:, 0].gather(2, above + 1), times - above)
    mean = (values * picked).sum(1, keepdim=True) / picked.sum(1, keepdim=True).clamp(min=1)
    return ((values - mean) ** 2 * picked).sum() / picked.sum().clamp(min=1)


def dice_loss(probability: Tensor, label: Tensor) -> Tensor:
    """One less the Dice coefficient (equations 6 and 7)."""
    return 1 - (2 * (probability * label).sum() + 1) / (probability.sum() + label.sum() + 1)


def offset_loss(rgt: Tensor, label: Tensor) -> Tensor:
    """The error in how much the RGT changes over 4, 16 and 64 traces, in samples.

    One wrong throw spoils the RGT of a whole fault block; this says where the error arose.
    """
    error = (rgt - label)[..., 1::2, 1::2]
    terms = [
        weight * (error[..., lag:, :] - error[..., :-lag, :]).abs().mean()
        for lag, weight in ((2, 2), (8, 1), (32, 0.2))
        if lag < error.shape[-2]
    ]
    return torch.stack(terms).sum()


def total_loss(network: nn.Module, batch: dict[str, Tensor], *, guided: bool) -> dict[str, Tensor]:
    """The paper's loss (equation 8), its two halves, and the mean error of the RGT in samples.

    `guided` adds local terms, which shorten training since they say what to change and where:
    the offsets, the slopes away from faults, and the faults' cross-entropy.
    """
    prediction = network(batch["inputs"], batch["correlations"])
    rgt, label, fault = prediction.rgt, batch["rgt"], batch["fault"]
    length = rgt.shape[-1]
    with torch.autocast(rgt.device.type, enabled=False):
        # The paper puts the label's values on the picks, for the windows to carry them outwards.
        marked = torch.where(batch["inputs"][:, PICK_CHANNEL, None] > 1, label, rgt)
        similarity = ms_ssim(marked / length, label / length)
    rgt_loss = (1 - similarity + horizon_loss(rgt, batch["picks"]) / length) / 2
    fault_loss = dice_loss(prediction.fault.sigmoid(), fault)
    loss = (rgt_loss + fault_loss) / 2
    if guided:
        cross_entropy = functional.binary_cross_entropy_with_logits
        near_fault = functional.avg_pool2d(fault, 2)
        slope_error = (prediction.slope - functional.avg_pool2d(batch["slope"], 2)).abs()
        loss = loss + 0.12 * offset_loss(rgt, label) + 2 * (slope_error * (near_fault == 0)).mean()
        loss = loss + 2 * cross_entropy(prediction.fault, fault)
        loss = loss + 2 * cross_entropy(prediction.broken, near_fault)
    error = (rgt.detach() - label).abs().mean()
    return {"loss": loss, "rgt": rgt_loss, "fault": fault_loss, "error": error}
