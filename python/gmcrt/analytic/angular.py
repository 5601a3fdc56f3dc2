"""The distribution P(μ) of the angle at which photons leave the surface."""

import math
from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.analytic.arguments import Array, between, elementwise_method, single
from gmcrt.errors import InputError
from gmcrt.support.arrays import non_negative


class AngularDistribution:
    """A probability density on 0 ≤ μ ≤ 1. Make one with a class method."""

    def __init__(
        self, label: str, density: Callable[[Array], Array], edges: Array, mean: float
    ) -> None:
        self._label = label
        self._density = density
        self._edges = edges  # of panels on which a low-order polynomial fits the density
        self.mean = mean

    def __repr__(self) -> str:
        return f"AngularDistribution.{self._label}"

    @classmethod
    def thomson(cls) -> Self:
        """(6/7) μ (1 + 2μ), for an optically thick scattering atmosphere."""
        return cls("thomson()", partial(_quadratic, 6 / 7, 12 / 7), np.array([0.0, 1.0]), 5 / 7)

    @classmethod
    def eddington(cls) -> Self:
        """μ (1 + 3μ/2)."""
        return cls("eddington()", partial(_quadratic, 1, 1.5), np.array([0.0, 1.0]), 17 / 24)

    @classmethod
    def power_law(cls, gamma: float) -> Self:
        """(1 + γ) μ^γ."""
        gamma = single("gamma", between("gamma", gamma, 0, 1e6))
        # Panels in geometric progression, down to where exp(−25) of the photons remain.
        step = min(1, 3 / (1 + gamma))
        edges = np.exp(-step * np.arange(math.ceil(25 / (1 + gamma) / step), -1, -1.0))
        mean = (1 + gamma) / (2 + gamma)
        return cls(f"power_law({gamma:g})", partial(_power_law, gamma), edges, mean)

    @classmethod
    def measured(cls, edges: ArrayLike, weights: ArrayLike) -> Self:
        """A histogram: the edges of its bins in μ, and the photons in each, in any unit."""
        edges, weights = between("edges", edges, 0, 1).copy(), non_negative("weights", weights)
        if weights.ndim != 1 or edges.shape != (weights.size + 1,):
            raise InputError(
                "a histogram needs one more edge than weights, "
                f"not shapes {edges.shape} and {weights.shape}"
            )
        if np.any(np.diff(edges) <= 0):
            raise InputError("edges must increase")
        if not weights.any():
            raise InputError("weights must not all be zero")
        shares = weights / weights.sum()
        mean = float(shares @ (edges[1:] + edges[:-1]) / 2)
        density = partial(_histogram, edges, shares / np.diff(edges))
        return cls(f"measured(<{weights.size} bins>)", density, edges, mean)

    @elementwise_method
    def density(self, mu: ArrayLike) -> Array:
        """P(μ)."""
        return self._density(between("mu", mu, 0, 1))


def _quadratic(linear: float, square: float, mu: Array) -> Array:
    return mu * (linear + square * mu)


def _power_law(gamma: float, mu: Array) -> Array:
    return (1 + gamma) * mu**gamma


def _histogram(edges: Array, heights: Array, mu: Array) -> Array:
    inside = (mu >= edges[0]) & (mu <= edges[-1])
    return np.where(inside, heights[np.searchsorted(edges[1:-1], mu, side="right")], 0)
