"""All the maps of a survey, from its horizons: their pictures, and their files for hand-over."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from tsingy import __version__
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.figures.canvas import canvas, render
from tsingy.figures.map_sheet import MapSheet, draw_map
from tsingy.formats.gis.crs import Crs, find_crs
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.report_page import picture_element
from tsingy.formats.seismic import Seismic
from tsingy.jobs.maps import attribute_maps, sheets
from tsingy.jobs.maps.attribute_maps import Measure
from tsingy.jobs.maps.closure_table import Closures, closures_of
from tsingy.jobs.maps.depth import Protect, check_velocity, to_depth, write_misties
from tsingy.jobs.maps.handover import Claim, Handover, Stems
from tsingy.jobs.maps.map_keys import MapKeys
from tsingy.jobs.maps.mapped import (
    MappedHorizons,
    filled_horizons,
    interval_name,
    intervals_of,
    required_intervals,
    top_down,
)
from tsingy.jobs.record import checksum

#: Sizes in inches.
MAP_SIZE, SECTION_SIZE, DPI = (7.5, 7.5), (10.0, 5.0), 160
#: Of a file of 2-D lines, so many are drawn.
MOST_LINES = 6


class Plate(NamedTuple):
    """A picture for the report, under a heading; with none, it is a section."""

    heading: str
    element: str


@dataclass
class Atlas:
    """What was made."""

    #: Filled, in the survey's own unit.
    horizons: MappedHorizons
    #: The same in depth, if there are velocities; or else as they are.
    final: MappedHorizons
    closures: Closures | None = None
    crs: Crs | None = None
    #: The horizons that are mapped, from the top down.
    chosen: Sequence[int] = ()
    plates: list[Plate] = field(default_factory=list)


class _Wanted(NamedTuple):
    """A map of a volume, before its values are known."""

    heading: str
    stem: str
    sheet: MapSheet
    measure: Measure


def check_early(survey: Seismic, keys: MapKeys, runner: Runner) -> None:
    """Refuse what is wrong whatever the horizons are, before any are made."""
    frame = MapFrame(survey.grid)
    keys.about.reach()
    if keys.content.stat and not keys.about.window and keys.content.between is None:
        raise TsingyError("stat= needs window= or between=, to say what to measure")
    if keys.handover.crs:
        find_crs(keys.handover.crs, frame, len)
    if keys.content.path:
        attribute_maps.traverse_of(keys.content.path, frame, runner)
    if keys.blending.freq:
        attribute_maps.blend_frequencies_of(survey, keys.blending, runner)
    check_velocity(survey, keys.depth)


def make_atlas(
    survey: Seismic,
    mapped: MappedHorizons,
    keys: MapKeys,
    runner: Runner,
    *,
    volumes: Mapping[str, Seismic],
    rgt: Seismic | None = None,
    claim: Claim | None = None,
    protect: Protect = len,
    drawn: Mapping[str, str] | None = None,
) -> Atlas:
    """Map the horizons, and sample `volumes`, which are named by what they hold.

    With no `claim` no file is written, and the atlas is for a report alone. Then a map that an
    earlier report has `drawn`, by its origin, is not drawn again.
    """
    if not survey.is_volume:
        pages = _Pages(Atlas(mapped, mapped, chosen=top_down(mapped)), keys, None)
        fixed = 2 if survey.volume.shape[1] == 1 else 3
        count = survey.axes[fixed - 1].n
        for at in np.unique(np.linspace(0, count - 1, MOST_LINES).round().astype(int)).tolist():
            pages.section(
                "", partial(sheets.draw_line, image=survey, mapped=mapped, fixed=fixed, at=at)
            )
        return pages.atlas

    # All that can be refused is settled before the slow part, which is the drawing.
    content, frame = keys.content, mapped.frame
    crs = find_crs(keys.handover.crs, frame, warnings.warn) if keys.handover.crs else None
    path = (
        attribute_maps.traverse_of(content.path, frame, runner, protect) if content.path else None
    )
    named = [mapped.find(name, "only") for name in content.only or mapped.names]
    chosen = [index for index in top_down(mapped) if index in named]
    if empty := [mapped.names[index] for index in named if index not in chosen]:
        warnings.warn(f"no picks in the survey, so no map: {', '.join(empty[:9])}", stacklevel=2)
    if not frame.geometry.is_mapped:
        runner.say("the survey has no coordinates, so it is mapped by line numbers")
    mapped = filled_horizons(mapped, keys.filling.fill, runner)
    intervals = []
    if content.between not in (None, ["all"]):
        intervals = intervals_of(mapped, content.between)
    elif (content.between or content.slices) and chosen:
        find = required_intervals if content.slices else intervals_of
        intervals = [(chosen[a], chosen[b]) for a, b in find(mapped.select(chosen), None)]
    final = to_depth(mapped, keys.depth, runner, protect)
    mapped = mapped.but(misties=final.misties)
    closures = closures_of(final, keys.closures, runner, chosen)
    pages = _Pages(Atlas(mapped, final, closures, crs, chosen), keys, claim, drawn)
    wanted = [*_sampled(pages, survey, volumes, intervals, rgt, runner)]

    corners = path.corners if path else None
    work: list[Callable[[], None]] = []
    for index in chosen:
        work.append(partial(pages.structure, final, index, corners))
        if final.domain != mapped.domain:
            work.append(partial(pages.structure, mapped, index, corners))
    work += [partial(pages.thickness, *pair) for pair in intervals if content.between]
    work += [partial(pages.map, each.heading, each.stem, each.sheet) for each in wanted]
    shown = mapped.select(chosen)
    if path:
        draw = partial(sheets.draw_section, image=survey, mapped=shown, path=path, title="Section")
        work.append(partial(pages.section, "section", draw))
    largest = max(
        (traps[0] for traps in closures.traps if traps), key=lambda t: t.volume, default=None
    )
    crest = largest.crest_place if largest else np.array(frame.shape[::-1]) // 2
    for fixed in 3, 2:
        axis, at = survey.axes[fixed - 1], int(crest[fixed - 2])
        draw = partial(sheets.draw_line, image=survey, mapped=shown, fixed=fixed, at=at)
        stem = f"section-{pages.stems(f'{axis.label or fixed} {axis.values[at]:g}'.lower())}"
        work.append(partial(pages.section, stem, draw))
    with runner.steps("Maps", len(work), "map") as advance:
        for page in work:
            page()
            advance()
    if claim and pages.handover:
        pages.handover.model(final, runner)
        if final.misties:
            write_misties(claim("wells.csv"), final)
    return pages.atlas


def _sampled(
    pages: "_Pages",
    survey: Seismic,
    volumes: Mapping[str, Seismic],
    intervals: Sequence[tuple[int, int]],
    rgt: Seismic | None,
    runner: Runner,
) -> Iterator[_Wanted]:
    """The maps of each volume, for which it is read once."""
    keys, mapped, stems = pages.keys, pages.atlas.horizons, pages.stems
    content, (above, below) = keys.content, keys.about.reach()
    statistics = content.stat or ["rms"]

    def blank(*indices: int) -> MapSheet:
        # An interval's faults lie elsewhere at each level, so only one horizon's are drawn.
        polygons = mapped.polygons_of(*indices) if len(indices) == 1 else []
        filled = mapped.filled_of(*indices)
        return MapSheet(
            values=np.empty(0), kind="attribute", polygons=polygons, filled=filled, live=mapped.live
        )

    surfaces = [
        (mapped.names[i], mapped.names[i], mapped.times[i], blank(i)) for i in pages.atlas.chosen
    ]
    horizon_count = len(surfaces)
    if content.slices:
        slices = attribute_maps.stratal_slices_of(mapped, intervals, content.slices, runner, rgt)
        how = f"The slices divide the interval's {'geologic time' if rgt else 'thickness'} evenly."
        for number, (name, level) in enumerate(zip(slices.names, slices.times, strict=True)):
            pair = intervals[number // content.slices]
            notes = [how]
            if np.isfinite(level).any():
                notes.append(f"This one's mean level is {np.nanmean(level):.5g} {mapped.unit}.")
            surfaces.append(
                (interval_name(mapped, *pair), name, level, replace(blank(*pair), notes=notes))
            )

    def of_volume(what: str) -> Iterator[_Wanted]:
        def wanted(
            heading: str, name: str, sheet: MapSheet, measure: Measure, statistic: str = ""
        ) -> _Wanted:
            words = attribute_maps.measure_words(statistic, what)
            stem = "-".join([stems(name), stems(what), *[statistic] * bool(statistic)])
            label = words[0].upper() + words[1:]
            return _Wanted(
                heading, stem, replace(sheet, title=f"{name}: {words}", label=label), measure
            )

        for number, (heading, name, level, sheet) in enumerate(surfaces):
            if not keys.about.window or number >= horizon_count:
                yield wanted(heading, name, sheet, attribute_maps.along(level))
                continue
            note = f"From {above:g} {mapped.unit} above the horizon to {below:g} below."
            for statistic in statistics:
                measure = attribute_maps.within(level - above, level + below, statistic)
                yield wanted(heading, name, replace(sheet, notes=[note]), measure, statistic)
        for top, base in intervals if content.between is not None else ():
            name = interval_name(mapped, top, base)
            for statistic in statistics:
                measure = attribute_maps.within(mapped.times[top], mapped.times[base], statistic)
                yield wanted(name, name, blank(top, base), measure, statistic)

    passes = {id(survey): (survey, list[_Wanted]())}
    for what, volume in volumes.items():
        attribute_maps.on_grid_of(mapped, volume, survey.name)
        passes.setdefault(id(volume), (volume, []))[1].extend(of_volume(what))
    if content.blend or keys.blending.freq:
        cycles, channels = attribute_maps.blend_frequencies_of(survey, keys.blending, runner)
        for heading, name, level, sheet in surfaces:
            sheet = replace(
                sheet, kind="blend", title=f"{name}: frequency blend", channels=channels
            )
            measure = attribute_maps.blend(level, cycles, keys.blending.sigma)
            passes[id(survey)][1].append(_Wanted(heading, f"{stems(name)}-blend", sheet, measure))
    count = sum(3 ** len(each.measure.layers) for _, own in passes.values() for each in own)
    runner.require_memory(mapped.working_bytes + 12 * count * mapped.times[0].size)
    for volume, own in passes.values():
        maps = (
            attribute_maps.measure_volume(volume, [each.measure for each in own], runner)
            if own
            else []
        )
        for each, values in zip(own, maps, strict=True):
            yield each._replace(sheet=replace(each.sheet, values=values))


class _Pages:
    """Draws each picture for the report, and writes it and its grid if there is a folder."""

    def __init__(
        self,
        atlas: Atlas,
        keys: MapKeys,
        claim: Claim | None,
        drawn: Mapping[str, str] | None = None,
    ) -> None:
        self.atlas, self.keys, self.stems, self._claim = atlas, keys, Stems(), claim
        self._frame, self._drawn = atlas.horizons.frame, drawn or {}
        self.handover = claim and Handover(self._frame, keys.handover, atlas.crs, claim)

    def structure(self, mapped: MappedHorizons, index: int, path: np.ndarray | None) -> None:
        closures, name = self.atlas.closures, mapped.names[index]
        assert closures
        is_final = mapped is self.atlas.final
        traps = closures.traps[index] if is_final else []
        notes = [closures.method] * bool(traps and mapped.polygons)
        sheet = sheets.structure_sheet(
            mapped, index, interval=self.keys.contours.interval if is_final else None, traps=traps,
            notes=notes, path=path,
        )  # fmt: skip
        stem = f"{self.stems(name)}-{mapped.domain}"
        self.map(name, stem, sheet)
        if self.handover and sheet.contours:
            self.handover.outlines(stem, mapped, index, sheet.contours, traps)

    def thickness(self, top: int, base: int) -> None:
        mapped = self.atlas.final
        name = interval_name(mapped, top, base)
        self.map(name, f"{self.stems(name)}-thickness", sheets.thickness_sheet(mapped, top, base))

    def map(self, heading: str, stem: str, sheet: MapSheet) -> None:
        if self.atlas.crs:
            sheet = replace(sheet, notes=[*sheet.notes, f"Coordinates are {self.atlas.crs}."])
        origin = "" if self._claim else checksum(__version__, self._frame, sheet)
        if origin in self._drawn:
            self.atlas.plates.append(Plate(heading, self._drawn[origin]))
            return
        draw = partial(draw_map, sheet=sheet, frame=self._frame)
        self._picture(heading, stem, sheet.title, draw, MAP_SIZE, origin)
        if self.handover and sheet.kind == "blend":
            for channel, values in zip(("red", "green", "blue"), sheet.values, strict=True):
                self.handover.grid(f"{stem}-{channel}", values, "")
        elif self.handover:
            self.handover.grid(stem, sheet.values, sheet.unit, sheet.kind == "structure")

    def section(self, stem: str, draw: Callable[[Figure], None]) -> None:
        self._picture("", stem, "A section with the horizons and faults", draw, SECTION_SIZE)

    def _picture(
        self,
        heading: str,
        stem: str,
        title: str,
        draw: Callable[[Figure], None],
        size: tuple[float, float],
        origin: str = "",
    ) -> None:
        formats = self.keys.content.pictures or ["png"]
        with canvas(*size) as figure:
            draw(figure)
            files = {form: render(figure, form, DPI, crop=False) for form in set(formats) - {"png"}}
            files["png"] = render(figure, "png", DPI, crop=False, pil_kwargs={"compress_level": 2})
            figure.clear()  # Its cycles would keep its arrays until the next collection.
        self.atlas.plates.append(Plate(heading, picture_element(files["png"], title, origin)))
        for form in dict.fromkeys(formats) if self._claim else ():
            assert self._claim
            self._claim(f"figures/{stem}.{form}").write_bytes(files[form])
