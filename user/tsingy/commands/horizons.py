"""Horizons of a survey, as text for Petrel and OpendTect, with their relative geologic time.

Writes NAME-horizons.dat and NAME-horizons.png; and in the survey's own format NAME-rgt, each of
whose contours is a horizon, and NAME-confidence. The horizons are those of picks=, completed
across the survey, or else its strongest continuous reflections. They are blank in the faults' gaps
and where they are not to be trusted. The survey is any that tsingy faults takes. To add to earlier
horizons, or to get the faults too, use tsingy interpret.

Example:
    tsingy horizons survey.sgy out=results
    tsingy horizons survey.sgy picks=top.dat,base.dat
"""

from pathlib import Path
from typing import Annotated

from tsingy.commands.listing import list_files
from tsingy.errors import TsingyError
from tsingy.formats.survey import SurveyOptions
from tsingy.jobs import options as keys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    file: rsf.File,
    folder: keys.FolderKeys,
    reuse: keys.Reuse = True,
    picks: keys.Picks = None,
    text: keys.TextKeys,
    following: keys.HorizonKeys,
    map: keys.Mapped = None,
    model: keys.TimeModel = "rgt",
    dating: keys.TimeKeys,
    faults: Annotated[bool, "find the faults first, so that the horizons break at them"] = True,
    extent: keys.ExtentKeys,
    options: SurveyOptions,
    par: rsf.Par,
) -> None:  # fmt: skip
    if picks and "n" in par:
        raise TsingyError("n= and picks= both choose the horizons; give one of them")
    par.require("picks", "describes picks", *vars(text))

    from tsingy.jobs.horizon_results import horizon_steps
    from tsingy.jobs.results import Results
    from tsingy.jobs.site import Site
    from tsingy.networks.storage import find_weights

    # A mistyped name must not leave an empty folder behind.
    for path in find_weights(model).path, *(picks or ()):
        Path(path).stat()
    site = Site(file, rsf.runner(), folder, options, extent)
    steps = horizon_steps(
        site, model, dating, picks or (), text, following, faults=faults, mapped=map
    )
    list_files(Results(site, reuse=reuse).make(steps))


if __name__ == "__main__":
    main()
