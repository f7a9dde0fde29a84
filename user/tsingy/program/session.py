"""One run of a program: its keys, and the files that it commits together or not at all."""

import contextlib
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from tsingy.blocks.executor import Executor
from tsingy.compute.machine import MEGABYTE, resolve_memsize, resolve_threads
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName, same_file
from tsingy.formats.file_set import FileSet
from tsingy.formats.rsf.reader import RsfReader
from tsingy.formats.rsf.storage import SCRATCH_SHARE, Workspace, find_datapath
from tsingy.formats.rsf.writer import RsfWriter, write_stream
from tsingy.program.keys import Par

if TYPE_CHECKING:
    from tsingy.program.journal import Journal

STDIN, STDOUT = 0, 1

_current: ContextVar["Session"] = ContextVar("session")


def current() -> "Session":
    return _current.get()


def tell(name: str, message: object) -> None:
    """Print one line on stderr, whatever a file name or a header has put in the message."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(message)[:2000])
    with contextlib.suppress(OSError):
        print(f"{name}: {text}", file=sys.stderr, flush=True)


class Session(FileSet):
    def __init__(self, name: str, par: Par, *, runs_blocks: bool) -> None:
        self.par = par
        self.verbose = par.bool("verb")
        self.threads = resolve_threads(par.int("threads"))
        self.memsize = resolve_memsize(par.float("memsize"))
        self.dask = par.string("dask") if runs_blocks else None
        self.resume = runs_blocks and par.bool("resume", False)
        workspace = Workspace(
            find_datapath(par.string("datapath")),
            memory=SCRATCH_SHARE * self.memsize * MEGABYTE,
            shared=self.dask is not None,
            resume=self.resume,
        )
        super().__init__(name, workspace)
        self.inputs += [STDIN, *par.files]
        self.readers: list[RsfReader] = []
        self.stdout: list[bytes] = []
        self.cleanup = contextlib.ExitStack()
        self.cluster: Executor | None = None
        #: Of all its runs of blocks, from the first that can resume.
        self.journal: Journal | None = None
        self.stdout_writers: list[RsfWriter] = []

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            with self.committing():
                with self.cleanup, self._connect():
                    yield
                for reader in self.readers:
                    reader.drain()
        finally:
            _current.reset(token)

    @contextlib.contextmanager
    def _connect(self) -> Iterator[None]:
        """Reach the scheduler first, so that a wrong address does not cost a long read."""
        if self.dask is None:
            yield
            return
        from tsingy.blocks.cluster import connect

        # What this machine has says nothing of a remote worker.
        is_local = self.dask == "local"
        threads = self.threads if is_local else self.par.int("threads")
        memsize = self.memsize if is_local else self.par.float("memsize")
        with connect(self.dask, threads=threads, memsize=memsize) as self.cluster:
            yield

    def open_input(self, path: FileName | None) -> RsfReader:
        if path is None:
            reader = RsfReader.from_descriptor(STDIN, "stdin", self.workspace)
        else:
            self.protect(path)
            reader = RsfReader.open(path, self.workspace)
        self.readers.append(reader)
        for file in reader.files[1:]:
            self.protect(file.path)
        return reader

    def protect(self, path: FileName) -> Path:
        if same_file(path, STDOUT):
            raise TsingyError(f"{path} is both an input and stdout; give the output another name")
        return super().protect(path)

    def open_output(self, path: FileName | None) -> RsfWriter:
        if path is not None:
            return self.open_rsf(path)
        self.require_redirected_stdout("out.rsf")
        binary = self.par.string("out")
        if binary not in (None, "", "stdout") and not same_file(binary or "", STDOUT):
            self.claim(binary or "")
        writer = RsfWriter(
            STDOUT, program=self.name, workspace=self.workspace, binary=binary, inputs=self.inputs
        )
        self.stdout_writers.append(writer)
        return writer

    def require_redirected_stdout(self, example: str) -> None:
        if os.isatty(STDOUT):
            raise TsingyError(f"stdout is a terminal; send it to a file, as in > {example}")
        if same_file(STDIN, STDOUT):
            raise TsingyError("stdin and stdout are the same file; give the output another name")

    def _commit(self) -> None:
        super()._commit()
        # Stdout goes last: the next program in a pipe may open the other files at once.
        for writer in self.stdout_writers:
            writer.commit()
        if self.stdout:
            write_stream(STDOUT, self.stdout)

    def _is_taken(self, name: str) -> bool:
        return super()._is_taken(name) or same_file(name, STDOUT)
