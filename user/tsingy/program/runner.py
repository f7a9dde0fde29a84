"""The runner of a program, which adds progress, resuming and Dask."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.runner import Runner
from tsingy.boxes import Box
from tsingy.jobs.file_runner import FileRunner
from tsingy.program.progress import Progress
from tsingy.program.session import current, tell
from tsingy.program.volumes import run_phase, run_volumes


class ProgramRunner(FileRunner):
    def __init__(self) -> None:
        self._session = session = current()
        super().__init__(session, session.threads, session.memsize, partial(tell, session.name))

    def run(
        self,
        operation: Operation,
        inputs: Mapping[str, Volume],
        outputs: Mapping[str, WritableVolume],
        title: str = "",
        region: Box | None = None,
    ) -> None:
        run_volumes(operation, inputs, outputs, title, region)

    def phase(
        self, title: str, operation: Operation, image: Volume, **sides: Volume
    ) -> dict[str, Any]:
        # A single section is one block, and of hundreds of 2-D lines each would keep a file open.
        if image.shape[-3] == 1:
            return Runner(self.threads, self.memsize).phase(title, operation, image, **sides)
        return run_phase(title, operation, image, sides)

    @contextlib.contextmanager
    def steps(self, title: str, count: int, unit: str = "step") -> Iterator[Callable[..., object]]:
        with Progress(count, unit, title=title) as progress:
            yield progress.update

    def note(self, message: str) -> None:
        if self._session.verbose:
            tell(self._session.name, message)
