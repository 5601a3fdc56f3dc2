"""The greatest column densities through a mesh, which set how wide its spectrum may be."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.mesh.blocks import Block, blocks
from gmcrt.mesh.tree import Tree
from gmcrt.support.units.conversion import Array

# Lines of leaves that are this far apart share a sum, which bounds the memory.
PERIOD = 512
_PAIRS = ((1, 2), (0, 2), (0, 1))


class PeakColumns:
    """For each axis, an upper bound on the column along any line parallel to it, in cm⁻².

    It adds the thickest line of cells of each level, and so is exact for a grid.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        if tree.is_grid:
            # Across a single layer each line is one cell, so only the densest is kept.
            sides = [
                (tree.shape[u], tree.shape[v]) if tree.shape[axis] > 1 else (1, 1)
                for axis, (u, v) in enumerate(_PAIRS)
            ]
        else:
            extent = [min(n << tree.levels, PERIOD) for n in tree.root_shape]
            sides = [(extent[u], extent[v]) for u, v in _PAIRS]
        self._sums = [np.zeros((tree.levels + 1, *side)) for side in sides]

    def add(self, block: Block, density: Array) -> None:
        tree = self._tree
        if tree.level is None or tree.corner is None:
            part = density.reshape([s.stop - s.start for s in block])
            for axis, (u, v) in enumerate(_PAIRS):
                table = self._sums[axis][0]
                if tree.shape[axis] == 1:
                    table.clip(part.max(), out=table)
                else:
                    table[block[u], block[v]] += part.sum(axis)
            return
        level = tree.level[block].astype(np.int32)
        shift = tree.levels - level
        index = [(column >> shift) & (PERIOD - 1) for column in tree.corner[block].T]
        for table, (u, v) in zip(self._sums, _PAIRS, strict=True):
            lines = (level * table.shape[1] + index[u]) * table.shape[2] + index[v]
            np.add.at(table.ravel(), lines.astype(np.intp), density)

    @property
    def values(self) -> Array:
        scales = 0.5 ** np.arange(self._tree.levels + 1)
        densities = [table.max(axis=(1, 2)) @ scales for table in self._sums]
        return np.asarray(densities * self._tree.root_width)


def escape_column(tree: Tree, density: NDArray[Any]) -> float:
    """In cm⁻². From any place in the mesh there is a way out through no more gas than this.

    For a sheet or a needle along the axes it is that from the middle across, whatever the box.
    """
    columns = PeakColumns(tree)
    for _, block in blocks(tree.shape):
        columns.add(block, np.asarray(density[block], np.float64).ravel())
    return float(columns.values.min() / 2)
