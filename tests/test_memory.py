import pytest

from gmcrt import InputError
from gmcrt.support import memory

MACHINE = {"proc/meminfo": "MemTotal:  9000 kB\nMemFree:  10 kB\nMemAvailable:  8000 kB\n"}
VERSION_2 = {
    "proc/self/cgroup": "0::/job/step\n",
    "sys/fs/cgroup/job/step/memory.max": "max\n",
    "sys/fs/cgroup/job/memory.max": "5000\n",
    "sys/fs/cgroup/job/memory.stat": "anon 1000\nfile 3000\nshmem 200\n",
}
VERSION_1 = {
    "proc/self/cgroup": "5:cpu:/other\n4:memory:/job\n0::/\n",
    "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "7000\n",
    "sys/fs/cgroup/memory/job/memory.stat": "total_cache 3000\ntotal_rss 500\ntotal_shmem 0\n",
}


@pytest.mark.parametrize(
    ("files", "left"), [({}, 8000 * 1024), (VERSION_2, 3800), (VERSION_1, 6500)]
)
def test_the_tightest_limit_counts_and_cached_files_do_not(tmp_path, files, left):
    for name, text in (MACHINE | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.available(tmp_path) == left


def test_only_what_does_not_fit_is_refused():
    memory.require(1e6, "a small mesh", "")
    with pytest.raises(InputError, match=r"a cube would take 1,000,000.0 GB .* available: cut it"):
        memory.require(1e15, "a cube", "cut it")
