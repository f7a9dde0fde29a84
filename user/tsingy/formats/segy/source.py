"""A seekable file of SEG-Y, whether it comes by name, on stdin or through a pipe."""

import contextlib
import os
import shutil
import stat
import tempfile
import weakref
from pathlib import Path
from typing import BinaryIO

from tsingy.errors import TsingyError
from tsingy.formats.segy.cube import SegyCube
from tsingy.formats.segy.options import SegyOptions


def open_segy(path: Path | None, options: SegyOptions, datapath: str = "./") -> SegyCube:
    """Return the cube in a file, or on stdin if `path` is None. The file closes with the cube.

    The geometry needs every header before the first trace can be placed, so a pipe is first
    copied to the data path. The copy has no name, and not even a kill leaves it behind.
    """
    name = "stdin" if path is None else str(path)
    with contextlib.ExitStack() as files:
        try:
            file: BinaryIO = files.enter_context(
                open(0 if path is None else path, "rb", buffering=0, closefd=path is not None)
            )
        except OSError as error:
            raise TsingyError(f"cannot read {name}: {error.strerror}") from None
        if file.isatty():
            raise TsingyError(f"{name} is a terminal; give < survey.sgy or tape=survey.sgy")
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            try:
                folder = os.path.dirname(datapath) or "."
                copy = files.enter_context(tempfile.TemporaryFile(dir=folder))
                shutil.copyfileobj(file, copy, 1 << 20)
                copy.flush()
            except OSError as error:
                raise TsingyError(
                    f"cannot copy {name} to the data path {datapath}: {error.strerror};"
                    " set datapath=, or give the file by name"
                ) from None
            file = copy
        cube = SegyCube(file, name, options)
        weakref.finalize(cube, files.pop_all().close)
        return cube
