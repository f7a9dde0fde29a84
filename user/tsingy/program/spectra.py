"""Frequency axes and units, and the complex S transform in the layout of Madagascar's `sfst`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.rsf.volume import Samples
from tsingy.operations import spectral
from tsingy.program import rsf

_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3}


class _FrequencyFirst:
    """A transform `[..., nf, n1]`, seen as the components `[nf, 1, traces, n1]` of a section."""

    def __init__(self, samples: Samples, count: int) -> None:
        n1 = samples.shape[-1]
        self._samples = samples.reshape((1, samples.size // (count * n1), count, n1))
        self.shape, self.dtype = (count, 1, self._samples.shape[1], n1), samples.dtype

    def __getitem__(self, key: tuple) -> np.ndarray:
        _, *lateral, time = key
        return np.moveaxis(self._samples[*lateral, :, time], 2, 0)

    def __setitem__(self, key: tuple, value: Any) -> None:
        _, *lateral, time = key
        self._samples[*lateral, :, time] = np.moveaxis(value, 0, 2)


def sampling(image: rsf.RsfReader) -> tuple[float, str]:
    """The interval of axis 1, in seconds if it is time, and the unit of its frequencies."""
    axis = image.axis(1)
    unit = axis.unit.strip().lower()
    if "d1" not in image.header:
        rsf.say(f"warning: {image.name} has no d1, so frequencies are in cycles per sample")
        return 1.0, "1/sample"
    if not unit and axis.label.strip().lower() == "depth":
        return axis.d, ""
    return (axis.d * _SECONDS[unit], "Hz") if unit in _SECONDS else (axis.d, f"1/{axis.unit}")


def frequency_axis(frequencies: Sequence[float], unit: str) -> rsf.Axis:
    """Their own values if they are evenly spaced, and else their numbers."""
    steps = np.diff(frequencies) if len(frequencies) > 1 else np.ones(1)
    if steps[0] and np.allclose(steps, steps[0], atol=0):
        return rsf.Axis(len(frequencies), frequencies[0], float(steps[0]), "Frequency", unit)
    return rsf.Axis(len(frequencies), 1, 1, "Frequency number")


def write_transform(
    image: rsf.RsfReader, out: rsf.RsfWriter, *, sigma: float, flo: float | None, fhi: float | None
) -> None:
    """Write the complex transform, with frequency on axis 2 and the image's axes after it."""
    *lateral, n1 = image.shape
    d1, unit = sampling(image)
    bins = spectral.frequency_bins(n1, d1, sigma, flo, fhi)
    step = 1 / abs(n1 * d1)
    axes = [image.axis(1), rsf.Axis(len(bins), bins.start * step, step, "Frequency", unit)]
    axes += [image.axis(2 + number) for number in range(len(lateral))]
    target = out.create((*lateral, len(bins), n1), dtype=np.complex64, like=image, axes=axes)
    traces = image.data.reshape((1, int(np.prod(lateral)), n1))
    operation = spectral.complex_spectrum(traces, bins=bins, sigma=sigma)
    rsf.run_volumes(operation, {"image": traces}, {"transform": _FrequencyFirst(target, len(bins))})


def write_inverse(transform: rsf.RsfReader, out: rsf.RsfWriter) -> None:
    """Write the traces whose transform this is."""
    *lateral, count, n1 = transform.shape
    frequency, length = transform.axis(2), abs(n1 * sampling(transform)[0])
    if count > 1 and abs(frequency.d * length - 1) > 1e-3:
        raise TsingyError(
            f"{transform.name} has d2={frequency.d:g}, but an S transform of its traces has "
            f"d2={1 / length:g}; inv=y takes the output of mode=complex"
        )
    # The header keeps the input's axes, so as many are written to overrule them all.
    axes = [transform.axis(1), *(transform.axis(3 + number) for number in range(len(lateral)))]
    target = out.create((1, *lateral, n1), like=transform, axes=[*axes, rsf.Axis(1)])
    voices = _FrequencyFirst(transform.data, count)
    operation = spectral.inverse_spectrum(voices, first_bin=round(frequency.o * length))
    rsf.run_volumes(operation, {"image": voices}, {"traces": target.reshape(voices.shape[1:])})
