#!/usr/bin/env python3
"""Slopes of reflections from structure tensors.

Slopes are in samples per trace, positive where time grows with the trace number, as from sfdip:
one for a section, and two on axis 4 (along axes 2 and 3) for a volume. Vectors have their
components on axis 4, in the order of the axes. Dead zones get a slope and a planarity of 0.

Example:
    sforient < image.rsf normal=normal.rsf planarity=planarity.rsf > slope.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.operations.method_keys import OrientationKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    keys: OrientationKeys,
    image: rsf.Stdin,
    slope: rsf.Stdout,
    normal: Annotated[rsf.RsfWriter | None, "unit normal u of reflections, with u1 > 0"] = None,
    v: Annotated[rsf.RsfWriter | None, "direction of greatest change within reflections: across faults and channels"] = None,
    w: Annotated[rsf.RsfWriter | None, "direction of least change: along faults and channels (volumes only)"] = None,
    planarity: Annotated[rsf.RsfWriter | None, "1 on plane reflections, near 0 in noise"] = None,
) -> None:  # fmt: skip
    from tsingy.operations.orientation import orientation

    outputs = {"slope": slope, "normal": normal, "v": v, "w": w, "planarity": planarity}
    names = [name for name, output in outputs.items() if output]
    factory = partial(orientation, sigma=keys.sigma, names=names)
    rsf.run_blocks(factory, image, outputs)


if __name__ == "__main__":
    main()
