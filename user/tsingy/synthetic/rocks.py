"""What the layers are made of: reflectivity as a function of geologic time and place."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tsingy.synthetic.fault_patterns import Shape, log_uniform
from tsingy.synthetic.layering import as_map, map_grid, smooth_step, terraced
from tsingy.synthetic.lookup import Map, Series, Texture, Textures, smooth_noise


@dataclass(frozen=True)
class Channel:
    """A meandering sand body, `thickness` samples deep below `level`."""

    level: float
    thickness: Map
    contrast: float


@dataclass(frozen=True)
class Disorder:
    """Chaotic rock between two levels: a slump, or with a base far below, a salt body."""

    top: float
    base: float
    #: Relief of the top and the base, in samples.
    relief: float
    outline: Texture
    #: How far hummocks lift the layers, in samples.
    hummock_height: float
    hummocks: Texture
    #: The share of the layering that gives way to rubble, and the rubble's brightness.
    mixing: float
    brightness: float
    rubble: Texture
    #: Reflection coefficient of the top.
    cap: float


@dataclass(frozen=True)
class Rocks:
    reflectivity: Series
    #: Scales the lateral variations, so that they follow the strong and the quiet packages.
    envelope: Series | None = None
    facies: tuple[tuple[float, Texture], ...] = ()
    #: Sharp-edged patches of another facies: their contrast, sharpness and outline.
    patches: tuple[float, float, Texture] | None = None
    brightness: tuple[float, Texture] | None = None
    channels: tuple[Channel, ...] = ()
    disorder: tuple[Disorder, ...] = ()

    def sample(
        self, x3: np.ndarray, x2: np.ndarray, level: np.ndarray, time: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the reflectivity, the channel label, and where the rock can show a fault."""
        reflectivity = self.reflectivity(time)
        if self.envelope and self.facies:
            variation = sum(size * texture(x3, x2, time) for size, texture in self.facies)
            if self.patches:
                contrast, sharpness, outline = self.patches
                variation += contrast * terraced(outline(x3, x2, time), sharpness)
            reflectivity += self.envelope(time) * variation
        if self.brightness:
            reflectivity *= np.exp(self.brightness[0] * self.brightness[1](x3, x2, time))
        layered = np.ones(time.shape, bool)
        for zone in self.disorder:
            near = (level > zone.top - 4 * zone.relief - 4) & (level < zone.base + 8)
            reflectivity[near], layered[near] = self._disturb(
                zone, x3[near], x2[near], level[near], time[near], reflectivity[near]
            )
        label = np.zeros_like(time)
        for channel in self.channels:
            near = np.abs(level - channel.level) < channel.thickness.table.max() + 4
            below, thickness = level[near] - channel.level, channel.thickness(x3[near], x2[near])
            inside = smooth_step(below) - smooth_step(below - thickness)
            edges = channel.contrast * (_pulse(below) - _pulse(below - thickness))
            reflectivity[near] = reflectivity[near] * (1 - 0.7 * inside) + edges
            label[near] = np.maximum(label[near], inside > 0.5)
        return reflectivity, label, layered

    def _disturb(
        self,
        zone: Disorder,
        x3: np.ndarray,
        x2: np.ndarray,
        level: np.ndarray,
        time: np.ndarray,
        reflectivity: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        below = level - zone.top + zone.relief * zone.outline(x3, x2, level)
        inside = smooth_step(below / 4) * smooth_step((zone.base - level) / 8)
        lifted = time + inside * zone.hummock_height * zone.hummocks(x3, x2, time)
        reflectivity = reflectivity + self.reflectivity(lifted) - self.reflectivity(time)
        mixing = zone.mixing * inside
        rubble = zone.brightness * zone.rubble(x3, x2, lifted)
        cap = zone.cap * _pulse(below) * smooth_step((zone.base - level) / 8)
        # A fault is still traced through a thin slump, but not deep into rock with no layers.
        hidden = (mixing > 0.85) & (below > 5) & (zone.base - level > 10)
        return (1 - mixing) * reflectivity + mixing * rubble + cap, ~hidden


def _pulse(x: np.ndarray) -> np.ndarray:
    return np.exp(-np.minimum(x * x, 30))


def _series_length(shape: Shape) -> int:
    """A power of two that holds every layer, eroded ones included, without repeating."""
    return 1 << (4 * max(shape[2], 128) - 1).bit_length()


def uniform_rocks(random: np.random.Generator, shape: Shape) -> Rocks:
    """The same random reflectivity in [-1, 1] under every trace (Wu et al., 2019)."""
    return Rocks(Series.through(random.uniform(-1, 1, _series_length(shape))))


def field_rocks(
    random: np.random.Generator, shape: Shape, textures: Textures, *, rough: float, chaos: float
) -> Rocks:
    """Spiky reflectivity in strong and quiet packages, which varies along each layer.

    `chaos` is the chance of a slump, and thrice that of a salt body.
    """
    length = _series_length(shape)
    envelope = np.exp(
        random.uniform(0.1, 0.9) * smooth_noise(random, (length,), random.uniform(3, 14))
    )
    envelope /= np.sqrt(np.mean(envelope**2))
    spikes = random.laplace(0, 0.7, length) * envelope
    variety = rough**0.5 * log_uniform(random, 0.12, 0.8)
    facies = tuple(
        (variety * random.uniform(0.3, 1), textures.draw(width, 0.7))
        for width in (log_uniform(random, 2, 7), log_uniform(random, 8, 30))
    )
    width = log_uniform(random, 4, 16)
    patches = (2.5 * variety, width * random.uniform(0.2, 0.6), textures.draw(width, 0.9))
    disorder = []
    if random.random() < chaos:
        top = random.uniform(0, 0.8) * shape[2]
        disorder.append(_slump(random, textures, top, top + random.uniform(12, 50)))
    if random.random() < chaos / 3:
        disorder.append(_salt(random, textures, shape[2]))
    return Rocks(
        reflectivity=Series.through(spikes),
        envelope=Series.through(envelope),
        facies=facies,
        patches=patches if random.random() < 0.4 else None,
        brightness=(
            random.uniform(0.03, 0.35),
            textures.draw(log_uniform(random, 4, 25), log_uniform(random, 2, 20)),
        ),
        disorder=tuple(disorder),
    )


def _slump(random: np.random.Generator, textures: Textures, top: float, base: float) -> Disorder:
    width = log_uniform(random, 1.8, 6)
    return Disorder(
        top=top,
        base=base,
        relief=log_uniform(random, 0.5, 6),
        outline=textures.draw(random.uniform(5, 25), 30),
        hummock_height=width * random.uniform(0.15, 0.6),
        hummocks=textures.draw(width, random.uniform(2, 5)),
        mixing=random.uniform(0.1, 1),
        brightness=log_uniform(random, 0.25, 1.6),
        rubble=textures.draw(log_uniform(random, 1.2, 5), 0.8),
        cap=random.normal(0, 1),
    )


def _salt(random: np.random.Generator, textures: Textures, n1: int) -> Disorder:
    width = random.uniform(12, 30)
    return Disorder(
        top=random.uniform(0.6, 1.0) * n1,
        base=4 * n1 + 500,
        relief=width * random.uniform(0.4, 1.4),
        outline=textures.draw(width, 100),
        hummock_height=2.0,
        hummocks=textures.draw(5, 5),
        mixing=1.0,
        brightness=log_uniform(random, 0.1, 0.7),
        rubble=textures.draw(log_uniform(random, 1, 3), 0.8),
        cap=random.uniform(1, 4) * random.choice([-1, 1]),
    )


def draw_channel(random: np.random.Generator, shape: Shape, contrast: float) -> Channel:
    """A sine-generated meander (Langbein and Leopold, 1966) through the middle of the map."""
    x3, x2 = map_grid(shape)
    half_width = random.uniform(3, 7)
    path = np.arange(-2.0, 2.0, 0.25 / max(x3.size, x2.size)) * max(x3.size, x2.size)
    wavelength = half_width * random.uniform(16, 28)
    phase = 2 * np.pi * (path / wavelength + random.random())
    phase += 0.7 * smooth_noise(random, path.shape, 2 * wavelength)
    # A section must be crossed, not followed.
    trend = random.uniform(0, np.pi) if min(shape[:2]) > 8 else np.pi / 2 * (shape[0] < shape[1])
    heading = trend + random.uniform(0.7, 1.5) * np.sin(phase)
    bed = np.ones((x3.size, x2.size), bool)
    cells = []
    for grid, size, step in ((x3, shape[0], np.sin(heading)), (x2, shape[1], np.cos(heading))):
        walk = 0.25 * np.cumsum(step)
        walk += random.uniform(0.25, 0.75) * (size - 1) - walk[walk.size // 2] - grid.min()
        cells.append(np.rint(walk).astype(int))
    on_map = (cells[0] >= 0) & (cells[0] < x3.size) & (cells[1] >= 0) & (cells[1] < x2.size)
    bed[cells[0][on_map], cells[1][on_map]] = False
    distance = ndimage.gaussian_filter(ndimage.distance_transform_edt(bed), 0.7)
    thickness = random.uniform(3.5, 7) * np.sqrt(np.maximum(1 - (distance / half_width) ** 2, 0))
    level = random.uniform(0.2, 0.8) * shape[2]
    return Channel(level, as_map(thickness), contrast * random.choice([-1, 1]))
