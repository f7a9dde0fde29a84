"""What `sfpicks` does: horizons between RSF and text. 2-D lines on axis 4 share one file."""

from typing import Any

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.commands.helpers.horizons import create_horizons
from tsingy.errors import TsingyError
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import export_picks, read_picks
from tsingy.formats.picks.export import export_form
from tsingy.formats.rsf.reader import RsfReader
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import axis_role, lateral_axes, read_survey_map
from tsingy.formats.trace_table import read_trace_table
from tsingy.program import rsf
from tsingy.units import TIME_UNITS, standard_unit, unit_factor


def import_horizons(files: list[str], seismic: RsfReader, output: RsfWriter, **keys: Any) -> None:
    """Write the picks in text files as RSF on the seismic's grid. `keys` go to `read_picks`."""
    paths = [rsf.input_file(file) for file in files]
    times, names = read_picks(paths, seismic.header, tell=rsf.say, **keys)
    if times.shape[1] == seismic.grid[0]:
        create_horizons(output, seismic, names)[...] = times
    else:
        lines = times.swapaxes(0, 1)[:, :, None]
        create_horizons(output, seismic, names, lines.shape[:1])[...] = lines


def export_horizons(
    reader: RsfReader, name: str, unit: str | None, sign: int | None, form: str | None
) -> None:
    """Write the horizons of an RSF file as text, in `unit` if that is given."""
    along, across, header = reader.axis(1), reader.axis(2), dict(reader.header)
    if axis_role(along.label) == "vertical" or standard_unit(along.unit) in TIME_UNITS:
        raise TsingyError(
            f"{reader.name} is an image, not horizons; export those of sfrgthorizon or sfpicks"
        )
    if axis_role(reader.axis(3).label) in (None, "vertical"):
        header["label3"] = "Horizon"
    lateral_axes(header)
    times = reader.read()
    if len(reader.extra) == 1 and across.n == 1 and axis_role(reader.axis(4).label) == "line":
        times, across = times[:, :, 0].swapaxes(0, 1), reader.axis(4)
        header |= {"label4": "", "o4": ""}
    elif reader.extra:
        raise TsingyError(f"{reader.name} has more than three axes; give one set of horizons")
    elif axis_role(reader.axis(4).label) == "line":
        across = reader.axis(4)
    times[is_missing(times)] = np.nan
    names = [header.get(f"horizon{n}") or str(n) for n in range(1, len(times) + 1)]

    own, form = header.get("unit", ""), export_form(name, form)
    if form != "table" and not unit and standard_unit(own) == "s":
        unit = "ms"  # An Irap grid cannot name its unit, and importers expect this one.
    factor = unit_factor(standard_unit(own) or "", unit) if unit else 1
    if factor is None:
        raise TsingyError(f"{reader.name} has unit={own!r}, which cannot become {unit}; omit unit=")
    grid = Grid(rsf.Axis(1), along, across, read_survey_map(header), read_trace_table(header))
    horizons = Horizons(times * factor * (sign or 1), names, grid, unit or own)
    written = export_picks(name, horizons, form=form, claim=rsf.output_file)
    if form != "table":
        rsf.say(f"wrote {', '.join(written)}, in {unit or own or 'the unit of the horizons'}")
