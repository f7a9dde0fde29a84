#!/usr/bin/env python3
"""Optimal surface voting: continuous faults from a patchy fault attribute.

From seeds on the attribute's ridges, surfaces are picked that gather the most of it, and each
votes for the samples that it passes through. The attribute runs from 0 to 1, with 1 on faults.

Example:
    sfcoherence < seismic.rsf mode=planarity | sffaultvote invert=y | sffaultthin > faults.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.operations.method_keys import VotingKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    invert: Annotated[bool, "take 1 minus the input, as coherence needs"] = False,
    keys: VotingKeys,
    attribute: rsf.Stdin,
    votes: rsf.Stdout,
    strike: Annotated[rsf.RsfWriter | None, "degrees from axis 3 toward axis 2, 0 to 360; a fault of strike 0 deepens along axis 2"] = None,
    dip: Annotated[rsf.RsfWriter | None, "degrees from the horizontal, with all axes in samples"] = None,
) -> None:  # fmt: skip
    from tsingy.operations.attributes import surface_voting

    factory = partial(surface_voting, invert=invert, want_angles=bool(strike or dip), **keys.flat())
    rsf.run_blocks(factory, attribute, {"fault": votes, "strike": strike, "dip": dip})


if __name__ == "__main__":
    main()
