"""Where samples are kept: the data path, space on its disk, and scratch volumes."""

import contextlib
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
from tsingy.formats.atomic import owner_mark, unwritable
from tsingy.formats.rsf.volume import FileVolume, OpenFile, Samples

#: Of memsize=, the most that pipes and scratch volumes may fill before they go to the data path.
SCRATCH_SHARE = 0.25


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


class PartialFile:
    """The samples of `name` while they are computed, in `name.part`.

    The name is fixed so that a later run can find them, and a lock keeps out a simultaneous one.

    Attributes
    ----------
    journal
        Where the record of finished blocks belongs.
    keep
        Whether the file is worth leaving behind if the run fails.
    """

    def __init__(self, name: str, *, resume: bool, remedy: str = "") -> None:
        self.name = name
        self.path, self.journal = Path(f"{name}.part"), Path(f"{name}.journal")
        try:
            descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except OSError as error:
            raise unwritable(name, f"{error.strerror}{remedy}") from None
        self.file = OpenFile(descriptor, os.path.abspath(self.path), writable=True)
        import fcntl  # Windows lacks it, and must get as far as its own refusal.

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Other errors only say that this file system has no locks.
            if error.errno == errno.EWOULDBLOCK:
                raise unwritable(name, "another program is writing it") from None
        if not resume:
            self.journal.unlink(missing_ok=True)
            os.ftruncate(descriptor, 0)
        self.keep = os.fstat(descriptor).st_size > 0
        self._is_placed = False

    def volume(self, shape: tuple[int, ...], dtype: DTypeLike) -> FileVolume:
        volume = FileVolume(self.file, shape, dtype)
        reserve(self.file, volume.nbytes)
        return volume

    def place(self) -> None:
        """Give the finished samples their own name."""
        self.path.replace(self.name)
        self._is_placed = True

    def close(self, *, failed: bool) -> None:
        import fcntl

        if not (failed and self.keep):
            self.journal.unlink(missing_ok=True)
            if not self._is_placed:
                self.path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            fcntl.flock(self.file.descriptor, fcntl.LOCK_UN)


class Workspace:
    """Gives out scratch volumes: in memory up to `memory` bytes in all, then on the data path.

    The files have no names, so not even a kill leaves them behind, unless they are `shared`
    with other processes. Those last until `close`. With `resume`, partial files are taken up as
    an earlier run left them.
    """

    def __init__(
        self,
        datapath: str = "./",
        memory: float = math.inf,
        *,
        shared: bool = False,
        resume: bool = False,
    ) -> None:
        self.datapath = datapath
        self.memory = 0 if shared else memory
        self.shared = shared
        self.resume = resume
        self.held, self.is_used = 0, False
        self.partials: list[PartialFile] = []
        self._names: list[str] = []

    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Samples:
        """A volume of zeros."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        self.is_used = True
        if self.held + size <= self.memory:
            self.held += size
            return np.zeros(shape, dtype)
        folder, prefix = os.path.split(self.datapath)
        try:
            mark = owner_mark(folder or ".") if self.shared else "tsingy-"
            descriptor, name = tempfile.mkstemp(".spool", prefix + mark, folder or ".")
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

    def open_partial(self, name: str, remedy: str = "") -> PartialFile:
        self.partials.append(PartialFile(name, resume=self.resume, remedy=remedy))
        return self.partials[-1]

    def close(self, *, failed: bool = False) -> None:
        while self.partials:
            self.partials.pop().close(failed=failed)
        while self._names:
            Path(self._names.pop()).unlink(missing_ok=True)
