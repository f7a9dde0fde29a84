"""`NAME-report.html`: the survey, sections, maps, closures, faults, checks and commands."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from tsingy import __version__
from tsingy.blocks.runner import Runner
from tsingy.formats.faults.names import from_cell
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.report_page import ReportPage, picture_element, pictures_by_origin
from tsingy.formats.seismic import Seismic
from tsingy.formats.survey_map import describe_map
from tsingy.framework.polygon import FaultPolygon
from tsingy.jobs.maps.atlas import Atlas, make_atlas
from tsingy.jobs.maps.closure_table import Closures
from tsingy.jobs.maps.handover import fault_rows
from tsingy.jobs.maps.map_keys import MapKeys
from tsingy.jobs.maps.mapped import MappedHorizons, as_mapped
from tsingy.jobs.maps.sheets import percent
from tsingy.mapping.filling import footprint
from tsingy.surfaces.fault import Fault

_LIMITS = {
    "saddle": "saddle",
    "edge": "the survey's edge",
    "blank": "a blank",
    "fault": "leaking fault",
    "contact": "contact",
    "enclosed": "no way out",
}
_THROW_COLUMNS = (
    *("horizon", "fault", "length", "mean_throw", "largest_throw", "largest_heave"),
    *("throw_unit", "length_unit", "sense"),
)


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What else goes into a report. The tables are CSV, and the pictures of faults PNG."""

    throws: Path | None = None
    checks: Path | None = None
    pictures: Sequence[Path] = ()
    #: The commands that remake it, in order.
    commands: Sequence[str] = ()
    #: Further rows of the first table, such as where the horizons came from.
    facts: Mapping[str, str] = field(default_factory=dict)


def default_report(
    survey: Seismic,
    horizons: Horizons,
    polygons: Sequence[FaultPolygon],
    faults: Sequence[Fault],
    findings: Findings,
    runner: Runner,
    earlier: Path | None = None,
) -> bytes:
    """The report with a structure map of each horizon, or on 2-D lines with sections alone.

    Maps that have not changed are taken from the `earlier` report.
    """
    mapped = as_mapped(horizons, runner, polygons, faults, live_area(survey))
    drawn = pictures_by_origin(earlier.read_bytes()) if earlier else None
    atlas = make_atlas(survey, mapped, MapKeys(), runner, volumes={}, drawn=drawn)
    return report_of(survey, atlas, findings)


def live_area(survey: Seismic) -> np.ndarray | None:
    live = getattr(survey.whole, "live", None)
    return None if live is None or not survey.is_volume else footprint(live[survey.box[:2]])


def report_of(survey: Seismic, atlas: Atlas, findings: Findings) -> bytes:
    page = ReportPage(f"Interpretation of {Path(survey.name).name}")
    _survey(page, survey, atlas, findings)
    page.chapter("Sections")
    page.pictures([plate.element for plate in atlas.plates if not plate.heading], paired=False)
    if headings := dict.fromkeys(plate.heading for plate in atlas.plates if plate.heading):
        page.chapter("Maps")
    for heading in headings:
        page.heading(heading)
        page.pictures([plate.element for plate in atlas.plates if plate.heading == heading])
    if atlas.closures:
        _closures(page, atlas.closures, atlas.final)
    _wells(page, atlas.final)
    _faults(page, atlas, findings)
    page.chapter("Checks")
    if not findings.checks:
        page.text("These horizons were not made by tsingy interpret, so they were not checked.")
    elif rows := _read(findings.checks, ("kind", "horizon", "fault", "message")):
        page.text("The places to look at, worst first.")
        page.table(["Kind", "Horizon", "Fault", "What was found"], rows)
    else:
        page.text("Nothing doubtful was found.")
    page.chapter("Commands")
    page.text(f"Made by Tsingy {__version__}, with:")
    page.commands(findings.commands)
    return page.html()


