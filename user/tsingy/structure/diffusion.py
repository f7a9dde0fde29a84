"""Diffusion that enhances reflections, faults and channels (Wu and Guo, 2019, algorithms 1 to 3).

    ∂g/∂t = ∇·D∇g,    D = sₜ (s_w vvᵀ + wwᵀ)

sₜ is the diffusivity smoothed along u and w and thinned to its ridges, in the modes "fault" and
"both"; s_w is the diffusivity smoothed along w, in "channel" and "both". Otherwise each is 1. They
are computed again before each cycle; u, v and w are not. Time t smooths as far as a Gaussian of
σ = √(2t) samples.

The contrast is smoothed before equation 14 turns it into a diffusivity, and not after as in the
paper: the equation saturates, and would level a fault with the noise beside it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsingy.structure.barriers import cell_barriers, weigh_barrier
from tsingy.structure.cycles import run_cycle
from tsingy.structure.diffusivity import (
    WINDOW,
    diffusivity,
    local_threshold,
    measure_contrast,
    ridge_diffusivity,
    window_coverage,
)
from tsingy.structure.gaussian import gaussian_reach
from tsingy.structure.tensors import GRADIENT_SIGMA, SIGMA, tensor_reach

# A halo of this many standard deviations leaves 99.99% of samples within 1% of the image's RMS.
# Barriers shorten the tails, so diffusion that has them needs fewer.
DEVIATIONS = 2.6
DEVIATIONS_WITH_BARRIERS = 2.25


class Feature(NamedTuple):
    """How a diffusivity is made from the contrast."""

    #: The time for which the contrast is diffused along the feature.
    time: float
    #: The share of alpha that counts in the threshold.
    share: float
    #: The share of the local mean contrast that is added to the threshold.
    margin: float
    #: How strictly it is thinned to ridges (see `ridge_diffusivity`), or None.
    sharpness: float | None

    def on_section(self) -> "Feature":
        """A section averages fewer samples, so its contrast is noisier."""
        return self._replace(time=3 * self.time, margin=max(self.margin, 0.83))


FAULT = Feature(time=2, share=0.25, margin=0.7, sharpness=6)
CHANNEL = Feature(time=10, share=0.25, margin=1.0, sharpness=None)
# A doubtful barrier only delays the smoothing, but a doubtful fault in the image would mislead.
FAULT_IMAGE = Feature(time=5, share=1.0, margin=1.0, sharpness=1e9)


def diffusion_reach(time: float, sigma: Sequence[float], features: Sequence[Feature]) -> list[int]:
    """Return the halo along axes 1, 2 and 3 past which a block's edge changes next to nothing.

    Every step reads one sample further, but influence falls off as a Gaussian does, and the
    variances of stages add. Axis 1 gets as much as the others, since reflections may be steep.
    """
    along = max((2 * feature.time for feature in features), default=0)
    deviations = DEVIATIONS_WITH_BARRIERS if features else DEVIATIONS
    reach = []
    for tensors, threshold, least in zip(sigma, WINDOW, tensor_reach(sigma), strict=True):
        window = max(tensors, threshold if features else 0)
        spread = math.sqrt(2 * time + along + window**2 + GRADIENT_SIGMA**2)
        # After a short time the windows' own reach is what counts.
        least = max(least + 2, gaussian_reach(threshold) + 5 if features else 0)
        reach.append(max(math.ceil(deviations * spread), least))
    return reach


def features_of(mode: str, want_fault: bool, want_channel: bool) -> list[Feature]:
    """Return the features that `diffuse_in_place` looks for."""
    used = {
        FAULT: mode in ("fault", "both"),
        CHANNEL: mode in ("channel", "both") or want_channel,
        FAULT_IMAGE: want_fault,
    }
    return [feature for feature, is_used in used.items() if is_used]


def diffuse_in_place(
    image: np.ndarray,
    *,
    mode: str = "fault",
    time: float = 32.0,
    cycles: int = 3,
    alpha: float = 0.12,
    sigma: Sequence[float] = SIGMA,
    live: np.ndarray | None = None,
    normal: np.ndarray | None = None,
    want_fault: bool = False,
    want_channel: bool = False,
) -> dict[str, np.ndarray]:
    """Smooth a contiguous float32 image that is finite, centred and of unit RMS.

    Return the images of the result that are wanted: "fault", 1 − sₜ, and "channel", 1 − s_w.
    """
    keep_faults, keep_channels = mode in ("fault", "both"), mode in ("channel", "both")
    lateral = bool(features_of(mode, want_fault, want_channel))
    u, v = cell_barriers(image, sigma, live, normal, lateral=lateral)
    has_dead_zones = live is not None and not live.all()
    coverage = window_coverage(image, u) if lateral and has_dead_zones else None

    def stopping(feature: Feature, p: np.ndarray, q: np.ndarray | None) -> np.ndarray:
        """Return the diffusivity of the image as it now is, for the feature that p and q bound."""
        feature = feature.on_section() if 1 in image.shape[:2] else feature
        contrast, spare = np.empty_like(image), np.empty_like(image)
        measure_contrast(image, u, contrast)
        threshold = local_threshold(
            image, contrast, alpha * feature.share, feature.margin, coverage, spare
        )
        contrast, spare = run_cycle(contrast, spare, p, q, feature.time)
        if feature.sharpness is None:
            diffusivity(contrast, threshold, spare)
        else:
            ridge_diffusivity(contrast, threshold, feature.sharpness, spare)
        return spare

    def barriers() -> tuple[np.ndarray, np.ndarray | None]:
        p, q = u, None
        faults = stopping(FAULT, v, None) if keep_faults else None
        if keep_channels:
            channels = stopping(CHANNEL, u, v)
            weigh_barrier(v, q := np.empty_like(v), by=faults, by_complement=channels)
            del channels
        if keep_faults:
            weigh_barrier(u, p := np.empty_like(u), by=faults)
        return p, q

    for _ in range(cycles):
        p, q = barriers()
        result = run_cycle(image, np.empty_like(image), p, q, time / cycles)[0]
        if result is not image:
            image[...] = result
        del p, q, result
    images = {}
    if want_fault:
        images["fault"] = 1 - stopping(FAULT_IMAGE, v, None)
    if want_channel:
        images["channel"] = 1 - stopping(CHANNEL, u, v)
    return images
