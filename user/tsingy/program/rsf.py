"""All that an `M*.py` file needs."""

from pathlib import Path
from typing import Literal, overload

from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.header import Axis
from tsingy.formats.rsf.reader import RsfReader
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.program.entry import program
from tsingy.program.keys import Par
from tsingy.program.parameters import (
    ComplexStdin,
    File,
    FileList,
    LateStdout,
    Stdin,
    Stdout,
    file_name,
    require_real,
)
from tsingy.program.progress import Progress
from tsingy.program.runner import ProgramRunner as runner
from tsingy.program.session import current, tell
from tsingy.program.volumes import require_shape, run_blocks, run_volumes

__all__ = [
    "Axis",
    "ComplexStdin",
    "File",
    "FileList",
    "Input",
    "LateStdout",
    "Output",
    "Par",
    "Progress",
    "RsfReader",
    "RsfWriter",
    "Stdin",
    "Stdout",
    "input_file",
    "note",
    "open_input",
    "open_output",
    "output_file",
    "program",
    "require_memory",
    "require_redirected_stdout",
    "require_shape",
    "run_blocks",
    "run_volumes",
    "runner",
    "say",
    "write_stdout",
]


@overload
def Input(*, allow_complex: bool = ...) -> RsfReader: ...
@overload
def Input(key: str, *, required: Literal[True], allow_complex: bool = ...) -> RsfReader: ...
@overload
def Input(key: str, *, required: bool = ..., allow_complex: bool = ...) -> RsfReader | None: ...
def Input(
    key: str | None = None, *, required: bool = False, allow_complex: bool = False
) -> RsfReader | None:
    """The RSF file on stdin, or the one that `key=` names; None if that key is not given."""
    if key is None:
        return open_input(None, allow_complex=allow_complex)
    path = file_name(current().par, key, required=required)
    return open_input(path, allow_complex=allow_complex) if path else None


@overload
def Output() -> RsfWriter: ...
@overload
def Output(key: str) -> RsfWriter | None: ...
def Output(key: str | None = None) -> RsfWriter | None:
    """The RSF file on stdout, or the one that `key=` names; None if that key is not given."""
    if key is None:
        return current().open_output(None)
    path = file_name(current().par, key)
    return open_output(path) if path else None


def open_input(path: FileName | None, *, allow_complex: bool = False) -> RsfReader:
    """An RSF input by its name; None is stdin."""
    reader = current().open_input(path)
    return reader if allow_complex else require_real(reader)


def open_output(path: FileName) -> RsfWriter:
    """An RSF output by its name."""
    return current().open_output(path)


def input_file(path: FileName) -> Path:
    """Note an input that is not RSF, so that no output overwrites it."""
    return current().protect(path)


def output_file(path: FileName) -> Path:
    """A temporary name with the same suffix, which becomes `path` if the program succeeds."""
    return current().open_file(path)


def write_stdout(content: bytes | str) -> None:
    """Text or a picture for stdout, sent if the program succeeds."""
    encoded = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    current().stdout.append(encoded)


def require_redirected_stdout(example: str) -> None:
    """Refuse to send binary output to a terminal. `example` is a file name for the message."""
    current().require_redirected_stdout(example)


def require_memory(needed: float) -> None:
    """Refuse to start a method that holds `needed` bytes at once, if `memsize=` is less."""
    runner().require_memory(needed)


def say(message: str) -> None:
    """One line on stderr."""
    tell(current().name, message)


def note(message: str) -> None:
    """One line on stderr, with verb=y."""
    if current().verbose:
        say(message)
