#!/usr/bin/env python3
"""Optimal surface voting: continuous faults from a patchy fault attribute.

From seeds on the attribute's ridges, surfaces are picked that gather the most of it, and each
votes for the samples that it passes through. The attribute runs from 0 to 1, with 1 on faults.

Example:
    sfcoherence < seismic.rsf mode=planarity | sffaultvote invert=y | sffaultthin > faults.rsf
"""

from functools import partial

from tsingy.program import rsf


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    invert = par.bool("invert", False)  # take 1 minus the input, as coherence needs
    radius = par.int("radius", 15)  # [5..100] radius of a surface, in samples
    threshold = par.float("threshold", 0.01)  # [0..1] least smoothed attribute at a seed
    dipmin = par.float("dipmin", 60)  # [20..90] gentlest dip at a seed, in degrees
    attribute = rsf.Input()  # fault attribute
    votes = rsf.Output()  # votes, from 0 to 1
    strike = rsf.Output("strike")  # degrees from axis 3 toward axis 2, 0 to 360; a fault of strike 0 deepens along axis 2
    dip = rsf.Output("dip")  # degrees from the horizontal, with all axes in samples
    # fmt: on
    from tsingy.operations.attributes import surface_voting

    factory = partial(
        surface_voting,
        radius=radius,
        threshold=threshold,
        dipmin=dipmin,
        invert=invert,
        want_angles=bool(strike or dip),
    )
    rsf.run_blocks(factory, attribute, {"fault": votes, "strike": strike, "dip": dip})


if __name__ == "__main__":
    main()
