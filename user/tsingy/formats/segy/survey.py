"""SEG-Y in the table of formats."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from tsingy.boxes import Box
from tsingy.formats.base import LazyVolume, Survey, SurveyOptions, as_slice
from tsingy.formats.rsf.header import Header
from tsingy.formats.segy.cube import CHUNK_SAMPLES, SegyCube
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.segy.text import TEXT_BYTES, is_text
from tsingy.formats.segy.window_writer import Words, start_words, write_window
from tsingy.formats.segy.write import size_like, write_like, write_new
from tsingy.formats.seismic import Piece, pieces_of
from tsingy.formats.source import Source


class SegySurvey(Survey):
    format = "SEG-Y"
    suffixes: ClassVar[tuple[str, ...]] = (".sgy", ".segy", ".seg")
    takes = tuple(field.name for field in fields(SegyOptions))

    def __init__(self, source: Source, options: SurveyOptions) -> None:
        super().__init__(source, options)
        own = {key: getattr(options, key) for key in self.takes}
        self.cube = cube = self.open_cube(SegyOptions(**own))
        self.volume = _Traces(cube, source)
        self.axes, self.keys, self.live = cube.axes(), cube.keys(), cube.live
        self.separate_lines = cube.separate_lines
        self.notes += cube.notes

    def open_cube(self, options: SegyOptions) -> SegyCube:
        return SegyCube(self.source.file, self.name, options)

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return is_text(source.read(0, TEXT_BYTES))

    @classmethod
    def write_new(cls, path: Path, volume: Any, header: Header) -> list[str]:
        notes: list[str] = []
        with path.open("wb") as out:
            write_new(volume, header, out, notes)
        return notes

    def write_like(self, path: Path, volume: Any) -> None:
        with path.open("wb") as out:
            write_like(volume, self.cube, out)

    def write_window(self, path: Path, volume: Any, box: Box) -> list[str]:
        words = self.start_words(box)
        if words is None:
            lost = f"the headers of {self.name} cannot say where the window starts"
            return [*super().write_window(path, volume, box), f"{lost}, so the result has new ones"]
        with path.open("wb") as out:
            write_window(volume, self.cube, box, words, out)
        return []

    def start_words(self, box: Box) -> Words | None:
        """The words of each trace header that give a window's first sample, if any can."""
        return start_words(self.cube, box)

    def size_like(self) -> int:
        return size_like(self.cube)

    def summary(self) -> str:
        return self.cube.summary()

    def pieces(self) -> Iterator[Piece]:
        return pieces_of(self.cube.shape, CHUNK_SAMPLES)


class _Traces(LazyVolume):
    """Only the traces of a slice are read."""

    def __init__(self, cube: SegyCube, source: Source) -> None:
        super().__init__(cube.shape)
        self._cube, self._source = cube, source  # The source keeps the file open.

    def read(self, inlines: range, crosslines: range, samples: range) -> np.ndarray:
        _, n2, n1 = self.shape
        shape = len(inlines), len(crosslines), len(samples)
        if len(inlines) == 1 or (inlines.step == 1 and len(crosslines) == n2):
            first, last = inlines[0] * n2 + crosslines[0], inlines[-1] * n2 + crosslines[-1]
            runs = [range(first, last + 1, crosslines.step if len(crosslines) > 1 else 1)]
        elif len(crosslines) == 1:
            runs = [range(crosslines[0], len(self) * n2, n2)[as_slice(inlines)]]
        else:
            runs = [range(i3 * n2, (i3 + 1) * n2)[as_slice(crosslines)] for i3 in inlines]
        step = max(1, CHUNK_SAMPLES // n1)
        chunks = [run[start : start + step] for run in runs for start in range(0, len(run), step)]
        if len(chunks) == 1 and len(samples) == n1:
            return self._cube.read(as_slice(chunks[0])).reshape(shape)
        block, filled = np.empty((shape[0] * shape[1], shape[2]), np.float32), 0
        for cells in chunks:
            traces = self._cube.read(as_slice(cells))
            block[filled : filled + len(cells)] = traces[:, as_slice(samples)]
            filled += len(cells)
        return block.reshape(shape)
