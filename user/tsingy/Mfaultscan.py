#!/usr/bin/env python3
"""Hale's fault likelihood, with strike and dip.

Semblance is smoothed along trial fault planes, and the likelihood is 1 - semblance^(8/radius)
for the plane that gives the most. Only the semblance lost beyond what the surrounding layer loses
counts, so a noisy layer is no fault. It is 0 at dead and missing samples.

Example:
    sffaultscan < seismic.rsf strike=strike.rsf dip=dip.rsf > likelihood.rsf
    sffaultthin < likelihood.rsf strike=strike.rsf dip=dip.rsf > thin.rsf
"""

from functools import partial
from typing import Annotated

from tsingy.operations.method_keys import LikelihoodKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    keys: LikelihoodKeys,
    image: rsf.Stdin,
    likelihood: rsf.Stdout,
    strike: Annotated[rsf.RsfWriter | None, "degrees from axis 3 toward axis 2, 0 to 360; a fault of strike 0 deepens along axis 2"] = None,
    dip: Annotated[rsf.RsfWriter | None, "degrees from the horizontal, with all axes in samples"] = None,
) -> None:  # fmt: skip
    from tsingy.operations.attributes import likelihood_scan

    factory = partial(likelihood_scan, want_angles=bool(strike or dip), **keys.flat())
    rsf.run_blocks(factory, image, {"fault": likelihood, "strike": strike, "dip": dip})


if __name__ == "__main__":
    main()
