#!/usr/bin/env python3
"""A regular cube from a post-stack survey: SEG-Y, Seismic Unix, ZGY or .npy.

The file may be in gzip, bzip2 or zip. Axis 1 is time in seconds or depth, axis 2 crossline and
axis 3 inline; the lines of a file of several 2-D lines are on axis 4. Missing and dead traces are
zero. An ordinary file needs no key: what was found is said on stderr. The survey's place on the
map is kept in the header as mapx= and mapy=.

Example:
    sfsegycube < survey.sgy live=live.rsf > image.rsf
"""

from typing import Annotated

import numpy as np

from tsingy.formats.survey import SurveyOptions
from tsingy.program import rsf


@rsf.program
def main(
    *,
    tape: Annotated[str | None, "the survey, if it is not on stdin"] = None,
    options: SurveyOptions,
    image: rsf.Stdout,
    live: Annotated[rsf.RsfWriter | None, "a map, crossline by inline: 1 where a trace exists, else 0"] = None,
) -> None:  # fmt: skip
    runner = rsf.runner()
    survey = runner.open_survey(tape, options)
    samples = image.create(survey.rsf_shape, axes=survey.rsf_axes, keys=survey.keys)
    runner.copy(survey, samples)
    if live:
        present = np.ones(survey.volume.shape[:2], bool) if survey.live is None else survey.live
        live.write(present, axes=survey.axes[1:], keys=survey.keys)


if __name__ == "__main__":
    main()
