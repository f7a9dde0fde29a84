"""From reflectivity to a seismic image: the wavelet, lateral resolution, noise and footprint.

Filters act on a Fourier transform along axis 1 and cosine transforms across it, which mirror the
volume at its sides instead of wrapping it. Frequencies are in cycles per sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tsingy.compute.kernels import compiled
from tsingy.synthetic.fault_patterns import Shape, log_uniform
from tsingy.synthetic.lookup import smooth_noise


@dataclass(frozen=True)
class Wavelet:
    """Spectrum (f/peak)^order · exp(order/2 · (1 - (f/peak)²)); order 2 at phase 0 is Ricker's."""

    peak: float
    order: float = 2.0
    phase: float = 0.0
    #: Gaussian blur along axes 3 and 2, in traces.
    blur: tuple[float, float] = (0.0, 0.0)
    #: Migration keeps dips up to about this many samples per trace.
    steepest: float = np.inf
    #: The sample interval over the trace spacing, as lengths. Migration lays the wavelet across a
    #: reflector, so a steep one looks stretched down the trace; 0 lays it down the trace.
    aspect: float = 0.0

    @property
    def half_length(self) -> int:
        return int(np.ceil(1.2 / self.peak))

    def spectrum(self, frequency: np.ndarray) -> np.ndarray:
        ratio = frequency / self.peak
        size = ratio**self.order * np.exp(self.order / 2 * (1 - ratio**2))
        return (size * np.exp(1j * self.phase)).astype(np.complex64)


def field_wavelet(random: np.random.Generator, peak: float) -> Wavelet:
    blur = log_uniform(random, 0.25, 1.3)
    return Wavelet(
        peak=peak,
        order=log_uniform(random, 0.9, 3.0) * (1.3 if peak > 0.17 else 1),
        phase=random.uniform(-np.pi, np.pi),
        blur=(blur * log_uniform(random, 0.7, 1.4), blur * log_uniform(random, 0.7, 1.4)),
        steepest=log_uniform(random, 1.2, 5) if random.random() < 0.6 else np.inf,
    )


def convolve(reflectivity: np.ndarray, wavelet: Wavelet) -> np.ndarray:
    """Convolve down the traces, periodically, and blur across them."""
    n3, n2, n1 = reflectivity.shape
    frequency = fft.rfftfreq(n1).astype(np.float32)
    lateral = wavelet.blur != (0, 0)
    if lateral:
        reflectivity = fft.dctn(reflectivity, axes=(0, 1))
    spectrum = fft.rfft(reflectivity)
    if not lateral:
        spectrum *= wavelet.spectrum(frequency)
        return fft.irfft(spectrum, n1, overwrite_x=True)
    k3 = (np.arange(n3, dtype=np.float32) / (2 * n3))[:, None, None]
    k2 = (np.arange(n2, dtype=np.float32) / (2 * n2))[:, None]
    if wavelet.aspect:
        radial = np.sqrt(frequency**2 + wavelet.aspect**2 * (k3**2 + k2**2))
        # No survey images a vertical reflector.
        spectrum *= wavelet.spectrum(radial) * np.minimum(5 * frequency / (radial + 1e-9), 1)
    else:
        spectrum *= wavelet.spectrum(frequency)
    widening = 1 / (wavelet.steepest * (frequency + 0.01)) ** 2
    for wavenumber, blur in zip((k3, k2), wavelet.blur, strict=True):
        spectrum *= np.exp(-np.minimum(wavenumber**2 * (2 * (np.pi * blur) ** 2 + widening), 30))
    return fft.idctn(fft.irfft(spectrum, n1, overwrite_x=True), axes=(0, 1), overwrite_x=True)


def convolve_along_normal(
    reflectivity: np.ndarray, normal: np.ndarray, wavelet: Wavelet
) -> np.ndarray:
    """Convolve with a Ricker wavelet laid along `normal`, which is (u1, u2, u3) on axis 0."""
    squared = (np.pi * wavelet.peak * np.arange(-wavelet.half_length, wavelet.half_length + 1)) ** 2
    taps = ((1 - 2 * squared) * np.exp(-squared)).astype(np.float32)
    return _sum_along(reflectivity, normal, taps[np.abs(squared) < 9])


