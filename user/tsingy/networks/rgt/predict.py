"""Running the RGT network on one section of any size."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from tsingy.horizons.evidence import Estimate
from tsingy.networks.rgt.inputs import SLOPE_CHANNEL, correlate_traces, stack_inputs
from tsingy.networks.rgt.network import ALIGNMENT


@torch.inference_mode()
def predict_section(
    network: nn.Module,
    image: np.ndarray,
    live: np.ndarray,
    picks: np.ndarray,
    values: np.ndarray,
    dtype: torch.dtype = torch.float32,
) -> Estimate:
    """Predict from a balanced image [n2, n1], and picks [horizon, n2] with their RGT values."""
    n2, n1 = image.shape
    if not image.any():
        level = np.tile(np.arange(n1, dtype=np.float32), (n2, 1))
        return Estimate(level, *np.zeros((3, n2, n1), np.float32))
    # To the network, padding looks like the dead zones that it was trained with.
    padding = [(0, -size % ALIGNMENT) for size in image.shape]
    inputs = stack_inputs(np.pad(image, padding), np.pad(live, padding), picks, values)
    device = next(network.parameters()).device
    batch = (torch.from_numpy(x)[None].to(device) for x in (inputs, correlate_traces(inputs[0])))
    with torch.autocast(device.type, torch.bfloat16, dtype == torch.bfloat16):
        prediction = network(*batch, (n2, n1))
    enlarged = functional.interpolate(prediction.slope, scale_factor=2.0, mode="bilinear")
    rgt, fault, slope = (
        np.ascontiguousarray(field[0, 0, :n2, :n1].cpu().numpy())
        for field in (prediction.rgt, prediction.fault.sigmoid(), enlarged)
    )
    planarity = 1 - ((inputs[SLOPE_CHANNEL + 1, :n2, :n1] + 1) / 3) ** 2
    return Estimate(rgt, fault * live, slope, planarity**2 * live)


def predict_both_ways(
    network: nn.Module,
    image: np.ndarray,
    live: np.ndarray,
    picks: np.ndarray,
    values: np.ndarray,
    dtype: torch.dtype = torch.float32,
) -> Estimate:
    """The mean with the mirror image's prediction, in which any bias of the slopes cancels."""
    direct = predict_section(network, image, live, picks, values, dtype)
    mirrored = predict_section(network, image[::-1], live[::-1], picks[:, ::-1], values, dtype)
    mirrored = mirrored._replace(slope=-mirrored.slope)
    return Estimate(*((a + b[::-1]) / 2 for a, b in zip(direct, mirrored, strict=True)))
