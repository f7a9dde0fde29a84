"""Horizons through geologic time: on the strongest reflections, or through the user's picks."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from tsingy.blocks.operation import Volume
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.horizon_set import Horizons
from tsingy.jobs.options import HorizonKeys
from tsingy.jobs.products import CONFIDENCE, HORIZONS, HORIZONS_PICTURE, RGT
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.user_picks import UserPicks

# Bytes for each trace of each horizon: its time, offset and confidence, its picks, and a copy.
_HORIZON_BYTES = 20
#: A row of the exported text.
ROW_BYTES = 50


def require_room(count: int, shape: tuple[int, ...], runner: Runner) -> None:
    runner.require_memory(_HORIZON_BYTES * (count + 2) * shape[0] * shape[1])


def follow_horizons(
    image: Volume,
    rgt: Volume,
    confidence: Volume | None,
    picks: Horizons | None,
    keys: HorizonKeys,
    runner: Runner,
) -> Horizons:
    """The picks completed, or without any the strongest reflections. All are in samples."""
    from tsingy.operations.tracking import Tracker, seed_names

    require_room(len(picks.names) if picks else keys.n, image.shape, runner)
    tracker, picked = Tracker(image, rgt, confidence), picks.times if picks else None
    seeds = tracker.strongest(keys.n) if picked is None else tracker.through(picked)
    with runner.steps("snapping", image.shape[0], "line") as advance:
        times = tracker.follow(
            seeds, picked, snap=keys.snap, least=keys.minconfidence, advance=advance
        )
    return Horizons(times, picks.names if picks else seed_names(seeds))


def contour_horizons(
    rgt: Volume,
    image: Volume | None,
    confidence: Volume | None,
    points: Sequence[Sequence[float]],
    picks: Horizons | None,
    keys: HorizonKeys,
    runner: Runner,
) -> np.ndarray:
    """Horizons `[horizon, n3, n2]` in samples: through points (i3, i2, i1), through picks, or `n`.

    Without an `image` they are plain contours. With one, those that it has no reflections for
    are NaN.
    """
    from tsingy.operations.horizons import (
        fill_horizons,
        picked_values,
        seeded_values,
        spaced_values,
    )

    shape = (len(points) or (len(picks.names) if picks else keys.n), *rgt.shape[:2])
    if image is None:
        if picks:
            values = picked_values(rgt, *picks)
        else:
            values = seeded_values(rgt, points) if points else spaced_values(rgt, keys.n)
        times = runner.allocate(shape)
        fill_horizons(rgt, values, times)
        return times[...]
    require_room(shape[0], rgt.shape, runner)
    times = np.full(shape, np.nan, np.float32)
    if points:
        seeded_values(rgt, points)  # Refuses a point where there is no RGT.
        for horizon, (line, trace, sample) in zip(times, points, strict=True):
            horizon[round(line), round(trace)] = sample
        picks = Horizons(times.copy(), [f"H{number + 1}" for number in range(len(points))])
    elif picks:
        picked_values(rgt, *picks)  # Refuses a horizon with no pick in the image.
    found = follow_horizons(image, rgt, confidence, picks, keys, runner).times
    times[: len(found)] = found
    return times


def horizons_step(
    site: Site, time: Step, picks: UserPicks, keys: HorizonKeys, mapped: int | None
) -> Step:
    """`mapped` is the number of the horizon to map in the picture."""
    shape = site.window.volume.shape
    count = len(picks.in_window.names) if picks.in_window else keys.n
    if mapped and mapped > count:
        raise TsingyError(f"map={mapped} is out of range; give 1 to {count}")
    require_room(count, (1, shape[1]) if site.window.separate_lines else shape, site.runner)

    def make(bench: Bench) -> None:
        confidence = bench.volume(CONFIDENCE) if CONFIDENCE in time.products else None
        given = picks.on(bench)
        found = follow_horizons(
            bench.image, bench.volume(RGT), confidence, given, keys, bench.runner
        )
        bench.interval.blank(found.times)
        if bench.frames and not given and len(found.names) < keys.n:
            message = (
                f"the image has {len(found.names)} reflections to follow, fewer than n={keys.n}"
            )
            warnings.warn(message, stacklevel=1)
        publish_horizons(bench, found, mapped)

    return Step(
        name="the horizons",
        products=[HORIZONS, HORIZONS_PICTURE],
        make=make,
        keys=asdict(keys),
        after=[time],
        style={"frames": site.frames, "map": mapped},
        text_bytes=ROW_BYTES * count * math.prod(shape[:2]),
    )


def publish_horizons(bench: Bench, horizons: Horizons, mapped: int | None) -> None:
    """Write the text and the picture of horizons that are in samples."""
    from tsingy.formats.picks import export_picks

    if bench.frames:
        _report(horizons, bench.runner)
        bench.path(HORIZONS_PICTURE).write_bytes(_picture(bench, horizons, mapped))
    placed = Horizons.from_samples(*horizons, bench.seismic.grid)
    export_picks(bench.path(HORIZONS), placed, form="table")


def _report(horizons: Horizons, runner: Runner) -> None:
    shares = np.isfinite(horizons.times).mean((1, 2))
    for name, share in zip(horizons.names, shares, strict=True):
        runner.note(f"{name} covers {share:.0%} of the traces")
    if horizons.names:
        runner.say(
            f"the horizons cover {shares.mean():.0%} of the traces, and are blank where they leave "
            "the image or their confidence is below minconfidence="
        )


def _picture(bench: Bench, horizons: Horizons, number: int | None) -> bytes:
    from tsingy.figures.horizon_sheet import horizon_sheet
    from tsingy.operations.tracking import Tracker

    assert bench.frames
    times, names = horizons
    amplitudes = Tracker(bench.image, bench.volume(RGT)).amplitudes(times)
    strengths = abs(np.nansum(amplitudes, (1, 2)))
    mapped = min(number, len(names)) - 1 if number else int(strengths.argmax()) if names else 0
    return horizon_sheet(
        bench.image, bench.seismic.axes, times, names, frames=bench.frames, mapped=mapped,
        amplitudes=amplitudes, title=bench.title,
    )  # fmt: skip
