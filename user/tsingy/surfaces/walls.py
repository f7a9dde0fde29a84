"""The two walls of a fault: the reflections on each side, carried along their slopes to the fault.

Beside each point of a sheet, the image is read at a few distances on either side. Nearer than
those, a wavelet mixes the two sides. The reflections' slope across each such panel is measured,
and the panel is stacked along that slope into the trace that its side would have at the fault.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy import ndimage

from tsingy.amplitude import Amplitudes, condition
from tsingy.blocks.operation import Volume
from tsingy.surfaces.sheet import Sheet

#: A wall has this many traces. The first is `CLEARANCE` from a vertical fault, and
#: `DIP_CLEARANCE` further for each trace that the fault moves in a sample.
WALL_TRACES = 6
CLEARANCE, DIP_CLEARANCE = 2.0, 1.0
#: The steepest reflections that are followed, in samples per trace.
STEEPEST = 2
#: The smoothing of slopes, and of the gain that evens out amplitudes, in profiles and times.
SLOPE_SIGMA = (2.5, 8)
GAIN_SIGMA = (2, 10)
#: The image is read in boxes, each around this many profiles, and this many samples down the fault
#: or across it.
_BOX_PROFILES, _BOX_SIDE = 32, 96

BoxReader = Callable[[tuple[slice, ...]], np.ndarray]


@dataclass(frozen=True)
class Scene:
    """The image that faults lie in, its statistics, and the fault number of each sample."""

    image: Volume
    amplitudes: Amplitudes
    numbers: Volume

    def box(self, window: tuple[slice, ...], own: int) -> np.ndarray:
        """Part of the image, of unit RMS: 0 where it is dead, and NaN on any fault but `own`."""
        box, _ = condition(self.image[window], self.amplitudes)
        numbers = self.numbers[window]
        box[(numbers != 0) & (numbers != own)] = np.nan
        return box


def read_walls(scene: Scene, sheet: Sheet, number: int) -> np.ndarray:
    """Return the footwall and the hanging wall, `[2, profile, time]`: of unit RMS, or 0 if dead."""
    panels, distances = read_panels(partial(scene.box, own=number), scene.image.shape, sheet)
    return np.stack([_stack(panel, distances) for panel in panels])


def read_panels(
    read_box: BoxReader, shape: tuple[int, ...], sheet: Sheet, outside: float = 0
) -> tuple[list[np.ndarray], np.ndarray]:
    """A volume beside each wall, `[distance, profile, time]`, and the distances in traces.

    It is `outside` beyond the volume, and from a NaN outward: another fault has its own throw.
    """
    offset = sheet.to_points(sheet.offset)
    fault = sheet.along[:, None, None] * sheet.profiles[:, None] + np.multiply.outer(
        sheet.across, offset
    )
    # Where the fault curves, the walls are read square to its own strike there.
    bend = np.zeros_like(offset)
    if len(sheet.offset) > 2:
        bend = ndimage.gaussian_filter(np.gradient(offset, sheet.profiles, axis=0), (2, 8))
    outward = sheet.across[:, None, None] - np.multiply.outer(sheet.along, bend)
    outward /= np.hypot(*outward)
    lean = np.abs(np.diff(offset)).mean()
    distances = CLEARANCE + DIP_CLEARANCE * min(lean, 3) + np.arange(WALL_TRACES)
    return [
        _read_panel(read_box, shape, sheet.times, fault, way, distances, outside)
        for way in (-outward, outward)
    ], distances


def _read_panel(
    read_box: BoxReader,
    shape: tuple[int, ...],
    times: np.ndarray,
    fault: np.ndarray,
    outward: np.ndarray,
    distances: np.ndarray,
    outside: float,
) -> np.ndarray:
    """The volume `[distance, profile, time]` at `fault + distance · outward`."""
    panel = np.full((len(distances), *fault.shape[1:]), outside, np.float32)
    inside = np.flatnonzero((times >= 0) & (times < shape[2]))
    pace = max(times[1] - times[0], np.abs(np.diff(fault)).mean(axis=(1, 2)).max())
    boxes = min(int(len(inside) * pace / _BOX_SIDE) + 1, len(inside))
    # A blend with NaN is NaN even at no weight, as on the only line of a section.
    mode: Literal["grid-constant", "constant"] = "grid-constant" if outside == 0 else "constant"
    for first in range(0, fault.shape[1], _BOX_PROFILES):
        for rows in np.array_split(inside, boxes):
            piece = np.s_[:, first : first + _BOX_PROFILES, rows[0] : rows[-1] + 1]
            i2, i3 = fault[piece][:, None] + outward[piece][:, None] * distances[:, None, None]
            place = np.stack(np.broadcast_arrays(i3, i2, times[rows]))
            low = np.maximum(np.floor(place.min(axis=(1, 2, 3))), 0).astype(int)
            high = np.minimum(np.ceil(place.max(axis=(1, 2, 3))) + 1, shape).astype(int)
            if (high > low).all():
                box = read_box(tuple(map(slice, low, high)))
                place -= low[:, None, None, None]
                panel[piece] = ndimage.map_coordinates(box, place, order=1, mode=mode, cval=outside)
    panel[np.logical_or.accumulate(np.isnan(panel))] = outside
    return panel


def _stack(panel: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Stack a panel along its reflections, to the time at which each meets the fault."""
    live = panel != 0
    power = ndimage.gaussian_filter((panel**2).sum(axis=0), GAIN_SIGMA)
    count = ndimage.gaussian_filter(live.sum(axis=0, dtype=np.float32), GAIN_SIGMA)
    panel *= np.sqrt(count / (power + 1e-4 * count + 1e-12))
    slope = _rough_slope(panel)
    middle = distances.mean()
    # Traces half a wall apart give a finer slope, now that no cycle can be skipped.
    apart = len(panel) // 2
    for _ in range(2):
        flat = read_later(panel, (distances - middle)[:, None, None] * slope)
        slope += find_lag(flat[:-apart], flat[apart:], SLOPE_SIGMA) / apart
    flat = read_later(panel, distances[:, None, None] * slope)
    wall = flat.sum(axis=0) / np.maximum(np.count_nonzero(flat, axis=0), apart)
    return wall.astype(np.float32)


