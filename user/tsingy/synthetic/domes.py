"""Salt domes, tight folds and angular unconformities: as steep and abrupt as a great fault.

None is labelled. What tells them from a fault is that the layers on one side, at least, run
parallel to the break.
"""

from dataclasses import replace

import numpy as np

from tsingy.synthetic.fault_patterns import Shape, draw_azimuth, log_uniform
from tsingy.synthetic.layering import Hiatus, Layering, as_map, map_grid, smooth_map
from tsingy.synthetic.lookup import Series, Textures, smooth_noise
from tsingy.synthetic.rocks import Disorder, Rocks


def with_dome(
    random: np.random.Generator,
    shape: Shape,
    layering: Layering,
    rocks: Rocks,
    textures: Textures,
    period: float,
) -> tuple[Layering, Rocks]:
    """Turn the layers up on a flank, thinning toward its crest. Most have salt below."""
    assert layering.warp and layering.folds
    centre = random.uniform(0.3, 0.7, 3) * shape
    # Steeper layers would alias.
    width, slope = log_uniform(random, 13, 45), random.uniform(0.45, 1) * min(0.36 * period, 3.4)
    across = _across(random, shape, centre) / width
    if random.random() < 0.6:
        uplift = slope * width * (1 + np.tanh(across))
    else:
        uplift = 1.65 * slope * width * np.exp(-0.5 * (across - 1) ** 2)
        uplift *= random.choice([1, -0.6], p=[0.7, 0.3])
    # The thickness of a layer changes by up to this share from the basin to the crest.
    thinning = random.uniform(0, 0.7 if uplift.max() > 0 else 0.35) * uplift / np.abs(uplift).max()
    layering = replace(
        layering,
        folds=as_map(0.5 * layering.folds.table + thinning * layering.height / 1.5),
        warp=as_map(layering.warp.table + uplift - uplift.mean() - thinning * centre[2]),
    )
    x3, x2, x1 = centre.astype(np.float32)[:, None]
    top = layering.level(x3, x2, x1 + np.float32(random.uniform(0, 30)))
    # The hard rocks that lie on salt are the brightest of a survey.
    thickness, gain = random.uniform(5, 25), log_uniform(random, 1, 5)
    rocks = _brightened(rocks, float(layering.time(x3, x2, top)[0]) - thickness, thickness, gain)
    if random.random() < 0.3:
        return layering, rocks
    salt = Disorder(
        top=float(top[0]),
        base=1e4,
        relief=log_uniform(random, 1, 14),
        outline=textures.draw(random.uniform(8, 25), 100),
        hummock_height=2.0,
        hummocks=textures.draw(5, 5),
        mixing=random.uniform(0.86, 1),
        brightness=log_uniform(random, 0.15, 1),
        rubble=textures.draw(log_uniform(random, 1.2, 4), log_uniform(random, 0.8, 3)),
        cap=random.uniform(1, 6) * random.choice([-1, 1]),
    )
    return layering, replace(rocks, disorder=(salt,))


def with_angular_unconformity(
    random: np.random.Generator, shape: Shape, layering: Layering
) -> Layering:
    """Tilted layers, planed off and buried."""
    across = _across(random, shape, np.multiply(shape, 0.5))
    eroded = random.uniform(0.3, 1.3) * (across - across.min())
    hiatus = Hiatus(random.uniform(0.25, 0.7) * shape[2], 1.0, as_map(eroded))
    return replace(layering, hiatuses=(hiatus,))


def with_packages(random: np.random.Generator, rocks: Rocks) -> Rocks:
    """Thick units that are bright or quiet throughout, which a great throw sets side by side."""
    noise = smooth_noise(random, rocks.reflectivity.times.shape, 8 * random.uniform(12, 35))
    gain = np.exp(random.uniform(0.1, 0.7) * noise)
    return _scaled(rocks, gain / np.sqrt(np.mean(gain**2)))


def _across(random: np.random.Generator, shape: Shape, centre: np.ndarray) -> np.ndarray:
    """Traces from a winding arc through `centre`, positive toward its inside."""
    x3, x2 = map_grid(shape)
    azimuth, radius = draw_azimuth(random, shape), log_uniform(random, 40, 400)
    inside = centre[:2] + radius * np.array([np.sin(azimuth), np.cos(azimuth)])
    winding = random.uniform(0, 5) * smooth_map(random, shape, log_uniform(random, 12, 30))
    return radius - np.hypot(x3 - inside[0], x2 - inside[1]) + winding


def _brightened(rocks: Rocks, time: float, thickness: float, gain: float) -> Rocks:
    times = rocks.reflectivity.times
    distance = (times - time + times[-1] / 2) % times[-1] - times[-1] / 2
    return _scaled(rocks, 1 + (gain - 1) * np.exp(-((distance / thickness) ** 4)))


def _scaled(rocks: Rocks, gain: np.ndarray) -> Rocks:
    assert rocks.envelope
    reflectivity, envelope = (
        Series((series.table * gain).astype(np.float32))
        for series in (rocks.reflectivity, rocks.envelope)
    )
    return replace(rocks, reflectivity=reflectivity, envelope=envelope)
