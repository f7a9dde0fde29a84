"""Horizons from text or RSF, as maps [n3, n2] of sample indices with NaN where there is none."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from tsingy.formats.base import Survey
from tsingy.formats.horizon_files import horizons_on, read_horizons
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.rsf.survey import RsfSurvey
from tsingy.formats.seismic import Seismic


def text_horizons(path: Path, survey: Seismic, pause: Callable[[], None]) -> dict[str, np.ndarray]:
    """`pause` is called between the parts of a long read."""
    return _maps(read_horizons([path], survey.header(), pause=pause))


def line_horizons(paths: Mapping[int, Path], survey: Seismic) -> dict[str, np.ndarray]:
    """Several 2-D lines have a file each; `paths` holds them by the line's index."""
    maps: dict[str, np.ndarray] = {}
    for line, path in paths.items():
        for name, samples in _maps(read_horizons([path], survey.line(line).header())).items():
            blank = np.full(survey.volume.shape[:2], np.nan, np.float32)
            maps.setdefault(name, blank)[line] = samples
    return maps


def holds_horizons(result: Survey, survey: Seismic) -> bool:
    """Whether an RSF file has the survey's axes 2 and 3 as its axes 1 and 2."""
    shape, own = result.volume.shape, survey.volume.shape
    return isinstance(result, RsfSurvey) and shape != own and shape[1:] == own[:2]


def rsf_horizons(result: Survey, survey: Seismic) -> dict[str, np.ndarray]:
    assert isinstance(result, RsfSurvey)
    return _maps(horizons_on(result.reader, survey.header()))


def _maps(horizons: Horizons) -> dict[str, np.ndarray]:
    assert horizons.grid
    samples = horizons.samples().astype(np.float32, copy=False)
    samples[~((samples >= -0.5) & (samples <= horizons.grid.vertical.n - 0.5))] = np.nan
    return dict(zip(horizons.names, samples, strict=True))
