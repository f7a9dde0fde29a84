"""The relative geologic time of a survey, and how far to trust it."""

from dataclasses import asdict

from tsingy.boxes import within
from tsingy.formats.atomic import FileName
from tsingy.jobs.find_faults import model_keys
from tsingy.jobs.options import TimeKeys
from tsingy.jobs.products import CONFIDENCE, RGT
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.user_picks import UserPicks

#: How far outside a window the layers are followed, so that its edges are no weaker than the rest.
_MARGIN = (32, 32, 48)


def time_step(site: Site, model: FileName, keys: TimeKeys, picks: UserPicks) -> Step:
    products = {"rgt": RGT} | ({"confidence": CONFIDENCE} if keys.refine else {})

    def make(bench: Bench) -> None:
        from tsingy.operations.relative_time import relative_time

        runner, seismic = bench.runner, bench.seismic
        around = seismic.with_margin(_MARGIN)
        is_whole = around.box == seismic.box
        image = bench.image if is_whole else runner.decoded(around)
        times, names = picks.on(bench, around) or (None, None)
        operation = relative_time(
            image, picks=times, names=names, want_fault=False, model=model, runner=runner,
            **asdict(keys),
        )  # fmt: skip
        outputs = {name: bench.volume(product) for name, product in products.items()}
        region = None if is_whole else within(seismic.box, around.box)
        runner.run(operation, {"image": image}, outputs, "every trace", region)
        # Geologic time stays whole, since it must grow down each trace.
        if keys.refine:
            bench.interval.mask(outputs["confidence"])

    return Step(
        name="the geologic time",
        products=list(products.values()),
        make=make,
        keys=model_keys(site, model) | asdict(keys) | picks.keys,
        inputs=picks.files,
    )
