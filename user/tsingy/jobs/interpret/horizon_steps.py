"""The model's horizons, with their polygons, throws and checks. Each is made only if it changes."""

import contextlib
import math
from dataclasses import asdict

import numpy as np

from tsingy.errors import TsingyError
from tsingy.jobs import products
from tsingy.jobs.follow_horizons import Follower, Guide, as_horizons, require_room
from tsingy.jobs.horizon_results import (
    ROW_BYTES,
    publish_horizons,
    with_amplitudes,
    write_framework,
)
from tsingy.jobs.interpret.time_steps import INPUT
from tsingy.jobs.interpret.user_input import UserInput
from tsingy.jobs.link_surfaces import geometry_of
from tsingy.jobs.options import HorizonKeys
from tsingy.jobs.record import checksum
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.stores import (
    ModelledHorizon,
    StoredHorizons,
    read_faults,
    read_modelled,
    write_modelled,
)
from tsingy.operations.framework import check_steps
from tsingy.operations.tracking import Seed
from tsingy.surfaces.fault import Fault

#: In samples of geologic time.
_SAME_REFLECTION = 1.5


def modelled_horizons_step(
    site: Site,
    pieces: Step,
    time: Step,
    faults: Step,
    user: UserInput,
    keys: HorizonKeys,
    mapped: int | None,
) -> Step:
    shape, picks = site.window.volume.shape, user.picks.in_window
    count = keys.n + (len(picks.names) if picks else 0)
    require_room(count, next(iter(site.lines().values())).volume.shape, site.runner)

    def make(bench: Bench) -> None:
        model = read_faults(bench.path(products.FAULT_STORE), bench.seismic.volume.shape)
        # A revision keeps the values of geologic time, so the same reflections keep their names.
        fit = {key: value for key, value in time.keys.items() if key != INPUT}
        chosen_from = checksum(bench.identity(pieces), fit, keys.n)
        followed_in = checksum(bench.identity(faults), keys.snap, keys.minconfidence)
        stored = _follow(bench, model.faults, user, keys, chosen_from, followed_in)
        horizons, grid = stored.horizons, bench.seismic.grid
        checks = [*model.checks, *check_steps(*as_horizons(horizons, grid.shape), model.faults)]
        write_modelled(bench.path(products.HORIZON_STORE), stored._replace(checks=checks))
        publish_horizons(bench, horizons, mapped)
        write_framework(
            horizons, checks, grid, polygons=bench.path(products.POLYGONS),
            throws=bench.path(products.THROWS), checks=bench.path(products.CHECKS),
        )  # fmt: skip
        if bench.frames:
            from tsingy.figures.throw_profiles import throw_picture

            throws = [throw for horizon in horizons for throw in horizon.throws]
            picture = throw_picture(throws, geometry_of(bench.seismic))
            bench.path(products.THROWS_PICTURE).write_bytes(picture)

    return Step(
        name="the horizons",
        products=[
            products.HORIZONS, products.HORIZONS_PICTURE, products.POLYGONS, products.THROWS,
            products.THROWS_PICTURE, products.CHECKS, products.HORIZON_STORE,
        ],
        make=make,
        keys=asdict(keys) | {"picks": checksum(picks), "dropped": user.dropped},
        inputs=user.pick_files,
        after=[time, faults],
        style={"frames": site.frames, "map": mapped},
        text_bytes=(ROW_BYTES + 8) * count * math.prod(shape[:2]),
    )  # fmt: skip


def _follow(
    bench: Bench,
    faults: list[Fault],
    user: UserInput,
    keys: HorizonKeys,
    chosen_from: str,
    followed_in: str,
) -> StoredHorizons:
    rgt, confidence = bench.volume(products.RGT), bench.volume(products.CONFIDENCE)
    follower = Follower(bench.image, rgt, confidence, faults, keys, bench.runner)
    before = _stored(bench)
    strongest = before.strongest
    if before.origin != chosen_from:
        strongest = [(name, *seed) for name, seed in follower.strongest().items()]
    wanted: dict[str, Guide] = {name: Seed(value, polarity) for name, value, polarity in strongest}
    if given := user.picks.on(bench):
        # A reflection that the user has picked needs no second horizon, unless it has one already.
        levels = np.array([seed.value for seed in follower.tracker.through(given.times)])
        shown = {horizon.name for horizon in before.horizons}
        for name, value, _ in strongest:
            if name not in shown and np.abs(levels - value).min() < _SAME_REFLECTION:
                del wanted[name]
        wanted |= dict(follower.guides(given))
    origins = {
        name: checksum(followed_in, name, guide)
        for name, guide in wanted.items()
        if name not in user.dropped
    }
    horizons = {
        each.name: each for each in before.horizons if origins.get(each.name) == each.origin
    }
    if horizons:
        bench.runner.say(f"reusing {len(horizons)} of the {len(origins)} horizons")
    due = [(name, wanted[name]) for name in origins if name not in horizons]
    for made in with_amplitudes(follower.follow(due, bench.interval), follower):
        horizons[made.name] = made._replace(origin=origins[made.name])
    return StoredHorizons(
        _from_the_top([horizons[name] for name in origins]), strongest, chosen_from
    )


def _stored(bench: Bench) -> StoredHorizons:
    """What the last run left, which says itself what it was made from."""
    if path := bench.stored_path(products.HORIZON_STORE):
        with contextlib.suppress(TsingyError):
            return read_modelled(path)
    return StoredHorizons([], [], "")


def _from_the_top(horizons: list[ModelledHorizon]) -> list[ModelledHorizon]:
    """Each goes before the first that lies below it where both are present."""
    ordered: list[ModelledHorizon] = []
    for horizon in horizons:
        below = (np.nansum(other.times - horizon.times) > 0 for other in ordered)
        ordered.insert(next((i for i, lower in enumerate(below) if lower), len(ordered)), horizon)
    return ordered
