"""The image in an `xarray.Dataset`, as segysak and pyzgy open a survey."""

import json

import numpy as np

from tsingy.coordinates.order import Array, is_instance
from tsingy.errors import TsingyError

_MAP = ("cdp_x", "cdp_y")
_SEGY_SCALARS = {sign * 10**power for sign in (1, -1) for power in range(1, 5)}


def image_in(dataset: Array) -> Array:
    """A Dataset's image, with the map that it keeps as variables. Anything else is returned."""
    if not is_instance(dataset, "xarray", "Dataset"):
        return dataset
    most = max((variable.ndim for variable in dataset.data_vars.values()), default=0)
    names = [name for name in dataset.data_vars if dataset[name].ndim == most and name not in _MAP]
    if len(names) != 1 and "data" not in names:
        raise TsingyError(
            f"the Dataset has {len(names)} images; give one of its variables, with its map, as"
            " dataset[['NAME', 'cdp_x', 'cdp_y']]"
        )
    image = dataset["data" if "data" in names else names[0]]
    stated = _stated(image) | _stated(dataset)
    if not all(name in dataset.variables for name in _MAP):
        return image
    x, y = (dataset[name].variable.astype(float).load() for name in _MAP)
    # segysak keeps the header's integers, until `scale_coords` is called.
    scalar = stated.get("coord_scalar", 0)
    if scalar in _SEGY_SCALARS and not stated.get("coord_scaled") and not np.nansum(x.values % 1):
        factor = float(scalar if scalar > 0 else -1 / scalar)
        x, y = x * factor, y * factor
    return image.assign_coords(cdp_x=x, cdp_y=y)


def _stated(holder: Array) -> dict:
    """The attributes, with those that segysak packs into one of them."""
    try:
        return dict(holder.attrs) | dict(json.loads(holder.attrs.get("seisnc", "{}")))
    except (TypeError, ValueError):
        return dict(holder.attrs)
