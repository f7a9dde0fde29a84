"""A post-stack SEG-Y file as a regular cube, read a few traces at a time."""

from typing import BinaryIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.segy.coordinates import find_map
from tsingy.formats.segy.geometry import find_geometry
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.segy.samples import IBM, IEEE, likelier_float_format
from tsingy.formats.segy.traces import find_traces, spread
from tsingy.formats.segy.vertical import find_vertical

CHUNK_SAMPLES = 1 << 17  # Small enough to be decoded within the processor's cache.


class SegyCube:
    """The cube [n3, n2, n1] in an open, seekable file. Missing and dead traces are zero.

    `notes` says what was chosen, `live` [n3, n2] is true where there is a trace, and `name`
    words the errors.
    """

    def __init__(self, file: BinaryIO, name: str, options: SegyOptions) -> None:
        self.name, self.options = name, options
        self.notes: list[str] = []
        try:
            self.traces = find_traces(file, options)
            found = find_geometry(self.traces, options, self.notes)
            self.vertical = find_vertical(
                self.traces, found.delays, found.time_scalars, found.live, options, self.notes
            )
        except TsingyError as error:
            raise TsingyError(f"{name}: {error}") from None
        self.grid = found.grid
        self.live = (self.grid.trace >= 0) & found.live[self.grid.trace]
        self.shape = (*self.live.shape, self.vertical.n)
        self.map = find_map(self.traces, self.grid, self.live, found.line_bytes, options)
        if options.format is None:
            self._check_float_format()

    def keys(self) -> dict[str, str]:
        """Return the RSF keys of the map and of the options."""
        return (self.map.header() if self.map else {}) | self.options.header()

    def summary(self) -> str:
        down, parts = self.vertical, []
        for axis in (self.grid.axis3, self.grid.axis2):
            last = axis.first + axis.step * (axis.n - 1)
            label = axis.label if axis.label.isupper() else axis.label.lower()
            if axis.n > 1:
                step = f" by {axis.step}" if axis.step != 1 else ""
                parts.append(f"{axis.n} {label}s ({axis.first} to {last}{step})")
        end = down.origin + down.step * (down.n - 1)
        parts.append(f"{down.n} samples ({down.origin:g} to {f'{end:g} {down.unit}'.strip()})")
        missing = self.live.size - np.count_nonzero(self.live)
        return " x ".join(parts) + (f"; missing or dead traces: {missing}" if missing else "")

    def read(self, cells: slice) -> np.ndarray:
        """Return the traces [some, n1] of a run of cells, counted in the cube's order."""
        present = self.live.ravel()[cells]
        numbers = self.grid.trace.ravel()[cells][present].astype(np.int64)
        shifts = self.vertical.shifts
        if shifts is None and present.all():
            return self.traces.samples(numbers)
        block = np.zeros((len(present), self.vertical.n), np.float32)
        if shifts is None:
            block[present] = self.traces.samples(numbers)
        else:
            columns = shifts[numbers, None] + np.arange(self.traces.n1)
            block[np.flatnonzero(present)[:, None], columns] = self.traces.samples(numbers)
        return block

    def _check_float_format(self) -> None:
        traces = self.traces
        if traces.format not in (IBM, IEEE):
            return
        raw = traces.read(spread(traces.count, max(1, 20_000 // traces.n1)))
        words = raw[:, traces.header_bytes :].view(traces.order + "u4").astype(np.uint32)
        if other := likelier_float_format(words, traces.format):
            names = {IBM: "IBM", IEEE: "IEEE"}
            self.notes.append(
                f"the header says {names[traces.format]} floats, but the samples look like"
                f" {names[other]}; if the amplitudes look wrong, give format={other}"
            )
