"""The faults of `recipe=basin`: families that share a dip, as those of one survey do.

A survey's trace spacing and sample interval set the dip *in samples*, so one fault can look
vertical in one survey and gentle in the next. Each image therefore draws its own typical lean, in
traces per sample. Throws are drawn as multiples of the least that the image could show.
"""

from dataclasses import dataclass

import numpy as np

from tsingy.synthetic.fault_patterns import (
    Shape,
    draw_azimuth,
    is_volume,
    log_uniform,
    map_area,
    room,
    spread_centres,
)
from tsingy.synthetic.faulting import ELLIPTICAL, Fault
from tsingy.synthetic.recipes import Recipe

Centre = tuple[float, float, float]
#: A fault leans at least this much; what is exactly vertical is a seam.
_LEAST_LEAN = 0.02


@dataclass(frozen=True)
class _Style:
    """What the faults of one image have in common."""

    random: np.random.Generator
    shape: Shape
    lean: float
    trend: float
    scatter: float
    #: The half-width of the zone that takes up the slip.
    blur: float
    visible_throw: float
    reverse: float

    def azimuth(self) -> float:
        return draw_azimuth(self.random, self.shape, self.trend, self.scatter)

    def fault(
        self,
        centre: Centre,
        throw: float,
        size: tuple[float, float],
        *,
        azimuth: float | None = None,
        lean: float | None = None,
    ) -> Fault:
        """A slightly curved fault. `size` is half its length and half its height in depth."""
        random = self.random
        lean = max((lean or self.lean) * np.exp(random.normal(0, 0.3)), _LEAST_LEAN)
        dip = np.arctan2(1, min(lean, 1.9))
        stretch, wavelength = 1 / np.sin(dip), random.uniform(35, 110)
        # Migration blurs across the traces, so a gentle fault has a thin zone.
        width = self.blur * random.uniform(0.6, 1.3) * np.sin(dip) ** 2
        return Fault(
            *centre,
            azimuth=self.azimuth() if azimuth is None else azimuth,
            dip=dip,
            slip=throw * stretch * (-1 if random.random() < self.reverse else 1),
            profile=ELLIPTICAL,
            half_length=size[0],
            half_height=size[1] * stretch,
            reach=max(size[1] * log_uniform(random, 0.6, 4), 2.5 * throw),
            width=width,
            drag=random.uniform(-0.4, 0.45) if random.random() < 0.4 else 0.0,
            drag_width=width + random.uniform(3, 12),
            bend=random.normal(0, 0.3 / min(size[0], 80)),
            flattening=random.normal(0.001, 0.002) * min(lean + 0.03, 0.7),
            twist=random.normal(0, 0.001) * min(2 * lean + 0.2, 1),
            ripple=wavelength * random.uniform(0, 0.05),
            ripple_along=1 / wavelength,
            ripple_down=random.normal(0, 0.25) * min(2 * lean + 0.1, 1) / wavelength,
            ripple_phase=random.random(),
            visible_slip=self.visible_throw * stretch,
            grading=0.5 / (self.visible_throw * stretch),
            # Nobody could place a blurred fault to within one sample.
            label_width=max(1.0, 0.6 + 0.2 * width),
        )


def basin_faults(
    random: np.random.Generator,
    shape: Shape,
    count: int | None,
    kind: Recipe,
    visible_throw: float,
) -> list[Fault]:
    """Major faults, some listric. Uncounted, they come with dominoes, swarms and polygons."""
    blur, largest_throw = log_uniform(random, *kind.blur), log_uniform(random, *kind.largest_slip)
    visible_throw *= 1 + 0.1 * blur
    style = _Style(
        random,
        shape,
        lean=log_uniform(random, *kind.lean),
        trend=draw_azimuth(random, shape),
        scatter=random.choice([0.15, 0.4, 3.0]),
        blur=blur,
        visible_throw=visible_throw,
        reverse=random.choice([0.0, 0.1, 0.6], p=[0.5, 0.35, 0.15]),
    )
    # Faults that were asked for by number must all be plain to see.
    least = visible_throw * (2.2 if count is None else 4)
    majors = max(round(random.integers(2, 6) * room(shape, 0.6)), 1) if count is None else count
    listric = random.random() < kind.listric
    faults = []
    for centre in spread_centres(random, shape, majors):
        throw = log_uniform(random, max(least, largest_throw / 5), max(largest_throw, 1.5 * least))
        length = log_uniform(random, 80, 260) + 2 * throw
        size = (length, length * random.uniform(0.6, 1))
        bends = listric and random.random() < 0.7
        faults.append(
            _listric(style, centre, throw, size) if bends else style.fault(centre, throw, size)
        )
    if count is None:
        for chance, family in ((0.2, _dominoes), (0.3, _swarm), (kind.polygons, _polygons)):
            faults += family(style) if random.random() < chance else []
    return faults


