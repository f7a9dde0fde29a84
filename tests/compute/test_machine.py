import pytest

from tsingy.compute import machine
from tsingy.compute.threads import thread_count
from tsingy.errors import TsingyError

MB = 2**20


@pytest.fixture
def container(tmp_path, monkeypatch):
    def make(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "CGROUP_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.delenv("RSFMEMSIZE", raising=False)
    return make


def test_limits_on_an_ancestor_in_cgroups_version_2(container):
    files = {
        "job/step/memory.max": "max",
        "job/step/cpu.max": "max 100000",
        "job/memory.max": 100 * MB,
        "job/memory.current": 50 * MB,
        "job/memory.stat": f"anon {20 * MB}\nactive_file {10 * MB}\ninactive_file {20 * MB}",
        "job/cpu.max": "50000 100000",
    }
    container("0::/job/step", files)
    assert machine.resolve_memsize() == 40
    assert machine.resolve_threads(8) == 1


def test_limits_in_cgroups_version_1(container):
    files = {
        "memory/memory.limit_in_bytes": 64 * MB,
        "memory/memory.usage_in_bytes": 4 * MB,
        "cpu,cpuacct/cpu.cfs_quota_us": 100000,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
    }
    container("4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc", files)
    assert machine.resolve_memsize() == 30
    assert machine.available_processors() == 1


@pytest.mark.parametrize("mount", ["cpu,cpuacct", "cpuacct,cpu", "cpu"])
def test_a_tree_may_be_mounted_under_another_order_of_its_controllers(
    container, monkeypatch, mount
):
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(8), raising=False)
    quota = {f"{mount}/job/cpu.cfs_quota_us": 300000, f"{mount}/job/cpu.cfs_period_us": 100000}
    container("2:cpuacct,cpu:/job", quota)
    assert machine.available_processors() == 3


def test_the_key_comes_before_the_environment(monkeypatch):
    monkeypatch.setenv("RSFMEMSIZE", "77")
    assert (machine.resolve_memsize(), machine.resolve_memsize(5)) == (77, 5)
    for bad in "lots", "0", "nan":
        monkeypatch.setenv("RSFMEMSIZE", bad)
        with pytest.raises(TsingyError, match="RSFMEMSIZE"):
            machine.resolve_memsize()


def test_thread_limits_nest_and_are_lifted(monkeypatch):
    import scipy.fft

    monkeypatch.setattr(machine, "available_processors", lambda: 4)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    with machine.limit_threads(1), machine.limit_threads(None):
        assert thread_count() == scipy.fft.get_workers() == machine.resolve_threads() == 1
    assert thread_count() == 3
    with machine.limit_threads(None):
        assert scipy.fft.get_workers() == 3
