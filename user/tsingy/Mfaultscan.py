#!/usr/bin/env python3
"""Hale's fault likelihood, with strike and dip.

Semblance is smoothed along trial fault planes, and the likelihood is 1 - semblance^(8/radius)
for the plane that gives the most. It is 0 at dead and missing samples. Noise raises it everywhere,
so judge a fault by its ridge and not by a fixed threshold.

Example:
    sffaultscan < seismic.rsf strike=strike.rsf dip=dip.rsf > likelihood.rsf
    sffaultthin < likelihood.rsf strike=strike.rsf dip=dip.rsf > thin.rsf
"""

from functools import partial

from tsingy.program import rsf


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    strike_sigma = par.float("strike_sigma", 4)  # [0..50] smoothing along the strike, in traces
    dip_sigma = par.float("dip_sigma", 16)  # [1..100] smoothing down the dip, in samples
    dipmin = par.float("dipmin", 60)  # [20..90] gentlest dip to try, in degrees
    radius = par.int("radius", 2)  # [1..10] half-width of the semblance window, in traces; Hale's is 1
    image = rsf.Input()  # seismic image
    likelihood = rsf.Output()  # fault likelihood
    strike = rsf.Output("strike")  # degrees from axis 3 toward axis 2, 0 to 360; a fault of strike 0 deepens along axis 2
    dip = rsf.Output("dip")  # degrees from the horizontal, with all axes in samples
    # fmt: on
    from tsingy.operations.attributes import likelihood_scan

    factory = partial(
        likelihood_scan,
        strike_sigma=strike_sigma,
        dip_sigma=dip_sigma,
        dipmin=dipmin,
        radius=radius,
        want_angles=bool(strike or dip),
    )
    rsf.run_blocks(factory, image, {"fault": likelihood, "strike": strike, "dip": dip})


if __name__ == "__main__":
    main()
