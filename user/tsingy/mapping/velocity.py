"""Velocity models, each of which turns two-way time into depth at any place.

Times are in seconds, and velocities in the unit of depth per second. Depth is below the level of
time zero. Everything is converted by one function of time and place, so surfaces that meet in time
meet in depth.

In a layer whose velocity is V = V₀ + k z, with z below that level, a ray that enters at depth z₁
is, after a further two-way time t, at

    z = z₁ + (V₀ + k z₁) (exp(k t / 2) - 1) / k
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel

from tsingy.amplitude import is_missing
from tsingy.axis import Axis
from tsingy.blocks.operation import Volume
from tsingy.errors import TsingyError
from tsingy.mapping.sampling import corner_weights, map_at

KINDS = ("interval", "average", "rms")
#: Plausible velocities of rock, water and soil, in m/s.
SLOWEST, FASTEST = 300, 8000


class VelocityModel(Protocol):
    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The depths of `times` `[..., count]`, at `places` `[count, 2]`."""


def require_plausible(velocities: np.ndarray, metres: float, unit: str, source: str) -> None:
    """Refuse velocities, in a `unit` of so many `metres`, that no rock has."""
    known = velocities[~np.isnan(velocities)]
    low, high = SLOWEST / metres, FASTEST / metres
    if np.any(wrong := (known < low) | (known > high)):
        value = float(known[wrong][0])
        advice = "check its unit"
        if 0.3 <= value <= 26:
            advice = f"give it in {unit}/s, not in thousands"
        elif value > high and unit == "m" and value * 0.3048 < high:
            advice = "for ft/s, add depthunit=ft"
        raise TsingyError(
            f"{source} gives a velocity of {value:.5g} {unit}/s, which is not between {low:.0f} "
            f"and {high:.0f}; {advice}"
        )


def whole_map_at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A map with no blanks at any places. Beyond its edge, the edge's values go on."""
    return map_at(values, np.clip(places, 0, np.array(values.shape[::-1]) - 1))


@dataclass(frozen=True, eq=False)
class Layers:
    """V₀ and k for each layer, and between them maps of times with no blanks, from the top down."""

    v0: Sequence[float]
    k: Sequence[float]
    boundaries: Sequence[np.ndarray] = ()

    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        depth = np.zeros(times.shape)
        top: np.ndarray | float = -np.inf
        for layer, (v0, k) in enumerate(zip(self.v0, self.k, strict=True)):
            base: np.ndarray | float = np.inf
            if layer < len(self.boundaries):
                base = np.maximum(whole_map_at(self.boundaries[layer], places), top)
            one_way = (np.clip(times, top, base) - (top if layer else 0)) / 2
            depth += (v0 + k * depth) * one_way * exprel(k * one_way)
            top = base
        return depth


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """Pairs of time and depth that both rise. The first and the last interval go on beyond them."""

    times: np.ndarray
    depths: np.ndarray

    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        pair = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        slopes = np.diff(self.depths) / np.diff(self.times)
        return self.depths[pair] + slopes[pair] * (times - self.times[pair])


