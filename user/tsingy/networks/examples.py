"""Training examples for the fault networks: crops of synthetics, each augmented afresh.

An example is a dict of arrays `[channel, ..., n1]` of a section or a volume: `image`, `live` and
`fault`, and for the multitask network `clean` and `normal`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from tsingy.errors import TsingyError
from tsingy.networks.catalog import Batch, Feed
from tsingy.networks.extension import extend
from tsingy.networks.gain import CELL
from tsingy.networks.pool import Pool
from tsingy.networks.symmetry import Example, flip, quarter_turn
from tsingy.synthetic.acquisition import add_artefacts
from tsingy.synthetic.fault_patterns import log_uniform
from tsingy.synthetic.generator import synthesize
from tsingy.synthetic.lookup import smooth_noise
from tsingy.synthetic.recipes import RECIPES, Recipe, find_recipe

Mixture = Sequence[tuple[float, Recipe]]

#: FaultSeg3D's recipe over wider ranges, as other people's generators might draw it.
VARIED = replace(
    RECIPES["faultseg"],
    frequency=(0.055, 0.19),
    noise=(0.2, 0.85),
    relief=(0.3, 1.4),
    largest_slip=(8, 40),
    curved=0.4,
    white_noise=0.55,
)
#: Small, steep and blurred faults in a calm, well imaged basin.
SUBTLE = replace(
    RECIPES["field"],
    frequency=(0.09, 0.2),
    noise=(0.02, 0.3),
    relief=(0.1, 0.8),
    largest_slip=(1.5, 6.0),
    roughness=(0.08, 0.6),
    gentlest_dip=66.0,
    blur=(0.8, 4.0),
    chaos=0.2,
    unconformities=0.2,
)


class SyntheticExamples:
    """Draws examples of shape `crop` from a pool of synthetics that is steadily renewed.

    With `artefacts`, each gets statics, stripes and seams of its own, some are clipped, and
    dead zones take any shape and are extended, as in prediction. With `fresh`, volumes are smaller
    and sooner replaced, which takes a sixth more time and shows thrice as many structures.
    """

    def __init__(
        self,
        feed: Feed,
        mixture: Mixture,
        crop: tuple[int, ...],
        *,
        per_step: int,
        with_structure: bool = False,
        artefacts: bool = False,
        fresh: bool = False,
    ) -> None:
        self.crop = crop
        self._mixture = [(1.0, find_recipe(feed.recipe))] if feed.recipe else mixture
        self._with_structure, self._artefacts = with_structure, artefacts
        smallest = (88, 88, 104) if len(crop) == 3 else (256, 128)
        self._shape = tuple(map(max, crop, smallest))
        # Each synthetic is seen about five times over, or by 40 crops if that comes sooner.
        crops = min(5 * np.prod(self._shape) / np.prod(crop), 40)
        size = int(np.clip(1e8 / np.prod(self._shape) / (2 if with_structure else 1), 8, 500))
        if fresh and len(crop) == 3:
            self._shape, crops, size = tuple(map(max, crop, (72, 72, 96))), 6, min(size, 60)
        self._pool = Pool(self._make, feed.seed, size=size, steps_per_item=crops / per_step)

    def draw(self, step: int, random: np.random.Generator) -> Example:
        stored, period = self._pool.pick(step, random)
        window, elsewhere = (random_window(random, self._shape, self.crop) for _ in range(2))
        example = {
            name: array[:, *(elsewhere if name == "noise" else window)].astype(np.float32)
            for name, array in stored.items()
        }
        noise = example.pop("noise") * random.choice([-1, 1]).item() * random.uniform(0.6, 1.3)
        example["live"] = np.ones_like(noise)
        if random.random() < 0.05:
            water = _above_surface(random, self.crop)
            example["clean"][:, water] = example["fault"][:, water] = 0
            noise[:, water] *= random.uniform(0, 1) ** 3
        example["image"] = example["clean"] + noise
        if self._artefacts:
            example["image"][0] = add_artefacts(random, example["image"][0], period)
            if random.random() < 0.12:
                limit = random.uniform(0.7, 3)
                example["image"].clip(-limit, limit, out=example["image"])
        if random.random() < 0.3:
            self._cut_dead_zone(example, random)
        if not self._with_structure:
            del example["clean"]
        return augment(example, random)

    def _cut_dead_zone(self, example: Example, random: np.random.Generator) -> None:
        kinds = _FIELD_DEAD_ZONES if self._artefacts else _PLAIN_DEAD_ZONES
        kind = list(kinds)[random.choice(len(kinds), p=list(kinds.values()))]
        dead = np.broadcast_to(kind(random, self.crop), self.crop)
        if self._artefacts and random.random() < 0.3:
            example["image"] *= _taper(random, dead)
        example["image"][:, dead] = example["live"][:, dead] = 0
        example["fault"][:, dead] = -1
        if self._artefacts and kind is not _padding:
            extend(example["image"][0], ~dead)

    def _make(self, seed: int) -> tuple[Example, float]:
        """A synthetic, and the period of its wavelet."""
        random = np.random.default_rng(seed)
        shares, recipes = zip(*self._mixture, strict=True)
        recipe = recipes[random.choice(len(recipes), p=shares)]
        nfault = 0 if random.random() < recipe.unfaulted else None
        made = synthesize(self._shape, recipe=recipe, seed=seed, nfault=nfault)
        assert made._graded_fault is not None
        stored = {
            "clean": made.clean[None].astype(np.float16),
            "noise": (made.image - made.clean)[None].astype(np.float16),
            "fault": made._graded_fault[None].astype(np.float16),
        }
        if self._with_structure:
            stored["normal"] = made.normal.astype(np.float16)
        return stored, made._period


def crop_shape(feed: Feed, default: tuple[int, int, int]) -> tuple[int, ...]:
    """The shape of a volume's crop; `feed.crop` counts from axis 1 and repeats its last size."""
    if feed.crop is None:
        return default
    if len(feed.crop) > 3 or any(size < 2 * CELL or size % CELL for size in feed.crop):
        raise TsingyError(f"crop= takes up to three multiples of {CELL}, from {2 * CELL} up")
    return (*feed.crop, feed.crop[-1], feed.crop[-1])[2::-1]


