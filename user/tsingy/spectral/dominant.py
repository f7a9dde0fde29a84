"""Adaptive spectral decomposition (Yuan et al., 2019): the S transform at its strongest frequency.

    peak(τ) = argmax_f |S(τ, f)|,    amplitude(τ) = |S(τ, peak(τ))|

S is smooth in both of its variables, which makes the cost per sample independent of the length
of a trace. A voice's bandwidth is f / 2πσ, so voices are spaced evenly in log f and a parabola
through the best three finds the maximum between them. A voice's power varies no faster than
its bandwidth, so it is computed at a few samples per period and interpolated.

Conventions are those of `stransform`. Only one batch of traces has its spectrum in memory.
"""

import itertools
from typing import NamedTuple

import numba
import numpy as np
import scipy.fft

from tsingy.lanes import LANES, aligned_zeros, if_greater, larger, load, spread, square_root, store
from tsingy.spectral.stransform import analytic_spectrum, voice_window
from tsingy.structure.kernels import in_parallel, kernel

VOICE_SPACING = 0.5  # in bandwidths
SAMPLES_PER_PERIOD = 2.5  # of a voice's power, for σ = 1


class _Voices(NamedTuple):
    """Voices stacked in the rows of one array, each with a length of its own."""

    starts: np.ndarray  # first row of each voice, then the number of rows
    bins: np.ndarray  # the Fourier coefficient that each row takes
    gains: np.ndarray  # and the window's value there
    rows: np.ndarray  # [n1, voice, 4]: the rows that interpolate a time sample
    weights: np.ndarray  # and their weights


def dominant_amplitude(
    traces: np.ndarray, low: float, high: float, sigma: float
) -> tuple[np.ndarray, np.ndarray]:
    """The largest |S| between the frequencies `low` and `high`, and its frequency."""
    length = traces.shape[-1]
    count = _voice_count(low, high, sigma)
    voices = _lay_out(length, np.geomspace(low, high, count) * length, sigma)
    flat = traces.reshape(-1, length)
    amplitude, peak = np.empty((2, *flat.shape), np.float32)
    sizes = [(size, len(list(run))) for size, run in itertools.groupby(np.diff(voices.starts))]

    def decompose(first: int, last: int) -> None:
        # Traces lie across the lanes, so that every step is a vector operation.
        stack = aligned_zeros(voices.starts[-1], 2 * LANES)
        power = aligned_zeros(voices.starts[-1], LANES)
        spectrum, picks = aligned_zeros(length // 2 + 1, 2 * LANES), aligned_zeros(2, length, LANES)
        groups, row = [], 0
        for size, number in sizes:
            rows = slice(row, row := row + size * number)
            groups.append(
                (stack[rows].view(np.complex64).reshape(-1, size, LANES), power[rows].ravel())
            )
        for start in range(first, last, LANES):
            part = slice(start, min(start + LANES, last))
            used = part.stop - start
            spectrum.view(np.complex64)[:, :used] = analytic_spectrum(flat[part]).T
            _window(spectrum, voices.bins, voices.gains, stack)
            for group, target in groups:
                pairs = scipy.fft.ifft(group, axis=1, norm="forward", overwrite_x=True, workers=1)
                _power(pairs.ravel().view(np.float32), target)
            _pick(power, voices.rows, voices.weights, picks)
            amplitude[part], peak[part] = picks[..., :used].swapaxes(1, 2)

    in_parallel(decompose, len(flat), least=LANES)
    peak *= np.log(high / low) / max(count - 1, 1)
    np.exp(peak, out=peak)
    peak *= low
    return amplitude.reshape(traces.shape), peak.reshape(traces.shape)


def dominant_bytes(length: int, low: float, high: float, sigma: float) -> int:
    """The memory that `dominant_amplitude` needs besides its results."""
    centres = np.geomspace(low, high, _voice_count(low, high, sigma)) * length
    rows = sum(_voice_size(length, centre, sigma) for centre in centres)
    return numba.get_num_threads() * LANES * (12 * rows + 32 * length) + 100 * length * len(centres)


def _voice_count(low: float, high: float, sigma: float) -> int:
    return 1 + int(np.ceil(np.log(high / low) * 2 * np.pi * max(sigma, 1) / VOICE_SPACING))


def _voice_size(length: int, centre: float, sigma: float) -> int:
    """Powers of two, so that many voices share one call of the Fourier transform."""
    needed = max(SAMPLES_PER_PERIOD * centre / sigma, 8)
    return min(2 ** int(np.ceil(np.log2(needed))), scipy.fft.next_fast_len(length, real=True))


def _lay_out(length: int, centres: np.ndarray, sigma: float) -> _Voices:
    starts, bins, gains, rows, weights = [0], [], [], [], []
    for centre in centres:
        size = _voice_size(length, centre, sigma)
        # Moving a voice's band to start at bin zero changes its phase only.
        window = np.pad(voice_window(length, centre, sigma), (0, size))
        band = max(0, round(centre) - size // 2) + np.arange(size)
        bins.append(np.minimum(band, length // 2))
        gains.append(window[band])
        left, x = np.divmod(np.arange(length) * size / length, 1)
        rows.append(starts[-1] + (left[:, None].astype(int) + np.arange(-1, 3)) % size)
        lagrange = [
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        ]
        weights.append(np.stack(lagrange, axis=1))
        starts.append(starts[-1] + size)
    return _Voices(
        np.array(starts),
        np.concatenate(bins),
        np.concatenate(gains),
        np.stack(rows, axis=1),
        np.stack(weights, axis=1).astype(np.float32),
    )


@kernel
def _window(spectrum: np.ndarray, bins: np.ndarray, gains: np.ndarray, stack: np.ndarray) -> None:
    for row in range(len(stack)):
        for i in range(0, 2 * LANES, LANES):
            store(stack, (row, i), gains[row] * load(spectrum, (bins[row], i)))


@kernel
def _power(pairs: np.ndarray, power: np.ndarray) -> None:
    for i in range(len(power)):
        power[i] = pairs[2 * i] * pairs[2 * i] + pairs[2 * i + 1] * pairs[2 * i + 1]


@kernel
def _pick(power: np.ndarray, rows: np.ndarray, weights: np.ndarray, picks: np.ndarray) -> None:
    """Fill `picks[2, n1, LANES]` with the maximum and its place, a fractional voice number."""
    length, count, _ = rows.shape
    for time in range(length):
        before, best, after, winner = spread(0), spread(-1), spread(0), spread(0)
        previous = spread(0)
        for voice in range(count):
            value = spread(0)
            for tap in range(4):
                value += weights[time, voice, tap] * load(power, (rows[time, voice, tap], 0))
            value = larger(value, 0)
            after = if_greater(winner, voice - 1.5, value, after)
            before = if_greater(value, best, previous, before)
            winner = if_greater(value, best, voice, winner)
            best, previous = larger(value, best), value
        left, top, right = square_root(before), square_root(best), square_root(after)
        shift = 0.5 * (right - left) / larger((top - left) + (top - right), 1e-30)
        # At either end of the band there is no parabola to fit.
        shift = if_greater(winner * (count - 1 - winner), 0, shift, 0)
        store(picks, (0, time, 0), top + 0.25 * (right - left) * shift)
        store(picks, (1, time, 0), winner + shift)
