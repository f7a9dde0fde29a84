"""The horizons that a user gives a job, on its window and on each of its 2-D lines."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from typing import Self

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_files import read_horizons
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.seismic import Seismic
from tsingy.jobs.options import TextKeys
from tsingy.jobs.results import Bench
from tsingy.jobs.site import Site


class UserPicks:
    """Of `horizons` in samples of the whole survey, `in_window` has those with a pick there."""

    def __init__(self, site: Site, horizons: Horizons | None) -> None:
        self._site = site
        self.in_window = (
            self._cut(horizons) if horizons and site.window is not site.survey else horizons
        )

    @classmethod
    def read(cls, site: Site, files: Sequence[FileName], text: TextKeys) -> Self:
        if not files:
            return cls(site, None)
        paths = [site.runner.files.protect(file) for file in files]
        horizons = read_horizons(paths, site.survey.header(), tell=site.runner.say, **asdict(text))
        if (picks := cls(site, Horizons(horizons.samples(), horizons.names))).in_window is None:
            raise TsingyError("no pick lies in the window; widen it, or leave out picks=")
        return picks

    def _cut(self, horizons: Horizons) -> Horizons | None:
        window = self._site.window
        times = horizons.times[:, *window.box[:2]] - window.box[2].start
        times[(times < -0.5) | (times > window.volume.shape[2] - 0.5)] = np.nan
        kept = ~np.isnan(times).all((1, 2))
        for index in np.flatnonzero(~kept):
            message = f"horizon {horizons.names[index]} has no pick in the window, and is skipped"
            warnings.warn(message, stacklevel=1)
        return Horizons(times, horizons.names).select(np.flatnonzero(kept)) if kept.any() else None

    def on(self, bench: Bench, around: Seismic | None = None) -> Horizons | None:
        """Those of a bench, in its samples or in those of a larger window. A line may have none."""
        if (horizons := self.in_window) is None:
            return None
        if self._site.window.separate_lines:
            line = Horizons(horizons.times[:, bench.lines], horizons.names)
            horizons = line.select(np.flatnonzero(~np.isnan(line.times).all((1, 2))))
        own, outer = bench.seismic.box, (around or bench.seismic).box
        if own != outer:
            pairs = zip(own[:2], outer[:2], strict=True)
            widths = [(0, 0), *((a.start - b.start, b.stop - a.stop) for a, b in pairs)]
            times = np.pad(horizons.times, widths, constant_values=np.nan)
            horizons = Horizons(times + (own[2].start - outer[2].start), horizons.names)
        return horizons if horizons.names else None
