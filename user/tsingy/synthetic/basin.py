"""`recipe=basin`: the layers of `field`, with what else a survey holds that is not a fault.

Field data is full of wobbles, steep flanks and dim zones, and an interpreter marks none of them.
So here they are common and unlabelled, and a fault is labelled only as far as its throw stands out
from them and from the length of the wavelet.
"""

from dataclasses import replace

import numpy as np

from tsingy.synthetic import domes, imaging
from tsingy.synthetic.basin_faults import basin_faults
from tsingy.synthetic.earth import Earth
from tsingy.synthetic.fault_patterns import Shape, draw_azimuth, log_uniform
from tsingy.synthetic.great_faults import draw_great_fault
from tsingy.synthetic.layering import Layering, as_map, map_grid, smooth_map, smooth_step
from tsingy.synthetic.lookup import Series, Textures, smooth_noise
from tsingy.synthetic.recipes import Recipe
from tsingy.synthetic.rocks import Rocks


def basin_earth(
    random: np.random.Generator,
    shape: Shape,
    layering: Layering,
    rocks: Rocks,
    textures: Textures,
    *,
    period: float,
    rough: float,
    kind: Recipe,
    nfault: int | None,
) -> Earth:
    """Steepen, roughen and fault the layers. `period` is the wavelet's, in samples."""
    for_layers, for_faults = random.spawn(2)
    layering = _wobbled(for_layers, layering, textures, min(rough, 1) * (period / 8) ** 0.7)
    layering = _steepened(for_layers, layering, shape, period, kind)
    dimming = for_layers.uniform(0, 0.9) * (for_layers.random() < 0.6)
    plane_reflection = for_layers.normal(0, 0.5) * (for_layers.random() < 0.2)
    rubble = (for_layers.uniform(0.2, 1), textures.draw(for_layers.uniform(0.8, 2.5), 0.8))
    visible_throw = (0.5 + 0.025 * period) * (1 + 1.3 * rough)
    # A wavelet that lies across the layers blurs a small offset into a bend.
    visible_throw *= 1.15 if kind.aspect else 1
    faults = basin_faults(for_faults, shape, nfault, kind, visible_throw)
    has_rubble = for_layers.random() < 0.4
    earth = Earth(
        layering, rocks, faults, dimming, plane_reflection, rubble if has_rubble else None
    )
    return _with_large_structures(
        for_layers, earth, shape, textures, kind, period, faulted=nfault is None
    )


def migrated(
    random: np.random.Generator, wavelet: imaging.Wavelet, aspects: tuple[float, float]
) -> imaging.Wavelet:
    """The wavelet laid across the layers, which keeps steep ones as bright as flat ones."""
    # A reflector of any dip keeps over three traces to a cycle.
    aspect = max(log_uniform(random, *aspects), 3.2 * wavelet.peak)
    blur = (0.6 * wavelet.blur[0], 0.6 * wavelet.blur[1])
    return replace(wavelet, aspect=aspect, blur=blur, steepest=3 * wavelet.steepest)


def basin_wavelet(random: np.random.Generator, peak: float) -> imaging.Wavelet:
    """Broader in band than that of `field`, and smoothed more across the traces."""
    blur = log_uniform(random, 0.3, 1.5)
    return imaging.Wavelet(
        peak=peak,
        order=log_uniform(random, 0.7, 2.8) * (1.5 if peak > 0.16 else 1),
        phase=random.uniform(-np.pi, np.pi),
        blur=(blur * log_uniform(random, 0.7, 1.4), blur * log_uniform(random, 0.7, 1.4)),
        steepest=log_uniform(random, 1.5, 6) if random.random() < 0.5 else np.inf,
    )