@compiled(fastmath=True)
def _sum_along(values: np.ndarray, normal: np.ndarray, taps: np.ndarray) -> np.ndarray:
    n3, n2, n1 = values.shape
    flat, image = values.ravel(), np.zeros_like(values)
    zero, one = np.float32(0), np.float32(1)
    for i3 in range(n3):
        for i2 in range(n2):
            u1, u2, u3, trace = (
                normal[0, i3, i2],
                normal[1, i3, i2],
                normal[2, i3, i2],
                image[i3, i2],
            )
            for tap in range(taps.size):
                step = np.float32(tap - taps.size // 2)
                for i1 in range(n1):
                    x3 = min(max(np.float32(i3) + step * u3[i1], zero), np.float32(n3 - 1))
                    x2 = min(max(np.float32(i2) + step * u2[i1], zero), np.float32(n2 - 1))
                    x1 = min(max(np.float32(i1) + step * u1[i1], zero), np.float32(n1 - 1))
                    j3, j2, j1 = np.int32(x3), np.int32(x2), np.int32(x1)
                    w3, w2, w1 = x3 - np.float32(j3), x2 - np.float32(j2), x1 - np.float32(j1)
                    total, next1 = zero, min(j1 + 1, n1 - 1)
                    for row, weight3 in ((j3, one - w3), (np.int32(min(j3 + 1, n3 - 1)), w3)):
                        for column, weight2 in (
                            (j2, one - w2),
                            (np.int32(min(j2 + 1, n2 - 1)), w2),
                        ):
                            start = (row * n2 + column) * n1
                            top, base = flat[np.uint64(start + j1)], flat[np.uint64(start + next1)]
                            total += weight3 * weight2 * (top + w1 * (base - top))
                    trace[i1] += taps[tap] * total
    return image


def band_limited_noise(
    random: np.random.Generator,
    shape: Shape,
    wavelet: Wavelet,
    *,
    swings: bool,
    widths: tuple[float, float],
) -> np.ndarray:
    """Noise in the wavelet's band, correlated over `widths` traces; `swings` adds streaks."""
    size = [fft.next_fast_len(n, real=True) for n in shape]
    k3 = fft.fftfreq(size[0]).astype(np.float32)[:, None, None]
    k2 = fft.fftfreq(size[1]).astype(np.float32)[:, None]
    frequency = fft.rfftfreq(max(size[2], 2)).astype(np.float32)
    blur = log_uniform(random, *widths)
    gain = np.exp(np.maximum(-2 * (np.pi * blur) ** 2 * (k3**2 + k2**2), -40)) * np.ones_like(
        frequency
    )
    gain /= np.sqrt(np.mean(gain**2))
    for _ in range(random.integers(1, 3) if swings else 0):
        slope, azimuth = log_uniform(random, 0.4, 3), random.uniform(0, 2 * np.pi)
        spread = 2 * (np.pi * random.uniform(2, 6)) ** 2
        along3, along2 = (
            np.exp(-np.minimum(spread * (k - float(slope * part) * frequency) ** 2, 20))
            if k.size > 1
            else 1
            for k, part in ((k3, np.sin(azimuth)), (k2, np.cos(azimuth)))
        )
        streaks = along3 * along2 * np.ones_like(gain)
        gain += streaks * (random.uniform(0.4, 1.2) / np.sqrt(np.mean(streaks**2)))
    band = np.abs(wavelet.spectrum(frequency / log_uniform(random, 0.85, 1.4))) + 0.02
    white = random.standard_normal((*gain.shape, 2), np.float32).view(np.complex64)[..., 0]
    white *= gain * band
    noise = fft.irfftn(white, (*size[:2], max(size[2], 2)), overwrite_x=True)
    return np.ascontiguousarray(noise[: shape[0], : shape[1], : shape[2]])


def footprint(random: np.random.Generator, image: np.ndarray) -> np.ndarray:
    """The stripes of amplitude and time that acquisition leaves, as a change to the image."""
    n3, n2, n1 = image.shape

    def stripes() -> np.ndarray:
        period = random.uniform(2.5, 14)
        lines = [
            random.random() * np.sin(2 * np.pi * (np.arange(n) / period + random.random()))
            + 0.5 * random.random() * random.standard_normal(n)
            for n in (n3, n2)
        ]
        return (lines[0][:, None, None] + lines[1][:, None]).astype(np.float32)

    change = random.uniform(0.03, 0.2) * stripes() * image
    if n1 > 1:
        change += random.uniform(0, 0.15) * stripes() * np.gradient(image, axis=2)
    return change


def uneven(random: np.random.Generator, n1: int) -> np.ndarray:
    """A positive weight that wanders with depth."""
    return np.exp(random.uniform(0, 0.5) * smooth_noise(random, (max(n1, 256),), 15)[:n1])