@dataclass(frozen=True, eq=False)
class VelocityVolume:
    """Velocities `[n3, n2, n1]` of one of the `KINDS`, on a grid of their own.

    Interval velocities are integrated, and RMS velocities become those by Dix's equation. Above
    the first sample its velocity holds, and below the last the last interval velocity does.
    """

    volume: Volume
    time: Axis
    kind: str
    #: Takes the survey's places to the volume's.
    locate: Callable[[np.ndarray], np.ndarray]
    #: Is given the velocities that are read, and may refuse them.
    check: Callable[[np.ndarray], None]

    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        sizes = np.array(self.volume.shape[1::-1])
        own = np.clip(self.locate(places), 0, sizes - 1).round(6)
        knots = np.append(self.time.values, self.time.values[-1] + self.time.d)
        depths = np.full(times.shape, np.nan)
        order = np.argsort(own[:, 1], kind="stable")
        starts = np.searchsorted(own[order, 1], np.arange(sizes[1] + 1))
        lines: dict[int, np.ndarray] = {}
        for line in np.flatnonzero(np.diff(starts)).tolist():
            points = order[starts[line] : starts[line + 1]]
            needed = range(line, int(np.ceil(own[points, 1].max())) + 1)
            lines = {row: lines[row] if row in lines else self._depths(row) for row in needed}
            table, t = np.stack([*lines.values()]), times[..., points]
            sample = np.clip(np.searchsorted(knots, t) - 1, 0, len(knots) - 2)
            share = (t - knots[sample]) / self.time.d
            (total, weights), shape = np.zeros((2, *t.shape)), np.array(table.shape[1::-1])
            for column, row, weight in corner_weights(own[points] - [0, line], shape):
                upper, lower = table[row, column, sample], table[row, column, sample + 1]
                depth = upper + share * (lower - upper)
                if knots[0] > 0:
                    depth = np.where(share < 0, upper * t / knots[0], depth)
                total += weight * np.nan_to_num(depth)
                weights += weight * np.isfinite(depth)
            depths[..., points] = np.where(weights > 0, total / np.maximum(weights, 1e-12), np.nan)
        return depths

    def _depths(self, line: int) -> np.ndarray:
        """The depth of each sample of a line and of one more; NaN for a trace with no velocity."""
        velocity, times = np.array(self.volume[line], np.float64), self.time.values
        velocity[is_missing(velocity) | (velocity == 0)] = np.nan
        self.check(velocity)
        for trace in np.flatnonzero(np.isnan(velocity).any(axis=1)):
            if (known := np.isfinite(velocity[trace])).any():
                velocity[trace] = np.interp(times, times[known], velocity[trace, known])
        if self.kind == "interval":
            steps = (velocity[:, 1:] + velocity[:, :-1]) / 2 * self.time.d
        elif self.kind == "average":
            steps = np.diff(velocity * times)
        else:
            squares = np.diff(velocity**2 * times) * self.time.d
            steps = np.sign(squares) * np.sqrt(np.abs(squares))
        if np.any(steps <= 0):
            at = times[np.nonzero(steps <= 0)[1][0]]
            raise TsingyError(
                f"the {self.kind} velocities fall so fast at {at:g} s that depth would not grow "
                "with time; smooth them, or check kind="
            )
        return np.cumsum(np.hstack([velocity[:, :1] * times[0], steps, steps[:, -1:]]), axis=1) / 2


@dataclass(frozen=True, eq=False)
class Tied:
    """A model with corrections, which are maps with no blanks, at some horizons.

    Between those horizons a correction is linear in time. It is zero at time zero, and constant
    below the deepest.
    """

    model: VelocityModel
    #: Maps of times with no blanks, from the top down.
    horizons: Sequence[np.ndarray]
    corrections: Sequence[np.ndarray]

    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        depth = self.model.depth(times, places)
        top, above = np.zeros((2, len(places)))
        for horizon, correction in zip(self.horizons, self.corrections, strict=True):
            base = np.maximum(whole_map_at(horizon, places), top + 1e-9)
            below = whole_map_at(correction, places)
            depth += (below - above) * np.clip((times - top) / (base - top), 0, 1)
            top, above = base, below
        return depth


def spread_misties(
    misties: np.ndarray, places: np.ndarray, shape: tuple[int, ...], steps: np.ndarray
) -> np.ndarray:
    """A map through the wells' misties, weighted by the inverse square of distance.

    It never exceeds them, and far from all wells it is their mean. `steps` `[2, 2]` are the lengths
    east and north of a step along axis 2 and along axis 3.
    """
    traces = np.moveaxis(np.indices(shape)[::-1], 0, -1) @ steps
    total, weights = np.zeros((2, *shape))
    for mistie, well in zip(misties, places @ steps, strict=True):
        weight = 1 / (np.sum((traces - well) ** 2, axis=-1) + 1e-9 * np.sum(steps**2))
        total += weight * mistie
        weights += weight
    return total / weights
