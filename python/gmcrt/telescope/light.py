"""Binned light, and the errors of weighted sums of it.

For N photons that give a bin a_1 … a_N, the variance of its mean is Σa²/N² less mean²/N. The first
term, `squares`, is what weighted sums carry along. If a photon can reach several bins, their
products belong in it too. They are not tallied, but their total is known: it is what the squares
gain when the bins are merged. `excess` measures that, and it counts in so far as a weighted sum
joins the bins, taken as next neighbours. That makes an error too large rather than too small.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gmcrt.results.estimate import Estimate
from gmcrt.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Light:
    """Shares of the emitted luminosity. `photons` is the effective number, less one."""

    value: Array
    squares: Array
    photons: float

    @classmethod
    def of(cls, shares: Estimate[Any], photons: float) -> Self:
        value = np.asarray(shares.value)
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(value, shares.error**2 + value**2 / photons, photons)

    def estimate(self, factor: Array | float) -> tuple[Array, Array]:
        """The value and its error, both times an exact factor."""
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.maximum(self.squares - self.value**2 / self.photons, 0)
        return self.value * factor, np.sqrt(variance) * factor

    def mixed(self, matrix: Array, boost: float = 1.0) -> "Light":
        """The weighted sums, along the first axis, that the rows of a matrix give."""
        value = np.tensordot(matrix, self.value, 1)
        return Light(value, boost * np.tensordot(matrix**2, self.squares, 1), self.photons)

    def excess(self, merged: "Light") -> float:
        """The products between a photon's bins over their squares, in the mean.

        It is taken from the mean deposit, since `merged` may hold light that these bins miss.
        """
        if not (self.value.sum() > 0 and self.squares.sum() > 0):
            return 0.0
        deposit, joined = (part.squares.sum() / part.value.sum() for part in (self, merged))
        return max(float(joined / deposit) - 1, 0.0)


def joining(weights: Array) -> float:
    """How far sums with these weights, along the last axis, join neighbours: from 0 to 1."""
    squares = float(np.sum(weights**2))
    if weights.shape[-1] < 2 or not squares:
        return 0.0
    pairs = np.sum(weights[..., 1:] * weights[..., :-1])
    ends = np.sum(weights[..., [0, -1]] ** 2) / 2
    return float(pairs / (squares - ends)) if squares > ends else 0.0
