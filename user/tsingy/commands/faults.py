"""Faults of a survey, in the survey's own format, with a picture.

Writes NAME-faults, the probability of a fault at each sample, and NAME-faults.png. The survey is
SEG-Y, Seismic Unix, ZGY, RSF or .npy, and may be in gzip, bzip2 or zip. SEG-Y comes back with the
survey's own headers, so it loads over the original. A .npy array is [inline, crossline, time] or
[trace, time]. A survey of any size runs within memsize=. With sticks=, the network is first tuned
on them for five minutes, and its weights are kept as NAME-tuned.safetensors.

Example:
    tsingy faults survey.sgy out=results
    tsingy faults survey.sgy sticks=picked.txt
"""

from typing import Annotated

from tsingy.commands.listing import list_files
from tsingy.errors import TsingyError
from tsingy.formats.survey import SurveyOptions
from tsingy.jobs import options as keys
from tsingy.operations.method_keys import DetectionKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    file: rsf.File,
    folder: keys.FolderKeys,
    reuse: keys.Reuse = True,
    model: keys.FaultModel = "fault",
    detection: DetectionKeys,
    spread: Annotated[str | None, "file for the standard deviation among the views"] = None,
    smooth: Annotated[str | None, "multitask: file for the smoothed image"] = None,
    normal: Annotated[str | None, "multitask: file for the unit normals"] = None,
    slope: Annotated[str | None, "multitask: file for the slopes"] = None,
    surfaces: Annotated[bool, "also write sffaultsurf's outputs, as NAME-surfaces: fault numbers, table, sticks, mesh and picture"] = False,
    throws: Annotated[bool, "surfaces: measure each fault's throw"] = True,
    linking: keys.SurfaceKeys,
    velocity: keys.Velocity = None,
    tuning: keys.StickKeys,
    length: keys.LengthKeys,
    extent: keys.ExtentKeys,
    options: SurveyOptions,
    par: rsf.Par,
) -> None:  # fmt: skip
    if linking.minthrow and not (surfaces and throws):
        raise TsingyError("minthrow= needs surfaces=y, and cannot go with throws=n")
    par.require("sticks", "is for fine-tuning", "reach", "unit", "minutes", "steps")

    from tsingy.jobs.find_faults import probability_picture_step, probability_step
    from tsingy.jobs.results import Results
    from tsingy.jobs.site import Site
    from tsingy.jobs.train_network import sticks_of, tuned_weights
    from tsingy.networks.storage import find_weights

    find_weights(model)
    site = Site(file, rsf.runner(), folder, options, extent)
    for name in tuning.sticks or ():
        rsf.input_file(name)
    sticks = sticks_of(tuning, site.survey, site.runner)
    tuned = tuned_weights(site, model, sticks, tuning.reach, length, detection, reuse=reuse)
    others = {"spread": spread, "smooth": smooth, "normal": normal, "slope": slope}
    probability = probability_step(site, tuned or model, detection, others)
    steps = [probability, probability_picture_step(site, probability)]
    if surfaces:
        from tsingy.jobs.link_surfaces import surfaces_step

        steps.append(surfaces_step(site, probability, linking, throws=throws, velocity=velocity))
    list_files(Results(site, reuse=reuse).make(steps), tuned)


if __name__ == "__main__":
    main()
