#!/usr/bin/env python3
"""The amplitudes of three frequencies on horizons, which sffigure draws as red, green and blue.

They are those of the S transform, and lie along axis 4. Only the samples about each horizon are
transformed.

Example:
    sfhorblend < image.rsf horizons=horizons.rsf freq=20,35,50 | sffigure name=Top > blend.png
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    blending: keys.BlendKeys,
    image: rsf.Stdin,
    horizons: Annotated[rsf.RsfReader, "horizons, as from sfpicks, or slices from sfstratal"],
    output: rsf.Stdout,
) -> None:
    from tsingy.formats.horizon_set import Horizons
    from tsingy.jobs.maps.attribute_maps import blended_maps
    from tsingy.jobs.maps.rsf_maps import horizons_in, rsf_volume, write_maps

    given = horizons_in(horizons, image)
    amplitudes, names = blended_maps(rsf_volume(image), given, blending, rsf.runner())
    channels = {f"channel{number}": name for number, name in enumerate(names, 1)}
    maps = Horizons(amplitudes.swapaxes(0, 1), given.names)
    write_maps(output, horizons, maps, "blend", "Amplitude", **channels)


if __name__ == "__main__":
    main()
