"""The relative geologic time of a survey, which jumps at its faults, and how far to trust it."""

from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np

from tsingy.blocks.operation import Volume
from tsingy.blocks.runner import Runner
from tsingy.boxes import within
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.jobs.find_faults import model_keys
from tsingy.jobs.options import SurfaceKeys, TimeKeys
from tsingy.jobs.products import BREAK_STORE, CONFIDENCE, RGT
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.stores import StoredFaults, write_faults
from tsingy.jobs.user_picks import UserPicks
from tsingy.operations.method_keys import NetworkKeys
from tsingy.surfaces.fault import Fault

#: How far outside a window the layers are followed, so that its edges are no weaker than the rest.
_MARGIN = (32, 32, 48)


def find_breaks(image: Volume, keys: NetworkKeys, runner: Runner) -> list[Fault]:
    """The faults that the default keys find, for a job that writes none of them."""
    from tsingy.jobs.link_surfaces import link_surfaces
    from tsingy.operations.faults import fault_detection

    detection = fault_detection(image, **asdict(NetworkKeys.among(asdict(keys))))
    probability = runner.phase("faults", detection, image)["fault"]
    with runner.quietly():
        return link_surfaces(
            probability, runner.allocate(image.shape), image, SurfaceKeys(), runner
        )


def time_step(
    site: Site,
    model: FileName,
    keys: TimeKeys,
    picks: UserPicks,
    faults_of: Callable[[Bench], list[Fault]] | None,
) -> Step:
    from tsingy.operations.relative_time import check_fit, relative_time

    check_fit(model, keys.period, keys.stride, keys.refine)
    volumes = {"rgt": RGT} | ({"confidence": CONFIDENCE} if keys.refine else {})

    def make(bench: Bench) -> None:
        runner, seismic = bench.runner, bench.seismic
        faults = faults_of(bench) if faults_of else []
        around = seismic.with_margin(_MARGIN)
        region = within(seismic.box, around.box)
        is_whole = around.box == seismic.box
        image = bench.image if is_whole else runner.decoded(around)
        times, names = picks.on(bench, around) or (None, None)
        corner = np.array([side.start for side in region[::-1]])
        operation = relative_time(
            image, picks=times, names=names, faults=[_moved(fault, corner) for fault in faults],
            want_fault=False, model=model, runner=runner, **asdict(keys),
        )  # fmt: skip
        outputs = {name: bench.volume(product) for name, product in volumes.items()}
        runner.run(
            operation, {"image": image}, outputs, "every trace", None if is_whole else region
        )
        # Geologic time stays whole, since it must grow down each trace.
        if keys.refine:
            bench.interval.mask(outputs["confidence"])
        honoured = StoredFaults(seismic.volume.shape, faults, picks=pick_points(picks.on(bench)))
        write_faults(bench.path(BREAK_STORE), honoured)

    return Step(
        name="the geologic time",
        products=[*volumes.values(), BREAK_STORE],
        make=make,
        keys=model_keys(site, model) | asdict(keys) | {"faults": faults_of is not None},
    )


def pick_points(picks: Horizons | None) -> dict[str, np.ndarray]:
    """Each horizon's picks as positions `[count, 3]`."""
    points = {}
    for times, name in zip(*picks or ((), ()), strict=True):
        i3, i2 = np.nonzero(~np.isnan(times))
        points[name] = np.stack([times[i3, i2], i2, i3], 1, dtype=np.float32)
    return points


def _moved(fault: Fault, by: np.ndarray) -> Fault:
    sticks = tuple(stick + by for stick in fault.sticks)
    return replace(
        fault, centre=fault.centre + by, bounds=fault.bounds + by, vertices=fault.vertices + by,
        sticks=sticks,
    )  # fmt: skip
