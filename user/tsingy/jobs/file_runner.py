"""The runner of a job on files, whose scratch volumes and outputs belong to a `FileSet`."""

import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tsingy.blocks.runner import Runner
from tsingy.compute.machine import resolve_threads
from tsingy.formats.atomic import FileName
from tsingy.formats.base import LazyVolume
from tsingy.formats.file_set import FileSet
from tsingy.formats.rsf.volume import FileVolume, Samples
from tsingy.formats.seismic import Piece, Seismic
from tsingy.formats.survey import Survey, SurveyOptions, open_survey

_PIECES_IN_A_TASK = 32
_MOST_THREADS = 4  # More only make a disk seek.


class FileRunner(Runner):
    def __init__(
        self,
        files: FileSet,
        threads: int | None = None,
        memsize: float | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__(threads, memsize, tell)
        self.files = files

    @property
    def held(self) -> int:
        return self.files.workspace.held

    @property
    def scratch_folder(self) -> str:
        return os.path.dirname(self.files.workspace.datapath) or "."

    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Any:
        return self.files.workspace.allocate(shape, dtype)

    def open_survey(
        self, path: FileName | None, options: SurveyOptions | None = None, *, quiet: bool = False
    ) -> Survey:
        """Open a file, or stdin, and say what was found in it; if `quiet`, only as a note."""
        if path is not None:
            self.files.protect(path)
        survey = open_survey(path, options, self.scratch_folder)
        for file in survey.files:
            self.files.protect(file)
        for line in [*survey.notes, survey.summary()]:
            (self.note if quiet else self.say)(line)
        return survey

    def decoded(self, seismic: Seismic) -> Samples:
        """Its samples, plain. Blocks overlap, so decoding once is quicker than for each."""
        if isinstance(seismic.volume, FileVolume) and self.can_reach(seismic.volume):
            return seismic.volume
        samples = self.allocate(seismic.volume.shape, seismic.volume.dtype)
        self.copy(seismic, samples)
        return samples

    def in_plain_samples(self, seismic: Seismic) -> Seismic:
        """The same, with its volume `decoded`."""
        volume, lines = self.decoded(seismic), seismic.separate_lines
        return Seismic(seismic.name, volume, seismic.axes, seismic.keys, separate_lines=lines)

    def can_reach(self, volume: Any) -> bool:
        """Whether the workers can read it. Dask's open a file by name, which a copy lacks."""
        if not self.files.workspace.shared:
            return True
        if isinstance(volume, FileVolume):
            return os.path.isfile(volume.file.path)
        return isinstance(volume, LazyVolume) and volume.reopen is not None

    def copy(self, seismic: Seismic, target: Samples) -> None:
        """Decode every sample into `target`, which has the volume's size."""
        shape = seismic.volume.shape
        target = target.reshape(shape)

        def copy(task: list[Piece]) -> int:
            for piece in task:
                with np.errstate(over="ignore"):
                    target[piece] = seismic.volume[piece]
            return sum(math.prod(part.stop - part.start for part in piece) for piece in task)

        pieces = seismic.pieces()
        tasks = iter(lambda: list(itertools.islice(pieces, _PIECES_IN_A_TASK)), [])
        with (
            self.steps("", shape[0] * shape[1], "trace") as advance,
            ThreadPoolExecutor(min(resolve_threads(self.threads), _MOST_THREADS)) as pool,
        ):
            try:
                for count in pool.map(copy, tasks):
                    advance(count)
            finally:
                pool.shutdown(cancel_futures=True)
