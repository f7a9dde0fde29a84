"""`tsingy PROGRAM FILE`: a program that turns an image into an image, on a survey as it comes."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsingy.boxes import cropped, within
from tsingy.commands.listing import list_files
from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.reader import RsfInput
from tsingy.formats.rsf.survey import RsfSurvey
from tsingy.formats.seismic import Seismic, make_header
from tsingy.formats.survey import SurveyOptions, format_named, is_survey_name
from tsingy.formats.survey_writer import SurveyWriter, components, kept_part
from tsingy.jobs.options import ExtentKeys, FolderKeys
from tsingy.jobs.products import Product
from tsingy.program import rsf
from tsingy.program.entry import Program
from tsingy.program.parameters import call

if TYPE_CHECKING:
    from tsingy.jobs.site import Site

#: How far outside a window a program sees, which covers the reach of each at its default keys.
_MARGIN, _CELL = (64, 64, 64), (16, 16, 16)


def on_a_survey(program: Program) -> Program:
    """The same program, with FILE for stdin and NAME-PROGRAM for stdout, and a picture."""
    word = program.manual.name.removeprefix("sf")
    # Numbers and tables of faults describe the window alone, and are painted over it.
    is_numbering = word == "faultsurf"

    @rsf.program(blocks=True)
    def main(
        *,
        file: rsf.File,
        folder: FolderKeys,
        extent: ExtentKeys,
        options: SurveyOptions,
        par: rsf.Par,
    ) -> None:
        from tsingy.jobs.site import Site

        site = Site(file, rsf.runner(), folder, options, extent)
        around = site.window if is_numbering else site.window.with_margin(_MARGIN, _CELL)
        files = _Files(site, around, Product("Result", word))
        picture = site.path(Product("Picture", word, ".png"))
        temporary = rsf.output_file(picture)
        call(program.function, par, files)
        listed = files.finish()
        temporary.write_bytes(_picture(site, around, files.result, word, is_numbering))
        list_files([*listed, ("Picture", picture)])

    keys = program.manual.keys | main.manual.keys
    manual = replace(program.manual, name=f"tsingy {word}", keys=keys, streams={}, words="FILE")
    return replace(main, manual=manual)


class _Files:
    """Converts for a program of RSF. Its further files are RSF, unless their names say otherwise."""

    def __init__(self, site: "Site", around: Seismic, result: Product) -> None:
        self._site, self._around = site, around
        self.result = site.open_output(result, around)
        self._outputs = {result: self.result}

    def open_input(self, path: FileName | None) -> RsfInput:
        survey = self._site.survey
        if path is None:
            return self._as_rsf(self._around)
        is_own = str(path).endswith(survey.suffix or "/")
        if format_named(path) is RsfSurvey or not (is_survey_name(path) or is_own):
            reader = rsf.open_input(path)
            if self._around is survey or reader.grid != survey.rsf_shape[-3:]:
                return reader
            return self._window_of(reader)
        side = self._site.open_result(rsf.input_file(path))
        fits = side.volume.shape == survey.volume.shape
        return self._as_rsf(side.window(self._around.box) if fits else side)

    def open_output(self, path: FileName | None) -> rsf.RsfWriter:
        if path is None:
            return self.result
        product = Product("Also", str(len(self._outputs)), path=Path(path))
        self._outputs[product] = self._site.open_output(product, self._around)
        return self._outputs[product]

    def finish(self) -> list[tuple[str, Path]]:
        """Write the volumes in their formats, and return their titles and paths."""
        site, listed = self._site, []
        for product, writer in self._outputs.items():
            if writer.samples.shape[-2:] == self._around.volume.shape[1:]:
                for volume in components(writer, self._around):
                    site.interval.mask(cropped(volume, within(site.window.box, self._around.box)))
            if isinstance(writer, SurveyWriter):
                writer.save()
            paths = writer.paths if isinstance(writer, SurveyWriter) else [site.path(product)]
            listed += [(product.title, path) for path in paths]
        return listed

    def _window_of(self, reader: RsfInput) -> RsfInput:
        """The part of an RSF file on the survey's grid that the program sees, with components."""
        lines, *rest = self._around.box
        has_lines = self._site.survey.separate_lines
        key: Any = (lines, ..., *rest) if has_lines else (..., lines, *rest)
        part = np.array(reader.data[key])
        header = make_header(part.shape, reader.name, reader.header, self._around.axes[:2], {})
        return RsfInput(header, part.dtype, lambda: part)

    def _as_rsf(self, seismic: Seismic) -> RsfInput:
        return RsfInput(
            seismic.header(), seismic.volume.dtype, partial(rsf.runner().decoded, seismic)
        )


def _picture(
    site: "Site", around: Seismic, result: rsf.RsfWriter, word: str, is_numbering: bool
) -> bytes:
    from tsingy.figures.faces import choose_frames
    from tsingy.jobs.pictures import slices_picture

    window = site.window
    keep = None if around.box == window.box else within(window.box, around.box)
    volume, header = kept_part(result, around, keep)
    axes = [header.axis(number) for number in (1, 2, 4 if window.separate_lines else 3)]
    frames = site.frames if volume.shape == window.volume.shape else choose_frames(axes, [None] * 3)
    look: dict[str, Any] = {"frames": frames, "title": f"{word} of {site.survey.source.filename}"}
    if window.separate_lines:
        look |= {"face": 3, "title": f"{look['title']}, line {axes[2].values[frames[2]]:g}"}
    if is_numbering:
        return slices_picture(window.volume, axes, overlay=volume, paint="number", **look)
    return slices_picture(volume, axes, scalebar=True, **look)
