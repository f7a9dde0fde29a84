"""What is left to flatten between distant traces of the flattened image.

Slopes are right to a small part of a sample, but their errors add up, and a fault matched one
cycle off shifts all that lies beyond it. A match over a long way sees both. The further apart two
traces are, the more of their neighbours each is averaged with, which leaves the reflections that
are continuous, and the larger a lag is believed.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.evidence import Evidence
from tsingy.horizons.matching import Prices, match_traces
from tsingy.horizons.resample import read_linear
from tsingy.horizons.solve import link_ends
from tsingy.horizons.stack import STEP, Stack, flat_times, flattened, inside, moved
from tsingy.structure.gaussian import gaussian_smooth

PRICES = Prices(bend=0.25, jump=2.5)
# Up to this many traces apart, a match is a near one.
NEAR = 40
NEAR_LAG, FAR_LAG = 20, 80
# The price of a sample of lag between traces 24 apart: always, and where no fault lies between.
CAUTION, UNFAULTED_CAUTION = 0.01, 0.05
# Where picks have moved two traces this many samples apart, their match no longer counts.
OVERRULED = 3


class Tie(NamedTuple):
    """How much deeper each horizon should lie `distance` nodes along `axis`, and how surely."""

    axis: int
    distance: int
    offset: np.ndarray
    confidence: np.ndarray


def tie_distant_traces(
    stack: Stack, evidence: Evidence, distances: Iterable[int], bent: np.ndarray | None = None
) -> list[Tie]:
    """Match the nodes that are about these many traces apart. Picks moved the stack by `bent`."""
    times, stride = stack.times, evidence.stride
    dense = flat_times(times)
    wave = flattened(evidence.image * (1 - evidence.fault), dense)
    loudness = flattened(evidence.loudness, dense)
    del dense
    fault = read_linear(evidence.fault, times) * inside(times, evidence.image.shape[-1])
    fault = ndimage.maximum_filter1d(fault * stride, 5, axis=-1)
    ties = []
    for distance in sorted({max(1, round(each / stride)) for each in distances}):
        traces = distance * stride
        width = max(1, traces / 24) / stride
        smooth = [
            gaussian_smooth(field, (0, sigma, sigma))
            for field, sigma in ((wave, width), (loudness, 2 * width))
        ]
        for axis in evidence.shifts:
            if distance >= times.shape[axis]:
                continue
            crossed = np.subtract(*link_ends(np.cumsum(fault, axis), axis, distance))
            caution = (CAUTION + UNFAULTED_CAUTION * np.exp(crossed)) * min(1, 24 / traces)
            caution[np.logical_and(*link_ends(stack.fixed, axis, distance))] = 1
            waves, envelopes = (link_ends(field, axis, distance) for field in smooth)
            reach, every = NEAR_LAG if traces <= NEAR else FAR_LAG, max(1, int(2 * width + 0.7))
            lag, confidence = _match(waves, envelopes, caution, reach, every)
            if bent is not None:
                confidence *= abs(np.subtract(*link_ends(bent, axis, distance))) < OVERRULED
            near, far = link_ends(times, axis, distance)
            # So that all the near matches across a fault weigh the same, whatever their length.
            confidence *= 10 * stride / min(traces, NEAR)
            ties.append(Tie(axis, distance, moved(far, lag) - near, confidence))
    return ties


def matched_pairs(lateral: tuple[int, ...], every: int) -> tuple[tuple, tuple]:
    """Averaged traces are alike, so one pair in `every` is matched: those, and each link's own."""
    chosen = (np.minimum(np.arange(0, size, every) + every // 2, size - 1) for size in lateral)
    return np.ix_(*chosen), np.ix_(*(np.arange(size) // every for size in lateral))


def _match(
    waves: tuple[np.ndarray, ...],
    loudness: tuple[np.ndarray, ...],
    caution: np.ndarray,
    reach: int,
    every: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The lag and its confidence."""
    chosen, nearest = matched_pairs(caution.shape[:2], every)
    caution, near, far = caution[chosen], loudness[0][chosen], loudness[1][chosen]
    lag, correlation, margin = match_traces(
        waves[0][chosen], waves[1][chosen], np.zeros_like(caution), caution, reach, PRICES,
        (near, far),
    )  # fmt: skip
    centres = np.arange(STEP // 2, near.shape[-1], STEP)
    bright = np.minimum(near[..., centres], read_linear(far, centres + lag)).clip(0, 2)
    alike = np.clip((correlation - 0.4) / 0.5, 0, 1) ** 2
    confidence = (alike + bright / 2) * np.minimum(margin / 2, 1)
    return lag[nearest], confidence[nearest]
