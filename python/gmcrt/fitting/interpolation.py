"""Linear interpolation along one axis of a table, and what it gets wrong."""

import numpy as np
from numpy.typing import NDArray

from gmcrt.support.units.conversion import Array


class Axis:
    """Nodes at rising coordinates. Beyond them the last chord goes on only if it `extends`.

    A chord lies to one side of a curve. `correction` moves the nodes' values so that the chords
    are right on average, which leaves 0.4 of the error.
    """

    def __init__(self, nodes: Array, extends: bool = False) -> None:
        self._limits = (-np.inf, np.inf) if extends else (0, 1)
        self.nodes, self._steps = nodes, np.diff(nodes)
        n, h = nodes.size, self._steps
        self._curvature = np.zeros((n, n))
        for i in range(1, n - 1):
            slopes = np.array([1 / h[i - 1], -1 / h[i - 1] - 1 / h[i], 1 / h[i]])
            self._curvature[i, i - 1 : i + 2] = 2 * slopes / (h[i - 1] + h[i])
        self._offsets = np.zeros((n, n))
        if n > 2:
            self._curvature[[0, -1]] = self._curvature[[1, -2]]
            below, above = np.append(0, h), np.append(h, 0)
            self._offsets = (below**3 + above**3)[:, None] / (12 * (below + above))[:, None]
            self._offsets = self._offsets * self._curvature
        self.correction = np.eye(n) - self._offsets

    def corners(self, x: Array) -> tuple[NDArray[np.intp], Array]:
        """The nodes around each coordinate, and their weights, both shaped (n, 1 or 2)."""
        if self.nodes.size == 1:
            return np.zeros((x.size, 1), np.intp), np.ones((x.size, 1))
        lower = np.searchsorted(self.nodes[1:-1], x)
        t = np.clip((x - self.nodes[lower]) / self._steps[lower], *self._limits)
        return np.stack([lower, lower + 1], axis=1), np.stack([1 - t, t], axis=1)

    def error(self, x: Array) -> tuple[NDArray[np.intp], Array]:
        """The same for the sum over nodes that estimates the error at each coordinate."""
        index, weight = self.corners(x)
        n = self.nodes.size
        if n == 1:
            return index, 0 * weight
        sag = weight.prod(axis=1, keepdims=True) / 2
        if n == 2:
            # With no third node, the curvature is taken to be as large as the change.
            return index, sag * [-1, 1]
        sag *= self._steps[index[:, :1]] ** 2
        curvature, offsets = (
            np.einsum("nc,ncj->nj", weight, matrix[index])
            for matrix in (self._curvature, self._offsets)
        )
        return np.broadcast_to(np.arange(n), (x.size, n)), sag * curvature - offsets
