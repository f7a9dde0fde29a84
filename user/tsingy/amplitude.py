"""Whole-volume amplitude statistics, and the conditioning of a block by them.

The statistics are taken once, before a volume is split, so that results depend neither on the
blocks nor on the amplitude scale. A sample is *missing* when it is NaN, infinite or a null value
such as 1e30; *dead* when it lies in a mute or an empty trace; and *live* otherwise, unless it is
a spike.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsingy.compute.threads import in_parallel

NULL_MAGNITUDE = 1e29
#: This many equal fill values in a row down a trace make a dead zone.
DEAD_RUN = 8

# `condition` takes this many samples at a time, which stay in the cache through its passes.
_CHUNK = 2**17
_SAMPLED = 150_000
_FEWEST_TRACES = 256
_LONGEST_DEAD_RUN = 96
_SPIKE_RATIO = 50.0
_SPECTRUM_WINDOW = 128


@dataclass(frozen=True)
class Amplitudes:
    """Statistics of the live samples. `rms` is 1 where there are none, so it always divides."""

    offset: float = 0.0
    rms: float = 1.0
    #: Samples farther than this from the offset are spikes.
    limit: float = math.inf
    #: The dominant period in samples, or 0 when the data have none.
    period: float = 0.0
    #: The value of mutes and empty traces, which is not 0 in unsigned data.
    fill: float = 0.0
    #: How many fill values in a row are dead: more than `DEAD_RUN` where signal rounds to them.
    dead_run: int = DEAD_RUN

    @property
    def reach(self) -> tuple[int, int, int]:
        """The halo that `condition` needs, in array order."""
        return 0, 0, self.dead_run - 1


def is_missing(block: np.ndarray) -> np.ndarray:
    """True at NaN, infinity and null values."""
    return ~(np.abs(block) < np.float32(NULL_MAGNITUDE))


def measure_amplitudes(volume: Any) -> Amplitudes:
    """Measure a volume `[..., n1]`, anything with a shape and slices, from a sample of traces."""
    sampled = _SAMPLED
    while True:
        traces = _sample_traces(volume, sampled)
        run = _dead_run(traces)
        fill = _fill_value(traces, run)
        live = ~(is_missing(traces) | _dead(traces, fill, run))
        # A survey that fills little of its grid needs a denser sample.
        enough = live.sum() >= _SAMPLED // 16
        if enough or traces.size == math.prod(volume.shape) or sampled >= 256 * _SAMPLED:
            break
        sampled *= 16
    if not live.any():
        return Amplitudes(fill=fill)
    values = traces[live].astype(np.float64)
    deviation = np.abs(values - np.median(values[:: max(1, values.size // 10_000)]))
    usual = float(np.quantile(deviation, 0.998, method="lower")) or float(deviation.max())
    limit = _SPIKE_RATIO * usual or math.inf
    values = values[deviation <= limit]
    offset, rms = float(values.mean()), float(values.std())
    if rms == 0:
        return Amplitudes(offset=offset, fill=fill)
    image, _ = condition(traces, Amplitudes(offset, rms, limit, 0.0, fill, run))
    return Amplitudes(offset, rms, limit, _dominant_period(image), fill, run)


def condition(
    block: np.ndarray, amplitudes: Amplitudes, *, in_place: bool = False, thin_mutes: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the block centred and scaled to unit RMS, zero where not live, and its live mask.

    `in_place` overwrites the block, which must then be C-ordered float32. With `thin_mutes`, two
    fill values at an end of a trace are dead too: a fault detector would mark where a mute tapers.
    """
    with np.errstate(over="ignore"):
        block = np.asarray(block, np.float32, order="C")
    image, live = block if in_place else np.empty_like(block), np.empty(block.shape, bool)
    traces = [
        array.reshape(math.prod(block.shape[:-1]), block.shape[-1])
        for array in (block, image, live)
    ]
    step = max(1, _CHUNK // max(1, block.shape[-1]))

    def work(start: int, stop: int) -> None:
        for first in range(start, stop, step):
            source, target, mask = (array[first : min(first + step, stop)] for array in traces)
            _condition_traces(source, amplitudes, target, mask, thin_mutes)

    in_parallel(work, len(traces[0]), least=step)
    return image, live


def _condition_traces(
    traces: np.ndarray,
    amplitudes: Amplitudes,
    image: np.ndarray,
    live: np.ndarray,
    thin_mutes: bool,
) -> None:
    np.logical_not(_dead(traces, amplitudes.fill, amplitudes.dead_run), out=live)
    if thin_mutes and amplitudes.dead_run == DEAD_RUN and traces.shape[1] > 1:
        for end in (np.s_[:, :DEAD_RUN], np.s_[:, : -DEAD_RUN - 1 : -1]):
            run = np.logical_and.accumulate(_is_fill(traces[end], amplitudes.fill), axis=1)
            live[end] &= ~(run & run[:, 1:2])
    with np.errstate(over="ignore", invalid="ignore"):
        np.subtract(traces, np.float32(amplitudes.offset), out=image)
        image /= np.float32(amplitudes.rms)
        bound = np.float32(min(amplitudes.limit, NULL_MAGNITUDE / 2) / amplitudes.rms)
    bound = min(bound, np.finfo(np.float32).max)
    live &= image <= bound
    live &= image >= -bound
    if not live.all():
        image[~live] = 0


def _sample_traces(volume: Any, samples: int) -> np.ndarray:
    *lateral, n1 = volume.shape
    wanted = max(samples // n1, _FEWEST_TRACES)
    picks = []
    # Short axes first, so that what they cannot give is taken from the long ones.
    for rank, axis in enumerate(np.argsort(lateral, kind="stable")):
        count = min(lateral[axis], math.ceil(wanted ** (1 / (len(lateral) - rank))))
        step = lateral[axis] // count
        picks.append((axis, slice((lateral[axis] - 1) % step // 2, None, step)))
        wanted = math.ceil(wanted / count)
    window = (*(pick for _, pick in sorted(picks, key=lambda p: p[0])), slice(None))
    with np.errstate(over="ignore"):
        return np.asarray(volume[window]).astype(np.float32).reshape(-1, n1)


def _dead_run(traces: np.ndarray) -> int:
    """Twice the longest runs that rounding makes, as in the weak parts of 8-bit data.

    Such a run lies within a trace, and the samples at both its ends are on the very next level.
    """
    levels, ranks = np.unique(traces, return_inverse=True)
    if not 2 < len(levels) <= 2**16:
        return DEAD_RUN
    steps = np.diff(ranks.reshape(traces.shape), append=-2).ravel()  # No trace ends by one level.
    changes = np.flatnonzero(steps)
    is_next = np.abs(steps[changes]) == 1
    lengths = np.diff(changes)[is_next[:-1] & is_next[1:]]
    lengths = lengths[lengths >= DEAD_RUN]
    if lengths.sum() < 0.002 * traces.size:
        return DEAD_RUN
    return min(2 * int(np.quantile(lengths, 0.99)), _LONGEST_DEAD_RUN)


def _fill_value(traces: np.ndarray, run: int) -> float:
    """The commonest nonzero value among constant trace ends, where mutes and empty traces show."""
    ends = np.concatenate([traces[:, :run], traces[:, -run:]])
    constant = ends[(ends == ends[:, :1]).all(axis=1), 0]
    values, counts = np.unique(constant[constant != 0], return_counts=True)
    if traces.shape[1] < DEAD_RUN or not values.size or is_missing(values[counts.argmax()]):
        return 0.0
    return float(values[counts.argmax()])


def _is_fill(block: np.ndarray, fill: float) -> np.ndarray:
    empty = block == 0
    if fill:
        empty |= block == np.float32(fill)
    return empty


def _dead(block: np.ndarray, fill: float, run: int) -> np.ndarray:
    empty = _is_fill(block, fill)
    run = min(run, block.shape[-1])
    if np.count_nonzero(empty) < run:
        return np.zeros_like(empty)
    # A morphological opening along the trace: only whole runs survive.
    starts = block.shape[-1] - run + 1
    whole = empty[..., :starts].copy()
    for shift in range(1, run):
        whole &= empty[..., shift : starts + shift]
    dead = np.zeros(block.shape, bool)
    for shift in range(run):
        dead[..., shift : starts + shift] |= whole
    return dead


def _dominant_period(traces: np.ndarray) -> float:
    """The reciprocal of the spectral centroid above the noise floor, in samples."""
    length = min(_SPECTRUM_WINDOW, traces.shape[1])
    if length < 16:
        return 0.0
    windows = np.lib.stride_tricks.sliding_window_view(traces, length, axis=1)[:, :: length // 2]
    windows = windows.reshape(-1, length)
    windows = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(length).astype("f4")
    power = np.abs(np.fft.rfft(windows)) ** 2
    # Each window gets an equal say, so that one bright reflection does not set the period.
    power = (power / (power.sum(axis=1, keepdims=True) + 1e-6)).sum(axis=0)
    power = np.maximum(power - np.quantile(power, 0.25), 0)
    moment = float(power @ np.fft.rfftfreq(length))
    return float(power.sum()) / moment if moment > 0 else 0.0
