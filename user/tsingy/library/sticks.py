"""Fault sticks from an interpretation system, on a survey's grid."""

from collections.abc import Callable, Mapping, Sequence

from tsingy.coordinates import Array, is_labelled
from tsingy.coordinates.datasets import image_in
from tsingy.formats.array_header import header_of
from tsingy.formats.atomic import FileName
from tsingy.formats.faults import stick_reader
from tsingy.formats.faults.stick_reader import Stick

__all__ = ["Stick", "read_sticks"]


def read_sticks(
    files: FileName | Sequence[FileName],
    header: "Mapping[str, object] | Array",
    *,
    unit: str | None = None,
    tell: Callable[[str], None] | None = None,
) -> list[Stick]:
    """Read fault sticks from Petrel, OpendTect, OpenWorks, Kingdom, RMS or a spreadsheet.

    A file's content tells its format. Sticks that lie outside the survey are left out, with a
    warning.

    Parameters
    ----------
    files
        One file or several.
    header
        The seismic's RSF keys, as from `read_rsf`, or the survey from `read_survey`.
    unit
        That of Z in the files: s, ms, m, km, ft or sample. It is found when omitted.
    tell
        Is given one line for each file, with the format and the unit taken.

    Returns
    -------
    list of Stick
        Each has the name of its `fault`, and `points`: `[count, 3]` fractional indices along time,
        crossline and inline.

    Examples
    --------
    >>> import pathlib, tsingy
    >>> rows = "Fault,Stick,Inline,Crossline,TWT (ms)", "F1,1,2,10,40", "F1,1,2,14,200"
    >>> _ = pathlib.Path("sticks.csv").write_text("\\n".join(rows))
    >>> (stick,) = tsingy.read_sticks("sticks.csv", {"n1": 100, "d1": 0.004, "n2": 30, "n3": 5})
    >>> stick.fault, stick.points.round().tolist()
    ('F1', [[10.0, 10.0, 2.0], [50.0, 14.0, 2.0]])
    """
    header = image_in(header)
    keys = header_of(header) if is_labelled(header) else header
    texts = {key: str(value) for key, value in keys.items()}
    return stick_reader.read_sticks(files, texts, unit=unit, tell=tell)
