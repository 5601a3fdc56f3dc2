"""A move for emcee that draws afresh from Gaussians fitted to the other walkers.

One accepted move takes a walker anywhere along a curved degeneracy, or to another mode.
"""

from typing import Any

import emcee
import numpy as np
from scipy.special import ndtr, ndtri

from gmcrt.support.arrays import Array

_WALKERS_PER_GAUSSIAN = 75
_MOST_GAUSSIANS = 8
_ITERATIONS = 6
_WIDER = 1.15  # than the walkers, in variance


class MixtureMove(emcee.moves.RedBlueMove):  # type: ignore[misc]
    """For walkers in the unit cube, which is unfolded so that its faces cut off no Gaussian."""

    def get_proposal(
        self, sample: Array, complement: list[Array], random: Any
    ) -> tuple[Array, Array]:
        mixture = _Mixture(ndtri(np.concatenate(complement)), random)
        old, new = ndtri(sample), mixture.draw(len(sample), random)

        def log_density_in_cube(points: Array) -> Array:
            terms = mixture.log_terms(points)
            return np.asarray(np.logaddexp.reduce(terms) + np.square(points).sum(axis=1) / 2)

        return ndtr(new), log_density_in_cube(old) - log_density_in_cube(new)


class _Mixture:
    """Fitted by a few rounds of expectation and maximisation."""

    def __init__(self, points: Array, random: Any) -> None:
        count, size = points.shape
        parts = min(max(count // _WALKERS_PER_GAUSSIAN, 1), _MOST_GAUSSIANS)
        spread = points.std(axis=0) + 1e-12
        seeds = points[random.choice(count, parts, replace=False)]
        nearest = np.square((points - seeds[:, None]) / spread).sum(axis=2).argmin(axis=0)
        members = (nearest == np.arange(parts)[:, None]) + 1e-6
        for _ in range(_ITERATIONS):
            totals = members.sum(axis=1)
            self._shares, self._means = totals / totals.sum(), members @ points / totals[:, None]
            offsets = points - self._means[:, None]
            scatter = (members[..., None] * offsets).transpose(0, 2, 1) @ offsets
            # A few points with the mean scatter keep a sparse Gaussian from collapsing.
            scatter += size * (scatter.sum(axis=0) / count + np.diag(1e-8 * spread**2))
            self._roots = np.linalg.cholesky(_WIDER * scatter / (totals + size)[:, None, None])
            terms = self.log_terms(points)
            members = np.exp(terms - terms.max(axis=0))
            members = members / members.sum(axis=0) + 1e-6

    def log_terms(self, points: Array) -> Array:
        """Each Gaussian's part of the density, shaped (Gaussian, point)."""
        scaled = (points - self._means[:, None]) @ np.linalg.inv(self._roots).transpose(0, 2, 1)
        widths = np.log(self._roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return np.asarray(
            (np.log(self._shares) - widths)[:, None] - np.square(scaled).sum(axis=2) / 2
        )

    def draw(self, count: int, random: Any) -> Array:
        part = random.choice(self._shares.size, count, p=self._shares)
        normal = random.normal(size=(count, self._means.shape[1]))
        return np.asarray(self._means[part] + np.einsum("nij,nj->ni", self._roots[part], normal))
