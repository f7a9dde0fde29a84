#!/usr/bin/env python3
"""Image smoothed along its reflections by Hale's implicit method.

It solves (I - sigma^2/2 div D grad) y = x by conjugate gradients, with the operator of sffed.
sffed mode=reflection time=32 smooths as far as sigma=8, in less time.

Example:
    sfsosmooth < image.rsf sigma=8 edge=fault.rsf > smooth.rsf
"""

from functools import partial

from tsingy.program import rsf


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    sigma = par.float("sigma", 8)  # [0..400] half-width of the smoothing, in samples
    tolerance = par.float("tolerance", 0.005)  # [0.000001..1] RMS residual at which to stop, over the image's RMS
    par.string("window")  # [0..1000] half-widths of the tensors' window along axes 1,2,3; 6,2,2 for a volume and 8,4 for a section
    image = rsf.Input()
    edge = rsf.Input("edge")  # fault attribute from 0 to 1; the smoothing stops where it is 1
    normal = rsf.Input("normal")  # reflection normals, as from sforient or sfcnnpredict; else structure tensors give them
    smooth = rsf.Output()
    # fmt: on
    from tsingy.operations.smoothing import implicit_smoothing

    window = par.floats("window")
    factory = partial(implicit_smoothing, sigma=sigma, tolerance=tolerance, window=window)
    rsf.run_blocks(factory, image, {"smooth": smooth}, sides={"edge": edge, "normal": normal})


if __name__ == "__main__":
    main()
