"""The faults that bound a basin or make a trap, whose throw is many wavelengths.

With e the distance in traces from the surface, positive in the hanging wall, a sample lay

    throw(x) · (step(e / width) - 1/2) - drag(e) + tilt(e)

higher before faulting. The throw grows with depth, so the hanging wall is the thicker. No layer
can be matched across such a fault. It shows as a change of dip and of character, through a zone
that is dim and noisy, and often as a reflection from its own plane.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsingy.synthetic.fault_patterns import Shape, draw_azimuth, log_uniform
from tsingy.synthetic.layering import Layering, as_map, map_grid, smooth_map, smooth_step
from tsingy.synthetic.lookup import Map, Texture, Textures

#: A throw of this many samples is labelled one half.
_VISIBLE_THROW = 3.0


@dataclass(frozen=True)
class Wall:
    """How the layers of one wall lie, in samples for each sample of throw."""

    #: Bending toward the other wall's level, which dies out over `drag_width` traces.
    drag: float
    drag_width: float
    #: Bending the opposite way, over `tilt_width` traces: rollover, or the uplift of a footwall.
    tilt: float
    tilt_width: float

    def offset(self, distance: np.ndarray) -> np.ndarray:
        """From the layers' level at the fault, in the sense of the wall's own movement."""
        dragged = self.drag * (1 - np.exp(-distance / self.drag_width))
        return dragged - self.tilt * np.tanh(distance / self.tilt_width)


@dataclass(frozen=True)
class GreatFault:
    #: Traces from the surface at depth `middle`, and the throw there.
    across: Map
    throw: Map
    middle: float
    #: Traces per sample at `middle`, and its relative growth per sample of depth.
    lean: float
    flattening: float
    #: The throw is zero this many samples above `middle`.
    growth: float
    hanging: Wall
    foot: Wall
    #: The half-width of the zone, in traces, how much dimmer it is, and its scattering.
    width: float
    dimming: float
    scattering: float
    rubble: Texture
    #: The share of that half-width over which the layers are sheared.
    smear: float
    #: The plane's reflection coefficient: its mean, and the size of its `patches`.
    reflection: tuple[float, float]
    patches: Texture
    #: How much of the footwall's layering is lost in the fault's shadow.
    shadow: float

    #: The geologic time at which the rocks turn hard, and that top's reflection coefficient.
    hard_top: tuple[float, float]
    #: The share of that coefficient that is imaged on the plane.
    imaged: float

    def restore(self, x3: np.ndarray, x2: np.ndarray, x1: np.ndarray) -> "Disturbance":
        """Undo the fault, in place on `x1`."""
        depth = x1 - self.middle
        steepening = np.exp(np.clip(self.flattening * depth, -3, 3))
        traces = self.across(x3, x2) - self.lean / self.flattening * (steepening - 1)
        normal = traces / np.sqrt(1 + (self.lean * steepening) ** 2)
        throw = self.throw(x3, x2) * np.clip(1 + depth / self.growth, 0, 1.6)
        hanging, foot = np.maximum(traces, 0), np.maximum(-traces, 0)
        bending = self.hanging.offset(hanging) - self.foot.offset(foot)
        broken = 1 - self.hanging.drag - self.foot.drag

        plain = np.minimum(throw / 15, 1)
        zone = plain * np.exp(-np.minimum((traces / self.width) ** 2, 30))
        shadow = self.shadow * plain * smooth_step(foot / 4 - 0.5) * np.exp(-foot / 25)
        mean, variation = self.reflection
        plane = plain * np.exp(-np.minimum(normal**2, 30))
        patches = self.patches(x3, x2, x1)
        added = plane * (mean + variation * patches)
        plane *= self.imaged * np.exp(0.5 * patches)
        added += self.scattering * np.maximum(zone, shadow) * self.rubble(x3, x2, x1)
        # Nobody could place a wide zone's fault to within one sample.
        near = np.abs(normal) < 1 + 0.25 * max(self.width - 2, 0) * plain
        label = near * np.minimum(0.5 * broken * throw / _VISIBLE_THROW, 1)

        side = smooth_step(traces / (self.smear * self.width)) - 0.5
        x1 -= throw * (broken * side + bending)
        gain, gap = (1 - self.dimming * zone) * (1 - shadow), broken * throw
        return Disturbance(label, gain, added, plane, gap, gap * side, self.hard_top)


class Disturbance(NamedTuple):
    """What a great fault does at each of some samples, beside moving them."""

    label: np.ndarray
    gain: np.ndarray
    added: np.ndarray
    #: How well the fault's plane is imaged, and 0 off it.
    plane: np.ndarray
    #: The throw that is not taken up by drag, and how much of it has moved the sample.
    gap: np.ndarray
    moved: np.ndarray
    hard_top: tuple[float, float]

    def reflectivity(self, layers: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Between the two cut-offs of a hard top, the plane sets hard rock against soft. It then
        reflects as that top does, which looks like one reflection in a tight fold."""
        top, contrast = self.hard_top
        between = smooth_step((self.gap / 2 - np.abs(time + self.moved - top)) / 4)
        hard = np.exp(-np.minimum((time - top) ** 2, 30)) * np.sqrt(self.gain)
        return self.gain * layers + self.added + contrast * (hard + self.plane * between)


