#!/usr/bin/env python3
"""Image smoothed along its reflections by fast explicit diffusion.

The method is that of Wu and Guo (2019). mode=fault stops the smoothing at faults, mode=channel at
the sides of channels, mode=both at either, and mode=reflection nowhere. Channels need a volume.
The result scales with the input, and mutes and dead traces stay as they are.

Example:
    sffed < image.rsf fault=fault.rsf diff=noise.rsf > smooth.rsf
"""

from functools import partial

from tsingy.program import rsf


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    mode = par.string("mode", "fault")  # [fault,reflection,channel,both] features to keep sharp
    time = par.float("time", 32)  # [0..100000] diffusion time; smooths as far as a Gaussian of sqrt(2*time) samples
    cycles = par.int("cycles", 3)  # [1..1000] number of cycles; features are found anew before each
    alpha = par.float("alpha", 0.12)  # [0..100] least change along a reflection, over the local RMS, that is an edge; lower keeps more
    par.string("window")  # [0..1000] half-widths of the tensors' window along axes 1,2,3; 6,2,2 for a volume and 8,4 for a section
    image = rsf.Input()
    normal = rsf.Input("normal")  # reflection normals, as from sforient or sfcnnpredict; else structure tensors give them
    smooth = rsf.Output()
    fault = rsf.Output("fault")  # thinned fault image of the result, 1 on a fault
    channel = rsf.Output("channel")  # channel image of the result, 1 on the sides of a channel (volumes only)
    diff = rsf.Output("diff")  # input minus output
    # fmt: on
    from tsingy.operations.smoothing import diffusion

    outputs = {"smooth": smooth, "fault": fault, "channel": channel, "diff": diff}
    factory = partial(
        diffusion,
        mode=mode,
        time=time,
        cycles=cycles,
        alpha=alpha,
        window=par.floats("window"),
        names=[name for name, output in outputs.items() if output],
    )
    rsf.run_blocks(factory, image, outputs, sides={"normal": normal})


if __name__ == "__main__":
    main()
