"""What a job keeps for its next run: nested values with arrays in them, exactly and with no pickle.

The file is a NumPy `.npz`. Its `arrays` are the bytes of every array in turn, and its `about` is
JSON: `{"format": KIND, "format_version": 1, "value": …}`. There, `{"=": NAME, "of": …}` stands for
an array, a mapping, a tuple or an object of one of the classes that the reader names.
"""

import dataclasses
import json
import math
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName

FORMAT_VERSION = 1


def write_bundle(path: Path, kind: str, value: object) -> None:
    arrays = bytearray()

    def encode(part: Any) -> Any:
        name = type(part).__name__
        if isinstance(part, np.ndarray):
            place = [len(arrays), part.dtype.str, part.shape]
            arrays.extend(np.ascontiguousarray(part).data.cast("B") if part.size else b"")
            return {"=": "ndarray", "of": place}
        if dataclasses.is_dataclass(part):
            values = [getattr(part, field.name) for field in dataclasses.fields(part)]
            return {"=": name, "of": encode(values)}
        if isinstance(part, Mapping):
            return {"=": "dict", "of": [[key, encode(each)] for key, each in part.items()]}
        if isinstance(part, tuple):
            return {"=": name, "of": encode(list(part))}
        if isinstance(part, list):
            return [encode(each) for each in part]
        if isinstance(part, np.generic):
            return part.item()
        return (
            part
            if type(part) is float or not isinstance(part, float)
            else {"=": name, "of": [part]}
        )

    about = json.dumps({"format": kind, "format_version": FORMAT_VERSION, "value": encode(value)})
    # Given a name, NumPy would add a suffix to it.
    with path.open("wb") as stream:
        np.savez(
            stream, about=np.frombuffer(about.encode(), "B"), arrays=np.frombuffer(arrays, "B")
        )


def read_bundle(path: FileName, kind: str, classes: Iterable[type]) -> Any:
    makers: dict[str, Any] = {each.__name__: each for each in classes}

    def array(start: int, code: str, shape: list[int]) -> np.ndarray:
        return np.frombuffer(arrays, code, math.prod(shape), start).reshape(shape).copy()

    def decode(part: dict[str, Any]) -> Any:
        return makers[part["="]](*part["of"]) if "=" in part else part

    makers |= {"ndarray": array, "dict": lambda *pairs: dict(pairs), "tuple": lambda *parts: parts}
    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as stored:
            text, arrays = stored["about"].tobytes(), stored["arrays"]
        heading = json.loads(text[: text.index(b', "value"')] + b"}")
        if heading == {"format": kind, "format_version": FORMAT_VERSION}:
            return json.loads(text, object_hook=decode)["value"]
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror or error}") from None
    except (
        ValueError,
        KeyError,
        TypeError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        heading = {}
    if heading.get("format") == kind:
        raise TsingyError(f"{path} has format version {heading['format_version']}; upgrade Tsingy")
    raise TsingyError(f"{path} is damaged, or is not a {kind} file; make it again")
