"""The kinds of synthetic, as the ranges that their random parts are drawn from."""

from dataclasses import dataclass

from tsingy.errors import TsingyError


@dataclass(frozen=True)
class Recipe:
    #: Peak frequency in cycles per sample, and RMS noise over RMS signal.
    frequency: tuple[float, float]
    noise: tuple[float, float]
    #: Scales the dips of the layers.
    relief: tuple[float, float] = (0.6, 1.2)
    #: Rough layers, varied rocks, a wavelet of any phase, and the noise of real processing.
    realistic: bool = False
    #: Finite, blurred faults in sets, instead of sharp ones that cross the volume.
    field_faults: bool = False
    #: The largest slip of a fault, in samples.
    largest_slip: tuple[float, float] = (40.0, 40.0)
    #: For realistic layers: how rough and how patchy they are, from 0 to about 1.
    roughness: tuple[float, float] = (0.1, 1.3)
    #: For field faults: the gentlest dip in degrees, and the half-width of their zones.
    gentlest_dip: float = 48.0
    blur: tuple[float, float] = (0.3, 3.2)
    #: For sharp faults: the shares of reverse and of curved ones.
    reverse: float = 0.3
    curved: float = 0.0
    #: The chances of each kind of hiatus, of a slump, of channels and of white noise.
    unconformities: float = 0.0
    chaos: float = 0.0
    channels: float = 0.0
    white_noise: float = 1.0
    #: The traces over which noise that is not white is correlated.
    noise_widths: tuple[float, float] = (0.2, 1.8)
    #: Whether the wavelet lies along the normal to the layers, instead of down the trace.
    along_normal: bool = False
    #: The share of sharp faults, or of a basin's images, with faults that flatten with depth.
    listric: float = 0.0
    #: The steep and wobbly layers, fault families and graded labels of `basin.py`.
    basin: bool = False
    #: For those families: the typical lean of a fault, in traces per sample.
    lean: tuple[float, float] = (0.06, 0.8)
    #: The chance of a tier of polygonal faults.
    polygons: float = 0.07
    #: The chance of a dome's flank, and its slope in periods per trace; 0.5 would alias.
    flanks: float = 0.3
    flank_slope: float = 0.25
    #: For a basin: the chances of a great fault, a salt dome and an angular unconformity.
    great_faults: float = 0.0
    domes: float = 0.0
    angular_unconformities: float = 0.0
    #: For a basin: the range of the wavelet's `aspect`, if it is to lie across steep layers.
    aspect: tuple[float, float] | None = None
    #: In training: the share of images that have no fault.
    unfaulted: float = 0.05
    #: For a basin: whether a label fades where the fault offsets no layer.
    fades_hidden_faults: bool = False


RECIPES = {
    "field": Recipe(
        frequency=(0.05, 0.19),
        noise=(0.04, 0.8),
        relief=(0.15, 1.3),
        realistic=True,
        field_faults=True,
        largest_slip=(3.0, 30.0),
        roughness=(0.15, 1.6),
        unconformities=0.3,
        chaos=0.5,
        channels=0.25,
        white_noise=0.0,
    ),
    "basin": Recipe(
        frequency=(0.055, 0.23),
        noise=(0.06, 0.7),
        relief=(0.15, 1.5),
        realistic=True,
        basin=True,
        listric=0.18,
        largest_slip=(6.0, 40.0),
        roughness=(0.25, 1.4),
        blur=(0.3, 3.2),
        unconformities=0.25,
        chaos=0.4,
        channels=0.2,
        white_noise=0.1,
    ),
    "faultseg": Recipe(frequency=(0.07, 0.15), noise=(0.1, 0.7)),
    "multitask": Recipe(frequency=(0.07, 0.15), noise=(0.1, 0.7), curved=0.3, along_normal=True),
    "rgt": Recipe(
        frequency=(0.06, 0.17),
        noise=(0.05, 0.6),
        relief=(0.5, 1.7),
        realistic=True,
        largest_slip=(26.0, 26.0),
        reverse=0.0,
        curved=0.5,
        unconformities=0.3,
        white_noise=0.3,
    ),
}


def find_recipe(recipe: str | Recipe) -> Recipe:
    if isinstance(recipe, Recipe):
        return recipe
    if recipe not in RECIPES:
        raise TsingyError(f"recipe={recipe} is unknown; choose from {', '.join(RECIPES)}")
    return RECIPES[recipe]
