#!/usr/bin/env python3
"""An image flattened along the horizons of its relative geologic time (RGT), or put back.

The output has the input's size. Flattened, its axis 1 is the RGT, and it is 0 where a trace does
not have that horizon.

Example:
    sfrgtflatten < image.rsf rgt=rgt.rsf > flat.rsf
    sfrgtflatten < flat.rsf rgt=rgt.rsf inv=y > back.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.coordinates.sampling import FLAT_LABEL
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    inv: Annotated[bool, "put a flattened image back"] = False,
    first: Annotated[float | None, "RGT of the first flattened sample; by default the least, or with inv=y that of the input's axis"] = None,
    last: Annotated[float | None, "RGT of the last flattened sample; by default the greatest, or with inv=y that of the input's axis"] = None,
    image: rsf.Stdin,
    rgt: Annotated[rsf.RsfReader, "RGT of the image, as from sfcnnpredict model=rgt"],
    output: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.operations.horizons import flat_range, flattening

    if inv and (flat := image.axis(1)).label == FLAT_LABEL:
        first = flat.o if first is None else first
        last = flat.values[-1] if last is None else last
    first, last = flat_range(rgt.data, first, last)
    factory = partial(flattening, first=first, last=last, inverse=inv)
    rsf.run_blocks(factory, image, {"flat": output}, sides={"rgt": rgt})
    axis = rgt.axis(1)
    if not inv:
        axis = rsf.Axis(axis.n, first, (last - first) / (axis.n - 1), FLAT_LABEL)
    output.keys |= {"o1": axis.o, "d1": axis.d, "label1": axis.label, "unit1": axis.unit}


if __name__ == "__main__":
    main()
