"""What `model=fault` learns from: its mixtures of synthetics, and the batches cut from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsingy.networks.catalog import MODELS, Batch, Feed
from tsingy.networks.examples import SUBTLE, VARIED, Mixture, SyntheticExamples, crop_shape
from tsingy.networks.symmetry import Example
from tsingy.networks.user_examples import UserExamples, mix
from tsingy.synthetic.recipes import RECIPES

#: Sharp faults in plain layers, as other people's generators draw them.
_SHARP = replace(VARIED, noise=(0.25, 0.95), listric=0.22)
#: Small, steep faults in a calm and well imaged basin.
_CALM = replace(
    RECIPES["basin"],
    frequency=(0.1, 0.23),
    noise=(0.02, 0.25),
    relief=(0.1, 0.9),
    largest_slip=(1.5, 8.0),
    roughness=(0.08, 0.45),
    lean=(0.035, 0.3),
    listric=0.0,
    chaos=0.15,
)
#: A line shows too little of a gentle fault to tell it from a dipping reflection.
_STEEPER = replace(RECIPES["basin"], lean=(0.035, 0.55), listric=0.07)
#: Tall, sharp faults in the layers of a real survey.
_TALL = replace(
    RECIPES["rgt"],
    frequency=(0.055, 0.22),
    largest_slip=(10.0, 30.0),
    reverse=0.05,
    chaos=0.25,
    white_noise=0.1,
)
#: Layers on the flank of a dome, which are as steep as a fault.
_DOMES = replace(
    RECIPES["basin"],
    frequency=(0.055, 0.13),
    noise=(0.05, 0.4),
    lean=(0.08, 0.5),
    listric=0.0,
    flanks=1.0,
    flank_slope=0.36,
)
#: Most of a survey has no fault, and a network that seldom sees such rock guesses too freely.
_PLAIN = replace(RECIPES["basin"], fades_hidden_faults=True, unfaulted=0.3)
#: A great fault among lesser ones.
_GREAT = replace(
    _PLAIN,
    frequency=(0.06, 0.19),
    noise=(0.06, 0.55),
    relief=(0.15, 1.1),
    roughness=(0.15, 1.1),
    largest_slip=(5.0, 20.0),
    listric=0.05,
    flanks=0.0,
    chaos=0.2,
    great_faults=1.0,
    unfaulted=0.0,
    angular_unconformities=0.05,
    aspect=(0.3, 1.2),
)
#: What passes for a great fault, and is not labelled.
_SALT = replace(
    _GREAT,
    great_faults=0.1,
    domes=0.85,
    angular_unconformities=0.25,
    lean=(0.08, 0.5),
    roughness=(0.2, 1.4),
    unfaulted=0.3,
)
#: Small faults at depth, where the wavelet is long.
_DEEP = replace(
    _CALM,
    frequency=(0.06, 0.12),
    relief=(0.2, 1.4),
    largest_slip=(3.0, 10.0),
    aspect=(0.25, 0.8),
    fades_hidden_faults=True,
)
#: Noise in the wavelet's own band, as strong as the signal.
_NOISY = replace(VARIED, noise=(0.55, 1.0), white_noise=0.05, noise_widths=(0.15, 1.0), listric=0.2)
#: The share of volume crops that are one section repeated, as 2-D data are sometimes given.
_EXTRUDED = 0.04


@dataclass(frozen=True)
class _Data:
    volumes: Mixture
    sections: Mixture
    #: The least size of a section's crop.
    section_crop: tuple[int, int]
    artefacts: bool = False
    fresh: bool = False


_BASIN = _Data(
    volumes=((0.46, RECIPES["basin"]), (0.09, _CALM), (0.12, _TALL), (0.33, _SHARP)),
    sections=((0.43, _STEEPER), (0.13, _CALM), (0.37, _TALL), (0.07, VARIED)),
    section_crop=(80, 96),
    artefacts=True,
)
MIXTURES = {
    "basin": _BASIN,
    # For the third stage of the volume network: more of what `basin` leaves it worst at.
    "domes": replace(
        _BASIN,
        volumes=(
            (0.26, RECIPES["basin"]),
            (0.2, _DOMES),
            (0.07, _CALM),
            (0.08, _TALL),
            (0.39, replace(_SHARP, listric=0.3)),
        ),
    ),
    # For its later stages, whose crops are large enough to tell a great fault from a flank.
    "steep": replace(
        _BASIN,
        volumes=(
            (0.19, _GREAT),
            (0.13, _SALT),
            (0.14, _PLAIN),
            (0.05, replace(_PLAIN, aspect=(0.3, 0.9), lean=(0.05, 0.5))),
            (0.06, replace(_CALM, frequency=(0.08, 0.23), lean=(0.035, 0.6), polygons=0.5)),
            (0.07, _DEEP),
            (0.03, _TALL),
            (0.15, replace(_SHARP, listric=0.45)),
            (0.18, _NOISY),
        ),
        sections=(
            (0.12, _GREAT),
            (0.1, _SALT),
            (0.32, _STEEPER),
            (0.11, _CALM),
            (0.29, _TALL),
            (0.06, VARIED),
        ),
        fresh=True,
    ),
    # Older checkpoints resume on this. It labels every small kink, which field data is full of.
    "field": _Data(
        volumes=((0.58, RECIPES["field"]), (0.09, SUBTLE), (0.33, VARIED)),
        sections=((0.6, RECIPES["field"]), (0.25, SUBTLE), (0.15, VARIED)),
        section_crop=(80, 80),
    ),
}


def make_batches(feed: Feed) -> Callable[[int], Batch]:
    """Each step's volumes, and twice as many sections under names that start with `section_`."""
    data = MIXTURES[feed.mixture or "basin"]
    count, crop = feed.batch or 4, crop_shape(feed, (48, 48, 64))
    flat = tuple(map(max, crop[1:], data.section_crop))
    examples = partial(
        SyntheticExamples, feed, artefacts=data.artefacts and not feed.recipe, fresh=data.fresh
    )
    volumes = examples(data.volumes, crop, per_step=count)
    sections = examples(data.sections, flat, per_step=2 * count)
    entry = MODELS["fault"]
    sampling = entry.shortest_periods.get(feed.size), entry.section_scales.get(feed.size, (1.0,))
    own = UserExamples(feed.data, feed.label, *sampling) if feed.data is not None else None

    def volume(step: int, random: np.random.Generator) -> Example:
        if random.random() >= _EXTRUDED:
            return volumes.draw(step, random)
        return {
            name: np.broadcast_to(array[:, None, : crop[1], : crop[2]], (1, *crop))
            for name, array in sections.draw(step, random).items()
        }

    def batch(step: int) -> Batch:
        random = np.random.default_rng([feed.seed, step])
        parts: Batch = {}
        if feed.part != "section":
            parts |= mix(own, crop, count, partial(volume, step), random)
        if feed.part != "volume":
            slices = mix(own, flat, 2 * count, partial(sections.draw, step), random)
            parts |= {f"section_{name}": array for name, array in slices.items()}
        return parts

    return batch
