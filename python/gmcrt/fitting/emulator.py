"""The spectrum at any parameters, interpolated between the tables of a lattice."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.fitting import response, velocity
from gmcrt.fitting.lattice import Lattice
from gmcrt.fitting.response import ROW, Rows
from gmcrt.fitting.runs import Runs
from gmcrt.fitting.space import Space, Values
from gmcrt.fitting.store import Entry
from gmcrt.support.arrays import Array

NOISE = "noise"

_Corners = tuple[NDArray[np.intp], Array]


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


class Emulator:
    """Gives rows (n, 2, ROW) of response.py, for the line and for the continuum."""

    def __init__(self, space: Space, lattice: Lattice, runs: Runs) -> None:
        self.lattice, self._absorbed = lattice, 1 - space.albedo
        self._powers = {parameter.name: parameter.power for parameter in space.on_lattice}
        depths = _around(response.DEPTHS, self._absorbed * np.array(space.box["tau_dust"]))
        sigmas = _around(response.SIGMAS, np.array(space.box["source_sigma"]))
        self._axes = {name: Axis(x ** self._powers[name]) for name, x in lattice.nodes.items()}
        self._axes["depth"] = Axis(response.DEPTHS[depths])
        self._axes["source_sigma"] = Axis(response.SIGMAS[sigmas], extends=True)
        low, high = space.box["source_sigma"]
        self._extended = low < response.SIGMAS[0] or high > response.SIGMAS[-1]

        gases = [space.gas(point) for point in lattice.points()]
        entries = [Entry.of(gas, repeat) for repeat in range(lattice.repeats) for gas in gases]
        tables = np.empty((len(entries), 2, depths.size, sigmas.size + 1, ROW), np.float32)
        for index, table in runs.tables(entries):
            tables[index] = table[:, depths[:, None], np.append(sigmas, -1)]
        tables = tables.reshape(lattice.repeats, *lattice.shape, *tables.shape[1:])
        self._rows, self._noise = (self._corrected(tables[..., i, :, :, :]) for i in range(2))
        for rows in self._rows:
            response.put_in_order(rows)

    def _corrected(self, repeats: Rows) -> list[Rows]:
        """The line's rows and the continuum's, averaged and then corrected along each axis."""
        mean, result = repeats.mean(axis=0), []
        for table in (mean[..., :-1, :], mean[..., -1, :]):
            count = 1
            for axis in list(self._axes.values())[: table.ndim - 1]:
                table = axis.correction.astype(np.float32) @ table.reshape(
                    count, axis.nodes.size, -1
                )
                count *= axis.nodes.size
            result.append(table.reshape(-1, ROW))
        return result

    def rows(self, values: Values) -> Rows:
        corners = [axis.corners(x) for axis, x in self._coordinates(values).values()]
        rows = self._sum(self._rows, corners)
        return response.put_in_order(rows) if self._extended else rows

    def errors(self, values: Values, random: np.random.Generator) -> dict[str, Rows]:
        """A draw of the rows' error from each cause: each axis, and the runs' noise."""
        places = self._coordinates(values)
        corners = [axis.corners(x) for axis, x in places.values()]
        errors = {}
        for i, (name, (axis, x)) in enumerate(places.items()):
            errors[name] = self._sum(self._rows, [*corners[:i], axis.error(x), *corners[i + 1 :]])
        errors["source_sigma"][:, 1] = 0
        # A random sign for each node along each axis makes the nodes' terms uncorrelated.
        for i, (index, weight) in enumerate(corners[: len(self.lattice.shape)]):
            corners[i] = index, weight * random.choice([-1, 1], weight.shape)
        errors[NOISE] = self._sum(self._noise, corners) * random.choice([-1, 1], (x.size, 2, 1))
        return errors

    def _coordinates(self, values: Values) -> dict[str, tuple[Axis, Array]]:
        places = {name: values[name] ** power for name, power in self._powers.items()}
        places["depth"] = self._absorbed * values["tau_dust"]
        places["source_sigma"] = values["source_sigma"]
        return {name: (axis, places[name]) for name, axis in self._axes.items()}

    def _sum(self, tables: Sequence[Rows], corners: Sequence[_Corners]) -> Rows:
        from scipy import sparse

        n = len(corners[0][0])
        index, weight, stages = np.zeros((1, n), np.int32), np.ones((1, n), np.float32), []
        for axis, (nodes, shares) in zip(self._axes.values(), corners, strict=True):
            index = (index[:, None] * axis.nodes.size + nodes.T.astype(np.int32)).reshape(-1, n)
            weight = (weight[:, None] * shares.T.astype(np.float32)).reshape(-1, n)
            stages.append((index, weight))
        rows = np.empty((n, 2, ROW), np.float32)
        # The continuum lacks the last axis.
        for i, (table, (index, weight)) in enumerate(zip(tables, stages[::-1], strict=False)):
            parts = weight.T.ravel(), index.T.ravel(), len(index) * np.arange(n + 1, dtype=np.int32)
            rows[:, i] = sparse.csr_array(parts, (n, len(table))) @ table
        return rows


def strengths(values: Values) -> Array:
    """The photons of the line, which is 1, and those of the continuum per km/s."""
    width = values["equivalent_width"] * (velocity.LIGHT / line.WAVELENGTH)
    return np.stack([np.ones(width.size), 1 / width], axis=1)


def _around(levels: Array, ends: Array) -> NDArray[np.intp]:
    """The indices of the levels that cover a range, and at least three."""
    first = np.clip(np.searchsorted(levels, ends[0], "right") - 1, 0, levels.size - 3)
    return np.arange(first, np.clip(np.searchsorted(levels, ends[1]) + 1, first + 3, levels.size))
