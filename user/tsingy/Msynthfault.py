#!/usr/bin/env python3
"""Synthetic seismic image with faults, and its exact labels.

Reflectivity is folded, sheared and faulted, convolved with a wavelet, and given noise (Wu et al.,
2019). The image and all labels come from one deformation. The recipe draws what is left out, from
the seed. n3=1 makes a section. Reads no stdin.

Example:
    sfsynthfault seed=1 nfault=6 noise=0.3 fault=truth.rsf > seismic.rsf
"""

from tsingy.blocks.machine import resolve_threads
from tsingy.program import rsf

# Peak bytes per sample: of the image and labels, and with normals or stages.
_BYTES, _BYTES_WITH_EXTRAS = 56, 130


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    n1 = par.int("n1", 128)  # [1..] time samples
    n2 = par.int("n2", 128)  # [1..] crosslines
    n3 = par.int("n3", 128)  # [1..] inlines
    d1 = par.float("d1", 0.004)  # [0<..] sample interval in seconds
    seed = par.int("seed", 0)  # [0..] seed of all that is random
    recipe = par.string("recipe", "field")  # [field,faultseg,multitask,rgt] field resembles real surveys; the others follow those papers
    nfault = par.int("nfault")  # [0..1000] number of faults
    noise = par.float("noise")  # [0..] RMS noise over RMS signal
    freq = par.float("freq")  # [0<..] peak frequency of the wavelet in Hz
    nchannel = par.int("nchannel")  # [0..100] number of meandering channels
    image = rsf.Output()  # noisy image
    fault = rsf.Output("fault")  # 1 within one sample of a fault, else 0
    clean = rsf.Output("clean")  # image without noise, of unit RMS
    normal = rsf.Output("normal")  # unit normals to the layers
    slope = rsf.Output("slope")  # slopes in samples per trace
    rgt = rsf.Output("rgt")  # relative geologic time in samples
    channel = rsf.Output("channel")  # 1 inside a channel, else 0
    stages = rsf.Output("stages")  # on axis 4: flat, folded, sheared and faulted reflectivity, the clean image and the noisy one
    # fmt: on
    extras = normal or slope or stages or recipe == "multitask"
    rsf.require_memory((n1 + 40) * n2 * n3 * (_BYTES_WITH_EXTRAS if extras else _BYTES))

    from tsingy.synthetic.generator import synthesize

    made = synthesize(
        (n3, n2, n1), recipe=recipe, seed=seed, nfault=nfault, noise=noise, freq=freq, d1=d1,
        nchannel=nchannel, threads=resolve_threads(),
    )  # fmt: skip
    axes = {
        1: rsf.Axis(n1, 0, d1, "Time", "s"),
        2: rsf.Axis(n2, 0, 1, "Crossline"),
        3: rsf.Axis(n3, 0, 1, "Inline"),
    }
    outputs = {
        "image": image, "fault": fault, "clean": clean, "normal": normal, "slope": slope,
        "rgt": rgt, "channel": channel, "stages": stages,
    }  # fmt: skip
    for name, output in outputs.items():
        if output:
            output.write(getattr(made, name), axes=axes)


if __name__ == "__main__":
    main()
