"""The generalized S transform as block operations, and as functions of arrays."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from tsingy.amplitude import Amplitudes, condition, is_missing, measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume
from tsingy.errors import TsingyError

SIGMA_RANGE = (0.1, 50.0)
#: The lowest dominant frequency that is looked for by default, in cycles per trace.
FEWEST_CYCLES = 2
#: Zeros after each trace, in standard deviations of the window. With periodic ends, the last
#: reflections would interfere with the first, which coherence shows as faults.
PADDING = 3


def dominant_spectrum(
    volume: Volume,
    *,
    d1: float,
    sigma: float,
    flo: float | None,
    fhi: float | None,
    want_peak: bool,
    periodic: bool = False,
) -> Operation:
    """Outputs `amplitude` and, if wanted, `peak`, in cycles per unit of `d1`."""
    from tsingy.spectral.dominant import dominant_bytes
    from tsingy.spectral.stransform import padded_length

    n1 = volume.shape[-1]
    low, high = _band(d1, sigma, flo, fhi)
    if high == 0:
        raise TsingyError("fhi=0 leaves no frequency to search; raise it")
    # Below one cycle per trace a voice holds nothing.
    low = min(max(low, 1 / n1) if low else FEWEST_CYCLES / n1, high)
    amplitudes = measure_amplitudes(volume)
    period = np.clip(amplitudes.period or n1, 1 / high, 1 / low)
    length = padded_length(n1, 0 if periodic else PADDING * sigma * period)
    search = partial(_dominant, amplitudes=amplitudes, band=(low, high), sigma=sigma, length=length)
    return Operation(
        function=partial(search, d1=abs(d1)),
        outputs={"amplitude": Output()} | ({"peak": Output()} if want_peak else {}),
        halo=(0, 0, WHOLE),
        bytes_per_sample=16,
        overhead=dominant_bytes(length, low, high, sigma),
    )


def chosen_spectra(
    volume: Volume, *, d1: float, sigma: float, f: Sequence[float], periodic: bool = False
) -> Operation:
    """Outputs `amplitude`, with one component for each frequency."""
    from tsingy.spectral.stransform import padded_length

    _band(d1, sigma, None, None)
    if not len(f):
        raise TsingyError("f= is empty; give frequencies, as in f=10,30,60")
    frequencies = tuple(_per_sample("f", frequency, d1) for frequency in f)
    if min(frequencies) == 0:
        raise TsingyError("f=0 has no window; give frequencies above zero")
    n1 = volume.shape[-1]
    length = padded_length(n1, 0 if periodic else PADDING * sigma / min(frequencies))
    voices = partial(_chosen, frequencies=frequencies, sigma=sigma, length=length)
    return Operation(
        function=partial(voices, amplitudes=measure_amplitudes(volume)),
        outputs={"amplitude": Output(components=len(f))},
        halo=(0, 0, WHOLE),
        bytes_per_sample=8 + 24 * length / n1 + 4 * len(f),
        largest_block=2**20,
    )


def frequency_bins(n1: int, d1: float, sigma: float, flo: float | None, fhi: float | None) -> range:
    """The Fourier bins nearest to the band, as in `sfst`."""
    first, last = (min(int(f * n1 + 0.5), n1 // 2) for f in _band(d1, sigma, flo, fhi))
    return range(first, last + 1)


def complex_spectrum(volume: Volume, *, bins: range, sigma: float) -> Operation:
    """Outputs `transform`, with one component for each bin."""
    return Operation(
        function=partial(_complex, bins=bins, sigma=sigma),
        outputs={"transform": Output(components=len(bins), dtype=np.complex64)},
        halo=(0, 0, WHOLE),
        bytes_per_sample=16 + 8 * len(bins),
        largest_block=max(2**22 // len(bins), volume.shape[-1]),
    )


def inverse_spectrum(voices: Volume, *, first_bin: int) -> Operation:
    """Outputs `traces`, from a transform whose bins are its components."""
    return Operation(
        function=partial(_inverse, first_bin=first_bin),
        outputs={"traces": Output()},
        halo=(0, 0, WHOLE),
        bytes_per_sample=24 + 8 * voices.shape[0],
        largest_block=max(2**22 // voices.shape[0], voices.shape[-1]),
    )


def dominant_amplitude(
    image: Array,
    *,
    d1: float = 0.004,
    sigma: float = 1.0,
    flo: float | None = None,
    fhi: float | None = None,
    periodic: bool = False,
    threads: int | None = None,
    memsize: float | None = None,
) -> tuple[Array, Array]:
    """Adaptive spectral decomposition (Yuan et al., 2019, equations 1 and 2).

    Returns the S transform's amplitude at the dominant frequency of each sample, and that
    frequency, in Hz when `d1` is in seconds. The search runs from `flo` to `fhi`, by default
    from two cycles per trace to Nyquist. The window's standard deviation is `sigma` periods.
    Traces are zero beyond their ends, unless `periodic`.
    """
    factory = partial(
        dominant_spectrum, d1=d1, sigma=sigma, flo=flo, fhi=fhi, periodic=periodic, want_peak=True
    )
    results = apply(factory, image, threads=threads, memsize=memsize)
    return results["amplitude"], results["peak"]


def spectral_amplitudes(
    image: Array,
    f: Sequence[float],
    *,
    d1: float = 0.004,
    sigma: float = 1.0,
    periodic: bool = False,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """The S transform's amplitude at each of the frequencies `f`, on a new leading axis."""
    factory = partial(chosen_spectra, d1=d1, sigma=sigma, f=f, periodic=periodic)
    return apply(factory, image, threads=threads, memsize=memsize)["amplitude"]


