"""The whole interpretation of a survey."""

from collections.abc import Sequence
from pathlib import Path

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.find_faults import probability_picture_step, probability_step
from tsingy.jobs.interpret.fault_steps import faults_step, pieces_step
from tsingy.jobs.interpret.horizon_steps import modelled_horizons_step
from tsingy.jobs.interpret.report_step import report_step
from tsingy.jobs.interpret.time_steps import modelled_time_step
from tsingy.jobs.interpret.user_input import UserInput
from tsingy.jobs.options import InterpretKeys, TimeKeys
from tsingy.jobs.products import HORIZON_STORE, TUNED
from tsingy.jobs.results import Results, Step
from tsingy.jobs.site import Site
from tsingy.jobs.train_network import tuned_weights
from tsingy.networks.storage import find_weights


def open_site(file: FileName, keys: InterpretKeys, runner: FileRunner) -> Site:
    # A mistyped name must not leave an empty folder behind.
    weights = [find_weights(model).path for model in (keys.model, keys.rgtmodel)]
    for path in *weights, *(keys.picks or ()), *(keys.drawing.sticks or ()):
        Path(path).stat()
    return Site(file, runner, keys.folder, keys.options, keys.extent)


def interpret(
    results: Results, keys: InterpretKeys, *, report: bool = True
) -> list[tuple[str, Path]]:
    """Bring all of a survey's results up to date, and return their titles and paths."""
    site = results.site
    user, tuned = UserInput(site, keys), None
    if keys.tune:
        if not user.sticks:
            raise TsingyError("tune=y needs faults to learn from; give sticks=, or draw some")
        tuned = tuned_weights(
            site,
            keys.model,
            user.sticks,
            keys.drawing.reach,
            keys.length,
            keys.detection,
            reuse=keys.reuse,
        )
    probability = probability_step(site, tuned or keys.model, keys.detection)
    pieces = pieces_step(probability, keys.linking)

    def later(time: Step) -> Sequence[Step]:
        faults = faults_step(site, pieces, time, user, keys)
        return faults, modelled_horizons_step(
            site, pieces, time, faults, user, keys.following, keys.map
        )

    time = modelled_time_step(
        results, pieces, keys.rgtmodel, TimeKeys.among(keys.flat()), user, later
    )
    picture = probability_picture_step(site, probability)
    faults, horizons = later(time)
    steps = [probability, picture, pieces, time, faults, horizons]
    files = results.make([*steps, report_step(site, horizons, keys)] if report else steps)
    return [*files, *([(TUNED.title, tuned)] if tuned else [])]


def current_results(site: Site) -> Results:
    """The site's interpretation, whatever keys made it. If it has none, the defaults make one."""
    results = Results(site)
    if not results.holds(HORIZON_STORE):
        site.runner.say("interpreting the survey first")
        interpret(results, InterpretKeys(), report=False)
    return results
