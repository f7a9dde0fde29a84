"""Python functions as the actions of flows, and telling when one has changed."""

import functools
import types
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

#: As in SCons: `function(target, source, env)`, where `str(target[0])` is a file name.
Function = Callable[[Sequence[Any], Sequence[Any], Any], object]


def Apply(function: Callable[..., Any], **keys: object) -> Function:
    """An action that calls `function` on the sources' arrays and writes what it returns.

    Several targets take a tuple. The first source's header carries over, with `keys` added:
    `Flow("noise", "data clean", Apply(lambda data, clean: data - clean, title="Noise"))`.
    """

    def apply(target: Sequence[Any], source: Sequence[Any], env: Any) -> None:
        from tsingy.formats.rsf import read_rsf, write_rsf

        inputs = [read_rsf(str(file)) for file in source]
        results = function(*(samples for samples, _ in inputs))
        header = (inputs[0][1] if inputs else {}) | keys
        for file, samples in zip(target, results if len(target) > 1 else [results], strict=True):
            write_rsf(str(file), samples, header)

    return apply


def Panels(columns: int = 2, *, letters: bool = True) -> Function:
    """An action that joins the pictures of `Plot`s: `Result("fig01", "a b c", Panels(3))`."""

    def panels(target: Sequence[Any], source: Sequence[Any], env: Any) -> None:
        from tsingy.figures.panels import join_panels

        pictures = [Path(str(file)) for file in source]
        Path(str(target[0])).write_bytes(join_panels(pictures, columns, letters))

    panels.src_suffix = ".png"  # type: ignore[attr-defined]
    return panels


def fingerprint(value: object, seen: frozenset[int] = frozenset()) -> str:
    """Return text that changes with a function's code and with the values that it uses.

    SCons's own signature misses global values, which is where an SConstruct keeps its sizes.
    """
    if id(value) in seen:
        return "..."
    inner = functools.partial(fingerprint, seen=seen | {id(value)})
    match value:
        case types.FunctionType():
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = {name: value.__globals__.get(name) for name in sorted(_names(value.__code__))}
            # Follow the functions of the same file, and not those of libraries.
            own = {
                name: item
                for name, item in used.items()
                if getattr(item, "__globals__", value.__globals__) is value.__globals__
            }
            return inner([value.__code__, value.__defaults__, value.__kwdefaults__, cells, own])
        case types.CodeType():
            return inner([value.co_code, value.co_consts, value.co_names])
        case functools.partial():
            return inner([value.func, value.args, value.keywords])
        case dict():
            return inner(list(value.items()))
        case list() | tuple():
            return f"[{','.join(map(inner, value))}]"
        case set() | frozenset():
            return inner(sorted(map(inner, value)))
        case None | str() | bytes() | int() | float() | complex() | slice() | range() | Path():
            return repr(value)
    if isinstance(value, type | types.ModuleType | types.BuiltinFunctionType):
        return value.__name__
    if hasattr(value, "tolist"):
        return inner(value.tolist())
    is_record = hasattr(value, "__dataclass_fields__")
    return inner(vars(value)) if is_record else getattr(value, "__name__", type(value).__name__)


def _names(code: types.CodeType) -> set[str]:
    nested = (item for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*map(_names, nested))
