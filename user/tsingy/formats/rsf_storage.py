"""Where samples are kept: the data path, space on its disk, and scratch volumes."""

import errno
import math
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from tsingy.errors import TsingyError
from tsingy.formats.rsf_volume import FileVolume, OpenFile, Samples


def find_datapath(given: str | None = None) -> str:
    """The prefix of binaries' names, from the first of Madagascar's five sources that has one."""
    home = os.environ.get("HOME")
    prefix = (
        given
        or _read_datapath_file(Path(".datapath"))
        or os.environ.get("DATAPATH")
        or (home and _read_datapath_file(Path(home, ".datapath")))
        or "./"
    )
    # It is a prefix, but nobody who names a folder without its slash means that.
    return os.path.join(prefix, "") if os.path.isdir(prefix) else prefix


def _read_datapath_file(path: Path) -> str | None:
    """The path on this host's line, else that on the line without a host."""
    try:
        text = os.fsdecode(path.read_bytes())
    except OSError:
        return None
    paths = dict(re.findall(r"^[ \t]*(?:(\S+)[ \t]+)?datapath=(\S+)", text, re.MULTILINE))
    return paths.get(os.uname().nodename) or paths.get("")


def name_of_descriptor(descriptor: int) -> str | None:
    """The absolute name of the regular file that is open as `descriptor`, if it has one."""
    try:
        if sys.platform == "darwin":
            import fcntl

            name = os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
        else:
            name = os.readlink(f"/proc/self/fd/{descriptor}")
        is_same = os.path.samestat(os.stat(name), os.fstat(descriptor))
        return name if is_same and os.path.isfile(name) else None
    except OSError:
        return None


def describe_bytes(count: float) -> str:
    for unit in "bytes", "kB", "MB", "GB":
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1024
    return f"{count:.4g} TB"


def require_space(folder: str | os.PathLike[str], needed: int, remedy: str = "free some") -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise TsingyError(
            f"not enough disk space in {folder}: {describe_bytes(needed)} needed, "
            f"{describe_bytes(free)} free; {remedy}"
        )


def reserve(file: OpenFile, size: int) -> None:
    """Claim the disk space now, so that a long run cannot fail for want of it at the end."""
    needed = size - os.fstat(file.descriptor).st_blocks * 512
    require_space(os.path.dirname(file.path), needed, "free some, or set datapath=")
    try:
        os.ftruncate(file.descriptor, size)
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.descriptor, 0, size)
    except OSError as error:
        # Other errors only say that this file system cannot reserve.
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise TsingyError(
                f"cannot write {describe_bytes(size)} to {file.path}: {error.strerror}"
            ) from None


class Workspace:
    """Gives out scratch volumes: in memory up to `memory` bytes in all, then on the data path.

    The files have no names, so not even a kill leaves them behind, unless they are `shared`
    with other processes. Those last until `close`.
    """

    def __init__(
        self, datapath: str = "./", memory: float = math.inf, shared: bool = False
    ) -> None:
        self.datapath = datapath
        self.memory = 0 if shared else memory
        self.shared = shared
        self.held = 0
        self._names: list[str] = []

    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Samples:
        """A volume of zeros."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if self.held + size <= self.memory:
            self.held += size
            return np.zeros(shape, dtype)
        folder, prefix = os.path.split(self.datapath)
        try:
            descriptor, name = tempfile.mkstemp(".spool", prefix + "tsingy-", folder or ".")
        except OSError as error:
            raise TsingyError(
                f"cannot write to the data path {self.datapath}: {error.strerror}; set datapath="
            ) from None
        if self.shared:
            self._names.append(name)
        else:
            os.unlink(name)
        file = OpenFile(descriptor, name, writable=True)
        reserve(file, size)
        return FileVolume(file, shape, dtype)

    def close(self) -> None:
        while self._names:
            Path(self._names.pop()).unlink(missing_ok=True)
