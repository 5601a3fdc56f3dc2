"""Sharing out what particles carry among cells. The kernel is in `cpp/geometry/mesh/`."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from gmcrt.mesh.blocks import blocks
from gmcrt.mesh.progress import stage
from gmcrt.mesh.tree import Tree
from gmcrt.support.units.conversion import Array

# The kernel's half-width in smoothing lengths H, for the variance of SPH's cubic spline: 3H²/40
# along each axis.
HALF_WIDTH = math.sqrt(27 / 40)

Indices = NDArray[np.intp]

_OVERLAPS = 1 << 24  # of kernels and root cells in a batch, between which signals are heard
_BATCH = 1 << 15
_BITS, _INDEX_BITS = 11, 30  # of a key: along each axis, and for the particle


def deposit(tree: Tree, position: Array, smoothing_length: Array, amounts: Array) -> Array:
    """Sums (columns, cells) of `amounts` (columns, particles). The particles are in the box."""
    from gmcrt import _kernel

    extent = np.array(tree.root_shape)
    nodes = np.empty(0, np.int32) if tree.nodes is None else tree.nodes

    def add_some(totals: Array, left: Indices) -> Indices:
        """Deposit the first of these particles, and return the others."""
        # No wider than the box, so that one reflection at each face holds it all.
        reach = HALF_WIDTH * smoothing_length[left[:_BATCH], None] / tree.root_width
        reach = reach.clip(1e-12 * extent, extent)
        count = 1 + int(np.searchsorted(np.cumsum((2 * reach + 1).prod(axis=1))[:-1], _OVERLAPS))
        centre = np.clip(position[left[:count]] / tree.root_width + extent / 2, 0, extent)
        carried = amounts[:, left[:count]].T
        _kernel.deposit_particles(centre, reach[:count], carried, tree.root_shape, nodes, totals)
        return left[count:]

    # Always two halves, so that the sums are the same on any number of cores.
    halves = np.array_split(_in_order(tree.size, position), 2)
    totals = [np.zeros((tree.cells, len(amounts))) for _ in halves]
    with ThreadPoolExecutor(len(halves)) as pool:
        while left := sum(map(len, halves)):
            stage(f"smoothing the particles: {100 - 10 * math.ceil(10 * left / len(position))}%")
            halves = list(pool.map(add_some, totals, halves))
    totals[0] += totals[1]
    return totals[0].T


def _in_order(size: Array, position: Array) -> Indices:
    """Along a Morton curve, so that each particle finds its cells in the cache."""
    bits = np.arange(_BITS)
    # Each number of so many bits, with two zeros after every one of them.
    spread = (np.arange(1 << _BITS)[:, None] >> bits & 1) @ (1 << 3 * bits)
    keys = np.zeros(len(position), np.int64)
    for _, block in blocks(keys.shape):
        place = ((position[block] / size + 0.5) * (1 << _BITS)).astype(np.intp)
        keys[block] = spread.take(place, mode="clip") @ (4, 2, 1)
    # The index breaks ties, so that every machine adds in the same order.
    return np.sort(keys << _INDEX_BITS | np.arange(len(keys))) & ((1 << _INDEX_BITS) - 1)
