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

from tsingy.errors import TsingyError
from tsingy.program import rsf

_STEERING_KEYS = ("steer", "slope", "analytic")
_SCANNING_KEYS = ("op1", "dp1", "np1", "op2", "dp2", "np2", "idip", "xdip")


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    mode = par.string("mode", "eigen")  # [eigen,semblance,planarity,c1,c2,c3] the measure
    ntw = par.int("ntw")  # [0..500] half-window along axis 1: 4, or 5 for c1 to c3
    nxw = par.int("nxw")  # [0..20] half-window along axis 2: 1, or 5 for c2 and c3
    nyw = par.int("nyw")  # [0..20] half-window along axis 3: 1, or 5 for c2 and c3
    twod = par.bool("twod")  # treat each inline as a section: n, or y for c1 to c3
    steer = par.bool("steer", True)  # follow the slopes of the reflections
    analytic = par.bool("analytic", True)  # eigen and semblance: use the Hilbert transform too
    op1 = par.float("op1", -2)  # [-1000..1000] c1 to c3: first slope along axis 2, in samples per trace
    dp1 = par.float("dp1", 0.5)  # [-1000..1000] c1 to c3: its step
    np1 = par.int("np1", 9)  # [1..200] c1 to c3: number of slopes along axis 2
    op2 = par.float("op2", -2)  # [-1000..1000] c1 to c3: first slope along axis 3
    dp2 = par.float("dp2", 0.5)  # [-1000..1000] c1 to c3: its step
    np2 = par.int("np2", 9)  # [1..200] c1 to c3: number of slopes along axis 3
    image = rsf.Input()  # seismic image, or an amplitude from sfgst
    slope = rsf.Input("slope")  # slopes to steer by, as from sforient or sfdip; estimated by default
    result = rsf.Output()  # coherence
    idip = rsf.Output("idip")  # c1 to c3: the best slope along axis 2
    xdip = rsf.Output("xdip")  # c1 to c3: the best slope along axis 3
    # fmt: on
    from tsingy.operations.coherence import SCANNING_MODES, scanned_coherence, steered_coherence

    scans = mode in SCANNING_MODES
    for key in _STEERING_KEYS if scans else _SCANNING_KEYS:
        if key in par:
            takers = "eigen, semblance or planarity" if scans else "c1, c2 or c3"
            raise TsingyError(f"mode={mode} takes no {key}=; that is for mode={takers}")
    defaults = (5, 5, 5) if scans else (4, 1, 1)
    ntw, nxw, nyw = (d if w is None else w for w, d in zip((ntw, nxw, nyw), defaults, strict=True))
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
