"""The files of one run: inputs that nothing may replace, and outputs that appear together."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from tsingy.blocks.plan import USABLE_SHARE, NoRoomError
from tsingy.compute.machine import MEGABYTE
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName, PendingFile, refuse_overwriting
from tsingy.formats.rsf.storage import SCRATCH_SHARE, Workspace
from tsingy.formats.rsf.writer import RsfWriter


class FileSet:
    """`name` is that of the program, for the history in RSF headers."""

    def __init__(self, name: str, workspace: Workspace) -> None:
        self.name, self.workspace = name, workspace
        self.inputs: list[FileName | int] = []
        #: Called once the outputs are in place.
        self.afterwards: list[Callable[[], object]] = []
        self._pending: list[RsfWriter | PendingFile] = []
        self._output_names: list[str] = []

    @contextlib.contextmanager
    def committing(self) -> Iterator[None]:
        """Commit the outputs if the block succeeds, and clear up in any case."""
        failed = True
        try:
            yield
            self._commit()
            failed = False
        except NoRoomError as error:
            # With the memory that is advised, more scratch volumes would be held in it.
            if self.workspace.is_used:
                own = error.needed - self.workspace.held / MEGABYTE
                error.needed = max(error.needed, math.ceil(own / (USABLE_SHARE - SCRATCH_SHARE)))
            raise
        finally:
            for output in self._pending:
                output.discard()
            self.workspace.close(failed=failed)

    def protect(self, path: FileName) -> Path:
        """Note an input, so that no output replaces it."""
        for name in self._output_names:
            refuse_overwriting(name, [path])
        self.inputs.append(path)
        return Path(path)

    def open_file(self, path: FileName, *, is_claimed: bool = False) -> Path:
        """A temporary name with the same suffix, which becomes `path` if the run succeeds."""
        if not is_claimed:
            self.claim(path)
        pending = PendingFile(path, self.inputs)
        self._pending.append(pending)
        return pending.temporary

    def open_rsf(self, path: FileName) -> RsfWriter:
        self.claim(path)
        writer = RsfWriter(path, program=self.name, workspace=self.workspace, inputs=self.inputs)
        self._pending.append(writer)
        return writer

    def _commit(self) -> None:
        for output in self._pending:
            output.commit()
        for call in self.afterwards:
            call()

    def claim(self, path: FileName) -> None:
        """Refuse a name that another output has."""
        name = os.path.realpath(path)
        if name != os.devnull and self._is_taken(name):
            raise TsingyError(f"{path} is named for two outputs; give each its own file")
        self._output_names.append(name)

    def _is_taken(self, name: str) -> bool:
        return name in self._output_names
