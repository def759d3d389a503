import resource

import pytest

from portfolio.process.resources import usable_cores, usable_memory

MEGABYTE = 2**20


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": 16_000, "SC_PAGE_SIZE": MEGABYTE}.get)
    monkeypatch.setattr("resource.getrlimit", lambda kind: (resource.RLIM_INFINITY,) * 2)

    def machine(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))
        return usable_cores(str(tmp_path)), usable_memory(str(tmp_path)) // MEGABYTE

    return machine


def test_a_bare_machine(machine):
    assert machine({}) == (8, 8000)
    assert machine({"proc/meminfo": f"MemAvailable: {3000 * 1024} kB"}) == (8, 2000)


def test_a_limit_on_a_group_above_counts(machine):
    files = {
        "proc/self/cgroup": "0::/a/b",
        "sys/fs/cgroup/a/b/cpu.max": "max 100000",
        "sys/fs/cgroup/a/b/memory.max": "max",
    }
    assert machine(files) == (8, 8000)
    assert machine({"sys/fs/cgroup/a/cpu.max": "250000 100000", "sys/fs/cgroup/a/memory.max": 1000 * MEGABYTE}) == (
        3,
        750,
    )


def test_version_1_groups(machine):
    files = {
        "proc/self/cgroup": "4:memory:/job\n2:cpu,cpuacct:/job",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us": -1,
        "sys/fs/cgroup/cpu/cpu.cfs_period_us": 100000,
        "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": 50000,
        "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": 100000,
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": 2000 * MEGABYTE,
    }
    assert machine(files) == (1, 1500)


def test_the_address_space_limit(machine, monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda kind: (4000 * MEGABYTE, resource.RLIM_INFINITY))
    assert machine({}) == (8, 3000)
