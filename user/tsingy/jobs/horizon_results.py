"""A survey's horizons as files: their text and picture, and their polygons, throws and checks."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.check_table import doubts_of, write_doubts
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.polygons import write_polygons
from tsingy.formats.faults.throw_table import write_throws
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import export_picks
from tsingy.formats.survey_grid import Grid
from tsingy.framework.checks import Check
from tsingy.jobs.date_layers import find_breaks, time_step
from tsingy.jobs.find_faults import model_keys
from tsingy.jobs.follow_horizons import Follower, as_horizons, require_room, warn_of_picks
from tsingy.jobs.options import HorizonKeys, TextKeys, TimeKeys
from tsingy.jobs.products import BREAK_STORE, CONFIDENCE, HORIZONS, HORIZONS_PICTURE, RGT
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.stores import ModelledHorizon, read_faults
from tsingy.jobs.user_picks import UserPicks

#: A row of the exported text.
ROW_BYTES = 50


def horizon_steps(
    site: Site,
    model: FileName,
    dating: TimeKeys,
    files: Sequence[FileName],
    text: TextKeys,
    keys: HorizonKeys,
    *,
    faults: bool,
    mapped: int | None,
) -> list[Step]:
    """What `tsingy horizons` does. `mapped` is the number of the horizon to map in the picture."""
    picks = UserPicks.read(site, files, text)
    count = len(picks.in_window.names) if picks.in_window else keys.n
    if mapped and mapped > count:
        raise TsingyError(f"map={mapped} is out of range; give 1 to {count}")
    require_room(count, next(iter(site.lines().values())).volume.shape, site.runner)
    has_faults = faults and dating.refine
    breaks = (lambda bench: find_breaks(bench.image, dating, bench.runner)) if has_faults else None
    time = time_step(site, model, dating, picks, breaks)
    detector = {"detector": model_keys(site, "fault")} if has_faults else {}
    time = replace(
        time, keys={**time.keys, **detector, **(asdict(text) if files else {})}, inputs=files
    )

    def make(bench: Bench) -> None:
        confidence = bench.volume(CONFIDENCE) if dating.refine else None
        stored = read_faults(bench.path(BREAK_STORE), bench.seismic.volume.shape)
        follower = Follower(
            bench.image, bench.volume(RGT), confidence, stored.faults, keys, bench.runner
        )
        given = picks.on(bench)
        found = follower.follow(follower.guides(given), bench.interval, gaps=keys.minconfidence > 0)
        warn_of_picks(found, bench.seismic.grid)
        if bench.frames and not given and len(found) < keys.n:
            message = f"the image has {len(found)} reflections to follow, fewer than n={keys.n}"
            warnings.warn(message, stacklevel=1)
        publish_horizons(bench, with_amplitudes(found, follower) if bench.frames else found, mapped)

    step = Step(
        name="the horizons",
        products=[HORIZONS, HORIZONS_PICTURE],
        make=make,
        keys=asdict(keys),
        after=[time],
        style={"frames": site.frames, "map": mapped},
        text_bytes=ROW_BYTES * count * math.prod(site.window.volume.shape[:2]),
    )
    return [time, step]


def with_amplitudes(horizons: list[ModelledHorizon], follower: Follower) -> list[ModelledHorizon]:
    if not horizons:
        return []
    amplitudes = follower.tracker.amplitudes(np.stack([horizon.times for horizon in horizons]))
    return [h._replace(amplitudes=own) for h, own in zip(horizons, amplitudes, strict=True)]


def publish_horizons(bench: Bench, horizons: Sequence[ModelledHorizon], mapped: int | None) -> None:
    """Write the text, and for the bench that pictures show the picture, which needs amplitudes."""
    times, names = as_horizons(horizons, bench.seismic.volume.shape)
    if bench.frames:
        from tsingy.figures.horizon_sheet import horizon_sheet

        _report(times, names, bench.runner)
        amplitudes = np.array([horizon.amplitudes for horizon in horizons]).reshape(times.shape)
        strongest = int(abs(np.nansum(amplitudes, (1, 2))).argmax()) if names else 0
        picture = horizon_sheet(
            bench.image, bench.seismic.axes, times, names, frames=bench.frames, title=bench.title,
            mapped=min(mapped, len(names)) - 1 if mapped else strongest, amplitudes=amplitudes,
        )  # fmt: skip
        bench.path(HORIZONS_PICTURE).write_bytes(picture)
    placed = Horizons.from_samples(times, names, bench.seismic.grid)
    export_picks(bench.path(HORIZONS), placed, form="table")


def write_framework(
    horizons: Sequence[ModelledHorizon],
    others: Sequence[Check],
    grid: Grid,
    *,
    polygons: Path | None = None,
    throws: Path | None = None,
    checks: Path | None = None,
) -> None:
    """The checks are the horizons' own, and these `others`."""
    geometry = Geometry(grid.axes, grid.map)
    if polygons:
        write_polygons(polygons, [each for h in horizons for each in h.polygons], geometry)
    if throws:
        write_throws(throws, [each for h in horizons for each in h.throws], geometry)
    if checks:
        write_doubts(checks, doubts_of([*others, *(c for h in horizons for c in h.checks)], grid))


def _report(times: np.ndarray, names: list[str], runner: Runner) -> None:
    shares = np.isfinite(times).mean((1, 2))
    for name, share in zip(names, shares, strict=True):
        runner.note(f"{name} covers {share:.0%} of the traces")
    if names:
        runner.say(
            f"the horizons cover {shares.mean():.0%} of the traces, and are blank in the faults' "
            "gaps, where they leave the image, and where their confidence is below minconfidence="
        )
