"""Separate fault surfaces from a fault attribute, and the files that describe them."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from tsingy.blocks.operation import Volume, WritableVolume
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.mesh import mesh_writer
from tsingy.formats.faults.stick_reader import Stick
from tsingy.formats.faults.sticks import write_sticks
from tsingy.formats.faults.table import write_table
from tsingy.formats.seismic import Seismic
from tsingy.framework.checks import Check
from tsingy.jobs.options import SurfaceKeys
from tsingy.jobs.products import (
    MESH,
    NUMBERS,
    PROBABILITY,
    STICKS,
    SURFACES_PICTURE,
    TABLE,
    Product,
)
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.operations.framework import edit_faults, paint_faults, revise_faults
from tsingy.operations.surfaces import check_minthrow, fault_ridges, number_ridges
from tsingy.surfaces.fault import Fault


def link_surfaces(
    probability: Volume,
    numbers: WritableVolume,
    image: Volume | None,
    keys: SurfaceKeys,
    runner: Runner,
) -> list[Fault]:
    """Fill `numbers` with each fault's number, and return the faults; with `image`, with throws."""
    check_minthrow(keys.minthrow, has_image=image is not None)
    # The output holds the ridges first, which spares a scratch volume.
    thinning = fault_ridges(probability, threshold=keys.threshold)
    runner.run(thinning, {"image": probability}, {"ridges": numbers})
    linking = {key: value for key, value in asdict(keys).items() if key != "threshold"}
    return number_ridges(numbers, image=image, runner=runner, **linking)


def model_surfaces(
    faults: list[Fault],
    numbers: WritableVolume,
    sticks: Sequence[Stick],
    image: Volume | None,
    rgt: Volume | None,
    runner: Runner,
) -> tuple[list[Fault], list[Check]]:
    """Add drawn faults, take the throws from geologic time, and fill `numbers` again."""
    if rgt is not None and image is None:
        raise TsingyError("rgt= gives throws that are checked in the seismic; give image= too")
    checks: list[Check] = []
    if sticks:
        faults, checks = edit_faults(faults, numbers.shape, sticks=sticks)
    if image is not None and rgt is not None:
        faults, doubts = revise_faults(faults, image, rgt, runner=runner)
        checks += doubts
    return paint_faults(faults, numbers) if sticks or rgt is not None else faults, checks


def write_surfaces(
    faults: list[Fault],
    geometry: Geometry,
    runner: Runner,
    *,
    throws: bool,
    table: Path | None = None,
    sticks: Path | None = None,
    mesh: Path | None = None,
) -> None:
    has_unit = geometry.horizontal_unit or geometry.is_geographic
    if faults and (sticks or mesh) and not geometry.is_mapped:
        runner.say("the input has no map coordinates, so X and Y are the values of axes 2 and 3")
    elif faults and mesh and mesh.suffix.lower() == ".ts" and not has_unit:
        unit = geometry.stated_units()[0]
        runner.say(f"the map has no unit, so the mesh says {unit}; mapunit= sets it")
    if table:
        write_table(table, faults, geometry, throws=throws)
    if sticks:
        write_sticks(sticks, faults, geometry)
    if mesh:
        mesh_writer(mesh)(mesh, faults, geometry)


def warn_if_none(faults: list[Fault], keys: SurfaceKeys) -> None:
    if not faults:
        lower = "minthrow=, " * bool(keys.minthrow) + "threshold= or minsize="
        warnings.warn(f"no fault was found; lower {lower}", stacklevel=2)


def geometry_of(seismic: Seismic, velocity: float | None = None) -> Geometry:
    return Geometry.of(seismic.axes, seismic.header(), velocity)


def surface_products(site: Site) -> list[Product]:
    return [NUMBERS, SURFACES_PICTURE, TABLE, STICKS, *[MESH] * site.window.is_volume]


def surfaces_step(
    site: Site, probability: Step, keys: SurfaceKeys, *, throws: bool, velocity: float | None
) -> Step:
    geometry_of(
        next(iter(site.lines().values())), velocity
    )  # Refuses a velocity that cannot serve.

    def make(bench: Bench) -> None:
        image, numbers = bench.image if throws else None, bench.volume(NUMBERS)
        faults = link_surfaces(bench.volume(PROBABILITY), numbers, image, keys, bench.runner)
        warn_if_none(faults, keys)
        publish_surfaces(bench, faults, throws=throws, velocity=velocity)

    return Step(
        name="the fault surfaces",
        products=surface_products(site),
        make=make,
        keys=asdict(keys) | {"throws": throws},
        after=[probability],
        style={"frames": site.frames, "velocity": velocity},
    )


def publish_surfaces(
    bench: Bench, faults: list[Fault], *, throws: bool, velocity: float | None
) -> None:
    """Write the table, the sticks, the mesh and the picture. Curves have no mesh and no map."""
    from tsingy.figures.fault_map import with_fault_map
    from tsingy.jobs.pictures import slices_picture

    geometry, is_volume = geometry_of(bench.seismic, velocity), bench.seismic.is_volume
    write_surfaces(
        faults, geometry, bench.runner, throws=throws, table=bench.path(TABLE),
        sticks=bench.path(STICKS), mesh=bench.path(MESH) if is_volume else None,
    )  # fmt: skip
    if bench.frames:
        picture = slices_picture(
            bench.image, bench.seismic.axes, overlay=bench.volume(NUMBERS), paint="number",
            frames=bench.frames, title=bench.title,
        )  # fmt: skip
        picture = with_fault_map(picture, faults, geometry) if is_volume else picture
        bench.path(SURFACES_PICTURE).write_bytes(picture)
