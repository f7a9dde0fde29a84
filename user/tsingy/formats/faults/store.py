"""Faults exactly as they are in memory, so that a job need not find them again.

The file is a NumPy `.npz` with no pickle. `about` is JSON: the version, and for each fault its
plain fields and the lengths of its arrays. The arrays of all faults follow one another.
"""

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.surfaces.fault import Fault

VERSION = 1
_EMPTY = {
    "centre": np.empty(0),
    "bounds": np.empty((0, 3), np.int32),
    "vertices": np.empty((0, 3)),
    "triangles": np.empty((0, 3), np.int32),
    "sticks": np.empty((0, 3)),
    "throw": np.empty(0, np.float32),
}
_PLAIN = [field.name for field in fields(Fault) if field.name not in _EMPTY]


def _parts(fault: Fault, name: str) -> tuple[np.ndarray, ...]:
    value = getattr(fault, name)
    return value if name == "sticks" else () if value is None else (value,)


def write_fault_store(path: Path, faults: Sequence[Fault]) -> None:
    rows = [
        {name: getattr(fault, name) for name in _PLAIN}
        | {name: [len(part) for part in _parts(fault, name)] for name in _EMPTY}
        for fault in faults
    ]
    about = json.dumps({"version": VERSION, "faults": rows}, default=np.generic.item)
    arrays = {
        name: np.concatenate([empty, *(part for fault in faults for part in _parts(fault, name))])
        for name, empty in _EMPTY.items()
    }
    # Given a name, NumPy would add a suffix to it.
    with path.open("wb") as stream:
        np.savez(stream, about=np.frombuffer(about.encode(), np.uint8), **arrays)  # type: ignore[arg-type]


def read_fault_store(path: FileName) -> list[Fault]:
    try:
        with Path(path).open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
            about = json.loads(stored["about"].tobytes())
            if about["version"] == VERSION:
                return _faults(about["faults"], {name: stored[name] for name in _EMPTY})
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror or error}") from None
    except (
        *(ValueError, KeyError, TypeError, IndexError, EOFError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error),
    ):
        raise TsingyError(f"{path} is damaged, or holds no faults; delete it") from None
    raise TsingyError(f"{path} is of version {about['version']}; upgrade Tsingy, or delete it")


def _faults(rows: list[dict], arrays: dict[str, np.ndarray]) -> list[Fault]:
    faults = []
    for row in rows:
        values = {name: row[name] for name in _PLAIN}
        for name, array in arrays.items():
            *parts, arrays[name] = np.split(array, np.cumsum(row[name], dtype=int))
            if [len(part) for part in parts] != row[name]:
                raise ValueError(name)
            values[name] = tuple(parts) if name == "sticks" else next(iter(parts), None)
        faults.append(Fault(**values))
    return faults
