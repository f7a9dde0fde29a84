"""The samples between the horizons of `top=` and `base=`.

A job masks its results by them. Muting its input would cost the faults near either horizon.
"""

import os
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.seismic import Seismic
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.options import ExtentKeys

# In samples: a horizon that lies on a sample keeps it, whatever the digits of its file.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Interval:
    """`bounds` is `[2, n3, n2]`, in samples of the window; None leaves everything in."""

    bounds: np.ndarray | None = None
    files: list[str] = field(default_factory=list)
    keys: dict[str, object] = field(default_factory=dict)

    @classmethod
    def read(cls, extent: ExtentKeys, window: Seismic, runner: FileRunner) -> Self:
        given = {key: text for key in ("top", "base") if (text := getattr(extent, key))}
        if not given:
            return cls()
        *lateral, n1 = window.volume.shape
        bounds = np.stack([np.full(lateral, end, np.float32) for end in (-np.inf, np.inf)])
        files, keys = [], dict[str, object]()
        for key, text in given.items():
            path, keys[key] = _file_and_name(text)
            files.append(path)
            bounds[int(key == "base")] = _surface(key, path, str(keys[key]), window, runner)
        if not (np.ceil(bounds[0].clip(0)) <= bounds[1].clip(max=n1 - 1)).any():
            named = " and ".join(f"{key}={text}" for key, text in given.items())
            raise TsingyError(f"no sample is left by {named}; the top must be the shallower")
        return cls(bounds, files, keys)

    def of_lines(self, lines: slice) -> Self:
        return self if self.bounds is None else replace(self, bounds=self.bounds[:, lines])

    def mask(self, volume: Any) -> None:
        """Zero what lies outside, in `[..., n3, n2, n1]`."""
        if self.bounds is None:
            return
        samples = np.arange(volume.shape[-1])
        for line, (top, base) in enumerate(self.bounds.swapaxes(0, 1)[..., None]):
            outside = (samples < top - _ROUNDING) | (samples > base + _ROUNDING)
            volume[..., line, :, :] = np.where(outside, 0, volume[..., line, :, :])

    def blank(self, times: np.ndarray) -> None:
        """Make horizons `[horizon, n3, n2]` NaN outside. One that is a bound itself stays."""
        if self.bounds is not None:
            times[(times < self.bounds[0] - 1) | (times > self.bounds[1] + 1)] = np.nan


def _file_and_name(text: str) -> tuple[str, str]:
    splits = [(text[:at], text[at + 1 :]) for at, mark in enumerate(text) if mark == ":"]
    return next((pair for pair in [(text, ""), *splits] if os.path.isfile(pair[0])), (text, ""))


def _surface(key: str, path: str, name: str, window: Seismic, runner: FileRunner) -> np.ndarray:
    """One horizon on every trace of the window. A blank takes the nearest pick."""
    from scipy import ndimage

    from tsingy.formats.horizon_files import read_horizons

    horizons = read_horizons([runner.files.protect(path)], window.whole.header(), tell=runner.say)
    names = horizons.names
    if (name not in names) if name else len(names) > 1:
        raise TsingyError(
            f"{path} holds {', '.join(names[:12])}{', ...' * (len(names) > 12)}; choose one, as in "
            f"{key}={path}:{names[0]}"
        )
    times = horizons.select([names.index(name) if name else 0]).samples()[0]
    if np.isnan(times).all():
        raise TsingyError(f"{key}={path} has no pick on {window.name}")
    if blanks := np.count_nonzero(np.isnan(times[window.box[:2]])):
        runner.say(f"{key}= is blank on {blanks} traces, which take its nearest pick")
        # Other 2-D lines are far away.
        spacing = (1e4 if window.separate_lines else 1, 1)
        nearest = ndimage.distance_transform_edt(np.isnan(times), spacing, False, True)
        times = times[tuple(nearest)]
    return times[window.box[:2]] - window.box[2].start
