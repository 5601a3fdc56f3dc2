"""The windows that a model needs, packed for the kernel; see cpp/physics/jump_layout.hpp."""

import weakref
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt import _kernel
from gmcrt.jumps.family import (
    NODE_STEP,
    Neighbour,
    Records,
    WindowFamily,
    damping_at,
    windows_within,
)
from gmcrt.jumps.store import Progress, Store
from gmcrt.support.arrays import Array

# A jump costs several real steps, which a cloud with room for fewer windows would not repay.
_WORTHWHILE = 6
_INTERVALS = _kernel.NODES - 1
_ROWS = 2 * _kernel.HALF_ROWS + 1
_SIDE = _kernel.SIDE_RECORDS
_ROW = 1 + 2 * _SIDE
_WINDOW = 1 + _ROWS * _ROW + (2 * _kernel.HALF_PATH_ROWS + 1) * 2 * _kernel.PATH_PIECES
_DOOMED = 2 * _ROWS  # the records that only destruction needs
_LADDERS = (_INTERVALS, _kernel.LADDERS, _kernel.RUNGS, 4)


class _Packed(NamedTuple):
    """Tables, where each node's windows start in them, and the sizes of those windows."""

    tables: weakref.ref[Records]
    starts: NDArray[np.intp]
    sizes: dict[int, Array]


# While one problem holds its tables, the next one of a hydro loop copies most of its own from them.
_latest: dict[tuple[WindowFamily, bool], _Packed] = {}


def build_tables(
    family: WindowFamily,
    dampings: Array,
    reaches: Array,
    progress: Progress | None = None,
    *,
    neighbour: Neighbour | None = None,
    destroying: bool = False,
    start: int = 0,
) -> Records:
    """The records for some regions of gas, or none if no jump would be worth taking.

    Args:
        family: How the line scatters.
        dampings: The least and greatest a of each region, shaped (region, 2).
        reaches: The longest jump in each region, in line-centre optical depths, over a.
        progress: Hears of the work done and in all, while tables are computed.
        neighbour: A component of the line that the family lacks.
        destroying: Whether the gas can destroy photons.
        start: Where these records will stand among others.
    """
    ranges = _windows_wanted(dampings, reaches)
    if max((count for _, count in ranges.values()), default=0) < _WORTHWHILE:
        return np.empty((0, 4), np.float32)
    usable = {
        node: np.flatnonzero(neighbour.spares(span, count)) if neighbour else np.arange(count)
        for node, (span, count) in ranges.items()
    }
    wanted = np.array([max(usable.get(node, []), default=-1) + 1 for node in range(_INTERVALS)])
    length = _WINDOW + _DOOMED * destroying
    counts = np.maximum(np.r_[wanted, 0], np.r_[0, wanted])
    starts = np.prod(_LADDERS[:-1]) + length * np.r_[0, np.cumsum(counts)]
    tables = np.zeros((starts[-1], 4), np.float32)

    sizes, left = {}, counts.copy()
    earlier = _latest.get((family, destroying))
    if earlier and (held := earlier.tables()) is not None:
        for node, known in earlier.sizes.items():
            if 0 < counts[node] <= len(known):
                windows = held[earlier.starts[node] :][: length * counts[node]]
                tables[starts[node] : starts[node + 1]] = windows
                sizes[node], left[node] = known[: counts[node]], 0

    # The derivatives in a need a node on either side.
    with_neighbours = np.max([np.pad(left, (i, 2 - i)) for i in range(3)], axis=0)
    needed = {node - 1: int(count) for node, count in enumerate(with_neighbours) if count}
    store = Store(family, needed, progress)
    recent: deque[Records] = deque(maxlen=3)
    for above in needed:
        recent.append(store.windows(above))
        node = above - 1
        if node >= 0 and left[node]:
            stencil = np.stack([windows[: counts[node]] for windows in recent])
            sizes[node] = np.c_[stencil[1, :, 0], _most_scatterings(stencil[1])]
            windows = _with_derivatives(stencil)[:, :length]
            tables[starts[node] : starts[node + 1]] = windows.reshape(-1, 4)

    ladders = tables[: starts[0]].reshape(_LADDERS)
    for node in np.flatnonzero(wanted).tolist():
        chosen = usable[node]
        positions = start + starts[node : node + 2, None] + length * chosen
        ladders[node] = _ladders(sizes[node][chosen], sizes[node + 1][chosen], positions)
    tables.flags.writeable = False
    _latest[family, destroying] = _Packed(weakref.ref(tables), starts, sizes)
    return tables


