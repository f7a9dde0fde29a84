"""Relative geologic time

Horizon errors are those of `sfscore kind=rgt`, in samples, averaged over unseen 128 × 256 sections
with three to five faults and noise 0.3. The two picked horizons lie a third and two thirds of the
way down. The RGT is tied to picks by construction, so the error at them is only that of
interpolating between samples. The second generator shares no code with the one that trains.
"""

from collections.abc import Iterator

import numpy as np
from harness import Row, seconds, shared, side, unit
from scipy import interpolate, ndimage

import tsingy
from tsingy.horizons.contours import contour_times
from tsingy.horizons.resample import read_linear

SHAPE = (256, 128)


def own_section(seed: int, recipe: str = "rgt") -> tuple[np.ndarray, ...]:
    made = tsingy.synthesize(SHAPE, recipe=recipe, seed=seed, nfault=3 + seed % 3, noise=0.3)
    return made.image, made.rgt, made.fault


def plain_section(seed: int) -> tuple[np.ndarray, ...]:
    """Sinusoidal folds, straight faults of either sense, Ricker's wavelet and white noise."""
    random = np.random.default_rng(seed)
    x, z = np.ogrid[: SHAPE[0], -16 : SHAPE[1] + 16]
    rgt, fault = z + random.uniform(-0.12, 0.12) * x, np.zeros((x.size, z.size))
    for middle in np.linspace(0, SHAPE[0], 5 + seed % 3)[1:-1] + random.uniform(-20, 20):
        dip = np.radians(random.uniform(60, 85))
        above = random.choice([-1, 1]) * (x - middle) * np.sin(dip) - (z - 64) * np.cos(dip)
        throw = random.choice([1, 1, 1, -1]) * random.uniform(4, 18)
        rgt = rgt - throw * (0.8 + random.uniform(-0.3, 0.3) * (z - 64) / 64) * (above > 0)
        fault[np.abs(above) < 1] = 1
    for wavelength in random.uniform(70, 300, 3):
        fold = np.sin(2 * np.pi * (x / wavelength + random.random()))
        rgt = rgt + random.uniform(0, 0.04) * wavelength * fold * (0.5 + z / 200)
    levels = np.arange(-300, 500)
    reflectivity = interpolate.CubicSpline(levels, random.uniform(-1, 1, levels.size))(rgt)
    squared = (np.pi * random.uniform(0.07, 0.15) * np.arange(-16, 17)) ** 2
    image = ndimage.convolve1d(reflectivity, (1 - 2 * squared) * np.exp(-squared))
    image += 0.3 * image.std() * random.standard_normal(image.shape)
    return tuple(array[:, 16:-16].astype(np.float32) for array in (image, rgt, fault))


def error_at(rgt: np.ndarray, horizons: np.ndarray) -> float:
    """The mean distance from horizons [count, n2] to the contours of the RGT's means on them."""
    values = np.nanmean(read_linear(rgt, horizons.T), axis=0)
    return float(np.nanmean(np.abs(contour_times(rgt, values) - horizons)))


def scores(sections: list[tuple[np.ndarray, ...]], **options: object) -> tuple[float, ...]:
    """The error without picks, at two picked horizons and at the others; and the faults' F1."""
    errors, faults = [], []
    for image, truth, _ in sections:
        free = tsingy.predict_rgt(image, **options)
        picks = tsingy.extract_horizons(truth, n=2)
        tied = tsingy.predict_rgt(image, horizons=picks, **options).rgt
        errors.append(
            (
                tsingy.score_rgt(free.rgt, truth),
                error_at(tied, picks),
                tsingy.score_rgt(tied, truth),
            )
        )
        faults.append(free.fault[None])
    labels = np.stack([fault[None] for *_, fault in sections])
    return *np.mean(errors, axis=0), tsingy.score_faults(np.stack(faults), labels, tol=1).f1


def semblance(image: np.ndarray, live: np.ndarray) -> float:
    """The share of the energy that a level stack over 101 traces keeps."""
    stack, fold = (ndimage.uniform_filter1d(a, 101, axis=0) for a in (image, live.astype("f4")))
    return float((live * (stack / np.maximum(fold, 1e-3)) ** 2).sum() / (image**2).sum())


def run(quick: bool) -> Iterator[Row]:
    seeds = range(2 if quick else 40)
    for name, make in {"recipe=rgt": own_section, "Second generator": plain_section}.items():
        sections = [make(seed) for seed in seeds]
        level = np.broadcast_to(np.arange(SHAPE[1]), SHAPE)
        flat = np.mean([tsingy.score_rgt(level, truth) for _, truth, _ in sections])
        for key, refine in ("refine=y", True), ("refine=n", False):
            free, at_picks, others, f1 = scores(sections, refine=refine)
            what = f"{name}, {key}"
            yield Row(f"{what}: no picks", free, at_most=3, peer=f"Flat layers: {flat:.1f}")
            yield Row(f"{what}: at two picks", at_picks, at_most=0.45, peer="The paper: 0.482")
            yield Row(f"{what}: at the others", others, at_most=1.5)
        yield Row(f"{name}: faults, F1 within one sample, either way", f1, at_least=0.75)

    sections = [own_section(seed, "faultseg") for seed in seeds[:20]]
    alone = scores(sections, refine=False)[0]
    what = "recipe=faultseg (slips up to 40 samples, some reverse), refine=y: no picks"
    yield Row(what, scores(sections)[0], peer=f"refine=n: {alone:.1f}")

    for name in ("teapot", "f3-faults", "f3-unconformity")[: 1 if quick else None]:
        what = f"{name}: semblance over 101 traces, flattened"
        if not (path := shared(f"field/{name}.rsf")):
            yield Row(what, None)
            continue
        image, _ = tsingy.read_rsf(path)
        flattened = tsingy.flatten(image, tsingy.predict_rgt(image).rgt)
        before = semblance(image, image != 0)
        yield Row(what, semblance(flattened, flattened != 0), peer=f"Not flattened: {before:.2f}")

    cube = tsingy.synthesize((side(quick),) * 3, recipe="rgt", seed=1, nfault=4, noise=0.3)
    for key, refine in ("refine=y", True), ("refine=n", False):
        results = []
        time = seconds(
            lambda: results.append(tsingy.predict_rgt(cube.image, refine=refine).rgt),  # noqa: B023
            repeat=1,
            warm=False,
        )
        yield Row(f"Volume, {key}: no picks", tsingy.score_rgt(results[0], cube.rgt))
        yield Row(f"Volume, {key}: time", time / unit(quick), "units")
