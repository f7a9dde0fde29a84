"""The report that an interpretation ends with."""

import shlex

from tsingy.jobs import products
from tsingy.jobs.interpret.model import read_model
from tsingy.jobs.options import InterpretKeys
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site


def report_step(site: Site, horizons: Step, keys: InterpretKeys) -> Step:
    def make(bench: Bench) -> None:
        from tsingy.jobs.maps.report import Findings, default_report

        if not bench.frames:
            return
        model = read_model(bench)
        words = [word for word in keys.words() if not word.startswith("reuse=")]
        findings = Findings(
            throws=bench.path(products.THROWS),
            checks=bench.path(products.CHECKS),
            pictures=[bench.path(p) for p in (products.SURFACES_PICTURE, products.THROWS_PICTURE)],
            commands=[shlex.join(["tsingy", "interpret", site.survey.name, *words])],
        )
        page = default_report(
            bench.seismic, model.horizons, model.polygons, model.faults, findings, bench.runner,
            bench.stored_path(products.REPORT),
        )  # fmt: skip
        bench.path(products.REPORT).write_bytes(page)

    return Step(
        name="the report",
        products=[products.REPORT],
        make=make,
        after=[horizons],
        style={"frames": site.frames, "velocity": keys.velocity},
    )
