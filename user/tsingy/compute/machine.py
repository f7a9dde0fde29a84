"""The memory and the processors that this process really has, container limits included."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from tsingy.errors import TsingyError

MEGABYTE = 2**20
DEFAULT_MEMORY_SHARE = 0.5
CGROUP_ROOT = Path("/sys/fs/cgroup")
CGROUP_MEMBERSHIP = Path("/proc/self/cgroup")

_thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
_is_client: ContextVar[bool] = ContextVar("is_client", default=False)


def resolve_memsize(memsize: float | None = None) -> float:
    """Megabytes to work in: `memsize`, else `$RSFMEMSIZE`, else half of what is available."""
    name, value = "memsize", memsize
    if value is None:
        name, text = "RSFMEMSIZE", os.environ.get("RSFMEMSIZE", "").strip()
        if not text:
            return max(1, spare_memory() // MEGABYTE)
        try:
            value = float(text)
        except ValueError:
            raise TsingyError(f"RSFMEMSIZE={text} is not a number of megabytes") from None
    if not 0 < value < math.inf:
        raise TsingyError(f"{name}={value:g} is out of range; give a positive number of megabytes")
    return value


def spare_memory() -> int:
    """Bytes that one job may take by default."""
    return int(DEFAULT_MEMORY_SHARE * available_memory())


def available_memory() -> int:
    """Bytes that can be allocated without swapping, or being killed by a container or ulimit."""
    import psutil

    room = [psutil.virtual_memory().available]
    for folder in _cgroup_folders("memory"):
        limit = _numbers(folder / "memory.max") or _numbers(folder / "memory.limit_in_bytes")
        if limit:
            room.append(limit[0] - _cgroup_usage(folder))
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in (resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(cap - taken)
    return max(0, min(room))


def resolve_threads(threads: int | None = None) -> int:
    """`threads`, else the limit in force, else `$OMP_NUM_THREADS`, and no more than there are."""
    if threads is None:
        threads = _thread_limit.get()
    if threads is None:
        text = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        threads = (int(text) if text.isdecimal() else 0) or available_processors()
    if threads < 1:
        raise TsingyError(f"threads={threads} is out of range; give 1 or more")
    return min(int(threads), available_processors())


def thread_limit() -> int | None:
    """The limit that `limit_threads` has put in force, if any."""
    return _thread_limit.get()


def available_processors() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    counts = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        share = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(share) == 2:
            counts.append(math.ceil(share[0] / share[1]))
    return max(1, min(counts))


@contextlib.contextmanager
def limit_threads(threads: int | None) -> Iterator[int]:
    """Give `threads` threads to our kernels, and to PyTorch, SciPy's FFT and BLAS if loaded."""
    from threadpoolctl import threadpool_limits

    threads = resolve_threads(threads)
    with contextlib.ExitStack() as restore:
        restore.callback(_thread_limit.reset, _thread_limit.set(threads))
        restore.enter_context(threadpool_limits(threads, user_api="blas"))
        if torch := sys.modules.get("torch"):
            restore.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(threads)
        if fft := sys.modules.get("scipy.fft"):
            restore.enter_context(fft.set_workers(threads))
        yield threads


@contextlib.contextmanager
def as_cluster_client() -> Iterator[None]:
    """Say that other machines will compute the blocks, so this one's hardware is no guide."""
    token = _is_client.set(True)
    try:
        yield
    finally:
        _is_client.reset(token)


def is_cluster_client() -> bool:
    return _is_client.get()


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and its ancestors, any of which may hold the limit."""
    for line in _text(CGROUP_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        # Version 2 names no controller and has one tree; version 1 has a tree for each.
        if not controllers or controller in controllers.split(","):
            relative = Path(group.lstrip("/"))
            # A shared tree is mounted under its controllers' names in either order, or under one.
            names = controllers.split(",")
            trees = [controllers, ",".join(sorted(names)), *[controller] * bool(controllers)]
            for tree in dict.fromkeys(trees):
                for part in relative, *relative.parents:
                    yield CGROUP_ROOT / tree / part


def _cgroup_usage(folder: Path) -> int:
    """Bytes charged to the group, less the file cache, which gives way on demand."""
    usage = _numbers(folder / "memory.current") or _numbers(folder / "memory.usage_in_bytes")
    words = _text(folder / "memory.stat").split()
    statistics = dict(zip(words[::2], words[1::2], strict=False))
    cache = sum(
        int(statistics.get(f"total_{kind}", statistics.get(kind, 0)))
        for kind in ("active_file", "inactive_file")
    )
    return max(0, sum(usage) - cache)


def _numbers(path: Path) -> list[int]:
    """The numbers in a control file; none if it is absent or says "max" or -1 (no limit)."""
    words = _text(path).split()
    return [int(word) for word in words] if all(word.isdecimal() for word in words) else []


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
