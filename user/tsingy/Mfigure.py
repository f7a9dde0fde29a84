#!/usr/bin/env python3
"""A figure of a section, a cube, a map or curves, as PNG, PDF or SVG.

A cube is drawn as three slices on the faces of a box, with lines where they cross. Data
of up to four traces, loss histories and the curve= of sfscore are drawn as curves. Horizons,
and what the sfhor programs make of them, are drawn as maps: north up and to scale. Only the
slices that are drawn are read.

Example:
    sffigure < image.rsf overlay=fault.rsf title="Faults" > faults.png
    sffigure < depths.rsf name=Top polygons=polygons.csv closures=closures.rsf > top.pdf
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.formats.rsf.storage import name_of_descriptor
from tsingy.formats.rsf.volume import Samples, subvolume
from tsingy.formats.survey_map import axis_role
from tsingy.jobs.maps.map_keys import SheetKeys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    kind: Annotated[str, "[auto,image,curve,map] what to draw"] = "auto",
    format: Annotated[str | None, "[png,pdf,svg] else the suffix of the file on stdout, else png"] = None,
    title: Annotated[str | None, "else the header's"] = None,
    width: Annotated[float, "[1..100] in inches"] = 6.5,
    aspect: Annotated[float | None, "[0.05..20] height over width of the section or the front face; else from the sample counts"] = None,
    dpi: Annotated[float, "[10..2400] pixels to the inch"] = 200,
    frame1: Annotated[int | None, "[0..] index of the time slice; else the middle"] = None,
    frame2: Annotated[int | None, "[0..] index of the crossline; else the middle"] = None,
    frame3: Annotated[int | None, "[0..] index of the inline; else the middle"] = None,
    frame4: Annotated[int, "[0..] index of the component, past axis 3"] = 0,
    face: Annotated[int | None, "[1,2,3] draw only the slice of frame1=, frame2= or frame3="] = None,
    flat: Annotated[bool, "unfold the three faces of a cube"] = False,
    color: Annotated[str | None, "a colour map of Matplotlib or Crameri, or a letter of sfgrey; else gray, or what suits a map"] = None,
    pclip: Annotated[float, "[0<..100] percentage of live samples within the colour scale"] = 99,
    clip: Annotated[float | None, "[0<..] the scale runs from minus this to this"] = None,
    minval: Annotated[float | None, "bottom of the colour scale, or of the curves' axis"] = None,
    maxval: Annotated[float | None, "top of the colour scale, or of the curves' axis"] = None,
    scalebar: Annotated[bool, "draw the colour scale: the overlay's, if there is one"] = False,
    barlabel: Annotated[str | None, "label of that scale, or of the curves' axis; else the header's label="] = None,
    paint: Annotated[str, "[auto,fault,number,field] the overlay is a fault attribute, fault numbers, or any other field"] = "auto",
    ocolor: Annotated[str | None, "colour map of the overlay"] = None,
    alpha: Annotated[float | None, "[0..1] opacity of the overlay"] = None,
    nc: Annotated[int, "[1..1000] number of contours"] = 20,
    x: Annotated[str | None, "name or index of the trace that curves are drawn against; else axis 1"] = None,
    y: Annotated[list[str] | None, "names or indices of the traces to draw as curves, comma-separated"] = None,
    more: Annotated[list[str] | None, "further files of curves, comma-separated"] = None,
    legend: Annotated[list[str] | None, "names of the curves, comma-separated"] = None,
    log: Annotated[bool, "curves have a logarithmic axis"] = False,
    on_map: SheetKeys,
    image: rsf.Stdin,
    overlay: Annotated[rsf.RsfReader | None, "translucent layer: a fault attribute, fault numbers, or a field such as RGT"] = None,
    contour: Annotated[rsf.RsfReader | None, "field to draw as contours, such as RGT"] = None,
    horizons: Annotated[rsf.RsfReader | None, "horizons to draw as lines"] = None,
    filled: Annotated[rsf.RsfReader | None, "map: what sfhorfill filled in, to hatch"] = None,
    closures: Annotated[rsf.RsfReader | None, "map: the output of sfclosures, to outline"] = None,
) -> None:  # fmt: skip
    rsf.require_redirected_stdout("figure.png")
    from tsingy.figures.canvas import FORMATS, canvas, caption, render
    from tsingy.figures.curves import draw_curves
    from tsingy.figures.rsf_curves import holds_curves, read_curves
    from tsingy.figures.seismic import Look, draw_seismic

    named = Path(name_of_descriptor(1) or "").suffix[1:].lower()
    format = format or (named if named in FORMATS else "png")
    if clip is not None:
        minval, maxval = -clip if minval is None else minval, clip if maxval is None else maxval
    layered = overlay or contour or horizons
    is_asked = filled or closures or on_map != SheetKeys()
    is_sliced = layered or flat or face or frame1 is not None or frame2 is not None
    if kind == "map" or (kind == "auto" and (is_asked or (not is_sliced and _holds_maps(image)))):
        from tsingy.figures.map_sheet import map_bytes
        from tsingy.jobs.maps.rsf_sheet import rsf_sheet

        if layered:
            raise TsingyError("overlay=, contour= and horizons= go on an image, not on a map")
        sheet, frame = rsf_sheet(image, frame3, on_map, rsf.runner(), filled, closures)
        sheet = replace(
            sheet, title=sheet.title if title is None else title, label=barlabel or sheet.label,
            color=color, limits=(minval, maxval),
        )  # fmt: skip
        rsf.write_stdout(map_bytes(sheet, frame, format, width, dpi))
        return

    title = image.header.get("title", "") if title is None else title
    with canvas(width, width * max(1.5, aspect or 0)) as figure:
        ax = figure.add_axes((0.1, 0, 0.88, 1))
        if kind == "curve" or (kind == "auto" and not layered and holds_curves(image)):
            readers = [image, *map(rsf.open_input, more or [])]
            curves, xlabel, ylabel = read_curves(readers, x, y, legend)
            draw_curves(
                ax, curves, xlabel=xlabel, ylabel=barlabel or ylabel, title=title,
                log=log, limits=(minval, maxval), aspect=aspect,
            )  # fmt: skip
        else:
            scaled = (overlay or image).header
            look = Look(
                frames=(frame1, frame2, frame3), face=face, flat=flat, aspect=aspect, color=color or "gray",
                pclip=pclip, minval=minval, maxval=maxval, paint=paint, ocolor=ocolor, alpha=alpha,
                nc=nc, title=title, scalebar=scalebar,
                barlabel=barlabel or caption(scaled.get("label", ""), scaled.get("unit", "")),
            )  # fmt: skip
            draw_seismic(
                ax,
                _cube(image, image, frame4),
                [image.axis(number) for number in (1, 2, 3)],
                look,
                overlay=_cube(overlay, image, frame4) if overlay else None,
                contour=_cube(contour, image, frame4) if contour else None,
                horizons=_horizons(horizons, image) if horizons else None,
            )
        rsf.write_stdout(render(figure, format, dpi))


def _holds_maps(image: rsf.RsfReader) -> bool:
    """Whether axes 1 and 2 are lines, and axis 3 counts horizons."""
    is_counted = axis_role(image.axis(3).label) == "horizon" or "mapkind" in image.header
    lines = {axis_role(image.axis(number).label) for number in (1, 2)}
    is_single = image.grid[0] == 1 and not image.axis(3).label and lines == {"inline", "crossline"}
    return min(image.grid[1:]) > 1 and "horizon" not in lines and (is_counted or is_single)


def _cube(layer: rsf.RsfReader, image: rsf.RsfReader, frame: int) -> Samples:
    """The cube at frame4=. A layer that has only one serves every frame of the others."""
    if layer.grid != image.grid:
        rsf.require_shape(layer, image.grid)
    count = math.prod(layer.extra)
    if 1 < count <= frame:
        raise TsingyError(f"frame4={frame} must be an index from 0 to {count - 1} in {layer.name}")
    return subvolume(layer.data.reshape((count, *layer.grid)), (frame if count > 1 else 0,))


def _horizons(horizons: rsf.RsfReader, image: rsf.RsfReader) -> Samples:
    rsf.require_shape(horizons, (horizons.grid[0], *image.grid[:2]))
    return horizons.data


if __name__ == "__main__":
    main()
