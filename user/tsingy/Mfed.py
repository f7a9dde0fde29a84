#!/usr/bin/env python3
"""Image smoothed along its reflections by fast explicit diffusion.

The method is that of Wu and Guo (2019). mode=fault stops the smoothing at faults, mode=channel at
the sides of channels, mode=both at either, and mode=reflection nowhere. Channels need a volume.
The result scales with the input, and mutes and dead traces stay as they are.

Example:
    sffed < image.rsf fault=fault.rsf diff=noise.rsf > smooth.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.operations.method_keys import DiffusionKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    keys: DiffusionKeys,
    image: rsf.Stdin,
    normal: Annotated[rsf.RsfReader | None, "reflection normals, as from sforient or sfcnnpredict; else structure tensors give them"] = None,
    smooth: rsf.Stdout,
    fault: Annotated[rsf.RsfWriter | None, "thinned fault image of the result, 1 on a fault"] = None,
    channel: Annotated[rsf.RsfWriter | None, "channel image of the result, 1 on the sides of a channel (volumes only)"] = None,
    diff: Annotated[rsf.RsfWriter | None, "input minus output"] = None,
) -> None:  # fmt: skip
    from tsingy.operations.smoothing import diffusion

    outputs = {"smooth": smooth, "fault": fault, "channel": channel, "diff": diff}
    names = [name for name, output in outputs.items() if output]
    factory = partial(diffusion, names=names, **keys.flat())
    rsf.run_blocks(factory, image, outputs, sides={"normal": normal})


if __name__ == "__main__":
    main()
