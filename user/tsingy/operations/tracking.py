"""Horizons to hand over: on the strongest reflections or through picks, and blank where unsure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsingy.amplitude import condition, is_missing, measure_amplitudes
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Volume
from tsingy.errors import TsingyError
from tsingy.operations.horizons import flat_range, seeded_values

if TYPE_CHECKING:
    from tsingy.framework.checks import Check
    from tsingy.horizons.picked import Picked, Sheet
    from tsingy.horizons.tracking import Reading
    from tsingy.surfaces.fault import Fault

LEAST_CONFIDENCE = 0.35
#: Of an image that has no dominant period, in samples.
USUAL_PERIOD = 8.0
# The lines that the strongest reflections are chosen on, at most.
_STACKED_LINES = 24
# The most reflections that the picks of one horizon are followed on.
_MOST_LEVELS = 6


class Seed(NamedTuple):
    """A horizon to follow: its RGT, and 1 for a peak, -1 for a trough or 0 for neither."""

    value: float
    polarity: int


class Followed(NamedTuple):
    """Horizons [horizon, n3, n2] in samples and NaN where blank, and the doubts about them."""

    times: np.ndarray
    confidence: np.ndarray
    checks: list[Check]


def seed_names(seeds: Sequence[Seed]) -> list[str]:
    kinds, digits = {1: "_peak", -1: "_trough", 0: ""}, len(str(len(seeds)))
    return [f"H{number:0{digits}}{kinds[seed.polarity]}" for number, seed in enumerate(seeds, 1)]


class Tracker:
    """Follows reflections through volumes [n3, n2, n1], which it reads a line at a time."""

    def __init__(
        self,
        image: Volume,
        rgt: Volume,
        confidence: Volume | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        self._image, self._rgt, self._confidence, self._faults = image, rgt, confidence, faults
        self._amplitudes = measure_amplitudes(image)
        self._period = self._amplitudes.period or USUAL_PERIOD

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
        scale = 4 * n1 * self._unit / (last - first)
        chosen = strongest_levels(stack * extent, count, 0.9 * self._period * scale)
        return [Seed(float(values[index]), int(np.sign(stack[index]))) for index in chosen]

    def through(self, picks: np.ndarray) -> list[Seed]:
        """The horizon of each set of picks [horizon, n3, n2], in samples."""
        seeds = []
        for own in self._read_picks(picks):
            if not own.groups:
                raise TsingyError("a horizon has no pick where there is an RGT; move its picks")
            seeds.append(Seed(*own.level(own.groups[0])))
        return seeds

    def from_point(
        self, point: Sequence[float], *, snap: bool = True, least: float = 0
    ) -> np.ndarray:
        """The map [n3, n2] of the reflection nearest to a point (i3, i2, i1), such as a click."""
        from tsingy.horizons import tracking

        (value,) = seeded_values(self._rgt, [point])
        polarity = 0
        if snap:
            place = round(point[0]), slice(round(point[1]), round(point[1]) + 1)
            image, rgt, _ = self._read(*place)
            time, trace = np.array([point[2]]), tracking.for_snapping(image, self._period)
            found = [tracking.snap_offsets(trace, time, way, self._period)[0][0] for way in (1, -1)]
            if not np.isnan(found).all():
                nearest = int(np.nanargmin(np.abs(found)))
                polarity = (1, -1)[nearest]
                value = np.interp(point[2] + found[nearest], np.arange(rgt.shape[1]), rgt[0])
        return self.follow([Seed(float(value), polarity)], snap=snap, least=least)[0]

    def follow(
        self,
        seeds: Sequence[Seed],
        picks: np.ndarray | None = None,
        *,
        snap: bool = True,
        least: float = 0,
        advance: Callable[[], object] = int,
    ) -> np.ndarray:
        """The `times` of `interpret`."""
        return self.interpret(seeds, picks, snap=snap, least=least, advance=advance).times

    def interpret(
        self,
        seeds: Sequence[Seed],
        picks: np.ndarray | None = None,
        names: Sequence[str] | None = None,
        *,
        snap: bool = True,
        least: float = 0,
        advance: Callable[[], object] = int,
    ) -> Followed:
        """A horizon for each seed, which keeps its row of `picks`. It advances by lines.

        A horizon is blank where its confidence is under `least`, except around its picks.
        """
        from tsingy.horizons.picked import Picked
        from tsingy.horizons.tracking import Reading
        from tsingy.operations import horizon_checks

        picked = [Picked.nothing()] * len(seeds) if picks is None else self._read_picks(picks)
        # Picks that the RGT puts on another reflection have a contour of their own.
        levels, rows = list(seeds), [[index] for index in range(len(seeds))]
        for own, row in zip(picked, rows, strict=True):
            for group in own.groups[1:_MOST_LEVELS]:
                row.append(len(levels))
                levels.append(Seed(*own.level(group)))
        readings, waves, live = self._read_levels(levels, snap, advance)
        checks: list[Check] = []
        for index, name in enumerate(names or seed_names(seeds)):
            own = picked[index]
            maps = [
                self._settle(Reading(*(field[row] for field in readings)), snap, least)
                for row in rows[index]
            ]
            (times, confidence, kept), strays = own.join(maps, self._period, self._image.shape[-1])
            if len(maps) == 1:
                checks += horizon_checks.of_cycles(name, times, waves[index], own, self._period)
            times[~kept] = np.nan
            readings.times[index], readings.confidence[index] = times, confidence
            checks += horizon_checks.of_picks(name, own, strays)
            checks += horizon_checks.of_coverage(name, times, live, is_picked=bool(own.groups))
        return Followed(readings.times[: len(seeds)], readings.confidence[: len(seeds)], checks)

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

    def _read_levels(
        self, levels: Sequence[Seed], snap: bool, advance: Callable[[], object]
    ) -> tuple[Reading, np.ndarray, np.ndarray]:
        """The reading of each contour, its waveform on some traces, and the live traces."""
        from tsingy.horizons.cuts import Barriers
        from tsingy.horizons.seeds import waveforms
        from tsingy.horizons.tracking import Reading, read_section
        from tsingy.operations.horizon_checks import WAVEFORM_REACH, waveform_spacing

        n3, n2, n1 = self._image.shape
        barriers, every = Barriers.of(self._faults, (n3, n2, n1)), waveform_spacing((n3, n2))
        readings, live = Reading.empty((len(levels), n3, n2)), np.zeros((n3, n2), bool)
        values = np.array([level.value for level in levels])
        polarities, waves = [level.polarity * snap for level in levels], []
        for line in range(n3):
            image, rgt, confidence = self._read(line)
            cuts = barriers.cuts((line, 0), (1, n2, n1))[0]
            found = read_section(
                image, rgt, confidence, cuts, values, polarities, self._period, self._unit
            )
            for field, part in zip(readings, found, strict=True):
                field[:, line] = part
            live[line] = image.any(-1)
            if line % every == 0:
                reach, some = WAVEFORM_REACH * self._period, found.times[:, ::every]
                waves.append(np.array([waveforms(image[::every], t, reach) for t in some], "f2"))
            advance()
        return readings, np.stack(waves, 1) if len(levels) else np.zeros(0), live

    def _settle(self, reading: Reading, snap: bool, least: float) -> Sheet:
        from tsingy.horizons import tracking
        from tsingy.horizons.picked import Sheet

        last = self._image.shape[-1] - 1
        times, confidence = tracking.settle(reading, self._period, smooth=snap)
        sound = ~tracking.spikes(reading, self._period) & (times >= 0) & (times <= last)
        confidence *= sound
        sound &= (reading.confidence > 0) & (reading.flags & tracking.ENDED == 0)
        kept = tracking.trusted(times, confidence, least, sound)
        return Sheet(times.clip(0, last), confidence, kept)

    def _read_picks(self, picks: np.ndarray) -> list[Picked]:
        from tsingy.horizons.picked import Picked
        from tsingy.horizons.resample import read_linear
        from tsingy.horizons.seeds import APART
        from tsingy.horizons.tracking import phase_at

        inside = (picks >= -0.5) & (picks <= self._image.shape[-1] - 0.5)
        found: list[list[np.ndarray]] = [[np.zeros((3, 0), np.float32)] for _ in picks]
        for line in np.flatnonzero(inside.any((0, 2))).tolist():
            image, rgt, _ = self._read(line)
            for index, traces in enumerate(inside[:, line]):
                times = picks[index, line, traces]
                value, size = (read_linear(f[traces], times[:, None])[:, 0] for f in (rgt, image))
                found[index].append(
                    np.stack([value, phase_at(image[traces], times, self._period), size])
                )
        apart = APART * self._period * self._unit
        return [
            Picked.of(np.argwhere(own), horizon[own], np.concatenate(parts, 1), apart)
            for horizon, own, parts in zip(picks, inside, found, strict=True)
        ]

    @cached_property
    def _unit(self) -> float:
        """How much the RGT grows in a sample: 1, unless another program made it."""
        n3, n2, _ = self._rgt.shape
        some = slice(None, None, max(1, n3 // 4)), slice(None, None, max(1, n2 // 16))
        growth = np.diff(read_samples(self._rgt, some))
        growth = growth[(growth > 0) & ~is_missing(growth)]
        usual = float(np.median(growth)) if growth.size else 1.0
        return 1.0 if 0.5 < usual < 2 else usual

    def _read(self, *place: int | slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        image, live = condition(read_samples(self._image, place), self._amplitudes)
        rgt = read_samples(self._rgt, place)
        rgt[is_missing(rgt)] = np.nan
        if self._confidence is None:
            return image, rgt, live.astype(np.float32)
        return image, rgt, read_samples(self._confidence, place)