def _survey(page: ReportPage, survey: Seismic, atlas: Atlas, findings: Findings) -> None:
    page.chapter("Survey")
    unmapped = "None" + ", so maps are by line numbers" * survey.is_volume
    facts = {"Size": survey.summary(), "Coordinates": describe_map(survey.header()) or unmapped}
    facts |= {"Coordinate system": str(atlas.crs or "Not given")} if survey.map else {}
    facts |= {"Depth": atlas.final.method} if atlas.final.method else {}
    page.table(
        ["File", Path(survey.name).name], [*map(list, (facts | dict(findings.facts)).items())]
    )
    mapped, rows = atlas.final, []
    area = mapped.times[0].size if mapped.live is None else max(int(mapped.live.sum()), 1)
    for index in atlas.chosen:
        known = mapped.times[index][np.isfinite(mapped.times[index])]
        ends = [f"{end:.1f}" for end in (known.min(), known.max())] if known.size else ["", ""]
        gaps = np.count_nonzero(mapped.breaks_of(index).gaps) if mapped.polygons else 0
        shares = percent(min(known.size / max(area - gaps, 1), 1)), percent(mapped.infill(index))
        faults = {polygon.fault for polygon in mapped.polygons_of(index)}
        rows.append([mapped.names[index], *ends, *shares, str(len(faults))])
    unit = f" ({mapped.unit})" * bool(mapped.unit)
    titles = ["Horizon", f"Highest{unit}", f"Lowest{unit}", "Coverage", "Filled in", "Faults"]
    page.table(titles, rows, most=200)


def _closures(page: ReportPage, closures: Closures, mapped: MappedHorizons) -> None:
    page.chapter("Closures")
    page.text(closures.method)
    if not closures.table:
        page.text("No closure was found.")
        return
    if mapped.domain == "time":
        page.text("These are in time, and may differ in depth. Give velocity= to tsingy maps.")
    first = closures.table[0]
    is_metric = first.area_unit == "m2"
    scale, z = 1e6 if is_metric else 1, first.z_unit
    area, volume = (
        unit.replace("2", "²").replace("3", "³") for unit in (first.area_unit, first.volume_unit)
    )
    titles = ["Horizon", "Closure", f"Crest ({z})", f"Spill ({z})"]
    titles += [f"Area ({'k' * is_metric}{area})", f"Volume ({'million ' * is_metric}{volume})"]
    rows = [
        [
            *(each.horizon, f"C{each.closure}", f"{each.crest:.1f}", f"{each.spill:.1f}"),
            *(f"{value / scale:.{3 * is_metric}f}" for value in (each.area, each.volume)),
            f"{each.crest_inline:g}, {each.crest_crossline:g}",
            ", ".join(each.faults[:4]) + ", ..." * (len(each.faults) > 4),
            percent(each.infill),
            _LIMITS[each.limit]
            + "; leans on a blank" * ("blank" in each.flags and each.limit != "blank"),
        ]
        for each in closures.table
    ]
    page.table([*titles, "Inline, crossline", "Faults", "Filled in", "Limited by"], rows)


def _wells(page: ReportPage, mapped: MappedHorizons) -> None:
    if mapped.misties and mapped.domain == "depth":
        page.chapter("Wells")
        page.text(f"A mistie is the well's depth less the map's, in {mapped.unit}.")
        rows = [
            [*each[:2], *("" if np.isnan(z) else f"{round(z, 1) + 0:.1f}" for z in each[4:])]
            for each in mapped.misties
        ]
        page.table(["Well", "Horizon", "Depth", "Map", "Mistie", "Left on the maps"], rows, 200)


def _faults(page: ReportPage, atlas: Atlas, findings: Findings) -> None:
    page.chapter("Faults")
    mapped = atlas.final
    page.pictures(
        [picture_element(path.read_bytes(), "Faults") for path in findings.pictures], False
    )
    if mapped.faults:
        unit = f" ({mapped.unit})" * bool(mapped.unit)
        titles = ["Fault", "Strike (°)", "True dip (°)", f"Area ({mapped.frame.length_unit}²)"]
        titles += [f"Top{unit}", f"Base{unit}", f"Largest throw{unit}"]
        rows = [
            ["" if c is None else c if isinstance(c, str) else f"{c:.0f}" for c in row]
            for row in fault_rows(mapped)
        ]
        columns = [column for column in range(len(titles)) if any(row[column] for row in rows)]
        page.table([titles[c] for c in columns], [[row[c] for c in columns] for row in rows], 30)
    elif names := dict.fromkeys(polygon.fault for polygon in mapped.polygons):
        page.text(
            f"With no fault surfaces, the maps show the polygons of {', '.join([*names][:30])}."
        )
    else:
        page.text("There are no faults.")
    if findings.throws and (rows := _read(findings.throws, _THROW_COLUMNS)):
        page.heading("Throws by horizon")
        page.table([name.replace("_", " ").capitalize() for name in _THROW_COLUMNS], rows)


def _read(path: Path, columns: Sequence[str]) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as stream:
        rows = islice(csv.DictReader(stream), 10**5)
        return [[from_cell(row.get(column) or "") for column in columns] for row in rows]