def _listric(style: _Style, centre: Centre, throw: float, size: tuple[float, float]) -> Fault:
    """Steep at the top, and flattening to 20° or 30° at the base."""
    fault = style.fault(centre, throw, size, lean=style.random.uniform(0.6, 1.3))
    flattening = style.random.uniform(0.003, 0.008)
    # The tip lies where the dip has fallen to 15°.
    to_tip = np.tan(fault.dip - np.radians(15)) / flattening
    return fault._replace(
        flattening=flattening, half_height=min(fault.half_height, max(to_tip, 60))
    )


def _dominoes(style: _Style) -> list[Fault]:
    """A row of parallel faults with tilted blocks between them, which die out upward."""
    random, shape = style.random, style.shape
    spacing, azimuth = log_uniform(random, 11, 36) + 2 * style.blur, style.azimuth()
    throw = min(style.visible_throw * log_uniform(random, 2.5, 8), 0.6 * spacing)
    count, height = random.integers(3, 9), random.uniform(30, 90)
    x3, x2, x1 = random.uniform([0.2, 0.2, 0.3], [0.8, 0.8, 1.0]) * shape
    faults = []
    for offset in (np.arange(count) - count / 2 + random.normal(0, 0.18, count)) * spacing:
        along = random.normal(0, 15) * is_volume(shape)
        centre = (
            x3 + offset * np.sin(azimuth) + along * np.cos(azimuth),
            x2 + offset * np.cos(azimuth) - along * np.sin(azimuth),
            x1 + random.normal(0, 8),
        )
        fault = style.fault(
            centre,
            throw * random.uniform(0.6, 1.3),
            (random.uniform(50, 140), height * random.uniform(0.7, 1.3)),
            azimuth=azimuth + random.normal(0, 0.1),
        )
        reach = spacing * random.uniform(1.2, 4)
        faults.append(fault._replace(slip=abs(fault.slip), reach=reach, bend=0.4 * fault.bend))
    return faults


def _swarm(style: _Style) -> list[Fault]:
    """Small conjugate faults of one trend."""
    random, shape = style.random, style.shape
    largest = style.visible_throw * log_uniform(random, 2, 5)
    faults = []
    for x3, x2, _ in spread_centres(random, shape, round(random.integers(2, 8) * room(shape, 1))):
        centre = (x3, x2, random.uniform(0, shape[2]))
        throw = log_uniform(random, 1.1 * style.visible_throw, largest)
        faults.append(style.fault(centre, throw, (random.uniform(30, 90), random.uniform(35, 120))))
    return faults


def _polygons(style: _Style) -> list[Fault]:
    """Short faults of every strike, bound to one tier."""
    random, shape = style.random, style.shape
    level, height = random.uniform(0.2, 0.8) * shape[2], random.uniform(20, 42)
    count = random.integers(14, 30) if is_volume(shape) else random.integers(4, 9)
    faults = []
    for x3, x2, _ in spread_centres(random, shape, round(count * map_area(shape))):
        fault = style.fault(
            (x3, x2, level + random.normal(0, 4)),
            style.visible_throw * random.uniform(1.8, 4.5),
            (random.uniform(18, 35), height),
            azimuth=draw_azimuth(random, shape),
            lean=min(style.lean, 0.7),
        )
        faults.append(fault._replace(slip=abs(fault.slip)))
    return faults