def s_transform(traces: np.ndarray, *, sigma: float = 1.0) -> np.ndarray:
    """The generalized S transform `[..., n1 // 2 + 1, n1]` of `traces[..., n1]`, held in memory.

    Row k is the frequency k / (n1 d1). See Yuan et al. (2019), equations 1 and 2.
    """
    samples = np.array(traces, np.float32, ndmin=1)
    if not samples.size:
        raise TsingyError(f"the traces have shape {samples.shape}; give at least one sample")
    bins = frequency_bins(samples.shape[-1], 1.0, sigma, None, None)
    return np.moveaxis(_complex(samples, bins=bins, sigma=sigma)["transform"], 0, -2)


def inverse_s_transform(transform: np.ndarray) -> np.ndarray:
    """The traces whose `s_transform` this is, whatever its `sigma` was."""
    from tsingy.spectral import stransform

    if np.ndim(transform) < 2 or not np.size(transform):
        raise TsingyError(f"the transform has shape {np.shape(transform)}; give [..., nf, n1]")
    return stransform.inverse_s_transform(np.array(transform, np.complex64), 0)


def _band(d1: float, sigma: float, flo: float | None, fhi: float | None) -> tuple[float, float]:
    """Check the keys, and return the band in cycles per sample."""
    if not (math.isfinite(d1) and d1):
        raise TsingyError(f"d1={d1:g} is not a sample interval; give the true one")
    if not SIGMA_RANGE[0] <= sigma <= SIGMA_RANGE[1]:
        raise TsingyError(
            "sigma={:g} is out of range; give {:g} to {:g}".format(sigma, *SIGMA_RANGE)
        )
    low = 0.0 if flo is None else _per_sample("flo", flo, d1)
    high = 0.5 if fhi is None else _per_sample("fhi", fhi, d1)
    if low > high:
        raise TsingyError(f"flo={flo:g} is above fhi={fhi:g}; swap them")
    return low, high


def _per_sample(key: str, frequency: float, d1: float) -> float:
    nyquist = 0.5 / abs(d1)
    if not 0 <= frequency <= nyquist * (1 + 1e-5):
        raise TsingyError(
            f"{key}={frequency:g} is out of range; with d1={d1:g}, give 0 to the Nyquist "
            f"frequency, {nyquist:g} cycles per unit of axis 1"
        )
    return min(frequency * abs(d1), 0.5)


def _dominant(
    image: np.ndarray,
    *,
    amplitudes: Amplitudes,
    band: tuple[float, float],
    sigma: float,
    length: int,
    d1: float,
) -> dict[str, np.ndarray]:
    from tsingy.spectral import dominant

    image, live = condition(image, amplitudes)
    amplitude, peak = dominant.dominant_amplitude(image, *band, sigma, length)
    peak /= d1
    peak *= live
    return {"amplitude": _restore(amplitude, live, amplitudes), "peak": peak}


def _chosen(
    image: np.ndarray,
    *,
    amplitudes: Amplitudes,
    frequencies: tuple[float, ...],
    sigma: float,
    length: int,
) -> dict[str, np.ndarray]:
    from tsingy.spectral.stransform import voice_amplitudes

    image, live = condition(image, amplitudes)
    return {
        "amplitude": _restore(voice_amplitudes(image, frequencies, sigma, length), live, amplitudes)
    }


def _restore(amplitude: np.ndarray, live: np.ndarray, amplitudes: Amplitudes) -> np.ndarray:
    """Undo the gain, and keep dead zones dead for the next program."""
    amplitude *= amplitudes.rms
    amplitude *= live
    return amplitude


def _complex(image: np.ndarray, *, bins: range, sigma: float) -> dict[str, np.ndarray]:
    from tsingy.spectral import stransform

    image[is_missing(image)] = 0
    return {"transform": np.moveaxis(stransform.s_transform(image, bins, sigma), -2, 0)}


def _inverse(image: np.ndarray, *, first_bin: int) -> dict[str, np.ndarray]:
    from tsingy.spectral import stransform

    image[is_missing(image)] = 0
    return {"traces": stransform.inverse_s_transform(np.moveaxis(image, 0, -2), first_bin)}
