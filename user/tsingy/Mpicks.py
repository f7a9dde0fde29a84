#!/usr/bin/env python3
"""Picked horizons from text files, or to them.

Reads the seismic on stdin for its grid, and writes the horizons in file= as RSF: its axes 2 and 3
become axes 1 and 2, with one horizon per sample of axis 3 and NaN where there is no pick. A file
is a table, IESX, an OpenWorks export, or a grid such as ZMAP+, Irap or GXF. A row of a table gives
a time with its inline and crossline; with its trace, CDP or shotpoint on a 2-D line; or with X and Y. The columns, unit, sign
and null value are found from the file, and said on stderr. With export=, horizons on stdin are
written as text instead, with sign= and in unit=: by default their own, but ms for s in a grid.

Example:
    sfpicks < image.rsf file=top.dat,base.dat > picks.rsf
    sfrgthorizon < rgt.rsf n=12 | sfpicks export=horizons.dat
"""

from dataclasses import asdict
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.jobs.options import TextKeys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    file: Annotated[list[str] | None, "text files of picks, comma-separated"] = None,
    text: TextKeys,
    export: Annotated[str | None, "text file to write the horizons on stdin to: NAME.zmap, NAME.irap or NAME.gri is a grid for each, NAME.csv a table with commas, any other one with tabs"] = None,
    format: Annotated[str | None, "[table,zmap,irap,gri] format of export=, whatever its name"] = None,
    source: rsf.Stdin,
    output: rsf.LateStdout,
) -> None:  # fmt: skip
    if (file is None) == (not export):
        raise TsingyError(
            "give either file=picks.dat to read picks, or export=picks.dat to write them"
        )
    from tsingy.formats.horizon_files import read_horizons, rsf_horizons, write_horizons
    from tsingy.formats.picks.export import export_form, export_picks
    from tsingy.units import standard_unit, unit_factor

    if not export:
        paths = [rsf.input_file(name) for name in file or ()]
        writer = output()
        write_horizons(
            writer, read_horizons(paths, source.header, tell=rsf.say, **asdict(text)), source.header
        )
        return
    for key in "columns", "null", "line":
        if getattr(text, key):
            raise TsingyError(f"{key}= is for reading, and does not go with export=")
    horizons, form = rsf_horizons(source), export_form(export, format)
    own = standard_unit(horizons.unit) or ""
    # An Irap grid cannot name its unit, and importers expect ms.
    if unit := text.unit or ("ms" if form != "table" and own == "s" else None):
        if unit_factor(own, unit) is None:
            raise TsingyError(
                f"{source.name} has unit={horizons.unit!r}, which cannot become {unit}; omit unit="
            )
        horizons = horizons.in_unit(unit)
    horizons = horizons._replace(times=horizons.times * (text.sign or 1))
    written = export_picks(export, horizons, form=form, claim=rsf.output_file)
    if form != "table":
        rsf.say(f"wrote {', '.join(written)}, in {horizons.unit or 'the unit of the horizons'}")


if __name__ == "__main__":
    main()
