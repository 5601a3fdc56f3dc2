"""Sharing out what particles carry among cells. The kernel is in `cpp/geometry/mesh/`."""

import math

import numpy as np
from numpy.typing import NDArray

from gmcrt.mesh.progress import stage
from gmcrt.mesh.tree import Tree
from gmcrt.units.conversion import Array

# The kernel's half-width in smoothing lengths H, for the variance of SPH's cubic spline: 3H²/40
# along each axis.
HALF_WIDTH = math.sqrt(27 / 40)

_OVERLAPS = 1 << 24  # of kernels and root cells in a batch, between which signals are heard
_BATCH = 1 << 15


def deposit(tree: Tree, position: Array, smoothing_length: Array, amounts: Array) -> Array:
    """Sums (columns, cells) of `amounts` (columns, particles). The particles are in the box."""
    from gmcrt import _kernel

    totals = np.zeros((tree.cells, len(amounts)))
    extent = np.array(tree.root_shape)
    nodes = np.empty(0, np.int32) if tree.nodes is None else tree.nodes
    order, start = _in_order(tree, position), 0
    while start < len(order):
        stage(f"smoothing the particles: {100 * start // len(order)}%")
        part = order[start : start + _BATCH]
        # No wider than the box, so that one reflection at each face holds it all.
        reach = HALF_WIDTH * smoothing_length[part, None] / tree.root_width
        reach = reach.clip(1e-12 * extent, extent)
        count = 1 + int(np.searchsorted(np.cumsum((2 * reach + 1).prod(axis=1)), _OVERLAPS))
        part, start = part[:count], start + min(count, len(part))
        centre = np.clip(position[part] / tree.root_width + extent / 2, 0, extent)
        carried = amounts[:, part].T
        _kernel.deposit_particles(centre, reach[:count], carried, tree.root_shape, nodes, totals)
    return totals.T


def _in_order(tree: Tree, position: Array) -> NDArray[np.intp]:
    """Neighbours in turn, so that they find their cells in the cache."""
    return np.argsort(tree.locate(position), kind="stable")
