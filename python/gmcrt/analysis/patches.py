"""An octree as nested rectangular patches, the form in which yt reads adaptive grids."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.mesh.tree import CHILDREN, Tree

Indices = NDArray[np.intp]


class Patch(NamedTuple):
    """`start` is the first cell's index on its level, and `nodes` each cell's place in the tree."""

    level: int
    start: Indices
    nodes: Indices


def patches(tree: Tree) -> Iterator[Patch]:
    """The root grid, then boxes that cover each level's cells exactly."""
    assert tree.nodes is not None
    nodes = np.arange(np.prod(tree.root_shape))
    yield Patch(0, np.zeros(3, np.intp), nodes.reshape(tree.root_shape))
    index = np.indices(tree.root_shape).reshape(3, -1).T
    for level in range(1, tree.levels + 1):
        is_split = tree.nodes[nodes] < 0
        parents, first_child = index[is_split], ~tree.nodes[nodes[is_split]].astype(np.intp)
        box = _boxes(parents)
        order = np.lexsort((*parents.T[::-1], box))
        for members in np.split(order, np.flatnonzero(np.diff(box[order])) + 1):
            start = parents[members[0]]
            shape = parents[members[-1]] - start + 1
            children = (first_child[members, None] + np.arange(8)).reshape(*shape, 2, 2, 2)
            yield Patch(level, 2 * start, children.transpose(0, 3, 1, 4, 2, 5).reshape(2 * shape))
        nodes = (first_child[:, None] + np.arange(8)).ravel()
        index = (2 * parents[:, None] + CHILDREN).reshape(-1, 3)


def node_values(tree: Tree, leaves: NDArray[Any]) -> NDArray[Any]:
    """A value for every node: a leaf's own, or the mean of its children."""
    assert tree.nodes is not None
    values = leaves[np.maximum(tree.nodes, 0)].astype(np.float64)
    ends = [0, int(np.prod(tree.root_shape))]
    for _ in range(tree.levels):
        ends.append(ends[-1] + 8 * int((tree.nodes[ends[-2] : ends[-1]] < 0).sum()))
    for level in reversed(range(tree.levels)):
        start, middle, end = ends[level : level + 3]
        split = start + np.flatnonzero(tree.nodes[start:middle] < 0)
        values[split] = values[middle:end].reshape(-1, 8).mean(axis=1)
    return values


def _boxes(cells: Indices) -> Indices:
    """A label for each cell. Cells join into rows, equal rows into sheets, and those into boxes."""
    low, high, label = cells, cells + 1, np.arange(len(cells))
    for axis in (2, 1, 0):
        others = [k for k in range(3) if k != axis]
        face = np.hstack([low[:, others], high[:, others]])
        order = np.lexsort((low[:, axis], *face.T))
        low, high, face = low[order], high[order], face[order]
        joins = (face[1:] == face[:-1]).all(axis=1) & (low[1:, axis] == high[:-1, axis])
        is_first, is_last = np.r_[True, ~joins], np.r_[~joins, True]
        label = (np.cumsum(is_first) - 1)[np.argsort(order)][label]
        low, high = low[is_first], high[is_last]
    return label