def is_disturbed(dampings: Array, reaches: Array, neighbour: Neighbour) -> bool:
    """Whether the neighbour rules out any window that the gas has room for."""
    return not all(
        neighbour.spares(*of).all() for of in _windows_wanted(dampings, reaches).values()
    )


def _windows_wanted(dampings: Array, reaches: Array) -> dict[int, tuple[tuple[float, float], int]]:
    """For each interval between nodes that needs any: its range of a, and how many windows."""
    # The kernel takes a component that is just outside the tables to be at their end.
    dampings = dampings.clip(damping_at(0), damping_at(_INTERVALS))
    # The margin covers the kernel's rounding of a.
    first, last = (np.log(dampings / damping_at(0)) / NODE_STEP + [-1e-4, 1e-4]).T // 1
    wanted = {}
    for node in range(_INTERVALS):
        a, here = damping_at(node + 1), (first <= node) & (node <= last)
        if count := windows_within(a, a * reaches[here].max(initial=0)):
            within = dampings[here].clip(damping_at(node), a)
            wanted[node] = (float(within.min()), float(within.max())), count
    return wanted


def _most_scatterings(windows: Records) -> Array:
    """The mean from the entry with the most, which is about the M of any entry."""
    rows = windows[:, 1 : 1 + _ROWS * _ROW].reshape(-1, _ROWS, _ROW, 4).astype(float)
    blue = 1 / (1 + np.exp(-rows[..., 0, 0].clip(-50, 50)))
    return np.asarray(np.max((1 - blue) * rows[..., 1, 1] + blue * rows[..., 1 + _SIDE, 1], axis=1))


def _with_derivatives(stencil: Records) -> Records:
    """The middle of three nodes' windows, with its derivatives in a filled in."""
    rows = stencil[:, :, 1 : 1 + _ROWS * _ROW].reshape(3, -1, _ROWS, _ROW, 4)
    means, slopes = [1, 1 + _SIDE], [2, 2 + _SIDE]
    below, here, above = np.log(rows[:, :, :, means, :3], dtype=np.float64)
    odds = rows[..., 0, 0]
    packed = rows[1].copy()
    packed[:, :, slopes, :3] = (above - below) / (2 * NODE_STEP)
    packed[..., 0, 3] = (odds[2] - odds[0]) / (2 * np.sinh(NODE_STEP))
    beyond_line = odds[2] - 2 * odds[1] + odds[0] - packed[..., 0, 3] * 2 * (np.cosh(NODE_STEP) - 1)
    packed[..., 0, 0] += beyond_line / 16

    # One curvature serves a window: that of the entries, weighted by what their jumps add. What a
    # row has beyond it goes into its value, as for the odds, which halves the largest error between
    # nodes.
    likelier = 1 / (1 + np.exp(np.clip(odds[1][..., None] * [1, -1], -50, 50)))
    weights = np.exp(here) * likelier[..., None]
    bends = above - 2 * here + below
    curvature = np.average(bends, axis=(1, 2), weights=weights)
    packed[:, :, means, :3] *= np.exp((bends - curvature[:, None, None]) / 16)
    windows: Records = stencil[1].copy()
    windows[:, 0, :3] = curvature / (2 * NODE_STEP**2)
    windows[:, 0, 3] = np.log(stencil[2, :, 0, 1] / stencil[0, :, 0, 1]) / (2 * NODE_STEP)
    windows[:, 1 : 1 + _ROWS * _ROW] = packed.reshape(len(windows), -1, 4)
    return windows


def _ladders(lower: Array, upper: Array, positions: NDArray[np.intp]) -> Array:
    """The rungs of one interval, from the sizes of its windows at both nodes."""
    index = np.arange(_kernel.RUNGS)
    limits = np.sqrt(2.0 ** (index // 2) * (1 + index % 2 / 2))
    sizes = np.maximum.accumulate(np.sqrt(np.exp(NODE_STEP) * upper * lower)[:, 1:])
    rungs = np.vstack([np.zeros(4), np.c_[lower[:, 0], 1 / lower[:, 0], positions.T]])
    return np.array([rungs[np.searchsorted(size, limits, side="right")] for size in sizes.T])
