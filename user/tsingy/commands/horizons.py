"""Horizons of a survey, as text for Petrel and OpendTect, with their relative geologic time.

Writes NAME-horizons.dat and NAME-horizons.png; and in the survey's own format NAME-rgt, each of
whose contours is a horizon, and NAME-confidence. The horizons are those of picks=, completed
across the survey, or else its strongest continuous reflections. They are blank where they are not
to be trusted. The survey is any that tsingy faults takes, and runs within memsize=.

Example:
    tsingy horizons survey.sgy out=results
    tsingy horizons survey.sgy picks=top.dat,base.dat
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from tsingy.commands.job import Frames, SurveyJob
from tsingy.errors import TsingyError
from tsingy.formats.rsf.volume import subvolume
from tsingy.formats.survey import SurveyOptions
from tsingy.program import rsf

if TYPE_CHECKING:
    from tsingy.formats.horizon_set import Horizons

# Bytes for each trace of each horizon: its time, offset and confidence, its picks, and a copy.
_HORIZON_BYTES = 20


@rsf.program(blocks=True)
def main(
    *,
    file: rsf.File,
    out: Annotated[str, "folder for the results, made if need be"] = ".",
    picks: Annotated[list[str] | None, "text files of horizons to complete, comma-separated; one point is enough for each"] = None,
    n: Annotated[int, "[1..1000] without picks, how many of the strongest continuous reflections to take"] = 10,
    minconfidence: Annotated[float, "[0..1] a horizon is blank where its confidence is less; 0 keeps all of it"] = 0.35,
    snap: Annotated[bool, "move each horizon onto the peak or trough that it follows"] = True,
    map: Annotated[int | None, "[1..] the horizon to map in the picture, counting from the first; else the strongest"] = None,
    columns: Annotated[list[str] | None, "picks: the columns in order, as for sfpicks; found when omitted"] = None,
    unit: Annotated[str | None, "[s,ms,m,km,ft,sample] picks: the unit of their times; found when omitted"] = None,
    sign: Annotated[int | None, "[1,-1] picks: -1 if their times grow upward, as in Petrel; found when omitted"] = None,
    null: Annotated[str | None, "picks: the time that means no pick, or none; found when omitted"] = None,
    refine: Annotated[bool, "fit the network's result to the slopes, the throws and distant traces; n gives no confidence"] = True,
    stride: Annotated[int | None, "[1..64] fit on one trace in 1, 2, 4 and so on each way, before refining on all; less is slower. The survey's size decides when omitted"] = None,
    model: Annotated[str, "rgt, or a .safetensors file from sfcnntrain model=rgt"] = "rgt",
    device: Annotated[str, "auto, cpu, cuda, cuda:N or mps"] = "auto",
    precision: Annotated[str, "[auto,fp32,bf16] auto takes bf16 where the processor has it"] = "auto",
    period: Annotated[float | None, "[0..] dominant period in samples; measured by default, and 0 never resamples"] = None,
    frames: Frames,
    options: SurveyOptions,
    par: rsf.Par,
) -> None:  # fmt: skip
    if picks and "n" in par:
        raise TsingyError("n= and picks= both choose the horizons; give one of them")
    reading = {"columns": columns, "unit": unit, "sign": sign, "null": null}
    if not picks and (keys := [key for key in reading if key in par]):
        raise TsingyError(f"{keys[0]}= describes picks; give picks= too")

    from tsingy.commands.helpers.phases import run_relative_time
    from tsingy.networks.storage import find_weights
    from tsingy.operations.tracking import Tracker, seed_names

    rsf.input_file(find_weights(model).path)
    paths = [rsf.input_file(path) for path in picks or ()]
    for path in paths:
        path.stat()  # A mistyped name must not leave an empty folder behind.
    job = SurveyJob(file, out, options)
    image, slices = job.image, frames.chosen(job.survey.axes)
    cubes = list(np.ndindex(image.extra))
    picked = _read_picks(job, paths, reading) if paths else [None] * len(cubes)
    count = max(len(each.names) if each else n for each in picked)
    if map and map > count:
        raise TsingyError(f"map={map} is out of range; give 1 to {count}")
    rsf.require_memory(_HORIZON_BYTES * (count + 2) * image.grid[0] * image.grid[1])
    rgt = job.output("RGT", "rgt")
    confidence = job.output("Trust", "confidence") if refine else None
    texts = [job.file("Picks", f"horizons{_line_number(job, index)}.dat") for index in cubes]
    picture = job.file("Picture", "horizons.png")

    run_relative_time(
        image, iter(picked), {"rgt": rgt, "confidence": confidence}, refine=refine, stride=stride,
        model=model, device=device, precision=precision, period=period,
    )  # fmt: skip
    for index, given, text in zip(cubes, picked, texts, strict=True):
        volume = subvolume(image.data, index)
        tracker = Tracker(
            volume,
            subvolume(rgt.samples, index),
            subvolume(confidence.samples, index) if confidence else None,
        )
        seeds = tracker.through(given.times) if given else tracker.strongest(n)
        names = given.names if given else seed_names(seeds)
        with rsf.Progress(image.grid[0], "line", title="snapping") as progress:
            times = tracker.follow(
                seeds,
                given and given.times,
                snap=snap,
                least=minconfidence,
                advance=progress.update,
            )
        if index in ((), (slices[2],)):
            amplitudes = tracker.amplitudes(times)
            _report(times, names, None if given else n)
            picture.write_bytes(_picture(job, index, times, amplitudes, names, slices, map))
        _export(job, index, times, names, text)
    job.finish()


def _line_number(job: SurveyJob, index: tuple[int, ...]) -> str:
    """Each of several 2-D lines has its own file, with its number in the name."""
    return f"-{job.survey.axes[2].values[index[0]]:.12g}" if index else ""


def _read_picks(job: SurveyJob, paths: list[Path], keys: dict[str, Any]) -> "list[Horizons | None]":
    """The picks of each cube, in samples. One of several 2-D lines may have none."""
    from tsingy.formats.horizon_set import Horizons
    from tsingy.formats.picks import read_picks

    time = job.image.axis(1)
    times, names = read_picks(paths, job.image.header, tell=rsf.say, **keys)
    times = (times - time.o) / (time.d or 1)
    if not job.image.extra:
        return [Horizons(times, names)]
    lines = []
    for line in times.swapaxes(0, 1):
        kept = np.flatnonzero(~np.isnan(line).all(1))
        lines.append(Horizons(line[kept, None], [names[k] for k in kept]) if len(kept) else None)
    return lines


def _export(
    job: SurveyJob, index: tuple[int, ...], times: np.ndarray, names: list[str], path: Path
) -> None:
    """Write horizons that are in samples, which are overwritten."""
    from tsingy.formats.horizon_set import Horizons
    from tsingy.formats.picks import export_picks
    from tsingy.formats.survey_grid import Grid
    from tsingy.formats.survey_map import line_keys

    grid = Grid.of(line_keys(job.image.header, index[0]) if index else job.image.header)
    export_picks(path, Horizons.from_samples(times, names, grid), form="table")


def _report(times: np.ndarray, names: list[str], asked: int | None) -> None:
    if asked and len(names) < asked:
        rsf.say(f"warning: the image has {len(names)} reflections to follow, fewer than n={asked}")
    shares = np.isfinite(times).mean((1, 2))
    for name, share in zip(names, shares, strict=True):
        rsf.note(f"{name} covers {share:.0%} of the traces")
    if names:
        rsf.say(
            f"the horizons cover {shares.mean():.0%} of the traces, and are blank where they leave "
            "the image or their confidence is below minconfidence="
        )


def _picture(
    job: SurveyJob,
    index: tuple[int, ...],
    times: np.ndarray,
    amplitudes: np.ndarray,
    names: list[str],
    frames: list[int],
    number: int | None,
) -> bytes:
    from tsingy.figures.horizon_sheet import horizon_sheet

    strengths = abs(np.nansum(amplitudes, (1, 2)))
    mapped = min(number, len(names)) - 1 if number else int(strengths.argmax()) if names else 0
    return horizon_sheet(
        subvolume(job.image.data, index),
        [job.image.axis(axis) for axis in (1, 2, 3)],
        times,
        names,
        frames=[*frames[:2], 0] if index else frames,
        mapped=mapped,
        amplitudes=amplitudes,
        title=job.survey.source.filename + _line_number(job, index).replace("-", ", line ", 1),
    )


if __name__ == "__main__":
    main()
