"""The solved windows of a family, read from the cache or computed, a few at a time."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from gmcrt.jumps.family import HALF_WIDTHS, Records, WindowFamily, damping_at
from gmcrt.support.cache import Cache

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Progress = Callable[[int, int], None]

_PART = 4  # windows in a file
CACHE = Cache("jumps", "jumps/*.py", most_bytes=500_000_000)


class Store:
    """Gives each node's first windows. `progress` hears how many of the missing parts are done."""

    def __init__(self, family: WindowFamily, counts: Mapping[int, int], progress: Progress | None):
        self._family, self._counts, self._progress = family, counts, progress
        names = [name for node in counts for name in self._parts(node).values()]
        self._done, self._missing = 0, sum(not CACHE.holds(name) for name in names)

    def windows(self, node: int) -> Records:
        """Shaped (window, record, 4)."""
        names = self._parts(node)
        kept = ((first, CACHE.read(name)) for first, name in names.items())
        parts = {first: records for first, records in kept if records is not None}
        missing = [first for first in names if first not in parts]
        for first, records in _solve(self._family, damping_at(node), missing):
            CACHE.write(names[first], records)
            parts[first] = records
            self._done += 1
            if self._progress:
                self._progress(self._done, max(self._done, self._missing))
        if missing and self._done >= self._missing:
            CACHE.trim()
        shaped = [np.reshape(parts[first], (len(_widths(first)), -1, 4)) for first in names]
        return np.concatenate(shaped)[: self._counts[node]]

    def _parts(self, node: int) -> dict[int, str]:
        starts = range(0, self._counts[node], _PART)
        return {first: CACHE.name(self._family, node, first) for first in starts}


def _widths(first: int) -> tuple[float, ...]:
    return HALF_WIDTHS[first : first + _PART]


def _solve(family: WindowFamily, a: float, parts: list[int]) -> Iterator[tuple[int, Records]]:
    if not parts:
        return
    # With a warm cache nothing pays for importing SciPy.
    from gmcrt.jumps.redistribution import Redistribution
    from gmcrt.jumps.window import solve_window

    redistribution = Redistribution(family, a, _widths(parts[-1])[-1])
    for first in parts:
        # These matrices are too small for threads, and other ranks may own the other cores.
        with _thread_pools().limit(limits=1):
            windows = [solve_window(redistribution, a, width) for width in _widths(first)]
        yield first, np.stack(windows)


@functools.cache
def _thread_pools() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
