"""Flips and turns of named arrays `[channel, ..., n1]`, which transform the normals as well."""

import numpy as np

Example = dict[str, np.ndarray]


def flip(example: Example, axis: int) -> Example:
    """Reverse Madagascar's axis 1, 2 or 3. Normals keep pointing down."""
    flipped = {name: np.flip(array, -axis) for name, array in example.items()}
    if "normal" in flipped:
        flipped["normal"] = flipped["normal"].copy()
        flipped["normal"][slice(1, None) if axis == 1 else axis - 1] *= -1
    return flipped


def quarter_turn(example: Example) -> Example:
    """Rotate by 90° about the vertical, the normals too (Wu et al., 2019b, equation 1)."""
    turned = {name: np.rot90(array, axes=(1, 2)) for name, array in example.items()}
    if "normal" in turned:
        u1, u2, u3 = turned["normal"]
        turned["normal"] = np.stack([u1, u3, -u2])
    return turned
