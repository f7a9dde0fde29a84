"""The generalized S transform and its inverse (Yuan et al., 2019, equations 1 and 2).

    S(τ, f) = ∫ h(t) w(τ - t, f) exp(-2πift) dt,    w(t, f) = |f| / (σ√2π) exp(-f²t² / 2σ²)

The window's standard deviation is σ periods, and σ = 1 is Stockwell's transform. One frequency's
row of S, a voice, is the inverse Fourier transform of the spectrum H(α + f) under the Gaussian
exp(-2π²σ²α² / f²). As in Madagascar's `sfst`, h is the analytic trace with periodic ends, so a
unit cosine has amplitude 1, and the voice at zero frequency is the mean of the trace.
Where a function takes a `length`, zeros bring the traces up to it and keep their ends apart.

Time is the last axis. Frequencies are in cycles per sample; a bin is one cycle per trace.
"""

import numpy as np
import scipy.fft

from tsingy.errors import TsingyError

#: Where `amplitudes_at` cuts its window, in standard deviations.
_WINDOW_REACH = 4


def padded_length(n1: int, padding: float) -> int:
    """A length that is quick to transform and adds `padding` zeros or more; `n1` for none."""
    return scipy.fft.next_fast_len(n1 + int(min(padding, 4 * n1)), real=True) if padding else n1


def analytic_spectrum(traces: np.ndarray, length: int) -> np.ndarray:
    """Fourier coefficients, up to Nyquist, of the analytic traces after padding to `length`."""
    spectrum = scipy.fft.rfft(traces, length, norm="forward")
    spectrum[..., 1 : (length + 1) // 2] *= 2
    return spectrum


def voice_window(length: int, centre: float, sigma: float) -> np.ndarray:
    """The Gaussian of the voice at bin `centre`, on the bins of a trace of `length` samples."""
    bins = np.arange(length // 2 + 1)
    if centre == 0:
        return (bins == 0).astype(np.float32)
    exponent = 2 * (np.pi * sigma * (bins / centre - 1)) ** 2
    # The tails are cut before they make denormal numbers, which are slow.
    return np.where(exponent < 30, np.exp(-exponent), 0).astype(np.float32)


def s_transform(traces: np.ndarray, bins: range, sigma: float) -> np.ndarray:
    """The complex transform `[..., len(bins), n1]` of `traces[..., n1]`."""
    length = traces.shape[-1]
    spectrum = analytic_spectrum(traces, length)
    voices = np.zeros((*traces.shape[:-1], len(bins), length), np.complex64)
    for row, centre in enumerate(bins):
        shifted = np.arange(spectrum.shape[-1]) - centre
        voices[..., row, shifted] = spectrum * voice_window(length, centre, sigma)
    return scipy.fft.ifft(voices, norm="forward", overwrite_x=True)


def inverse_s_transform(voices: np.ndarray, first_bin: int) -> np.ndarray:
    """Traces `[..., n1]` from `voices[..., nf, n1]`; bins that are not given count as zero.

    Every window has unit area, so a voice's mean is a Fourier coefficient, whatever σ was.
    """
    count, length = voices.shape[-2:]
    available = length // 2 + 1 - first_bin
    # For an odd length, sfst writes one voice past Nyquist, which holds nothing new.
    if first_bin < 0 or count > available + length % 2:
        raise TsingyError(
            f"{count} frequencies from bin {first_bin} do not fit traces of {length} samples; "
            "the input must be an S transform, with time on axis 1 and frequency on axis 2"
        )
    spectrum = np.zeros((*voices.shape[:-2], length // 2 + 1), np.complex64)
    spectrum[..., first_bin : first_bin + count] = voices[..., :available, :].mean(axis=-1)
    spectrum[..., 1 : (length + 1) // 2] /= 2
    return scipy.fft.irfft(spectrum, length, norm="forward")


def voice_amplitudes(
    traces: np.ndarray, frequencies: tuple[float, ...], sigma: float, length: int
) -> np.ndarray:
    """|S| at each of `frequencies`, on a new leading axis. They need not fall on bins."""
    spectrum = analytic_spectrum(traces, length)
    amplitudes = np.empty((len(frequencies), *traces.shape), np.float32)
    for amplitude, frequency in zip(amplitudes, frequencies, strict=True):
        windowed = spectrum * voice_window(length, frequency * length, sigma)
        voice = scipy.fft.ifft(windowed, length, norm="forward")
        np.abs(voice[..., : traces.shape[-1]], out=amplitude)
    return amplitudes


def amplitudes_at(
    traces: np.ndarray, level: np.ndarray, frequencies: tuple[float, ...], sigma: float
) -> np.ndarray:
    """|S| at one fractional sample of each trace, for each of `frequencies` on a leading axis.

    The integral is summed over the window alone, and nothing else is transformed. The window hides
    the negative frequency for σ of 0.3 or more, so twice the real trace stands for the analytic.
    Samples beyond the ends, and NaN, count as zero. A level that is NaN or beyond them gives NaN.
    """
    last = traces.shape[-1] - 1
    inside = (level >= 0) & (level <= last)
    level = np.where(inside, level, 0)
    amplitudes = np.empty((len(frequencies), *level.shape), np.float32)
    for row, frequency in enumerate(frequencies):
        width = sigma / frequency
        reach = min(int(_WINDOW_REACH * width) + 1, last)
        offsets = np.arange(-reach, reach + 1)
        index = np.rint(level).astype(int)[..., None] + offsets
        samples = np.nan_to_num(np.take_along_axis(traces, np.clip(index, 0, last), -1))
        lag = (index - level[..., None]).astype(np.float32) / np.float32(width)
        samples = samples * np.where((index >= 0) & (index <= last), np.exp(-0.5 * lag**2), 0)
        # The phase may be counted from the nearest sample, since only the size is kept.
        phase = (2 * np.pi * frequency * offsets).astype(np.float32)
        size = np.hypot(samples @ np.cos(phase), samples @ np.sin(phase))
        amplitudes[row] = np.where(inside, 2 * size / (width * np.sqrt(2 * np.pi)), np.nan)
    return amplitudes