def convolve_in_packages(
    random: np.random.Generator,
    reflectivity: np.ndarray,
    time: np.ndarray,
    wavelet: imaging.Wavelet,
) -> np.ndarray:
    """Give some packages of layers a longer wavelet, as thick beds and absorption do."""
    if random.random() < 0.5:
        return imaging.convolve(reflectivity, wavelet)
    share = smooth_step(smooth_noise(random, (1024,), random.uniform(10, 40)))
    thick = reflectivity * Series.through(share)(time)
    longer = replace(wavelet, peak=wavelet.peak / random.uniform(1.2, 1.9))
    image = imaging.convolve(reflectivity - thick, wavelet)
    image += log_uniform(random, 0.8, 4) * imaging.convolve(thick, longer)
    return image


def fade_hidden_faults(label: np.ndarray, time: np.ndarray, period: float) -> None:
    """Lower the label, in place, where geologic time does not jump.

    A fault that slips along steep layers offsets nothing, and its label would teach flanks.
    """
    places = np.array(np.nonzero(label))
    jump = np.zeros(places.shape[1], np.float32)
    for axis, size in enumerate(time.shape):
        index, reads = list(places), []
        for lag in (-9, -3, 3, 9):
            index[axis] = np.clip(places[axis] + lag, 0, size - 1)
            reads.append(time[*index])
        # The change across the fault, less that across as many samples of each wall.
        step = 1.5 * (reads[2] - reads[1]) - 0.5 * (reads[3] - reads[0])
        np.maximum(jump, np.abs(step), out=jump)
    label[*places] *= np.minimum(jump / (0.6 + 0.07 * period), 1)


def _with_large_structures(
    random: np.random.Generator,
    earth: Earth,
    shape: Shape,
    textures: Textures,
    kind: Recipe,
    period: float,
    *,
    faulted: bool,
) -> Earth:
    if not (kind.great_faults or kind.domes or kind.angular_unconformities):
        return earth
    layering, rocks, faults = earth.layering, domes.with_packages(random, earth.rocks), earth.faults
    if random.random() < kind.angular_unconformities:
        layering = domes.with_angular_unconformity(random, shape, layering)
    if random.random() < kind.domes:
        layering, rocks = domes.with_dome(random, shape, layering, rocks, textures, period)
        faults = faults[: random.integers(4)] if faulted else faults
    great = None
    if faulted and random.random() < kind.great_faults:
        great = draw_great_fault(random, shape, layering, textures)
        faults = faults[: random.integers(min(len(faults), 4) + 1)]
    return replace(earth, layering=layering, rocks=rocks, faults=faults, great_fault=great)


def _wobbled(
    random: np.random.Generator, layering: Layering, textures: Textures, size: float
) -> Layering:
    """Ripples that run down through many layers, as errors of velocity leave."""
    wobbles = tuple(
        (
            size * random.uniform(0, 0.7),
            textures.draw(log_uniform(random, 1.5, 6), log_uniform(random, 4, 30)),
        )
        for _ in range(2)
    )
    return replace(layering, roughness=layering.roughness + wobbles)


def _steepened(
    random: np.random.Generator, layering: Layering, shape: Shape, period: float, kind: Recipe
) -> Layering:
    """A regional dip, and sometimes the flank of a dome."""
    shear = np.add(layering.shear, random.normal(0, 0.25, 2) * (random.random() < 0.6))
    layering = replace(layering, shear=(float(shear[0]), float(shear[1])))
    if layering.warp is None or random.random() > kind.flanks:
        return layering
    x3, x2 = map_grid(shape)
    azimuth, width = draw_azimuth(random, shape), log_uniform(random, 8, 35)
    middle = random.uniform(0.2, 0.8, 2) * shape[:2]
    across = np.sin(azimuth) * (x3 - middle[0]) + np.cos(azimuth) * (x2 - middle[1])
    across += random.uniform(0, 6) * smooth_map(random, shape, 25)
    slope = random.uniform(0.4, 1) * kind.flank_slope * min(period, 12)
    flank = slope * width * np.tanh(across / width)
    return replace(layering, warp=as_map(layering.warp.table + flank))
