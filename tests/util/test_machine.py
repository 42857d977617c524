"""Limits on cores and memory, read from made-up control groups."""

import os
import resource

import pytest

from choiceopt._util import machine

MB = 10**6


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Sets up a process on 8 cores, in the group `own` of a mount that shows `root` and below."""

    def forget():
        machine._cpu_quota.cache_clear()
        machine._memory_limit.cache_clear()

    def build(version, files, own="/pod/job", root="/"):
        mount = tmp_path / "control groups"
        kind = "cgroup2 none rw" if version == 2 else "cgroup none rw,cpu,cpuacct,memory"
        line = f"0::{own}" if version == 2 else f"3:cpu,cpuacct,memory:{own}\n0::/"
        escaped = str(mount).replace(" ", r"\040")
        pages = [size * MB // machine._PAGE for size in (900, 150, 50, 1, 0, 400, 0)]
        for path, text in {
            tmp_path / "cgroup": f"4:cpuset:/other\n{line}\n",
            tmp_path / "mountinfo": "20 1 8:1 / / rw - ext4 /dev/sda rw\n"
            f"30 20 0:26 {root} {escaped} rw shared:9 - {kind}\n",
            tmp_path / "statm": " ".join(map(str, pages)),
            **{mount / name: f"{text}\n" for name, text in files.items()},
        }.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    forget()
    yield build
    forget()


def quota(folder, microseconds):
    return {f"{folder}/cpu.cfs_quota_us": microseconds, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("version", "files", "cores"),
    [
        (2, {"pod/job/cpu.max": "200000 100000"}, 2),
        (2, {"pod/job/cpu.max": "125000 50000"}, 3),
        (2, {"pod/job/cpu.max": "1000 100000"}, 1),
        (2, {"pod/job/cpu.max": "6400000 100000"}, 8),
        (2, {"pod/job/cpu.max": "max 100000", "pod/cpu.max": "300000 100000"}, 3),
        (2, {"pod/job/cpu.max": "500000 100000", "cpu.max": "400000 100000"}, 4),
        (2, {"pod/other/cpu.max": "100000 100000", "pod/cpu.max": "?", "cpu.max": "1 0"}, 8),
        (1, quota("pod/job", 200000), 2),
        (1, quota("pod/job", -1), 8),
        (1, quota("pod/job", -1) | quota("pod", 300000) | quota("other", 100000), 3),
    ],
)
def test_cores_follow_the_tightest_quota(container, version, files, cores):
    container(version, files)
    assert machine.cores() == cores


@pytest.mark.parametrize(
    ("own", "root", "cores"),
    [("/box", "/box", 4), ("/box/job", "/box", 2), ("/", "/box", 4), ("/../job", "/", 4)],
)
def test_a_mount_of_part_of_the_groups(container, own, root, cores):
    container(1, quota(".", 400000) | quota("job", 200000) | quota("../job", 100000), own, root)
    assert machine.cores() == cores


def test_a_system_without_control_groups_has_the_whole_machine(container):
    assert machine.cores() == 8
    with pytest.raises(ValueError, match=r"^it needs about 1,000,000\.0 GB .* this machine has"):
        machine.require_memory(1e15, "it")


@pytest.mark.parametrize(
    ("version", "files"),
    [
        (2, {"pod/job/memory.max": 500 * MB}),
        (2, {"pod/job/memory.max": "max", "pod/memory.max": 500 * MB, "memory.max": 700 * MB}),
        (1, {"pod/job/memory.limit_in_bytes": 2**63 - 4096, "memory.limit_in_bytes": 500 * MB}),
        (1, {"pod/job/memory.stat": f"cache 1\nhierarchical_memory_limit {500 * MB}\nrss 2"}),
    ],
)
def test_memory_is_the_groups_limit_less_what_is_held(container, version, files):
    container(version, files)
    machine.require_memory(399 * MB, "it")
    with pytest.raises(ValueError, match=r"401 MB .* container's limit leaves 400 MB"):
        machine.require_memory(401 * MB, "it")


@pytest.mark.parametrize(
    ("kind", "flag", "left"), [(resource.RLIMIT_AS, "-v", 100), (resource.RLIMIT_DATA, "-d", 600)]
)
def test_memory_is_a_ulimit_less_what_is_held(container, monkeypatch, kind, flag, left):
    container(2, {})
    none = resource.RLIM_INFINITY
    monkeypatch.setattr(resource, "getrlimit", lambda k: (1000 * MB if k == kind else none, none))
    machine.require_memory((left - 1) * MB, "it")
    with pytest.raises(ValueError, match=rf"ulimit {flag}\) leaves {left} MB"):
        machine.require_memory((left + 1) * MB, "it")


def test_the_groups_are_read_only_once(container):
    container(2, {"cpu.max": "200000 100000"})
    first = machine.cores()
    container(2, {"cpu.max": "100000 100000"})
    assert (first, machine.cores()) == (2, 2)
