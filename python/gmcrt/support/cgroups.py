"""The control groups of this process, through which a job or a container is limited."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def levels(controller: str, root: Path = Path("/")) -> Iterator[tuple[int, Path]]:
    """The version of cgroups and the folder, for the process's own group and all above it.

    Slurm limits a job, whose group lies some levels above that of the process. A folder need not
    exist: a container may see only its own group, at the top.
    """
    for names, group in re.findall(r"^\d+:([^:]*):(/.*)$", _text(root / "proc/self/cgroup"), re.M):
        if names and controller not in names.split(","):
            continue
        for top, mount in _mounts(names, root):
            own = Path(group).relative_to(top) if Path(group).is_relative_to(top) else Path()
            for level in (own, *own.parents):
                yield 1 if names else 2, root / mount.lstrip("/") / level


def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that the tightest group allows."""
    least = math.inf
    for version, folder in levels("cpu", root):
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if version == 1 else ("cpu.max",)
        # No limit is written as -1 or "max".
        with suppress(ValueError):
            quota, period = (int(word) for name in files for word in _text(folder / name).split())
            if quota > 0 and period > 0:
                least = min(least, quota / period)
    return least


def _mounts(names: str, root: Path) -> list[tuple[str, str]]:
    """For the hierarchy of these controllers, the group at the top of each mount, and its path."""
    line = r"^\S+ \S+ \S+ (\S+) (\S+) .*- (cgroup2?) \S+ (\S+)$"
    mounts = re.findall(line, _text(root / "proc/self/mountinfo"), re.M)
    found = [
        (top, path)
        for top, path, kind, options in mounts
        if (set(names.split(",")) <= set(options.split(",")) if names else kind == "cgroup2")
    ]
    usual = dict.fromkeys([names, *names.split(",")])
    return found or [("/", f"/sys/fs/cgroup/{name}") for name in usual]


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
