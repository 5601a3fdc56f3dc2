import math

import pytest

from gmcrt.driver import launcher
from gmcrt.support import cgroups


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "1000\n"}


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores"),
    [
        ("0::/", "", {"cpu.max": "max 1000\n"}, math.inf),
        ("0::/", "", {"cpu.max": "2000 1000\n"}, 2),
        (
            "0::/a/b/c",
            "",
            {"a/b/c/cpu.max": "max 1000", "a/b/cpu.max": "1500 1000", "a/cpu.max": "4000 1000"},
            1.5,
        ),
        ("0::/a", "", {"b/cpu.max": "1000 1000"}, math.inf),
        ("3:cpu:/a/b", "", version_1("cpu/a/b", -1) | version_1("cpu/a", 3000), 3),
        (
            "4:cpuset:/b\n3:cpu,cpuacct:/a\n0::/",
            "",
            version_1("cpu,cpuacct/a", 500) | version_1("cpuset/b", 1),
            0.5,
        ),
        (
            "3:cpuacct,cpu:/box/a",
            "9 8 0:7 /box /sys/fs/cgroup/both rw shared:1 - cgroup cgroup rw,cpu,cpuacct",
            version_1("both", 5000) | version_1("both/a", 2000),
            2,
        ),
        (
            "0::/a",
            "9 8 0:7 / /sys/fs/cgroup/unified rw - cgroup2 none rw",
            {"unified/a/cpu.max": "1000 1000"},
            1,
        ),
    ],
)
def test_the_tightest_quota_above_the_process_counts(tmp_path, groups, mounts, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroups.cpu_quota(tmp_path) == cores


def test_part_of_a_core_gets_one_thread(monkeypatch):
    monkeypatch.setattr(cgroups, "cpu_quota", lambda: 0.5)
    assert launcher.default_threads(False, {}) == 1
