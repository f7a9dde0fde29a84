"""A program's keys and files are the parameters of its `main`.

    cycles: Annotated[int, "[1..100] number of cycles"] = 3

`tsingy.keys` explains the brackets. A list is a comma-separated key, a reader or writer is a key
that names a file, and a dataclass stands for the keys of its fields.
"""

import dataclasses
import enum
import inspect
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Protocol, TypeVar, Union, get_args, get_origin

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.reader import RsfInput, RsfReader
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.keys import split_help
from tsingy.program.keys import Par
from tsingy.program.selfdoc import Key, Manual, describe


class Role(enum.Enum):
    """What a parameter is, if it is no key."""

    PAR = enum.auto()
    FILE = enum.auto()
    FILES = enum.auto()
    STDIN = enum.auto()
    COMPLEX_STDIN = enum.auto()
    STDOUT = enum.auto()
    LATE_STDOUT = enum.auto()


Stdin = Annotated[RsfReader, Role.STDIN]
ComplexStdin = Annotated[RsfReader, Role.COMPLEX_STDIN]
Stdout = Annotated[RsfWriter, Role.STDOUT]
#: For a program that does not always write RSF: a function that opens stdout.
LateStdout = Annotated[Callable[[], RsfWriter], Role.LATE_STDOUT]
#: The one word of the command line that is no key.
File = Annotated[Path, Role.FILE]
#: The same, where results may follow the survey.
FileList = Annotated[list[Path], Role.FILES]

_STREAMS = {
    Role.STDIN: "Input",
    Role.COMPLEX_STDIN: "Input",
    Role.STDOUT: "Output",
    Role.LATE_STDOUT: "Output",
}
_WORDS = {Role.FILE: "FILE", Role.FILES: "FILE [RESULT ...]"}
_KINDS: dict[Any, str] = {
    bool: "bool",
    int: "int",
    float: "float",
    str: "string",
    list[int]: "ints",
    list[float]: "floats",
    list[str]: "strings",
    RsfReader: "input",
    RsfWriter: "output",
}
_REQUIRED = inspect.Parameter.empty
Reader = TypeVar("Reader", bound=RsfInput)


class Files(Protocol):
    """Opens a program's volumes by their names. None stands for stdin or stdout."""

    def open_input(self, path: FileName | None) -> RsfInput: ...

    def open_output(self, path: FileName | None) -> RsfWriter: ...


class _Parameter(NamedTuple):
    name: str
    what: Key | Role | type
    default: Any


def manual_of(function: Callable[..., None], *, runs_blocks: bool) -> Manual:
    """The manual of a program's `main`: its parameters, and its module's docstring."""
    parameters = list(_parameters(function))
    roles = {each.what: each.name for each in parameters if isinstance(each.what, Role)}
    return describe(
        Path(function.__code__.co_filename),
        function.__globals__.get("__doc__") or "",
        keys={key.name: key for key in keys_of(function)},
        streams={_STREAMS[role]: name for role, name in roles.items() if role in _STREAMS},
        runs_blocks=runs_blocks,
        words=next((_WORDS[role] for role in roles if role in _WORDS), ""),
    )


def call(function: Callable[..., Any], par: Par, files: Files) -> Any:
    """Call `function` with its keys' values. Files are opened once every key has proved valid."""
    values = {}
    for parameter in sorted(_parameters(function), key=_opens_a_file):
        values[parameter.name] = _value(parameter, par, files)
    return function(**values)


def file_name(par: Par, key: str, *, required: bool = False) -> str | None:
    path = par.values.get(key)
    if path == "" or (required and path is None):
        raise TsingyError(f"{key}= needs a file name, as in {key}={key}.rsf")
    return path


def require_real(reader: Reader) -> Reader:
    if reader.dtype.kind == "c":
        raise TsingyError(f"{reader.name} holds complex samples; give real ones, as from sfreal")
    return reader


def _parameters(function: Callable[..., Any]) -> Iterator[_Parameter]:
    for name, parameter in inspect.signature(function).parameters.items():
        hint, note = parameter.annotation, ""
        if get_origin(hint) is Annotated:
            hint, note = get_args(hint)
        if get_origin(hint) in (Union, types.UnionType):
            (hint,) = set(get_args(hint)) - {types.NoneType}
        what: Key | Role | type
        if isinstance(note, Role):
            what = note
        elif hint in _KINDS:
            what = _key(name, _KINDS[hint], parameter.default, note)
        elif isinstance(hint, type) and dataclasses.is_dataclass(hint):
            what = hint
        elif parameter.kind is not parameter.KEYWORD_ONLY or hint is Par:
            what = Role.PAR
        else:
            raise TypeError(f"{name} has the type {hint}, which no key can have")
        yield _Parameter(name, what, parameter.default)


def _key(name: str, kind: str, default: Any, note: str) -> Key:
    if default is None or default is _REQUIRED:
        default = ""
    text = "ny"[default] if isinstance(default, bool) else str(default)
    return Key(kind, name, text, *split_help(note))


def keys_of(function: Callable[..., Any]) -> Iterator[Key]:
    for _, what, _ in _parameters(function):
        if isinstance(what, Key):
            yield what
        elif isinstance(what, type):
            yield from keys_of(what)


def _opens_a_file(parameter: _Parameter) -> bool:
    what = parameter.what
    return what.kind in ("input", "output") if isinstance(what, Key) else what in _STREAMS


def _value(parameter: _Parameter, par: Par, files: Files) -> Any:
    name, what, default = parameter
    match what:
        case Role.PAR:
            return par
        case Role.FILE:
            if len(par.words) != 1:
                raise TsingyError(
                    f"give one survey, not {len(par.words)}; quote a name that holds spaces,"
                    " and put ./ before one that holds ="
                )
            return Path(par.words[0])
        case Role.FILES:
            if not par.words:
                raise TsingyError("give a survey; put ./ before a name that holds =")
            return list(map(Path, par.words))
        case Role.STDIN:
            return require_real(files.open_input(None))
        case Role.COMPLEX_STDIN:
            return files.open_input(None)
        case Role.STDOUT:
            return files.open_output(None)
        case Role.LATE_STDOUT:
            return lambda: files.open_output(None)
        case Key(kind="input"):
            path = file_name(par, name, required=default is _REQUIRED)
            return require_real(files.open_input(path)) if path else None
        case Key(kind="output"):
            path = file_name(par, name, required=default is _REQUIRED)
            return files.open_output(path) if path else None
        case Key(kind=kind):
            if name not in par and default is _REQUIRED:
                raise TsingyError(f"{name}= is missing: {what.meaning}")
            return getattr(par, kind)(name) if name in par else default
    return call(what, par, files)
