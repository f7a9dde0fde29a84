"""An RSF input as SEG-Y, for `sfcubesegy`."""

import math
import warnings
from pathlib import Path

from tsingy.errors import TsingyError
from tsingy.formats.rsf.reader import RsfReader, describe_shape
from tsingy.formats.rsf.storage import require_space
from tsingy.formats.segy.survey import SegySurvey
from tsingy.formats.segy.write import check_like, write_new
from tsingy.formats.survey import SurveyOptions
from tsingy.formats.survey_map import axis_role
from tsingy.program.runner import ProgramRunner


def write_tape(cube: RsfReader, target: Path, like: str | None, options: SurveyOptions) -> None:
    """Write a cube, or 2-D lines along axis 4, with the headers of `like` or with new ones."""
    n3, n2, n1 = cube.grid
    if n3 == 1 and len(cube.extra) == 1 and axis_role(cube.axis(4).label) == "line":
        n3 = cube.extra[0]
    elif math.prod(cube.extra) > 1:
        raise TsingyError(
            f"SEG-Y holds one cube, but {cube.name} has {describe_shape(cube.shape)}; window it"
        )
    notes: list[str] = []
    if like is None:
        require_space(target.parent, n3 * n2 * (240 + 4 * n1))
        with target.open("wb") as out:
            write_new(cube.data.reshape((n3, n2, n1)), cube.header, out, notes)
    else:
        original = ProgramRunner().open_survey(
            like, options.completed_from(cube.header), quiet=True
        )
        if not isinstance(original, SegySurvey):
            raise TsingyError(f"like={like} is {original.format}, not SEG-Y; leave it out")
        notes += check_like(cube.header, original.cube)
        require_space(target.parent, original.size_like())
        original.write_like(target, cube.data.reshape((n3, n2, n1)))
    for note in notes:
        warnings.warn(note, stacklevel=1)
