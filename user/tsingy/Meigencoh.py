#!/usr/bin/env python3
"""Coherence: 1 where reflections are continuous, less across faults.

mode=eigen is eigenstructure coherence. mode=semblance and mode=planarity are Hale's
structure-oriented semblance and Wu's directional structure tensor, or with steer=n the plain
ones. These three give 1 at dead and missing samples.

mode=c1, c2 and c3 are those of Madagascar's sfcoherence, with its keys and defaults. They scan
the slopes op1, dp1, np1 along axis 2, and op2, dp2, np2 along axis 3.

Example:
    sfcoherence < seismic.rsf > coherence.rsf
    sfcoherence < seismic.rsf mode=c2 twod=n ntw=4 nxw=1 nyw=1 > semblance.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.operations.method_keys import CoherenceWindowKeys
from tsingy.program import rsf

_STEERING_KEYS = ("steer", "slope", "analytic")
_SCANNING_KEYS = ("op1", "dp1", "np1", "op2", "dp2", "np2", "idip", "xdip")


@rsf.program(blocks=True)
def main(
    *,
    mode: Annotated[str, "[eigen,semblance,planarity,c1,c2,c3] the measure"] = "eigen",
    window: CoherenceWindowKeys,
    twod: Annotated[bool | None, "treat each inline as a section: n, or y for c1 to c3"] = None,
    steer: Annotated[bool, "follow the slopes of the reflections"] = True,
    analytic: Annotated[bool, "eigen and semblance: use the Hilbert transform too"] = True,
    op1: Annotated[float, "[-1000..1000] c1 to c3: first slope along axis 2, in samples per trace"] = -2,
    dp1: Annotated[float, "[-1000..1000] c1 to c3: its step"] = 0.5,
    np1: Annotated[int, "[1..200] c1 to c3: number of slopes along axis 2"] = 9,
    op2: Annotated[float, "[-1000..1000] c1 to c3: first slope along axis 3"] = -2,
    dp2: Annotated[float, "[-1000..1000] c1 to c3: its step"] = 0.5,
    np2: Annotated[int, "[1..200] c1 to c3: number of slopes along axis 3"] = 9,
    image: rsf.Stdin,
    slope: Annotated[rsf.RsfReader | None, "slopes to steer by, as from sforient or sfdip; estimated by default"] = None,
    result: rsf.Stdout,
    idip: Annotated[rsf.RsfWriter | None, "c1 to c3: the best slope along axis 2"] = None,
    xdip: Annotated[rsf.RsfWriter | None, "c1 to c3: the best slope along axis 3"] = None,
    par: rsf.Par,
) -> None:  # fmt: skip
    from tsingy.operations.coherence import (
        SCANNING_MODES,
        USUAL_WINDOW,
        scanned_coherence,
        steered_coherence,
    )

    scans = mode in SCANNING_MODES
    for key in _STEERING_KEYS if scans else _SCANNING_KEYS:
        if key in par:
            takers = "eigen, semblance or planarity" if scans else "c1, c2 or c3"
            raise TsingyError(f"mode={mode} takes no {key}=; that is for mode={takers}")
    ntw, nxw, nyw = window.widths((5, 5, 5) if scans else USUAL_WINDOW)
    if mode == "c1":
        nxw = nyw = 1
    if (scans if twod is None else twod) or image.grid[0] == 1:
        nyw, op2, np2 = 0, 0, 1

    if scans:
        slopes = rsf.Axis(np1, op1, dp1).values, rsf.Axis(np2, op2, dp2).values
        factory = partial(scanned_coherence, slopes2=slopes[0], slopes3=slopes[1])
    else:
        factory = partial(steered_coherence, steer=steer, analytic=analytic, has_slope=bool(slope))
    outputs = {"coherence": result, "idip": idip, "xdip": xdip}
    factory = partial(factory, mode=mode, window=(ntw, nxw, nyw))
    rsf.run_blocks(factory, image, outputs, sides={"slope": slope})


if __name__ == "__main__":
    main()
