"""The greatest column density through a mesh, which sets how wide its spectrum may be."""

from typing import Any

import numpy as np

from gmcrt.mesh.blocks import Block
from gmcrt.mesh.tree import Tree
from gmcrt.units.conversion import Array

# Lines of cells that are this far apart share a sum, which bounds the memory.
_PERIOD = 512
_PAIRS = ((1, 2), (0, 2), (0, 1))


class PeakColumn:
    """An upper bound on the column along any line parallel to an axis, in cm⁻².

    It adds the thickest line of cells of each level, and so is exact for a grid.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._sums: dict[tuple[int, int], Array] = {}

    def add(self, block: Block, density: Array) -> None:
        tree = self._tree
        if tree.level is None or tree.corner is None:
            part = density.reshape([s.stop - s.start for s in block])
            for axis, (u, v) in enumerate(_PAIRS):
                if tree.shape[axis] == 1:
                    self._table(0, axis, (1, 1)).clip(part.max(), out=self._sums[0, axis])
                else:
                    table = self._table(0, axis, (tree.shape[u], tree.shape[v]))
                    table[block[u], block[v]] += part.sum(axis)
            return
        for level in np.flatnonzero(np.bincount(tree.level[block])).tolist():
            here = tree.level[block] == level
            index = (tree.corner[block][here] >> (tree.levels - level)) % _PERIOD
            extent = [min(n << level, _PERIOD) for n in tree.root_shape]
            for axis, (u, v) in enumerate(_PAIRS):
                table = self._table(level, axis, (extent[u], extent[v]))
                np.add.at(table.ravel(), index[:, u] * extent[v] + index[:, v], density[here])

    @property
    def value(self) -> float:
        columns = np.zeros(3)
        for (level, axis), table in self._sums.items():
            columns[axis] += table.max() * self._tree.root_width[axis] / 2**level
        return float(columns.max())

    def _table(self, level: int, axis: int, shape: Any) -> Array:
        if (level, axis) not in self._sums:
            self._sums[level, axis] = np.zeros(shape)
        return self._sums[level, axis]
