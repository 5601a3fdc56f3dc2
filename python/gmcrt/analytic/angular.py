"""The distribution P(μ) of the angle at which photons leave, and the lab frame that it gives."""

import math
from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from gmcrt.analytic.arguments import between, in_blocks, single
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, elementwise_method, non_negative

_DEGREE = 12
_TOLERANCE = 1e-10  # of the peak
_MAX_HALVINGS = 20
_FIT_NODES = chebyshev.chebpts1(_DEGREE + 1)
_FIT = np.linalg.inv(chebyshev.chebvander(_FIT_NODES, _DEGREE))
# Horner's rule sums powers in half the work of a Chebyshev series.
_TO_POWERS = np.transpose(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _DEGREE + 2 - k)) for k in range(_DEGREE + 3)]
)
# Exact for a panel's polynomial, integrated once, times a quadratic P(μ).
_NODES, _WEIGHTS = legendre.leggauss(8)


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


class LabFrame:
    """The emergent spectrum in the lab frame: the comoving one averaged over the shift βμ.

    The shift can be far wider than the features of the spectrum, so the comoving spectrum is first
    fitted by polynomials on panels, and the average is taken panel by panel. `edges` are those of
    the first panels, which cover all of it.
    """

    def __init__(self, spectrum: Callable[[Array], Array], edges: Array, beta: float) -> None:
        self._beta = beta
        self._edges, density = _fit(spectrum, edges, abs(beta))
        cumulative = self._integrate(density)
        total = cumulative[:, -1].sum()
        self._series = [
            _TO_POWERS[: len(series), : len(series)] @ series / total
            for series in (density, cumulative, self._integrate(cumulative))
        ]

    def spectrum(self, x: Array, angular: AngularDistribution) -> Array:
        return np.maximum(self._averages(0, angular, x), 0)

    def cumulative(self, x: Array, angular: AngularDistribution) -> Array:
        return np.clip(self._averages(1, angular, x), 0, 1)

    def mean_red_offset(self, angular: AngularDistribution) -> float:
        """The mean of max(−x, 0), which is the spectrum integrated twice up to x = 0."""
        return float(self._average(2, angular, np.zeros(1))[0])

    def _integrate(self, series: Array) -> Array:
        integral: Array = chebyshev.chebint(series, lbnd=-1) * (np.diff(self._edges) / 2)
        gains = integral.sum(axis=0)
        integral[0] += np.cumsum(gains) - gains
        return integral

    def _averages(self, order: int, angular: AngularDistribution, x: Array) -> Array:
        size = 1 + 2**13 // (self._edges.size + angular._edges.size)
        return in_blocks(partial(self._average, order, angular), x, size=size)

    def _average(self, order: int, angular: AngularDistribution, x: Array) -> Array:
        """The mean over μ of the comoving spectrum, integrated `order` times, at x − βμ."""
        edges, beta, mu_edges = self._edges, self._beta, angular._edges
        x = np.clip(x, edges[0] - 2 * abs(beta) - 1, edges[-1] + 2 * abs(beta) + 1)
        with np.errstate(over="ignore"):
            crossings = (x[:, None] - edges) / beta
        cuts = np.hstack(
            [crossings.clip(mu_edges[0], mu_edges[-1]), np.tile(mu_edges, (x.size, 1))]
        )
        cuts.sort(axis=1)
        point, piece = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        half = (cuts[point, piece + 1] - cuts[point, piece]) / 2
        middle = cuts[point, piece] + half
        mu = middle + half * _NODES[:, None]
        values = self._evaluate(order, x[point] - beta * mu, x[point] - beta * middle)
        weights = angular._density(mu) * half
        total = np.bincount(point, _WEIGHTS @ (weights * values), x.size)
        return np.asarray(total / np.bincount(point, _WEIGHTS @ weights, x.size))

    def _evaluate(self, order: int, x: Array, middle: Array) -> Array:
        """Each column of x lies in the one panel that holds its `middle`, or outside them all."""
        edges = self._edges
        panel = np.searchsorted(edges[1:-1], middle)
        low, high = edges[panel], edges[panel + 1]
        local = ((2 * x - (low + high)) / (high - low)).clip(-1, 1)
        values = np.zeros_like(x)
        for coefficient in self._series[order][::-1, panel]:
            values *= local
            values += coefficient
        values *= middle > edges[0]
        if order == 0:
            values *= middle < edges[-1]
        if order == 2:
            values += np.maximum(x - edges[-1], 0)
        return values


def _fit(function: Callable[[Array], Array], edges: Array, blur: float) -> tuple[Array, Array]:
    """Halve panels until each one's Chebyshev series has converged: the edges, and the series."""
    low, high, peak = edges[:-1], edges[1:], 0.0
    starts, series = [], []
    for halvings in range(_MAX_HALVINGS + 1):
        middle = (low + high) / 2
        values = function(middle + (high - middle) * _FIT_NODES[:, None])
        peak = max(peak, values.max())
        coefficients = _FIT @ values
        # The average dilutes the error of a panel narrower than the shift.
        dilution = np.maximum(1, min(blur, 1 / peak) / (high - low))
        rough = np.abs(coefficients[-2:]).max(axis=0) > _TOLERANCE * peak * dilution
        rough &= halvings < _MAX_HALVINGS
        starts.append(low[~rough])
        series.append(coefficients[:, ~rough])
        if not rough.any():
            break
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    start = np.concatenate(starts)
    order = np.argsort(start)
    return np.append(start[order], edges[-1]), np.hstack(series)[:, order]