def draw_great_fault(
    random: np.random.Generator, shape: Shape, layering: Layering, textures: Textures
) -> GreatFault:
    """A fault through the middle of the image."""
    x3, x2 = map_grid(shape)
    azimuth, centre = draw_azimuth(random, shape), random.uniform(0.3, 0.7, 3) * shape
    across = np.sin(azimuth) * (x3 - centre[0]) + np.cos(azimuth) * (x2 - centre[1])
    sinuosity = log_uniform(random, 10, 30)
    across += random.uniform(0.03, 0.25) * sinuosity * smooth_map(random, shape, sinuosity)
    throw, lean = log_uniform(random, 25, 140), log_uniform(random, 0.13, 1.3)
    throws = throw * np.exp(random.uniform(0, 0.2) * smooth_map(random, shape, 30))

    def wall(dragged: float, most_drag: float) -> Wall:
        drag_width, tilt_width = log_uniform(random, 3, 18), log_uniform(random, 15, 80)
        # Both are drawn as slopes. Layers that are dragged turn as steep as the fault, at most.
        drag = random.uniform(0.25, 1) * min(1.1 / lean, 5) * drag_width / throw
        tilt = random.uniform(-0.4, 1) * min(0.5 / lean, 2.0) * tilt_width / throw
        drag = min(drag, most_drag) * (random.random() < dragged)
        return Wall(drag, drag_width, min(tilt, 1.0) * random.random() ** 0.5, tilt_width)

    place = np.array([*centre[:2], random.normal(centre[2], 20)], np.float32)[:, None]
    hard_top = float(layering.time(place[0], place[1], layering.level(*place))[0])
    contrast = random.uniform(2, 7) * random.choice([-1, 0, 1])
    brightness = log_uniform(random, 0.3, 2.0) * (random.random() < 0.45)
    return GreatFault(
        across=as_map(across),
        throw=as_map(throws),
        middle=float(centre[2]),
        lean=lean,
        flattening=log_uniform(random, 0.001, 0.011),
        growth=max(throw, 35) * log_uniform(random, 1, 6),
        hanging=wall(0.75, 0.45),
        foot=wall(0.35, 0.2),
        width=random.uniform(1.5, 9),
        dimming=random.uniform(0.3, 1),
        scattering=log_uniform(random, 0.1, 0.7),
        rubble=textures.draw(log_uniform(random, 1, 3), 0.9),
        smear=random.uniform(0.3, 1.8),
        reflection=(brightness * random.uniform(-1, 1), brightness * random.uniform(0.3, 0.8)),
        patches=textures.draw(log_uniform(random, 6, 25), log_uniform(random, 5, 20)),
        shadow=random.uniform(0.2, 0.9) * (random.random() < 0.45),
        hard_top=(hard_top, float(contrast)),
        imaged=log_uniform(random, 0.04, 0.6),
    )
