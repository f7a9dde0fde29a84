#!/usr/bin/env python3
"""SEG-Y from a cube, with the headers of the original survey or with new ones.

Samples are always IEEE floats. With like=, the result has the original's headers, trace
order and gaps, so it loads over the original; keys that sfsegycube was given are
remembered in the RSF header, so like= seldom needs those below. Without like=, it is a
revision 1 file.

Example:
    sfcubesegy < fault.rsf like=survey.sgy tape=survey-faults.sgy
"""

from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.formats.base import SurveyOptions
from tsingy.program import rsf


@rsf.program
def main(
    *,
    tape: Annotated[str | None, "the SEG-Y file to write"] = None,
    like: Annotated[str | None, "the SEG-Y file that the cube came from"] = None,
    options: SurveyOptions,
    cube: rsf.Stdin,
) -> None:
    from tsingy.program.tape import write_tape

    if not tape:
        raise TsingyError("tape= must name the SEG-Y file to write, as in tape=faults.sgy")
    write_tape(cube, rsf.output_file(tape), like, options)


if __name__ == "__main__":
    main()
