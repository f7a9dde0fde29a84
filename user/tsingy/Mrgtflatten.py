#!/usr/bin/env python3
"""An image flattened along the horizons of its relative geologic time (RGT), or put back.

The output has the input's size. Flattened, its axis 1 is the RGT, and it is 0 where a trace does
not have that horizon.

Example:
    sfrgtflatten < image.rsf rgt=rgt.rsf > flat.rsf
    sfrgtflatten < flat.rsf rgt=rgt.rsf inv=y > back.rsf
"""

from functools import partial

from tsingy.program import rsf

LABEL = "Relative geologic time"


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    inv = par.bool("inv", False)  # put a flattened image back
    first = par.float("first")  # RGT of the first flattened sample; by default the least, or with inv=y that of the input's axis
    last = par.float("last")  # RGT of the last flattened sample; by default the greatest, or with inv=y that of the input's axis
    image = rsf.Input()
    rgt = rsf.Input("rgt", required=True)  # RGT of the image, as from sfcnnpredict model=rgt
    output = rsf.Output()
    # fmt: on
    from tsingy.operations.horizons import flat_range, flattening

    if inv and (flat := image.axis(1)).label == LABEL:
        first = flat.o if first is None else first
        last = flat.values[-1] if last is None else last
    first, last = flat_range(rgt.data, first, last)
    factory = partial(flattening, first=first, last=last, inverse=inv)
    rsf.run_blocks(factory, image, {"flat": output}, sides={"rgt": rgt})
    axis = rgt.axis(1)
    if not inv:
        axis = rsf.Axis(axis.n, first, (last - first) / (axis.n - 1), LABEL)
    output.keys |= {"o1": axis.o, "d1": axis.d, "label1": axis.label, "unit1": axis.unit}


if __name__ == "__main__":
    main()
