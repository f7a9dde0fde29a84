"""Faults, slopes, a clean image and horizons from a seismic image.

A survey from `read_survey` is an `xarray.DataArray`, and every function reads its coordinates. A
bare array is `[n3, n2, n1]`, or `[n2, n1]` for a section: time or depth is the last axis. The names
here, and those of `tsingy.proj`, are the public interface; every other module may change.
"""

import functools
import importlib
import inspect
from typing import Any

__version__ = "0.2.0"

# Each is imported on first use, so that a program pays only for what it runs. `__init__.pyi` lists
# the same names for editors.
_EXPORTS = {
    "errors": ("TsingyError",),
    "library.surveys": ("read_survey", "write_survey"),
    "library.plotting": ("plot",),
    "library.exports": ("write_picks", "write_fault_surfaces"),
    "library.sticks": ("read_sticks", "Stick"),
    "library.interpretation": ("interpret",),
    "jobs.interpret.model": ("StructuralModel",),
    "library.training": ("train", "Trained"),
    "formats.rsf": ("read_rsf", "write_rsf"),
    "synthetic.generator": ("synthesize", "Synthetic"),
    "operations.faults": ("predict_faults", "predict_structure", "Structure"),
    "library.fault_surfaces": ("extract_fault_surfaces", "FaultSurfaces"),
    "surfaces.fault": ("Fault",),
    "operations.orientation": ("estimate_slopes", "estimate_orientation", "Orientation"),
    "operations.smoothing": ("diffuse", "diffuse_with_features", "smooth_implicitly", "Diffusion"),
    "operations.spectral": (
        "dominant_amplitude",
        "spectral_amplitudes",
        "s_transform",
        "inverse_s_transform",
    ),
    "operations.coherence": ("coherence",),
    "operations.attributes": ("fault_likelihood", "vote_faults", "thin_faults", "OrientedFaults"),
    "operations.enhancement": ("super_resolve", "faults_from_coherence"),
    "formats.picks": ("read_picks",),
    "formats.horizon_set": ("Horizons",),
    "library.tracking": (
        "predict_rgt",
        "RelativeTime",
        "track_horizons",
        "Tracked",
        "extract_horizons",
    ),
    "operations.horizons": ("flatten",),
    "library.maps": (
        "make_maps",
        "fill_horizons",
        "convert_to_depth",
        "find_closures",
        "measure_thickness",
        "sample_horizons",
        "stratal_slices",
        "blend_frequencies",
        "plot_map",
        "plot_section",
        "export_maps",
    ),
    "jobs.maps.mapped": ("MappedHorizons",),
    "jobs.maps.closure_table": ("Closure",),
    "metrics": (
        "score_faults",
        "score_image",
        "score_slopes",
        "score_rgt",
        "FaultScore",
        "ImageScore",
    ),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsingy' has no attribute {name!r}")
    found = getattr(importlib.import_module(f"tsingy.{_HOMES[name]}"), name)
    globals()[name] = _taking_datasets(found) if inspect.isfunction(found) else found
    return globals()[name]


def _taking_datasets(function: Any) -> Any:
    """The function, to which an `xarray.Dataset` stands for its image with its map."""
    from tsingy.coordinates.datasets import image_in

    @functools.wraps(function)
    def public(*arguments: Any, **options: Any) -> Any:
        return function(*map(image_in, arguments), **{k: image_in(v) for k, v in options.items()})

    public.__module__ = __name__  # Where pickle will look for it.
    return public


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
