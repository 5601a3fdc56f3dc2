"""How much memory this process may still take, and refusing what would not fit."""

import math
import os
import re
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gmcrt.errors import InputError
from gmcrt.support import cgroups

# For each version of cgroups: the file of its limit, and the counters of memory.stat that cannot be
# given back, as cached files can.
_CGROUPS = {
    1: ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
    2: ("memory.max", ("anon", "shmem")),
}


def available(root: Path = Path("/")) -> float:
    """Bytes: the least that the machine, a job's or container's limit, and `ulimit -v` leave."""
    return min([_on_machine(root), *_in_cgroups(root), _in_address_space(root)])


def require(
    needed: float, what: str, cure: str, *, reserved: float = 0, neighbours: float = 0
) -> None:
    """Refuse `what` if it needs more bytes than are available.

    Address space that is only `reserved` counts against `ulimit -v` alone, and what other
    processes take, the `neighbours`, against the other limits alone.
    """
    root = Path("/")
    demands = [(needed, available())]
    if reserved:
        demands.append((needed + reserved, _in_address_space(root)))
    if neighbours:
        demands.append((needed + neighbours, min([_on_machine(root), *_in_cgroups(root)])))
    size, left = max(demands, key=lambda demand: demand[0] - demand[1])
    if size > left:
        raise InputError(
            f"{what} would take {amount(size)} of memory, and {amount(left)} is available: {cure}"
        )


def amount(size: float) -> str:
    """Bytes as text, such as "1.6 GB"."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def peak() -> int:
    """The most bytes that this process has held."""
    largest = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return largest * (1 if sys.platform == "darwin" else 1024)


def _counters(file: Path) -> dict[str, int]:
    return {name: int(n) for name, n in re.findall(r"^(\w+):?\s+(\d+)", file.read_text(), re.M)}


def _on_machine(root: Path) -> float:
    with suppress(OSError, KeyError):
        return 1024 * _counters(root / "proc/meminfo")["MemAvailable"]
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _in_cgroups(root: Path) -> Iterator[float]:
    for version, folder in cgroups.levels("memory", root):
        limit_file, held = _CGROUPS[version]
        with suppress(OSError, ValueError):
            limit = int((folder / limit_file).read_text())
            counters = _counters(folder / "memory.stat")
            yield max(limit - sum(counters.get(name, 0) for name in held), 0)


def _in_address_space(root: Path) -> float:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return math.inf
    with suppress(OSError, KeyError, UnicodeError):
        limit -= 1024 * _counters(root / "proc/self/status")["VmSize"]
    return max(limit, 0)
