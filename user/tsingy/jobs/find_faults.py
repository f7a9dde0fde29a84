"""The probability of a fault at each sample of a survey."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tsingy.formats.atomic import FileName
from tsingy.jobs.products import PROBABILITY, PROBABILITY_PICTURE, Product
from tsingy.jobs.record import Stamp
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import DetectionKeys


def model_keys(site: Site, model: FileName) -> dict[str, Any]:
    """What the record says of weights. A new release does not outdate what the last one made."""
    path = site.runner.files.protect(find_weights(model).path)
    return {"model": path.stem, "weights": Stamp.of(path).checksum}


def probability_step(
    site: Site, model: FileName, keys: DetectionKeys, others: Mapping[str, str | None] | None = None
) -> Step:
    """`others` names files for further outputs of the network, such as `spread`."""
    products = {"fault": PROBABILITY}
    for name, path in (others or {}).items():
        products |= {name: Product("Also", name, path=Path(path))} if path else {}

    def make(bench: Bench) -> None:
        from tsingy.operations.faults import fault_detection

        runner, seismic = bench.runner, bench.seismic
        # A window takes its statistics and its halo from the survey, so the results are the same.
        is_whole = seismic is seismic.whole
        image = bench.image if is_whole else seismic.whole.volume
        image = image if is_whole or runner.can_reach(image) else runner.decoded(seismic.whole)
        operation = fault_detection(
            image, model=model, wanted=list(products), tell=runner.say, **asdict(keys)
        )
        outputs = {name: bench.volume(products[name], operation.outputs[name]) for name in products}
        runner.run(operation, {"image": image}, outputs, region=None if is_whole else seismic.box)
        for volume in outputs.values():
            bench.interval.mask(volume)

    return Step(
        name="the fault probability",
        products=list(products.values()),
        make=make,
        keys=model_keys(site, model) | asdict(keys),
    )


def probability_picture_step(site: Site, probability: Step) -> Step:
    def make(bench: Bench) -> None:
        from tsingy.jobs.pictures import slices_picture

        if bench.frames:
            picture = slices_picture(
                bench.image, bench.seismic.axes, overlay=bench.volume(PROBABILITY), paint="fault",
                frames=bench.frames, title=bench.title, scalebar=True, barlabel="Fault probability",
            )  # fmt: skip
            bench.path(PROBABILITY_PICTURE).write_bytes(picture)

    return Step(
        name="its picture",
        products=[PROBABILITY_PICTURE],
        make=make,
        after=[probability],
        style={"frames": site.frames},
    )
