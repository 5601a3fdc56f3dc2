"""Sharing out what particles carry among the cells that their kernels overlap.

The kernel is a product of three quadratic B-splines, with the variance of the cubic spline of SPH,
3H²/40 along each axis. Its share of any cell is a product of differences of its integral, so the
shares add up to 1 exactly, however the kernel compares with the cells. A kernel that crosses a face
of the box is reflected there, which keeps the mass in, and keeps uniform gas uniform.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.mesh.tree import CHILDREN, Tree
from gmcrt.units.conversion import Array

# The kernel's half-width, in smoothing lengths H.
HALF_WIDTH = math.sqrt(27 / 40)

Indices = NDArray[np.intp]

_BATCH = 1 << 15


class _Kernels(NamedTuple):
    """Centres and half-widths (n, 3), in root cells from the box's lower corner."""

    centre: Array
    reach: Array

    def below(self, which: Indices, axis: int, edge: Array | Indices) -> Array:
        """The share of each kernel that lies below an edge."""
        t = (edge - self.centre[which, axis]) / self.reach[which, axis]
        outside = np.maximum(1 - np.abs(t), 0)
        inside = np.maximum(outside - 2 / 3, 0)
        tail = 9 / 16 * (outside * outside * outside - 3 * inside * inside * inside)
        return np.asarray(np.where(t < 0, tail, 1 - tail))


def deposit(tree: Tree, position: Array, smoothing_length: Array, amounts: Array) -> Array:
    """Sums (columns, cells) of `amounts` (columns, particles). The particles are in the box."""
    totals = np.zeros((len(amounts), tree.cells))
    extent = np.array(tree.root_shape)
    for start in range(0, len(position), _BATCH):
        part = slice(start, start + _BATCH)
        centre = np.clip(position[part] / tree.root_width + extent / 2, 0, extent)
        # No wider than the box, so that one reflection at each face holds it all.
        reach = HALF_WIDTH * smoothing_length[part, None] / tree.root_width
        source, kernels = _with_images(_Kernels(centre, reach.clip(1e-12 * extent, extent)), extent)
        carried = amounts[:, start + source]
        for which, cell, share in _shares(tree, kernels):
            for total, amount in zip(totals, carried, strict=True):
                np.add.at(total, cell, share * amount[which])
    return totals


def _with_images(kernels: _Kernels, extent: Indices) -> tuple[Indices, _Kernels]:
    source, centre = np.arange(len(kernels.centre)), kernels.centre
    for axis in range(3):
        sources, centres = [source], [centre]
        for face in (0, extent[axis]):
            near = np.abs(centre[:, axis] - face) < kernels.reach[source, axis]
            image = centre[near]
            image[:, axis] = 2 * face - image[:, axis]
            sources.append(source[near])
            centres.append(image)
        source, centre = np.concatenate(sources), np.concatenate(centres)
    return source, _Kernels(centre, kernels.reach[source])


def _shares(tree: Tree, kernels: _Kernels) -> Iterator[tuple[Indices, Indices, Array]]:
    """Batches of a kernel's index, a cell's index, and the kernel's share of that cell."""
    count = len(kernels.centre)
    start = np.arange(count), np.zeros(count, np.intp), np.ones(count)
    for which, root, share in _over_roots(tree, kernels, 0, *start):
        if tree.nodes is None:
            yield which, root, share
        else:
            corner = np.stack(np.unravel_index(root, tree.root_shape), axis=1).astype(np.float64)
            yield from _down(tree.nodes, kernels, 1.0, which, root, share, corner)


def _over_roots(
    tree: Tree, kernels: _Kernels, axis: int, which: Indices, root: Indices, share: Array
) -> Iterator[tuple[Indices, Indices, Array]]:
    """Spread each entry over the root cells along this axis and the following ones."""
    if axis == 3:
        yield which, root, share
        return
    cells = tree.root_shape[axis]
    centre, reach = kernels.centre[which, axis], kernels.reach[which, axis]
    first = np.floor(centre - reach).clip(0, cells - 1).astype(np.intp)
    count = np.floor(centre + reach).clip(0, cells - 1).astype(np.intp) - first + 1
    before = np.cumsum(count) - count
    cuts = np.flatnonzero(np.diff(before // _BATCH)) + 1
    for entries in np.split(np.arange(len(which)), cuts):
        entry = np.repeat(entries, count[entries])
        index = np.arange(len(entry)) + before[entries[0]] + (first[entry] - before[entry])
        kernel = which[entry]
        part = kernels.below(kernel, axis, index + 1) - kernels.below(kernel, axis, index)
        spread = kernel, root[entry] * cells + index, share[entry] * np.maximum(part, 0)
        yield from _over_roots(tree, kernels, axis + 1, *spread)


def _down(
    nodes: NDArray[np.int32],
    kernels: _Kernels,
    width: float,
    which: Indices,
    node: Indices,
    share: Array,
    corner: Array,
) -> Iterator[tuple[Indices, Indices, Array]]:
    """Give each entry to its node if that is a leaf, and else spread it over the children."""
    entry = nodes[node].astype(np.intp)
    is_leaf = entry >= 0
    yield which[is_leaf], entry[is_leaf], share[is_leaf]
    parents = np.flatnonzero(~is_leaf)
    for start in range(0, len(parents), _BATCH // 4):
        rows = parents[start : start + _BATCH // 4]
        edges = corner[rows] + width * np.array([0, 0.5, 1])[:, None, None]
        x, y, z = (
            np.diff(kernels.below(which[rows], axis, edges[..., axis]), axis=0).clip(0)
            for axis in range(3)
        )
        shares = (x[:, None, None] * y[None, :, None] * z[None, None, :]).reshape(8, -1)
        child, column = np.nonzero(shares)
        row = rows[column]
        spread = which[row], ~entry[row] + child, shares[child, column]
        corners = corner[row] + width / 2 * CHILDREN[child]
        yield from _down(nodes, kernels, width / 2, *spread, corners)
