"""From the horizons on the fit's grid to those on every trace, and how far to trust them.

The grid's spacing is halved until it is one trace. A new trace takes its horizons from the mean of
its two neighbours or, where a fault lies between those, from the one that it looks like. Then its
horizons slide by the lag that best matches its flattened waveform f to a guide g (Lucas and
Kanade, 1981), with ⟨⟩ a mean over about a period:

    lag = ⟨(g - f) ∂g⟩ / ⟨∂g²⟩.

A second guide is the mean of the flattened image over a wide area. Every trace is warped onto it,
so that a horizon keeps the phase that it has elsewhere. All of this is local, and so runs block by
block.
"""

from dataclasses import dataclass

import numpy as np

from tsingy.horizons.coarse import between_nodes
from tsingy.horizons.matching import Prices, match_traces
from tsingy.horizons.stack import STEP, flat_times, flattened, in_order, moved, per_horizon
from tsingy.structure.gaussian import gaussian_smooth

#: How many traces of its own grid a step looks to either side.
REACH = 24
# The radius of the wide mean, and the least spacing at which it is kept, in traces.
GUIDE_RADIUS, GUIDE_SPACING = 100, 8
# A trace's horizons follow one neighbour alone only if the other's are this many samples off.
LEAST_STEP = 0.75
# For `slide`; see `matching`.
CAUTION, PRICES = 0.02, Prices(bend=0.15, jump=3.0)


@dataclass(frozen=True)
class Guide:
    """The flattened image, averaged widely, on every `spacing`-th trace."""

    flat: np.ndarray
    spacing: int

    @classmethod
    def of(cls, times: np.ndarray, image: np.ndarray, stride: int) -> "Guide":
        every, radius = max(1, GUIDE_SPACING // stride), GUIDE_RADIUS / stride
        flat = gaussian_smooth(flattened(image, flat_times(times)), (0, radius, radius))
        return cls(flat[::every, ::every].copy(), every * stride)

    def at(self, lines: np.ndarray, traces: np.ndarray) -> np.ndarray:
        return between_nodes(self.flat, self.spacing, lines, traces)


def halve_spacing(times: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Horizons on every trace of a balanced image [n3, n2, n1], from those on every second one."""
    times = _fill_lines(times.swapaxes(0, 1), image[::2].swapaxes(0, 1)).swapaxes(0, 1)
    return _fill_lines(times, image)


def slide(times: np.ndarray, image: np.ndarray, guide: np.ndarray, reach: int) -> np.ndarray:
    """Move the horizons by up to `reach` samples, to where the image matches the guide best."""
    flat = gaussian_smooth(flattened(image, flat_times(times)), (0, 1.3, 1.3))
    guide = guide / np.sqrt(gaussian_smooth(guide * guide, (8, 0, 0)) + 0.05)
    quiet, nothing = np.zeros_like(flat), np.zeros_like(times)
    lag = match_traces(guide, flat, nothing, nothing + CAUTION, reach, PRICES, (quiet, quiet)).lag
    return in_order(moved(times, gaussian_smooth(lag, (0.7, 1.3, 1.3))))


def lock_phase(times: np.ndarray, image: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """Move the horizons, by a sample and a half at most, onto the phases of the guide."""
    lag = _lag(flattened(image, flat_times(times)), guide, (1, 1, 1))
    return in_order(moved(times, lag))


def confidence(
    times: np.ndarray, image: np.ndarray, guide: np.ndarray, stride: int = 1
) -> np.ndarray:
    """From 0 to 1 on each horizon: the image's correlation with the guide, around there.

    It is lowered where the layer is much thinner or thicker than usual, as a wrong tie leaves it.
    """
    flat = flattened(image, flat_times(times))
    shared, own, other = (
        gaussian_smooth(per_horizon(a * b), (2.5, 4 / stride, 4 / stride))
        for a, b in ((flat, guide), (flat, flat), (guide, guide))
    )
    stretch = abs(np.log(np.gradient(times, axis=-1).clip(0.01) / STEP))
    alike = np.clip(shared / np.sqrt((own + 0.05) * (other + 0.01)), 0, 1)
    return alike * np.exp(-0.5 * gaussian_smooth(stretch, 1))


def honour_picks(times: np.ndarray, levels: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """Put these horizons of the stack on the picks [horizon, n3, n2], and their neighbours near."""
    fixed = np.zeros(times.shape, bool)
    misfit, weight = np.zeros((2, *times.shape), np.float32)
    for level, horizon in zip(levels, picks, strict=True):
        weight[..., level] = fixed[..., level] = ~np.isnan(horizon)
        misfit[..., level] = np.nan_to_num(horizon - times[..., level])
    if not fixed.any():
        return times
    spread = (1.5, 1.3, 1.3)
    change = gaussian_smooth(misfit, spread) / (gaussian_smooth(weight, spread) + 0.003)
    return in_order(times + np.where(fixed, misfit, change), fixed)


def _fill_lines(known: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Horizons on all lines of the image, from those on the even ones."""
    count = len(image) // 2
    if not count:
        return known
    steps = np.diff(known, axis=0) if len(known) > 1 else np.zeros_like(known)
    # The median of three steps is the dip without the throw of a fault.
    places = np.arange(count)
    dip = _median(*(steps.take(places + shift, 0, mode="clip") for shift in (-1, 0, 1))) / 2
    following = np.minimum(places + 1, len(known) - 1)
    sides = [known[:count] + dip, known[following] - dip]
    # Past the last even line there is only one side.
    sides[1][following == places] = sides[0][following == places]
    del steps, dip

    new = np.ascontiguousarray(image[1::2])
    waves = flattened(image[::2], flat_times(known))
    guides = waves[:count], waves[following]
    misfits = [
        gaussian_smooth(
            per_horizon(np.square(flattened(new, flat_times(side)) - guide)), (1.5, 1, 0)
        )
        for side, guide in zip(sides, guides, strict=True)
    ]
    gap = sides[1] - sides[0]
    preference = (misfits[0] - misfits[1]) / (misfits[0] + misfits[1] + 0.05)
    share = (0.5 + preference * np.clip(abs(gap) - LEAST_STEP, 0, 3)).clip(0, 1)
    between = in_order(sides[0] + share * gap)
    guide = guides[0] + np.repeat(share, STEP, -1) * (guides[1] - guides[0])
    del waves, guides, sides, misfits, gap, preference, share

    times = np.empty((*image.shape[:2], known.shape[-1]), np.float32)
    lag = _lag(flattened(new, flat_times(between)), guide, (1.5, 1, 0))
    times[::2], times[1::2] = known, in_order(moved(between, lag))
    return times


def _median(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _lag(flat: np.ndarray, guide: np.ndarray, window: tuple[float, ...]) -> np.ndarray:
    """How far below each horizon the flattened image looks most like the guide."""
    slope = np.zeros_like(guide)
    np.subtract(guide[..., 2:], guide[..., :-2], out=slope[..., 1:-1])
    slope *= flat != 0
    pull = gaussian_smooth(per_horizon((guide - flat) * slope), window)
    return np.clip(
        2 * pull / (gaussian_smooth(per_horizon(slope * slope), window) + 0.3), -1.5, 1.5
    )
