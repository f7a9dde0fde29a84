"""Horizons to hand over: on the strongest reflections or through picks, and blank where unsure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tsingy.amplitude import condition, is_missing, measure_amplitudes
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Volume
from tsingy.operations.horizons import flat_range

LEAST_CONFIDENCE = 0.35
# The lines that the strongest reflections are chosen on, at most.
_STACKED_LINES = 24
# Of an image that has no dominant period, in samples.
_USUAL_PERIOD = 8.0


@dataclass(frozen=True)
class Seed:
    """A horizon to follow: its RGT, and 1 for a peak, -1 for a trough or 0 for neither."""

    value: float
    polarity: int


def seed_names(seeds: Sequence[Seed]) -> list[str]:
    kinds, digits = {1: "_peak", -1: "_trough", 0: ""}, len(str(len(seeds)))
    return [f"H{number:0{digits}}{kinds[seed.polarity]}" for number, seed in enumerate(seeds, 1)]


class Tracker:
    """Follows reflections through volumes [n3, n2, n1], which it reads a line at a time."""

    def __init__(self, image: Volume, rgt: Volume, confidence: Volume | None = None) -> None:
        self._image, self._rgt, self._confidence = image, rgt, confidence
        self._amplitudes = measure_amplitudes(image)
        self._period = self._amplitudes.period or _USUAL_PERIOD

    def strongest(self, count: int) -> list[Seed]:
        """The reflections with the most summed amplitude times sure extent, from the top down."""
        from tsingy.horizons.resample import find_positions, read_linear, read_sinc
        from tsingy.horizons.tracking import strongest_levels

        n3, _, n1 = self._image.shape
        if n1 < 2:
            return []
        first, last = flat_range(self._rgt, None, None)
        values, (stack, extent) = np.linspace(first, last, 4 * n1), np.zeros((2, 4 * n1))
        for part in np.array_split(np.arange(n3), min(n3, _STACKED_LINES)):
            image, rgt, confidence = self._read(int(part[len(part) // 2]))
            times = find_positions(rgt, values)
            stack += read_sinc(image * confidence, times).sum(0)
            extent += np.nansum(read_linear(confidence, times), 0)
        # The RGT is in samples, or else it spans about as many as the image does.
        scale = 4 * n1 / (last - first) if 0.5 < (last - first) / n1 < 4 else 4
        chosen = strongest_levels(stack * extent, count, 0.9 * self._period * scale)
        return [Seed(float(values[index]), int(np.sign(stack[index]))) for index in chosen]

    def through(self, picks: np.ndarray) -> list[Seed]:
        """The horizon of each set of picks [horizon, n3, n2], in samples."""
        from tsingy.horizons.resample import read_linear
        from tsingy.horizons.tracking import phase_at, polarity_of

        picked = self._inside(picks)
        values: list[list[np.ndarray]] = [[] for _ in picks]
        phases: list[list[np.ndarray]] = [[] for _ in picks]
        for line in np.flatnonzero(picked.any((0, 2))).tolist():
            image, rgt, _ = self._read(line)
            for index, traces in enumerate(picked[:, line]):
                times = picks[index, line, traces]
                values[index].append(read_linear(rgt[traces], times[:, None]))
                phases[index].append(phase_at(image[traces], times, self._period))
        return [
            Seed(float(np.median(np.concatenate(own))), polarity_of(np.concatenate(phase)))
            for own, phase in zip(values, phases, strict=True)
        ]

    def follow(
        self,
        seeds: Sequence[Seed],
        picks: np.ndarray | None = None,
        *,
        snap: bool = True,
        least: float = 0,
        advance: Callable[[], object] = int,
    ) -> np.ndarray:
        """Horizons [horizon, n3, n2] in samples, which keep their picks. It advances by lines."""
        from tsingy.horizons import tracking
        from tsingy.horizons.contours import contour_times
        from tsingy.horizons.resample import read_linear

        *lateral, n1 = self._image.shape
        times, offsets, sureness = (np.zeros((len(seeds), *lateral), np.float32) for _ in range(3))
        values = np.array([seed.value for seed in seeds])
        for line in range(lateral[0]):
            image, rgt, confidence = self._read(line)
            times[:, line] = contours = contour_times(rgt, values)
            sureness[:, line] = np.nan_to_num(read_linear(confidence, contours.T).T)
            image = tracking.for_snapping(image, self._period)
            for index, seed in enumerate(seeds):
                if snap and seed.polarity:
                    offsets[index, line] = tracking.snap_offsets(
                        image, contours[index], seed.polarity, self._period
                    )
            advance()
        for horizon, offset, sure in zip(times, offsets, sureness, strict=True):
            steady = tracking.steady_offsets(offset, self._period)
            horizon += np.nan_to_num(steady)
            sure[np.isnan(steady) | (horizon < 0) | (horizon > n1 - 1)] = 0
            horizon[~tracking.trusted(horizon, sure, least, self._period)] = np.nan
        times.clip(0, n1 - 1, out=times)
        if picks is not None:
            np.copyto(times, picks, where=self._inside(picks))
        return times

    def amplitudes(self, times: np.ndarray) -> np.ndarray:
        """The image along horizons [horizon, n3, n2]; NaN where they are blank."""
        from tsingy.horizons.resample import read_sinc

        found = np.empty_like(times)
        for line in range(times.shape[1]):
            section = read_samples(self._image, (line,))
            section[is_missing(section)] = np.nan
            found[:, line] = read_sinc(section, times[:, line].T).T
        found[np.isnan(times)] = np.nan
        return found

    def _inside(self, picks: np.ndarray) -> np.ndarray:
        return (picks >= -0.5) & (picks <= self._image.shape[-1] - 0.5)

    def _read(self, line: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        image, live = condition(read_samples(self._image, (line,)), self._amplitudes)
        rgt = read_samples(self._rgt, (line,))
        rgt[is_missing(rgt)] = np.nan
        if self._confidence is None:
            return image, rgt, live.astype(np.float32)
        return image, rgt, read_samples(self._confidence, (line,))
