"""How values become colours: the scale of an image, and the three ways to paint an overlay."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, hsv_to_rgb

from tsingy.errors import TsingyError

# The letters of Madagascar's sfgrey.
_LETTERS = {"i": "gray", "I": "gray", "j": "jet", "e": "bwr", "g": "RdGy", "h": "hot", "b": "bone"}
# Clear where a fault is unlikely, so that the seismic shows; amber to red as it grows certain.
_FAULT = LinearSegmentedColormap.from_list(
    "fault",
    [
        (0.0, (1, 0.8, 0, 0)),
        (0.15, (1, 0.8, 0, 0)),
        (0.5, (1, 0.5, 0, 0.8)),
        (0.8, (0.92, 0.1, 0.05, 0.95)),
        (1.0, (0.8, 0, 0.05, 1)),
    ],
)
_GOLDEN_RATIO = 0.6180339887498949


class Scale(NamedTuple):
    colormap: Colormap
    norm: Normalize


def find_colormap(name: str) -> Colormap:
    """Return a map of Matplotlib's or Crameri's, or the one for a letter of sfgrey's."""
    name = _LETTERS.get(name, name)
    if name in matplotlib.colormaps:
        return matplotlib.colormaps[name]
    from cmcrameri import cm

    if colormap := cm.cmaps.get(name.removeprefix("cmc.")):
        return colormap
    raise TsingyError(f"{name} is not a colour map; try gray, seismic, viridis, batlow or vik")


def value_range(slices: Sequence[np.ndarray], pclip: float) -> tuple[float, float]:
    """Return limits that hold `pclip` percent of the live samples; about zero for amplitudes."""
    values = np.concatenate([plane[np.isfinite(plane)] for plane in slices]).astype(np.float64)
    live = values[values != 0]
    if not live.size:
        return -1, 1
    if 0.35 < np.mean(live < 0) < 0.65:
        clip = float(np.percentile(np.abs(live), pclip))
        return -clip, clip
    low, high = np.percentile(live, [50 - pclip / 2, 50 + pclip / 2])
    if 4 * live.size < values.size or low == high:  # Here zero is a value, as in labels.
        low, high = min(low, 0), max(high, 0)
    return float(low), float(high)


def guess_paint(slices: Sequence[np.ndarray]) -> str:
    """Tell fault numbers and fault attributes, which are mostly near zero, from other fields."""
    values = np.concatenate([plane[np.isfinite(plane)] for plane in slices])
    if not values.size or (values.min() >= -1e-3 and values.max() <= 1.001):
        return "field" if values.size and np.median(values) > 0.3 else "fault"
    is_numbered = values.min() >= 0 and np.all(values % 1 == 0) and np.mean(values == 0) > 0.3
    return "number" if is_numbered else "field"


def overlay_scale(slices: Sequence[np.ndarray], paint: str, color: str | None) -> Scale:
    if paint == "field":
        return Scale(find_colormap(color or "turbo"), Normalize(*value_range(slices, 100)))
    if color is None:
        return Scale(_FAULT, Normalize(0, 1))
    levels = np.linspace(0, 1, 256)
    colors = find_colormap(color)(levels)
    colors[:, 3] = _FAULT(levels)[:, 3]
    return Scale(LinearSegmentedColormap.from_list(color, colors), Normalize(0, 1))


def number_colors(numbers: np.ndarray) -> np.ndarray:
    """Return RGBA in which neighbouring numbers differ most, and 0 is clear."""
    numbers = np.nan_to_num(numbers).astype(np.float64)
    hue = (numbers - 1) * _GOLDEN_RATIO % 1
    rgb = hsv_to_rgb(np.stack([hue, np.full_like(hue, 0.9), 1 - 0.2 * (numbers // 7 % 2)], -1))
    return np.concatenate([rgb, numbers[..., None] > 0], axis=-1)
