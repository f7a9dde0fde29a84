#!/usr/bin/env python3
"""SEG-Y from a cube, with the headers of the original survey or with new ones.

Samples are always IEEE floats. With like=, the result has the original's headers, trace
order and gaps, so it loads over the original; keys that sfsegycube was given are
remembered in the RSF header. Without like=, it is a revision 1 file.

Example:
    sfcubesegy < fault.rsf like=survey.sgy tape=survey-faults.sgy
"""

from tsingy.errors import TsingyError
from tsingy.program import rsf


@rsf.program
def main(par: rsf.Par) -> None:
    # fmt: off
    tape = par.string("tape")  # the SEG-Y file to write
    like = par.string("like")  # the SEG-Y file that the cube came from
    iline = par.int("iline")  # [1..239] byte of the inline number in like=; as sfsegycube read it
    xline = par.int("xline")  # [1..239] byte of the crossline number in like=; as sfsegycube read it
    endian = par.string("endian")  # [big,little,msb,lsb] byte order of like=; as sfsegycube read it
    code = par.int("format")  # [1..16] sample format code of like=; as sfsegycube read it
    cube = rsf.Input()
    # fmt: on
    from tsingy.formats.segy.options import SegyOptions
    from tsingy.program.segy import open_survey, rsf_to_survey

    if not tape:
        raise TsingyError("tape= must name the SEG-Y file to write, as in tape=faults.sgy")
    options = SegyOptions(iline=iline, xline=xline, endian=endian, format=code)
    target = rsf.output_file(tape)
    original = None
    if like is not None:
        original = open_survey(like, options.completed_from(cube.header), quiet=True)
    rsf_to_survey(cube, original, target)


if __name__ == "__main__":
    main()
