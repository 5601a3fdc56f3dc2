"""The Markov chain of a photon's frequency inside a window |x| < X."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from gmcrt.jumps.family import SPACING, Floats
from gmcrt.jumps.redistribution import LONGEST_KICK, Redistribution


class Resolvent:
    """(1 - Q)⁻¹ for a banded Q, which sums a quantity over all the steps until the exit."""

    def __init__(self, band: Floats, row_sums: Floats) -> None:
        """Row i of `band` holds Q[i, i + j] about its middle column; the row sums are of 1 - Q.

        Forming the diagonal from the sums keeps exit rates of 1e-11 from being rounded away.
        """
        nodes, width = band.shape
        self._half = half = width // 2
        matrix = -band
        matrix[:, half] = 0
        matrix[:, half] = row_sums - matrix.sum(axis=1)
        # In LAPACK's layout this array is the transposed matrix.
        stored = np.vstack([np.zeros((half, nodes)), matrix.T])
        self._factors, self._pivots, _ = lapack.dgbtrf(stored, half, half)

    def _solve(self, columns: Floats, transposed: bool) -> Floats:
        half = self._half
        return np.asarray(
            lapack.dgbtrs(self._factors, half, half, columns, self._pivots, trans=transposed)[0]
        )

    def __call__(self, per_step: Floats) -> Floats:
        """The expected total from each starting node."""
        return self._solve(per_step, True)

    def visits(self, starts: Floats) -> Floats:
        """The expected number of steps at each node, for each row of starting probabilities."""
        return self._solve(starts.T, False).T


class Chain:
    """One step is a flight and a scattering. Sides are in the order red, blue."""

    def __init__(
        self, redistribution: Redistribution, profile: Floats, stride: int, x: Floats
    ) -> None:
        edge = len(x) * stride // 2
        points = range(stride // 2 - edge, edge, stride)
        half = min(LONGEST_KICK // stride, len(x) - 1)
        inside = sliding_window_view(np.pad(np.ones(len(x)), half), 2 * half + 1)
        band = redistribution.band(points, half) * (inside * (stride * SPACING / profile[:, None]))

        # The chance of landing in each lattice cell beyond an edge, from the nodes within reach.
        # The second difference turns the midpoint rule into the integral over the cell.
        self.near = [slice(half + 1), slice(-half - 1, None)]
        beyond = range(edge - 1, edge + LONGEST_KICK)
        to_red = redistribution.between(points[half::-1], range(-edge, -beyond.stop - 1, -1))
        to_blue = redistribution.between(points[-half - 1 :], beyond)
        self.exits = []
        leaving = np.zeros((2, len(x), 2))
        for side, rates in enumerate([to_red[:, ::-1], to_blue]):
            near = self.near[side]
            density = rates / profile[near, None]
            exits = SPACING * (density[..., 1:-1] + np.diff(density, 2) / 24)
            self.exits.append(np.maximum(exits[0], 0))
            leaving[:, near, side] = exits.sum(axis=-1)

        self.leaving, self.leaving_cosine = leaving
        # The same chance, weighted by how far the photon lands to the blue of the edge.
        self.overshoot = np.zeros((len(x), 2))
        distances = SPACING * (np.arange(LONGEST_KICK - 1) + 0.5)
        for side, sign in enumerate((-1, 1)):
            self.overshoot[self.near[side], side] = sign * self.exits[side] @ distances
        self.total = Resolvent(band[0], leaving[0].sum(axis=1))
        # The same with each scattering weighted by its cos θ, which averages to zero over all
        # outcomes: the part of a total that still remembers the first direction.
        self.remembered = Resolvent(band[1], 1 + leaving[1].sum(axis=1))
