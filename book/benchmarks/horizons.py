"""Relative geologic time

Errors are in samples. On an interpreted line, take the points a quarter, a half and three quarters
along each horizon of at least 100 traces; the error is the mean distance from the horizon to the
RGT's contour through one point, without picks. The method's settings were chosen with these four
lines in view, so expect somewhat more on others. pyseistr paints outward from that point's trace,
along the slopes of its `dip2dc`.

On synthetics the error is that of `sfscore kind=rgt`, averaged over 12 sections that neither
trained the network nor chose a setting. They have noise 0.3. The first two kinds are 128 × 256 with
three to five faults, and two picked horizons lie a third and two thirds of the way down. All but
the first kind share no code with the generator that trains (`_sections.py`).

On a prospect, three horizons are followed from one seed each, with the faults that Tsingy finds. A
point is right within one sample of the truth, and a blank is wrong. *Near* is over 1 and up to 6
traces from a heave gap. Jitter is the standard deviation of the error farther away. The four of
`_prospect.py` are 56 × 72 × 96, with noise 0.3.

On f3-ridge, the bright trough is followed on the first inline from one side of the crestal fault,
whose throw is about 100 samples. It is tied where it is within 2.5 samples of the trough on the
other side. The method of markers was developed on this line.

Polarity is the share of traces on which a contour through a strong peak stays positive; the peaks
are the six largest of five traces along the middle inline. For confidence, the points of all true
horizons are sorted by it and cut into five equal parts.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _field import F3_INLINE, read_field
from _peers import pyseistr
from _prospect import prospect, score
from _sections import SHAPE, large_throw_section, listric_section, plain_section
from harness import Row, seconds, shared, side
from scipy import ndimage

import tsingy
from tsingy.horizons.contours import contour_times
from tsingy.horizons.resample import find_positions, read_linear

LINES = {"F3, three lines": ("f3-line-a", "f3-line-b", "f3-line-c"), "Penobscot": ("penobscot",)}
NO_DATA = "needs TSINGY_DATA"
MEMSIZE = 2000
PAINTING = """
slope = pyseistr.dip2dc(image.T / image.std(), verb=0)
result = np.stack([pyseistr.rgt(slope, d1=1, order=2, i0=i, eps=0.1).T for i in {traces}])
"""

# Runs a command, and prints the most memory that it held, in kB.
WRAPPER = """
import sys
from tsingy.command import main
main()
if sys.platform == "linux":
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=open("peak", "w"))
"""


def own_section(seed: int) -> tuple[np.ndarray, ...]:
    made = tsingy.synthesize(SHAPE, recipe="rgt", seed=seed, nfault=3 + seed % 3, noise=0.3)
    return made.image, made.rgt, made.fault


def seeds(horizons: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each starting trace, with its horizon."""
    for horizon in horizons:
        picked = np.flatnonzero(np.isfinite(horizon))
        for trace in picked[np.arange(1, 4) * len(picked) // 4] if len(picked) >= 100 else ():
            yield int(trace), horizon


def one_point_error(rgt: np.ndarray, trace: int, horizon: np.ndarray) -> float:
    contour = tsingy.extract_horizons(rgt, through=[(trace, horizon[trace])])[0]
    return float(np.nanmean(abs(contour - horizon)))


def painting_errors(image: np.ndarray, horizons: np.ndarray) -> list[float]:
    """Of pyseistr, which paints from each starting trace in turn. Empty if it is absent."""
    starts = list(seeds(horizons))
    painted = pyseistr(PAINTING.format(traces=[trace for trace, _ in starts]), image)
    if not painted:
        return []
    rising = np.maximum.accumulate(painted.result, axis=-1)
    return [one_point_error(rgt, *start) for rgt, start in zip(rising, starts, strict=True)]


def errors_and_confidence(found: tsingy.Tracked, horizons: np.ndarray) -> np.ndarray:
    """[2, point], along the contours at the RGT's median on each true horizon."""
    values = np.nanmedian(read_linear(found.rgt, horizons.T), axis=0)
    contours = contour_times(found.rgt, values)
    both = np.stack([abs(contours - horizons), read_linear(found.confidence, contours.T).T])
    return both[:, np.isfinite(both).all(0)]


def ranking(what: str, points: list[np.ndarray]) -> Row:
    errors, confidence = np.concatenate(points, 1)
    fifths = [part.mean() for part in np.array_split(errors[np.argsort(confidence)], 5)]
    note = "by fifths, least confident first: " + ", ".join(f"{each:.2f}" for each in fifths)
    what = f"{what}: error of the least confident fifth, over that of the most"
    return Row(what, fifths[0] / fifths[-1], "×", note=note)


def polarity(image: np.ndarray, rgt: np.ndarray) -> list[float]:
    shares, line = [], len(image) // 2
    for number in np.linspace(0, image.shape[1] - 1, 7).astype(int)[1:-1]:
        trace = image[line, number]
        peaks = 1 + np.flatnonzero((trace[1:-1] > trace[:-2]) & (trace[1:-1] >= trace[2:]))
        peaks = np.sort(peaks[np.argsort(-trace[peaks], kind="stable")[:6]])
        along = read_linear(image, find_positions(rgt, rgt[line, number, peaks]))
        shares += list(100 * (along > 0).sum((0, 1)) / np.isfinite(along).sum((0, 1)))
    return shares


def spikes(rgt: np.ndarray) -> int:
    """Points of 50 contours that lie over three samples from the median of nine traces."""
    contours = tsingy.extract_horizons(rgt, n=50)
    usual = ndimage.median_filter(np.nan_to_num(contours), (1, 9), mode="nearest")
    whole = ndimage.minimum_filter(np.isfinite(contours), (1, 9))
    return int(((abs(contours - usual) > 3) & whole).sum())


def field_lines(quick: bool) -> Iterator[Row]:
    for survey, names in LINES.items():
        what, errors, theirs, points = f"{survey}: from one point", [], [], []
        for name in names[: 1 if quick else None]:
            if (image := read_field(name)) is not None:
                horizons = read_field(f"{name}-horizons").reshape(-1, len(image))
                found = tsingy.track_horizons(image, n=1)
                errors += [one_point_error(found.rgt, *start) for start in seeds(horizons)]
                theirs += painting_errors(image, horizons)
                points.append(errors_and_confidence(found, horizons))
        if not errors:
            yield Row(what, None, note=NO_DATA)
            continue
        peers = {"pyseistr": np.mean(theirs) if theirs else None}
        yield Row(what, np.mean(errors), peers=peers, better="lower")
        yield ranking(survey, points)


def synthetic_sections(quick: bool) -> Iterator[Row]:
    kinds = {
        "recipe=rgt": own_section,
        "Straight faults": plain_section,
        "A throw of 55 to 75 samples": large_throw_section,
        "A listric fault": listric_section,
    }
    points = []
    for name, make in kinds.items():
        scores: dict[str, list[float]] = {"free": [], "network": [], "picked": [], "flat": []}
        faults = []
        for seed in range(100, 101 if quick else 112):
            image, truth, *labels = make(seed)
            found, alone = (
                tsingy.track_horizons(image, n=1),
                tsingy.predict_rgt(image, refine=False),
            )
            results = {"free": found.rgt, "network": alone.rgt, "flat": np.indices(image.shape)[1]}
            if labels:
                picks = tsingy.extract_horizons(truth, n=2)
                results["picked"] = tsingy.predict_rgt(image, horizons=picks).rgt
                faults.append((alone.fault[None], labels[0][None]))
            for key, rgt in results.items():
                scores[key].append(tsingy.score_rgt(rgt, truth))
            points.append(errors_and_confidence(found, tsingy.extract_horizons(truth, n=20)))
        peers = {"refine=n": np.mean(scores["network"]), "Flat layers": np.mean(scores["flat"])}
        yield Row(f"{name}: no picks", np.mean(scores["free"]), peers=peers, better="lower")
        if faults:
            yield Row(f"{name}: two picked horizons", np.mean(scores["picked"]))
            f1 = tsingy.score_faults(*map(np.stack, zip(*faults, strict=True)), tol=1).f1
            yield Row(f"{name}: the network's faults, F1 within one sample", f1)
    yield ranking("All synthetic sections", points)


def volumes(quick: bool) -> Iterator[Row]:
    size = side(quick)
    cube = tsingy.synthesize((size,) * 3, recipe="rgt", seed=1, nfault=4, noise=0.3)
    for stride in [4] if quick else [2, 4, 16]:
        error = tsingy.score_rgt(
            tsingy.track_horizons(cube.image, n=1, stride=stride).rgt, cube.rgt
        )
        yield Row(f"A {size}³ volume with four faults, stride={stride}: no picks", error)
    what = "f3-salt: traces on which a contour keeps its polarity"
    if (salt := read_field("f3-salt")) is None:
        yield Row(what, None, note=NO_DATA)
    elif not quick:
        rgt = tsingy.track_horizons(salt, n=1).rgt
        shares = polarity(salt, rgt)
        yield Row(what, np.mean(shares), "%", note=f"from {min(shares):.0f} to {max(shares):.0f}")
        what = "f3-salt: points of 50 contours that spike, at crosslines 480 to 530 of inline 100"
        note = "over three samples from the median of nine traces"
        yield Row(what, spikes(rgt[F3_INLINE, 476:535]), note=note)


def prospect_rows(what: str, surveys: list[tuple[np.ndarray, ...]]) -> Iterator[Row]:
    """Each survey is an image, its seeds, its true horizons and their gaps."""
    scores = [
        score(tsingy.track_horizons(image, picks=picks).horizons, *truth)
        for image, picks, *truth in surveys
    ]
    titles = {"near": "right near faults", "elsewhere": "right elsewhere", "jitter": "jitter"}
    for key, title in titles.items():
        yield Row(f"{what}: {title}", np.mean([each[key] for each in scores]))


def prospects(quick: bool) -> Iterator[Row]:
    own = [prospect(seed) for seed in range(100, 101 if quick else 104)]
    yield from prospect_rows("Own prospects", [(p.image, p.seeds, p.horizons, p.gaps) for p in own])
    if (path := shared("prospect/prospect.sgy")) is None:
        yield Row("prospect.sgy", None, note=NO_DATA)
    elif not quick:
        survey = tsingy.read_survey(path)
        first, second = survey["samples"].values[:2]
        picks = tsingy.read_picks(path.with_name("seeds.txt"), survey).samples()
        truth = (np.load(path.with_name("horizons.npy")) - first) / (second - first)
        gaps = np.load(path.with_name("gaps.npy"))
        yield from prospect_rows("prospect.sgy", [(survey.values, picks, truth, gaps)])


def ridge_trough(section: np.ndarray) -> np.ndarray:
    """The bright trough, followed trace by trace from a point on each flank. NaN on the crest."""
    trough = np.full(len(section), np.nan)
    for start, time, stop in (110, 207, -1), (110, 207, 150), (220, 160, 184), (220, 160, 301):
        time += section[start, time - 6 : time + 7].argmin() - 6
        for trace in range(start, stop, 1 if stop > start else -1):
            trough[trace] = time = time - 3 + section[trace, time - 3 : time + 4].argmin()
    return trough


def ridge(quick: bool) -> Iterator[Row]:
    what = "f3-ridge: traces tied across the crestal fault"
    if (path := shared("field/f3-ridge.sgy")) is None:
        yield Row(what, None, note=NO_DATA)
        return
    volume = tsingy.read_survey(path).values
    trough = ridge_trough(volume[0])
    for name, image in [("a line", volume[:1]), *[("a volume", volume)] * (not quick)]:
        rgt = tsingy.track_horizons(image, n=1).rgt[0]
        left, right = (
            tsingy.extract_horizons(rgt, through=[(x, trough[x])])[0] for x in (110, 220)
        )
        errors = np.r_[(left - trough)[185:], (right - trough)[:150]]
        yield Row(f"{what}, as {name}", 100 * np.mean(abs(errors) < 2.5), "%")


def run(quick: bool) -> Iterator[Row]:
    yield from prospects(quick)
    yield from ridge(quick)
    yield from field_lines(quick)
    yield from synthetic_sections(quick)
    yield from volumes(quick)


def cost(command: str, survey: Path, *keys: str) -> tuple[float, float | None]:
    """The seconds of a whole run and, on Linux, its peak memory in MB."""
    words = [sys.executable, "-c", WRAPPER, command, os.path.abspath(survey), *keys]
    with tempfile.TemporaryDirectory() as name:
        time = seconds(
            lambda: subprocess.run(words, cwd=name, capture_output=True, check=True),
            repeat=1,
            warm=False,
        )
        peak = Path(name, "peak")
        return time, int(peak.read_text()) / 1024 if peak.exists() else None


def mirrored_survey(path: Path, samples: float) -> Path:
    """A synthetic, repeated by mirroring so that its reflections stay continuous."""
    tile = tsingy.synthesize((64, 64, 128), seed=0).image
    edge = samples ** (1 / 3)
    shape = round(edge), round(edge * 1.6), round(edge / 1.6)
    inlines, *others = (
        np.pad(np.arange(have), (0, want), "reflect")[:want]
        for have, want in zip(tile.shape, shape, strict=True)
    )
    volume = np.lib.format.open_memmap(path, "w+", np.float32, shape)
    for plane, inline in zip(volume, inlines, strict=True):
        plane[...] = tile[inline][np.ix_(*others)]
    volume.flush()
    return path


def times(quick: bool) -> Iterator[Row]:
    """Whole runs of `tsingy horizons`, with every output, after a tiny one that fills caches. The
    large survey is of `HORIZONS_GB` gigabytes, 4 unless that is set, and needs five times that on
    disk. Memory is the peak of the process, so it counts Python and PyTorch beside `memsize=`.
    """
    gigabytes = float(os.environ.get("HORIZONS_GB", 0.002 if quick else 4))
    with tempfile.TemporaryDirectory() as name:
        tiny = mirrored_survey(Path(name, "tiny.npy"), 1e5)
        for command in [] if quick else ["faults", "horizons"]:
            cost(command, tiny)
        if not quick and (cube := shared("field/f3-cube.sgy")):
            ratio = cost("horizons", cube)[0] / cost("faults", cube)[0]
            yield Row("f3-cube.sgy: time over that of tsingy faults", ratio, "×")
        paces = []
        for size in gigabytes / 10, gigabytes:
            survey = mirrored_survey(Path(name, "survey.npy"), size * 1e9 / 4)
            time, peak = cost("horizons", survey, f"memsize={MEMSIZE}")
            paces.append(time / size)
            yield Row(f"{size:g} GB with memsize={MEMSIZE}: peak memory", peak, "MB")
            if size < gigabytes:
                ratio = time / cost("faults", survey, f"memsize={MEMSIZE}")[0]
                yield Row(f"{size:g} GB: time over that of tsingy faults", ratio, "×")
        what = f"Time per sample, {gigabytes:g} GB over {gigabytes / 10:g} GB"
        yield Row(what, paces[1] / paces[0], "×")