def _rough_slope(panel: np.ndarray) -> np.ndarray:
    """The whole number of samples by which a trace best matches the one before it, smoothed."""
    lags = np.arange(-STEEPEST, STEEPEST + 1, dtype=np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(panel[1:], ((0, 0), (0, 0), (STEEPEST, STEEPEST))), len(lags), axis=2
    )
    match = np.einsum("dpt,dptl->lpt", panel[:-1], windows)
    match = ndimage.gaussian_filter(match, (0, *SLOPE_SIGMA))
    best = match.argmax(axis=0).clip(1, len(lags) - 2)
    before, peak, after = (np.take_along_axis(match, best[None] + k, 0)[0] for k in (-1, 0, 1))
    fraction = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-3)
    return ndimage.gaussian_filter(lags[best] + fraction.clip(-1, 1), (1, 3))


def read_later(traces: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """Return `traces[..., t + delay]`, interpolated, and 0 past the ends of the data."""
    time = np.arange(traces.shape[-1], dtype=np.float32) + delay.astype(np.float32)
    whole = np.floor(time)
    padded = np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(1, 1)])
    before, after = (
        np.take_along_axis(padded, (whole.astype(np.int32) + k).clip(0, padded.shape[-1] - 1), -1)
        for k in (1, 2)
    )
    return (before + (time - whole) * (after - before)) * ((before != 0) & (after != 0))


def find_lag(first: np.ndarray, second: np.ndarray, sigma: tuple[float, float]) -> np.ndarray:
    """The small lag of `second` behind `first`, both `[pair, profile, time]`, by least squares.

    With a and b for the two, it is Σ (a b' − a' b) / 2 Σ a' b'. No term is the square of either,
    so noise does not draw it toward zero.
    """
    live = (first != 0) & (second != 0)
    live = live[..., 1:] & live[..., :-1]
    turn = (first[..., :-1] * second[..., 1:] - first[..., 1:] * second[..., :-1]) * live
    steepness = np.diff(first) * np.diff(second) * live
    turn, steepness = (
        ndimage.gaussian_filter(np.pad(x.mean(axis=0), ((0, 0), (0, 1))), sigma)
        for x in (turn, steepness)
    )
    return (turn / (2 * np.maximum(steepness, 0) + 0.02)).clip(-1, 1)
