"""Writing a file so that it appears whole or not at all, and never over an input."""

import contextlib
import os
import re
import shutil
import stat
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from tsingy.errors import TsingyError

FileName = str | os.PathLike[str]


def same_file(first: FileName | int, second: FileName | int) -> bool:
    """Whether two names or descriptors lead to one regular file, through links or otherwise."""
    try:
        status = os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except OSError:
        return False


def refuse_overwriting(path: FileName, inputs: Iterable[FileName | int]) -> None:
    if any(same_file(path, other) for other in inputs):
        raise TsingyError(f"{path} is also an input; give the output another name")


def unwritable(path: FileName, reason: str | None) -> TsingyError:
    return TsingyError(f"cannot write {path}: {reason}")


def owner_mark(folder: FileName) -> str:
    """For the name of a temporary file. Files there whose marked process has died are removed."""
    host = f"tsingy{zlib.crc32(_process_space()):08x}"
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            found = re.search(rf"{host}-(\d{{1,9}})-\w+\.(?:part|spool)", name)
            if found and not _is_running(int(found[1])):
                with contextlib.suppress(OSError):
                    os.unlink(os.path.join(folder, name))
    return f"{host}-{os.getpid()}-"


def _process_space() -> bytes:
    """Tells apart the machines and containers that may share a disk."""
    space = ""
    with contextlib.suppress(OSError):
        space = os.readlink("/proc/self/ns/pid")
    return os.fsencode(os.uname().nodename + space)


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


class PendingFile:
    """A temporary name, with the suffix of `path`, that takes the place of `path` on commit."""

    def __init__(self, path: FileName, inputs: Iterable[FileName | int] = ()) -> None:
        refuse_overwriting(path, inputs)
        if os.path.isdir(path) or os.fspath(path).endswith("/"):
            raise unwritable(path, "it is a folder")
        try:
            exists = bool(os.stat(path))
        except FileNotFoundError:
            exists = False
        except OSError as error:
            raise unwritable(path, error.strerror) from None
        if exists and not os.access(path, os.W_OK):
            raise unwritable(path, "it is read-only")
        # A pipe or a device must be written to; renaming would replace it.
        self.is_stream = exists and not os.path.isfile(path)
        self.path = Path(path if self.is_stream else os.path.realpath(path))
        folder = Path(tempfile.gettempdir()) if self.is_stream else self.path.parent
        stem, suffix = self.path.stem[:40], Path(path).suffix[:16]
        self.temporary = folder / f".{stem}.{owner_mark(folder)}{os.urandom(4).hex()}.part{suffix}"
        try:
            self.temporary.touch(exist_ok=False)
        except OSError as error:
            raise unwritable(path, error.strerror) from None
        # The place has proved writable. A long run that is killed should leave no litter there.
        self.discard()

    def commit(self) -> None:
        if self.is_stream:
            with self.temporary.open("rb") as source, self.path.open("wb") as target:
                shutil.copyfileobj(source, target)
            self.discard()
        else:
            self.temporary.replace(self.path)

    def discard(self) -> None:
        self.temporary.unlink(missing_ok=True)


@contextlib.contextmanager
def atomic_path(path: FileName, *, inputs: Iterable[FileName | int] = ()) -> Iterator[Path]:
    """Yield a name to write to, which becomes `path` if the block ends without an error."""
    pending = PendingFile(path, inputs)
    try:
        yield pending.temporary
        pending.commit()
    finally:
        pending.discard()
