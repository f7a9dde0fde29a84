"""Horizons as RSF: the seismic's axes 2 and 3 as axes 1 and 2, and one horizon a sample of axis 3.

The header keeps their names as `horizon1=`, `horizon2=` and so on, and their unit as `unit=`.
"""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.errors import TsingyError
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.rsf.header import Axis
from tsingy.formats.rsf.reader import RsfReader
from tsingy.formats.rsf.volume import Samples
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.units import standard_unit, unit_factor


def create_horizons(
    writer: RsfWriter, seismic: RsfReader, names: Sequence[str], extra: tuple[int, ...] = ()
) -> Samples:
    """An output [*extra, horizon, n3, n2] on the seismic's grid."""
    time = seismic.axis(1)
    keys = {f"horizon{number}": name for number, name in enumerate(names, 1)}
    return writer.create(
        (*extra, len(names), *seismic.grid[:2]),
        like=seismic,
        axes=[seismic.axis(2), seismic.axis(3), Axis(len(names), 1, 1, "Horizon")],
        keys=keys | {"label": time.label, "unit": time.unit},
    )


def read_horizons(reader: RsfReader) -> Horizons:
    """All the horizons of a file, which are named by their numbers if it has no names."""
    if reader.extra:
        raise TsingyError(f"{reader.name} has more than three axes; give one set of horizons")
    times = reader.read()
    times[is_missing(times)] = np.nan
    numbers = range(1, len(times) + 1)
    return Horizons(times, [reader.header.get(f"horizon{n}") or str(n) for n in numbers])


def horizons_in_samples(reader: RsfReader, seismic: RsfReader) -> Horizons:
    """Horizons that must be on the seismic's grid, with their times turned into its samples."""
    for number in 1, 2:
        own, wanted = reader.axis(number), seismic.axis(number + 1)
        # A file made without axes is taken at its size.
        placed = f"o{number}" in reader.header and wanted.n > 1
        if own.n != wanted.n or (
            placed and np.abs(own.values - wanted.values).max() > abs(wanted.d) / 4
        ):
            raise TsingyError(
                f"{reader.name} is not on the image's grid: it has n{number}={own.n} "
                f"o{number}={own.o:g} d{number}={own.d:g}, where the image's axis {number + 1} has "
                f"{wanted.n}, {wanted.o:g} and {wanted.d:g}; make it with sfpicks from this image"
            )
    time = seismic.axis(1)
    if time.d == 0:
        raise TsingyError(f"{seismic.name} has d1=0, so picks have no place; fix the header")
    source, target = standard_unit(reader.header.get("unit", "")), standard_unit(time.unit)
    factor = unit_factor(source, target) if source and target else 1
    if factor is None:
        raise TsingyError(f"{reader.name} is in {source}, but the image is in {target}")
    times, names = read_horizons(reader)
    return Horizons((times * factor - time.o) / time.d, names)


def write_rgt(
    image: RsfReader,
    horizons: RsfReader | None,
    rgt: RsfWriter,
    fault: RsfWriter | None,
    *,
    confidence: RsfWriter | None = None,
    **options: Any,
) -> None:
    """What `sfcnnpredict model=rgt` does, given the options of `relative_time`."""
    from tsingy.commands.helpers.phases import run_relative_time

    if confidence and not options.get("refine", True):
        raise TsingyError("confidence= comes from the fit; leave out refine=n")
    picks = repeat(horizons_in_samples(horizons, image) if horizons else None)
    run_relative_time(
        image, picks, {"rgt": rgt, "fault": fault, "confidence": confidence}, **options
    )


def seed_indices(numbers: list[float], seismic: RsfReader) -> list[list[float]]:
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
