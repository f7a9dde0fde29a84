"""What each kind of map shows and says, and sections with the horizons and faults on them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from tsingy.amplitude import is_missing
from tsingy.axis import Axis
from tsingy.figures.map_marks import ClosureMark, Post
from tsingy.figures.map_sheet import MapSheet
from tsingy.figures.traverse_section import draw_traverse
from tsingy.formats.seismic import Seismic
from tsingy.jobs.maps.attribute_maps import distance_axis, z_sampling
from tsingy.jobs.maps.mapped import MappedHorizons, interval_name, thickness_of
from tsingy.mapping.closures import Trap
from tsingy.mapping.contours import find_contours
from tsingy.mapping.traverse import Traverse

LEVEL_LABELS = {"time": "Two-way time", "depth": "Depth", "level": "Level"}


def structure_sheet(
    mapped: MappedHorizons,
    index: int,
    *,
    interval: float | None = None,
    traps: Sequence[Trap] = (),
    notes: Sequence[str] = (),
    path: np.ndarray | None = None,
) -> MapSheet:
    name, values, polygons = mapped.names[index], mapped.times[index], mapped.polygons_of(index)
    wells = []
    for well in (well for well in mapped.misties if well.horizon == name):
        is_known = mapped.domain == "depth" and np.isfinite(well.residual)
        text = f"{well.well} ({round(well.residual, 1) + 0:+.1f})" if is_known else well.well
        wells.append(Post(mapped.frame.places(np.array([well.x, well.y])), text))
    notes = [mapped.method, *notes]
    if any(post.text.endswith(")") for post in wells) and mapped.domain == "depth":
        notes.append(f"In brackets is each well's depth less the map's, in {mapped.unit}.")
    if share := mapped.infill(index):
        notes.append(f"{percent(share)} of the map is filled in.")
    marks = [
        ClosureMark(t.outline, t.crest_place, None if t.limit == "contact" else t.spill_place)
        for t in traps
    ]
    title = f"{name}: " + (
        "structure" if mapped.domain == "level" else f"{mapped.domain} structure"
    )
    return MapSheet(
        values=values, kind="structure", unit=mapped.unit, polygons=polygons, closures=marks,
        contours=find_contours(values, polygons, interval), filled=mapped.filled_of(index),
        live=mapped.live, wells=wells, notes=notes, path=path,
        title=title, label=LEVEL_LABELS[mapped.domain],
    )  # fmt: skip


def thickness_sheet(mapped: MappedHorizons, top: int, base: int) -> MapSheet:
    values, polygons = thickness_of(mapped, top, base), mapped.polygons_of(top, base)
    what = "time thickness" if mapped.domain == "time" else "vertical thickness"
    return MapSheet(
        values=values, kind="thickness", title=f"{interval_name(mapped, top, base)}: {what}",
        label=what.capitalize(), unit=mapped.unit, polygons=polygons, live=mapped.live,
        contours=find_contours(values, polygons, count=10), filled=mapped.filled_of(top, base),
        notes=[mapped.method, "Faults are drawn at both horizons." * bool(polygons)],
    )  # fmt: skip


def percent(share: float) -> str:
    return "Under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def draw_section(
    figure: Figure, image: Seismic, mapped: MappedHorizons, path: Traverse, title: str
) -> None:
    """A section along a polyline, against the distance from its start."""
    axis = distance_axis(path, mapped.frame)
    draw_traverse(
        figure, path.traces(image.volume), axis, _vertical(image), title=title, ends=("A", "A′"),
        horizons={
            name: path.horizon(mapped.times[index], mapped.polygons_of(index))
            for index, name in enumerate(mapped.names)
        },
        faults={fault.name: path.cut(fault.vertices, fault.triangles) for fault in mapped.faults},
        turns=path.turns[1:-1].tolist(),
    )  # fmt: skip


def draw_line(figure: Figure, image: Seismic, mapped: MappedHorizons, fixed: int, at: int) -> None:
    """The survey's own line at index `at` of axis `fixed`, which is 2 or 3."""
    across, along = image.axes[fixed - 1], image.axes[4 - fixed]
    index = (at,) if fixed == 3 else (slice(None), at)
    ends = np.array([[0, at], [max(along.n - 1, 1), at]], float)[:, :: 1 if fixed == 3 else -1]
    path = Traverse(ends, ends[:, 3 - fixed], along.n)
    with np.errstate(over="ignore"):
        traces = np.array(image.volume[index], np.float32)
    traces[is_missing(traces)] = np.nan
    horizons = dict(zip(mapped.names, mapped.times[:, *index], strict=True))
    if image.is_volume:
        for number, name in enumerate(mapped.names):
            horizons[name] = path.horizon(mapped.times[number], mapped.polygons_of(number))
    faults = {}
    for fault in mapped.faults:
        if fault.triangles.size:
            faults[fault.name] = path.cut(fault.vertices, fault.triangles)
        elif round(fault.centre[fixed - 1]) == at:  # On a section, a fault is a curve.
            curve = fault.vertices[:, [4 - fixed, 0]]
            faults[fault.name] = np.stack([curve[:-1], curve[1:]], axis=1)
    faults = {name: cut * [along.d, 1] + [along.o, 0] for name, cut in faults.items()}
    title = (
        f"{across.label or 'Line'} {across.values[at]:g}" if across.n > 1 or across.label else ""
    )
    axis = along._replace(label=along.label or "Trace")
    draw_traverse(
        figure, traces, axis, _vertical(image), horizons=horizons, faults=faults, title=title
    )


def _vertical(image: Seismic) -> Axis:
    axis = image.axes[0]
    return Axis(axis.n, *z_sampling(image), axis.label, image.grid.z_unit)
