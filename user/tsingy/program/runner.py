"""The runner of a program, which adds progress, resuming, Dask and the data path."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.runner import Runner
from tsingy.program.progress import Progress
from tsingy.program.session import current, tell
from tsingy.program.volumes import run_phase, run_volumes


class ProgramRunner(Runner):
    def __init__(self) -> None:
        self._session = session = current()
        super().__init__(session.threads, session.memsize, partial(tell, session.name))

    @property
    def held(self) -> int:
        return self._session.workspace.held

    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Any:
        return self._session.workspace.allocate(shape, dtype)

    def run(
        self,
        operation: Operation,
        inputs: Mapping[str, Volume],
        outputs: Mapping[str, WritableVolume],
        title: str = "",
    ) -> None:
        run_volumes(operation, inputs, outputs)

    def phase(
        self, title: str, operation: Operation, image: Volume, **sides: Volume
    ) -> dict[str, Any]:
        # A single section is one block, and of hundreds of 2-D lines each would keep a file open.
        if image.shape[-3] == 1:
            return Runner(self.threads, self.memsize).phase(title, operation, image, **sides)
        return run_phase(title, operation, image, sides)

    @contextlib.contextmanager
    def steps(self, title: str, count: int, unit: str = "step") -> Iterator[Callable[[], object]]:
        with Progress(count, unit, title=title) as progress:
            yield progress.update

    def note(self, message: str) -> None:
        if self._session.verbose:
            tell(self._session.name, message)
