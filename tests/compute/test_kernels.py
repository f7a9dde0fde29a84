import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import tsingy
from tsingy.compute import machine
from tsingy.compute.threads import in_parallel, thread_count

KERNEL = """
import numpy as np
from tsingy.compute.kernels import kernel

@kernel
def total(count):
    return np.zeros(2 * count).size

if __name__ == "__main__":
    import sys
    print(total(5), len(total.stats.cache_hits), "scipy.linalg" in sys.modules)
"""


@pytest.fixture
def run_kernel(tmp_path):
    """Gives the result, whether it came from the cache, and whether the compiler was loaded."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    home = str(tmp_path / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}

    def run():
        command = [sys.executable, tmp_path / "kernel.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.stderr == ""
        return done.stdout.split()

    return run


def test_a_kernel_runs_where_no_cache_can_be_written(run_kernel, tmp_path):
    # Files in the folders' places stop root too, as permissions would not.
    (tmp_path / "home").touch(), (tmp_path / "__pycache__").touch()
    assert run_kernel()[:2] == ["10", "0"]


def test_the_cache_spares_the_compiler_and_survives_a_cut_off_file(run_kernel, tmp_path):
    run_kernel()
    [index] = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:-40])
    assert run_kernel()[:2] == ["10", "0"]
    assert run_kernel() == ["10", "1", "False"]


def test_a_cache_that_cannot_be_saved_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (path := tmp_path / "kernel.py").write_text(KERNEL)
    names = {"__name__": __name__}
    exec(compile(KERNEL, path, "exec"), names)
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert names["total"](5) == 10


def test_no_module_uses_numbas_own_cache_or_threads():
    pattern = r"njit\([^)]*(cache|parallel)=True|numba\.[gs]et_num_threads"
    modules = Path(tsingy.__file__).parent.rglob("*.py")
    assert [path.name for path in modules if re.search(pattern, path.read_text("utf-8"))] == []


def test_shares_run_at_once_and_do_not_divide_again(monkeypatch):
    monkeypatch.setattr(machine, "available_processors", lambda: 2)
    both = threading.Barrier(2, timeout=60)

    def work(start, stop):
        both.wait()
        return start, stop, thread_count(), in_parallel(lambda *share: share, 100)

    with machine.limit_threads(2):
        assert in_parallel(work, 7) == [(0, 3, 1, [(0, 100)]), (3, 7, 1, [(0, 100)])]
        assert thread_count() == 2


def test_a_kernel_is_compiled_again_when_code_that_it_imports_changes(run_kernel, tmp_path):
    source = KERNEL.replace("@kernel", "from middle import doubled\n\n@kernel", 1)
    (tmp_path / "kernel.py").write_text(source.replace("2 * count", "doubled(count)"))
    (tmp_path / "middle.py").write_text(
        "import numba\nfrom bottom import (\n    FACTOR,\n)\n"
        "doubled = numba.njit(lambda count: FACTOR * count)\n"
    )
    (tmp_path / "bottom.py").write_text("FACTOR = 2\n")
    assert [run_kernel()[:2] for _ in range(2)] == [["10", "0"], ["10", "1"]]
    (tmp_path / "bottom.py").write_text("FACTOR = 30\n")
    assert run_kernel()[:2] == ["150", "0"]
