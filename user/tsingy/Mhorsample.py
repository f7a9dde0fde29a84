#!/usr/bin/env python3
"""Any volume sampled along horizons, in a window about them, or between two.

The output has a map for each horizon, or for each pair in between=. The volume is read once.

Example:
    sfhorsample < image.rsf horizons=horizons.rsf > amplitude.rsf
    sfhorsample < image.rsf horizons=horizons.rsf window=8,20 stat=rms > rms.rsf
    sfhorsample < fault.rsf horizons=horizons.rsf between=Top,Base stat=max > faults.rsf
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    stat: Annotated[str | None, "[value,mean,rms,min,max] what to measure in a window or an interval; else rms"] = None,
    about: keys.WindowAboutKeys,
    between: Annotated[list[str] | None, "names of a top and a base, or several such pairs, comma-separated"] = None,
    volume: rsf.Stdin,
    horizons: Annotated[rsf.RsfReader, "horizons, as from sfpicks, or slices from sfstratal"],
    output: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.jobs.maps.attribute_maps import measure_words, sampled_maps
    from tsingy.jobs.maps.rsf_maps import horizons_in, rsf_volume, write_maps

    given = horizons_in(horizons, volume)
    maps = sampled_maps(rsf_volume(volume), given, stat, about, between, rsf.runner())
    what = volume.header.get("label") or "amplitude"
    words = measure_words(stat or "rms" * bool(about.window or between), what)
    maps.unit = volume.header.get("unit", "")
    write_maps(output, horizons, maps, "attribute", words[0].upper() + words[1:])


if __name__ == "__main__":
    main()
