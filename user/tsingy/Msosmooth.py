#!/usr/bin/env python3
"""Image smoothed along its reflections by Hale's implicit method.

It solves (I - sigma^2/2 div D grad) y = x by conjugate gradients, with the operator of sffed.
sffed mode=reflection time=32 smooths as far as sigma=8, in less time.

Example:
    sfsosmooth < image.rsf sigma=8 edge=fault.rsf > smooth.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.operations.method_keys import ImplicitKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    keys: ImplicitKeys,
    image: rsf.Stdin,
    edge: Annotated[rsf.RsfReader | None, "fault attribute from 0 to 1; the smoothing stops where it is 1"] = None,
    normal: Annotated[rsf.RsfReader | None, "reflection normals, as from sforient or sfcnnpredict; else structure tensors give them"] = None,
    smooth: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.operations.smoothing import implicit_smoothing

    factory = partial(implicit_smoothing, **keys.flat())
    rsf.run_blocks(factory, image, {"smooth": smooth}, sides={"edge": edge, "normal": normal})


if __name__ == "__main__":
    main()
