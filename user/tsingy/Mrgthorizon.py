#!/usr/bin/env python3
"""Horizons from relative geologic time (RGT).

Each horizon is a contour of the RGT on stdin, found to a fraction of a sample. The output has the
RGT's axes 2 and 3 as its axes 1 and 2, and one horizon per sample of axis 3. Its values are times,
and NaN where a horizon leaves the image. They pass through the points of through= or picks=, or
are evenly spaced in RGT. With image=, they snap to its peaks or troughs, and those of n= are its
strongest continuous reflections. With surfaces=, they run up to each fault and are NaN in its gap.

Example:
    sfcnnpredict model=rgt < image.rsf | sfrgthorizon n=20 > horizons.rsf
    sfrgthorizon < rgt.rsf through=0.62,410,120,0.85,410,120 > two.rsf
    sfrgthorizon < rgt.rsf image=image.rsf confidence=confidence.rsf picks=seeds.txt > tracked.rsf
"""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.jobs.options import HorizonKeys, Picks, TextKeys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    following: HorizonKeys,
    through: Annotated[list[float] | None, "instead of n, a point t,x,y on each horizon, as values along axes 1, 2 and 3; t,x will do on a section"] = None,
    picks: Picks = None,
    text: TextKeys,
    rgt: rsf.Stdin,
    image: Annotated[rsf.RsfReader | None, "the seismic image, to choose the horizons by and snap them to"] = None,
    confidence: Annotated[rsf.RsfReader | None, "with image=, the RGT's confidence, as from sfcnnpredict model=rgt"] = None,
    surfaces: Annotated[str | None, "faults at which to cut the horizons, from sffaultsurf store="] = None,
    polygons: Annotated[str | None, "with surfaces=, CSV file for the polygon around each gap"] = None,
    throws: Annotated[str | None, "with surfaces=, CSV file for each fault's throw at each horizon"] = None,
    checks: Annotated[str | None, "CSV file for the places to check"] = None,
    output: rsf.Stdout,
    par: rsf.Par,
) -> None:  # fmt: skip
    if len(chosen := [key for key in ("n", "through", "picks") if key in par]) > 1:
        raise TsingyError(
            f"{chosen[0]}= and {chosen[1]}= both choose the horizons; give one of them"
        )
    if (confidence and not image) or ("minconfidence" in par and not confidence):
        raise TsingyError("minconfidence= needs confidence=, and that needs image=")
    par.require("picks", "describes picks", *vars(text))
    par.require("surfaces", "describes the gaps at faults", "polygons", "throws")
    if rgt.extra and (picks or surfaces or checks):
        raise TsingyError("picks=, surfaces= and checks= are for one volume or line; window it")
    for side in filter(None, (image, confidence)):
        rsf.require_shape(side, rgt.shape)

    from tsingy.formats.horizon_files import create_horizons, read_horizons
    from tsingy.formats.rsf.volume import subvolume
    from tsingy.formats.survey_grid import Grid
    from tsingy.jobs.follow_horizons import contour_horizons, warn_of_picks
    from tsingy.jobs.horizon_results import write_framework
    from tsingy.jobs.stores import StoredFaults, read_faults

    guides: Any = _seed_points(through, rgt) if through else []
    if picks:
        guides = read_horizons(
            list(map(rsf.input_file, picks)), rgt.header, tell=rsf.say, **vars(text)
        )
        guides = guides._replace(times=guides.samples())
    stored = (
        read_faults(rsf.input_file(surfaces), rgt.grid) if surfaces else StoredFaults(rgt.grid, [])
    )
    named = {"polygons": polygons, "throws": throws, "checks": checks}
    paths = {key: rsf.output_file(name) for key, name in named.items() if name is not None}
    keys, time = following if confidence else replace(following, minconfidence=0), rgt.axis(1)
    for index in np.ndindex(rgt.extra):
        sides = {
            name: subvolume(side.data.reshape(rgt.shape), index) if side else None
            for name, side in {"image": image, "confidence": confidence}.items()
        }
        found = contour_horizons(
            subvolume(rgt.data, index), sides, guides, stored.faults, keys, rsf.runner()
        )
        if not any(index):
            times = create_horizons(
                output, rgt.header, [horizon.name for horizon in found], rgt.extra
            )
        for number, horizon in enumerate(found):
            subvolume(times, index)[number] = time.o + time.d * horizon.times
    if picks or paths:
        warn_of_picks(found, Grid.of(rgt.header))
        write_framework(found, stored.checks, Grid.of(rgt.header), **paths)


def _seed_points(numbers: list[float], seismic: rsf.RsfReader) -> list[list[float]]:
    """Points (i3, i2, i1) from a run of t,x,y values, or on a section of t,x values."""
    axes = [seismic.axis(number) for number in (1, 2, 3)]
    triples = len(numbers) % 3 == 0
    if axes[2].n == 1 and len(numbers) % 2 == 0:
        triples = triples and all(y == axes[2].o for y in numbers[2::3])
    elif not triples:
        raise TsingyError(f"through= has {len(numbers)} numbers; give t,x,y for each point")
    points = []
    for point in np.reshape(numbers, (-1, 3 if triples else 2)):
        indices = [0.0] * 3
        for number, (value, axis) in enumerate(zip(point.tolist(), axes, strict=False), 1):
            indices[-number] = (value - axis.o) / (axis.d or 1)
            if not -0.5 <= indices[-number] < axis.n - 0.5:
                raise TsingyError(
                    f"through={','.join(f'{each:g}' for each in point)} lies outside the image, "
                    f"whose axis {number} runs from {axis.o:g} to {axis.values[-1]:g}"
                )
        points.append(indices)
    return points


if __name__ == "__main__":
    main()
