"""The workflow of Wu et al. (2019): reflectivity, folds, shear, faults, a wavelet and noise."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import fft

from tsingy.compute.machine import limit_threads
from tsingy.errors import TsingyError
from tsingy.synthetic import basin, imaging
from tsingy.synthetic.earth import Earth
from tsingy.synthetic.fault_patterns import Shape, field_faults, log_uniform, planar_faults
from tsingy.synthetic.layering import Layering, draw_layering
from tsingy.synthetic.lookup import Textures
from tsingy.synthetic.orientation import normals_from_time
from tsingy.synthetic.recipes import Recipe, find_recipe
from tsingy.synthetic.rocks import draw_channel, field_rocks, uniform_rocks

_LOWEST_FREQUENCY = 0.002


@dataclass(frozen=True)
class Synthetic:
    """A synthetic image and its truth: float32 arrays of one shape, with components on axis 0."""

    #: `clean` plus noise.
    image: np.ndarray
    #: The image without noise, with an RMS of 1.
    clean: np.ndarray
    #: 1 within one sample of a fault, and 0 elsewhere.
    fault: np.ndarray
    #: Relative geologic time, in samples.
    rgt: np.ndarray
    #: 1 inside a channel.
    channel: np.ndarray
    _earth: Earth = field(repr=False)
    #: For training: `fault` graded by how plainly it shows, and the wavelet's period in samples.
    _graded_fault: np.ndarray | None = field(default=None, repr=False)
    _period: float = field(default=0.0, repr=False)

    @cached_property
    def normal(self) -> np.ndarray:
        """Unit normals (u1, u2, u3), or (u1, u2) on a section."""
        volume = self.rgt.reshape(-1, *self.rgt.shape[-2:])
        normal = normals_from_time(volume)[: 3 if len(volume) > 1 else 2]
        return normal.reshape(-1, *self.rgt.shape)

    @cached_property
    def slope(self) -> np.ndarray:
        """Samples per trace along axes 2 and 3; a section has one slope and no component axis."""
        slope = -self.normal[1:] / self.normal[0]
        return slope[0] if len(slope) == 1 else slope

    @cached_property
    def stages(self) -> np.ndarray:
        """Flat, folded, sheared and faulted reflectivity, then the clean and the noisy image."""
        earth, layering = self._earth, self._earth.layering
        unfaulted = replace(earth, faults=[], great_fault=None)
        earths = [
            replace(unfaulted, layering=Layering(layering.height)),
            replace(unfaulted, layering=replace(layering, shear=(0.0, 0.0))),
            unfaulted,
            earth,
        ]
        shape = _as_volume(self.image.shape)
        models = [each.sample(shape, 0)[0].reshape(self.image.shape) for each in earths]
        return np.stack([*models, self.clean, self.image])


def synthesize(
    shape: tuple[int, ...] = (128, 128, 128),
    *,
    recipe: str | Recipe = "field",
    seed: int = 0,
    nfault: int | None = None,
    noise: float | None = None,
    freq: float | None = None,
    d1: float = 0.004,
    nchannel: int | None = None,
    threads: int = 1,
) -> Synthetic:
    """Make a synthetic seismic image with exact labels (Wu et al., 2019, equations 1 and 2).

    Parameters
    ----------
    shape
        `(n3, n2, n1)`, or `(n2, n1)` for a section.
    recipe
        `basin` and the calmer `field` resemble real surveys. `faultseg`, `multitask` and `rgt`
        follow those papers.
    seed
        The same seed gives the same bytes.
    nfault, noise, freq, d1, nchannel
        The number of faults, RMS noise over RMS signal, the wavelet's peak in Hz at a sample
        interval of `d1` seconds, and the number of channels. The recipe draws those left out.
        With one seed, changing one of them leaves the rest of the model as it was.
    threads
        How many threads to use.

    Returns
    -------
    Synthetic
        The `image`, and its truth, such as `clean`, `fault` and `rgt`.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((60, 40), seed=1, nfault=2)
    >>> made.image.shape, bool(made.fault.any())
    ((60, 40), True)
    """
    volume = _as_volume(shape)
    kind = find_recipe(recipe)
    _check(seed=seed, nfault=nfault, noise=noise, nchannel=nchannel)
    if freq is not None and not _LOWEST_FREQUENCY <= freq * d1 < 0.5:
        raise TsingyError(
            f"freq={freq:g} does not fit d1={d1:g}; give a frequency from "
            f"{_LOWEST_FREQUENCY / d1:g} to below {0.5 / d1:g}"
        )
    for_earth, for_wavelet, for_noise = np.random.default_rng(seed).spawn(3)
    drawn_peak = log_uniform(for_wavelet, *kind.frequency)
    earth = _draw_earth(for_earth, volume, kind, drawn_peak, nfault, nchannel)
    peak = drawn_peak if freq is None else freq * d1
    draw_wavelet = basin.basin_wavelet if kind.basin else imaging.field_wavelet
    wavelet = draw_wavelet(for_wavelet, peak) if kind.realistic else imaging.Wavelet(peak)
    if kind.aspect:
        wavelet = basin.migrated(for_wavelet, wavelet, kind.aspect)

    # Layers continue above and below the image, so that the wavelet meets no edge.
    top = wavelet.half_length
    padded = (*volume[:2], fft.next_fast_len(volume[2] + 2 * top, real=True))
    with limit_threads(threads):
        reflectivity, fault, rgt, channel = earth.sample(padded, -top)
        if kind.along_normal:
            clean = imaging.convolve_along_normal(reflectivity, normals_from_time(rgt), wavelet)
        elif kind.basin:
            clean = basin.convolve_in_packages(for_wavelet, reflectivity, rgt, wavelet)
        else:
            clean = imaging.convolve(reflectivity, wavelet)
        clean, fault, rgt, channel = (
            array[..., top : top + volume[2]].copy() for array in (clean, fault, rgt, channel)
        )
        if kind.fades_hidden_faults:
            basin.fade_hidden_faults(fault, rgt, 1 / peak)
        clean /= _rms(clean)
        drawn_noise = log_uniform(for_noise, *kind.noise)
        image = _draw_noise(for_noise, clean, wavelet, kind)
    image *= drawn_noise if noise is None else noise
    image += clean
    image, clean, fault, rgt, channel = (
        array.reshape(shape) for array in (image, clean, fault, rgt, channel)
    )
    label = (fault > 0.5).astype(np.float32) if kind.basin else fault
    return Synthetic(image, clean, label, rgt, channel, earth, fault, 1 / peak)


def _draw_earth(
    random: np.random.Generator,
    shape: Shape,
    kind: Recipe,
    peak: float,
    nfault: int | None,
    nchannel: int | None,
) -> Earth:
    for_layers, for_faults, for_channels = random.spawn(3)
    textures = Textures(for_layers) if kind.realistic else None
    relief, rough = for_layers.uniform(*kind.relief), log_uniform(for_layers, *kind.roughness)
    layering = draw_layering(
        for_layers, shape, textures, relief=relief, rough=rough, unconformities=kind.unconformities
    )
    if textures:
        rocks = field_rocks(for_layers, shape, textures, rough=rough, chaos=kind.chaos)
    else:
        rocks = uniform_rocks(for_layers, shape)
    drawn_channels = for_channels.integers(1, 4) * (for_channels.random() < kind.channels)
    channels = [
        draw_channel(for_channels, shape, for_channels.uniform(1, 2) * (1.5 if textures else 1))
        for _ in range(drawn_channels if nchannel is None else nchannel)
    ]
    rocks = replace(rocks, channels=tuple(channels))
    largest_slip = log_uniform(for_faults, *kind.largest_slip)
    if kind.basin and textures:
        return basin.basin_earth(
            for_faults,
            shape,
            layering,
            rocks,
            textures,
            period=1 / peak,
            rough=rough,
            kind=kind,
            nfault=nfault,
        )
    if not kind.field_faults:
        faults = planar_faults(
            for_faults,
            shape,
            nfault,
            largest_slip=largest_slip,
            reverse=kind.reverse,
            curved=kind.curved,
            listric=kind.listric,
        )
        return Earth(layering, rocks, faults)
    dimming = for_faults.uniform(0, 0.9) * (for_faults.random() < 0.5)
    plane_reflection = for_faults.normal(0, 0.7) * (for_faults.random() < 0.3)
    faults = field_faults(
        for_faults,
        shape,
        nfault,
        largest_slip=largest_slip,
        gentlest_dip=kind.gentlest_dip,
        blur=log_uniform(for_faults, *kind.blur),
        # A long wavelet and rough layers both hide a small offset.
        visible_slip=0.3 + 0.025 / peak + 0.6 * rough,
    )
    return Earth(layering, rocks, faults, dimming, plane_reflection)


def _draw_noise(
    random: np.random.Generator, clean: np.ndarray, wavelet: imaging.Wavelet, kind: Recipe
) -> np.ndarray:
    """Noise with an RMS of 1."""
    if random.random() < kind.white_noise:
        noise = random.standard_normal(clean.shape, np.float32)
        return noise / _rms(noise)
    swings = kind.realistic and random.random() < 0.4
    noise = imaging.band_limited_noise(
        random, _as_volume(clean.shape), wavelet, swings=swings, widths=kind.noise_widths
    )
    if kind.realistic:
        noise *= imaging.uneven(random, clean.shape[2]) / _rms(noise)
        if kind.basin and random.random() < 0.35:
            multiples = imaging.band_limited_noise(
                random, _as_volume(clean.shape), wavelet, swings=False, widths=(3, 12)
            )
            noise += multiples * (random.uniform(0.5, 2) / _rms(multiples))
        elif not kind.basin and random.random() < 0.3:
            noise += 3 * imaging.footprint(random, clean)
    return noise / _rms(noise)


def _rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(np.square(values), dtype=np.float64)) or 1.0


def _as_volume(shape: tuple[int, ...]) -> Shape:
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise TsingyError(f"the shape {shape} is not two or three positive sizes")
    return (shape[0] if len(shape) == 3 else 1, shape[-2], shape[-1])


def _check(**values: float | None) -> None:
    for key, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise TsingyError(f"{key}={value} is out of range; give 0 or more")
