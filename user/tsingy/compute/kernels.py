"""How Numba kernels are compiled, and kept on disk where that is possible."""

import contextlib
import functools
import hashlib
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.cpython.hashing  # Defines symbols that a kernel from the cache may link to.
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from tsingy.compute.threads import for_planes, in_parallel, share_count, thread_count

__all__ = ["compiled", "for_planes", "in_parallel", "kernel", "share_count", "thread_count"]

_IMPORT = re.compile(rb"^ *(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*|.*))", re.MULTILINE)


@functools.cache
def _read_source(path: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A module's checksum, and the files under `root` that it imports."""
    source, names = path.read_bytes(), []
    for plain, parent, children in _IMPORT.findall(source):
        names += [plain or parent, *(parent + b"." + n for n in re.findall(rb"\w+", children))]
    stems = [root.joinpath(*name.decode().split(".")) for name in names]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return hashlib.sha256(source).digest(), [file for file in files if file.is_file()]


def _source_stamp(function: Callable[..., Any]) -> bytes:
    """Changes with the kernel's module, and with any of its package that this imports."""
    own = Path(function.__code__.co_filename).absolute()
    root, files = own.parents[function.__module__.count(".")], [own]
    for file in files:
        files += [each for each in dict.fromkeys(_read_source(file, root)[1]) if each not in files]
    return hashlib.sha256(b"".join(_read_source(file, root)[0] for file in files)).digest()


class _Cache(FunctionCache):
    """Numba's cache, made optional: a full disk or a cut-off file only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba looks only at the kernel's own file, though it builds in code from others.
        self._cache_file._source_stamp = _source_stamp(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all that its compiler knows, SciPy's linear algebra included.
        # That is a quarter of a program's start-up, and compiled code needs only the runtime.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return ``numba.njit(nogil=True, **options)``, with a cache if any folder can hold one.

    Numba's own ``cache=True`` raises an error on a read-only install with no writable home.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(**{"nogil": True, **options})(function)
        with contextlib.suppress(RuntimeError, OSError):
            dispatcher._cache = _Cache(function)
        return dispatcher

    return decorate


# Sums are never reordered, so a sample's value does not depend on where a thread's share begins.
kernel = compiled(error_model="numpy", fastmath={"contract"})
