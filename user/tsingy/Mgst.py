#!/usr/bin/env python3
"""Generalized S transform: the amplitude at the dominant frequency.

The output has the input's shape, and is 0 in dead zones. With f=, it holds the amplitudes at
those frequencies on axis 4. mode=complex gives the whole transform with frequency on axis 2, as
sfst does, and inv=y inverts that. Frequencies are in cycles per unit of axis 1: Hz for seconds
and milliseconds, 1/m for depth in metres. A unit cosine has amplitude 1.

Example:
    sfgst < seismic.rsf | sfcoherence > coherence.rsf
    sfgst < seismic.rsf sigma=1 peak=hertz.rsf > amplitude.rsf
    sfgst < seismic.rsf f=10,30,60 > three.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    mode: Annotated[str, "[amplitude,complex] what to write"] = "amplitude",
    inv: Annotated[bool, "invert the complex transform"] = False,
    sigma: Annotated[float | None, "[0.1..50] standard deviation of the window, in periods; by default 0.25, which serves faults, or Stockwell's 1 with f= or mode=complex"] = None,
    flo: Annotated[float | None, "[0..] lowest frequency; by default two cycles per trace, or 0 for mode=complex"] = None,
    fhi: Annotated[float | None, "[0..] highest frequency; by default Nyquist"] = None,
    periodic: Annotated[bool, "join the ends of each trace, as mode=complex always does"] = False,
    f: Annotated[list[float] | None, "[0<..] frequencies to take instead of the dominant one, comma-separated"] = None,
    image: rsf.ComplexStdin,
    result: rsf.Stdout,
    peak: Annotated[rsf.RsfWriter | None, "the dominant frequency"] = None,
) -> None:  # fmt: skip
    whole = inv or mode == "complex"
    if f is not None and (whole or flo is not None or fhi is not None):
        raise TsingyError("f= goes with none of mode=complex, inv=y, flo= and fhi=; leave one out")
    if peak and (whole or f is not None):
        raise TsingyError("peak= goes with none of mode=complex, inv=y and f=; leave one out")
    if inv != (image.dtype.kind == "c"):
        remedy = (
            "is not complex; inv=y takes the output of mode=complex"
            if inv
            else "is complex; give real samples, or inv=y"
        )
        raise TsingyError(f"{image.name} {remedy}")

    from tsingy.operations import spectral
    from tsingy.program import spectra

    if sigma is None:
        sigma = 1.0 if whole or f is not None else spectral.DOMINANT_SIGMA
    d1, unit = spectra.sampling(image)
    if inv:
        spectra.write_inverse(image, result)
    elif whole:
        spectra.write_transform(image, result, sigma=sigma, flo=flo, fhi=fhi)
    elif f is not None:
        result.keys["frequencies"] = f
        factory = partial(spectral.chosen_spectra, d1=d1, sigma=sigma, f=f, periodic=periodic)
        axes = {"amplitude": spectra.frequency_axis(f, unit)}
        rsf.run_blocks(factory, image, {"amplitude": result}, component_axes=axes)
    else:
        if peak:
            peak.keys |= {"label": "Dominant frequency", "unit": unit}
        band = partial(spectral.dominant_spectrum, d1=d1, sigma=sigma, flo=flo, fhi=fhi)
        outputs = {"amplitude": result, "peak": peak}
        rsf.run_blocks(partial(band, periodic=periodic, want_peak=bool(peak)), image, outputs)


if __name__ == "__main__":
    main()