def random_window(
    random: np.random.Generator, shape: Sequence[int], crop: Sequence[int]
) -> tuple[slice, ...]:
    starts = random.integers(0, np.subtract(shape, crop) + 1)
    return tuple(slice(start, start + size) for start, size in zip(starts, crop, strict=True))


def augment(example: Example, random: np.random.Generator) -> Example:
    """A random flip of each axis, turn about the vertical, and polarity."""
    shape = example["image"].shape[1:]
    for axis in range(1, len(shape) + 1):
        if random.random() < (0.25 if axis == 1 else 0.5):
            example = flip(example, axis)
    if len(shape) == 3 and shape[0] == shape[1] and random.random() < 0.5:
        example = quarter_turn(example)
    if random.random() < 0.5:
        example |= {name: -example[name] for name in ("image", "clean") if name in example}
    return example


def stack(examples: Sequence[Mapping[str, np.ndarray]], prefix: str = "") -> Batch:
    return {prefix + name: np.stack([each[name] for each in examples]) for name in examples[0]}


def _ramp(random: np.random.Generator, lateral: tuple[int, ...]) -> np.ndarray:
    """Distance along a random direction from the middle of the map."""
    direction = random.standard_normal(len(lateral))
    centred = np.moveaxis(np.indices(lateral), 0, -1) - np.divide(lateral, 2)
    return centred @ (direction / np.linalg.norm(direction))


def _above_surface(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    depth = random.uniform(0.1, 0.6) * crop[-1] + _ramp(random, crop[:-1]) * random.exponential(0.5)
    return np.arange(crop[-1]) < depth[..., None]


def _beyond_outline(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    """The traces outside a straight edge, a corner or a curve, or inside a hole or a notch."""
    lateral, size = crop[:-1], crop[-2]
    if random.random() < 0.35:
        field = smooth_noise(random, (128,) * len(lateral), random.uniform(4, 20))
        field = field[np.ix_(*(np.arange(length) % 128 for length in lateral))]
        beyond = field > np.quantile(field, random.uniform(0.55, 0.95))
    else:
        sides = [
            _ramp(random, lateral) > random.uniform(-0.1, 0.4) * size
            for _ in range(random.integers(1, 3))
        ]
        beyond = np.any(sides, axis=0) if random.random() < 0.7 else np.all(sides, axis=0)
    # An outline may move in steps of several lines.
    step = random.integers(2, 9) if random.random() < 0.25 else 1
    return beyond[np.ix_(*(np.arange(length) // step * step for length in lateral))][..., None]


def _taper(random: np.random.Generator, dead: np.ndarray) -> np.ndarray:
    """A weight that fades toward a dead zone, as the fold of a survey does."""
    near = ndimage.uniform_filter(dead.astype(np.float32), 2 * random.integers(2, 7) + 1)
    return np.maximum(1 - 2 * near, 0.05)


def _steep_mute(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    """A slope or a notch, as the taper of a survey's fold or an obstacle leaves."""
    across = _ramp(random, crop[:-1]) + random.uniform(-0.3, 0.3) * crop[-2]
    across = -np.abs(across) if random.random() < 0.4 else across
    depth = random.uniform(0.2, 0.9) * crop[-1] + across * log_uniform(random, 0.5, 8)
    depth += random.exponential(1) * random.standard_normal(depth.shape)
    return np.arange(crop[-1]) < depth[..., None]


def _ragged_edge(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    """Lines end unevenly, alone or in twos and threes, and leave fingers of live traces."""
    ends = random.standard_normal(crop[-2]).repeat(random.integers(1, 4))[: crop[-2]]
    ragged = _ramp(random, crop[:-1]) + random.uniform(0, 7) * ends
    return ragged[..., None] > random.uniform(0, 0.4) * crop[-2]


def _dead_traces(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    return random.random((*crop[:-1], 1)) < random.uniform(0.01, 0.1)


def _dead_lines(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    return random.random((crop[-2], 1)) < random.uniform(0.01, 0.1)


def _padding(random: np.random.Generator, crop: tuple[int, ...]) -> np.ndarray:
    """What fills a block up to whole cells."""
    padding = np.ones(crop, bool)
    padding[tuple(slice(size - random.integers(CELL)) for size in crop)] = False
    return padding


#: The share of each kind of dead zone.
_PLAIN_DEAD_ZONES = {
    _above_surface: 0.1,
    _ragged_edge: 0.5,
    _dead_traces: 0.06,
    _dead_lines: 0.06,
    _padding: 0.28,
}
_FIELD_DEAD_ZONES = {
    _beyond_outline: 0.46,
    _steep_mute: 0.13,
    _above_surface: 0.04,
    _ragged_edge: 0.1,
    _dead_traces: 0.03,
    _dead_lines: 0.04,
    _padding: 0.2,
}
