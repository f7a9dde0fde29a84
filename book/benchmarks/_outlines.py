"""Outlines, holes and mutes cut into an image, and what a fault detector makes of their edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

RIM = 2.5
#: A detection this many samples away, along any axis, counts as the same one.
NEAR = 3


class Rim(NamedTuple):
    """Percentages for the live samples within `RIM` traces of a cut."""

    #: Marked, with nothing near in the uncut result.
    false: float
    #: Of those that the uncut result marks, the share that still has a detection near.
    kept: float


def cuts(shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Masks of the live samples of a volume."""
    x3, x2, x1 = (
        (axis - size / 2) / min(shape[:2])
        for axis, size in zip(np.ogrid[tuple(map(slice, shape))], shape, strict=True)
    )
    cosine, sine = np.cos(np.radians(20)), np.sin(np.radians(20))
    masks = {
        "turned": (abs(cosine * x3 + sine * x2) < 0.33) & (abs(cosine * x2 - sine * x3) < 0.5),
        "corner": x3 + x2 < 0.3,
        "round, with a hole": (np.hypot(x3, 0.7 * x2) < 0.45) & (np.hypot(x3, x2 - 0.1) > 0.13),
        "steep mute": x1 > 3 * (abs(x2) + 0.3 * x3) - 1,
    }
    return {name: np.broadcast_to(mask, shape) for name, mask in masks.items()}


def rim_scores(
    detect: Callable[[np.ndarray], np.ndarray], image: np.ndarray, threshold: float = 0.5
) -> dict[str, Rim]:
    """The score of each of the `cuts`."""

    def near(marked: np.ndarray) -> np.ndarray:
        return ndimage.maximum_filter(marked, 2 * NEAR + 1)

    uncut = detect(image) > threshold
    disc = np.hypot(*np.ogrid[-2:3, -2:3])[..., None] <= RIM
    scores = {}
    for name, live in cuts(image.shape).items():
        rim = live & ndimage.binary_dilation(~live, disc)
        marked = detect(image * live) > threshold
        false, kept = (marked & ~near(uncut))[rim], near(marked)[rim & uncut]
        scores[name] = Rim(100 * false.mean(), 100 * kept.mean())
    return scores
