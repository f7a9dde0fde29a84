"""The formats of fault sticks. A new one is a reader and a row of `FORMATS`."""

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.faults import openworks_sticks, stick_tables
from tsingy.formats.faults.stick_rows import StickRows, gather
from tsingy.formats.picks import horizon_formats, iesx, vendor_tables
from tsingy.formats.picks.exported import Exported, Format
from tsingy.formats.picks.remarks import Remarks


def _read_iesx(file: Exported) -> StickRows:
    cards = iesx.read_cards(file)
    # Segments are numbered anew in each profile, and on each 2-D line.
    sticks = zip(cards.profile, cards.segment, cards.surveys, strict=True)
    xy, lines = np.array([cards.x, cards.y]), np.array([cards.inline, cards.crossline])
    return gather(cards.names, sticks, cards.z, xy, lines, Remarks(unit=cards.unit))


def _read_zmap_lines(file: Exported) -> StickRows:
    table = vendor_tables.read_zmap_points(file, stick_tables.is_fault_title)
    return stick_tables.read_titled(file, table)


def _is_horizon(file: Exported) -> bool:
    return any(each.recognises(file) for each in horizon_formats.GRIDS) or file.has_line(
        "#End_of_Horizon"
    )


def _refuse_horizon(file: Exported) -> StickRows:
    raise TsingyError(f"{file.name} is a horizon or a grid, not fault sticks")


#: The first that recognises a file reads it.
FORMATS = [
    Format("horizon", _is_horizon, _refuse_horizon),
    Format("IESX", lambda file: file.has_line(iesx.START), _read_iesx),
    Format(
        "ZMAP+ lines", lambda file: file.has_line(vendor_tables.ZMAP_POINTS_START), _read_zmap_lines
    ),
    Format(
        "Charisma",
        lambda file: file.has_line(stick_tables.CHARISMA_START),
        stick_tables.read_charisma,
    ),
    Format("OpenWorks", openworks_sticks.is_openworks, openworks_sticks.read_openworks),
    Format("table with titles", stick_tables.has_titles, stick_tables.read_titled),
    Format("table", lambda file: True, stick_tables.read_untitled),
]
