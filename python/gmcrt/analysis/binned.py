"""Theory averaged over the bins of a result, exactly as the tallies average."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gmcrt.analytic import AngularDistribution, Slab, Sphere
from gmcrt.errors import InputError
from gmcrt.results.grid import Grid

Array = NDArray[np.float64]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Fields are singular at a point source, so panels shrink geometrically towards it.
_TOWARDS_ZERO = np.geomspace(1e-12, 1, 37)
_TOWARDS_CUSP = 0.25 ** np.arange(1.0, 7)


class BinRule:
    """Gauss quadrature for the mean over each bin, with extra panel edges at `breaks`."""

    def __init__(self, edges: Array, breaks: Array, *, spherical: bool = False) -> None:
        panels = np.union1d(edges, breaks[(breaks > edges[0]) & (breaks < edges[-1])])
        half = np.diff(panels)[:, None] / 2
        self.nodes: Array = (panels[:-1, None] + half * (1 + _NODES)).ravel()
        self.weights: Array = (half * _WEIGHTS).ravel() * (self.nodes**2 if spherical else 1)
        self._starts = np.searchsorted(panels, edges[:-1]) * _NODES.size

    def integral(self, values: Array) -> Array:
        """The integral over each bin of values at the nodes, along their last axis."""
        return np.add.reduceat(values * self.weights, self._starts, axis=-1)

    def mean(self, values: Array) -> Array:
        """The mean over each bin."""
        return self.integral(values) / self.integral(np.ones_like(self.nodes))


def shell_rule(edges: Array, *cusps: float) -> BinRule:
    """The rule for volume means over shells, of a field with cusps at these radii."""
    return BinRule(edges, _towards_cusps(*cusps), spherical=True)


def _towards_cusps(*cusps: float) -> Array:
    around = np.outer(cusps, 1 + np.concatenate([-_TOWARDS_CUSP, [0], _TOWARDS_CUSP]))
    return np.append(_TOWARDS_ZERO, around)


def frequency_rule(edges: Array) -> BinRule:
    """The rule for means over frequency bins, which may be wide beside features at x = 0."""
    side = np.abs(edges).max() * np.geomspace(1e-5, 1, 41)
    return BinRule(edges, np.concatenate([-side, [0], side]))


class BinnedTheory:
    """The fields of a `Sphere` or a `Slab` on a result's grid, under the result's names."""

    def __init__(self, sphere: Sphere | Slab, grid: Grid) -> None:
        self._theory, self._grid = sphere, grid

    @cached_property
    def spectrum(self) -> Array:
        """The mean comoving spectrum in each bin."""
        return _density(self._theory.cumulative_spectrum, self._grid.x_edges)

    @cached_property
    def spectrum_lab(self) -> Array:
        """The mean lab-frame spectrum in each bin."""
        return _density(self._theory.cumulative_spectrum_lab, self._grid.x_lab_edges)

    @cached_property
    def angular_distribution(self) -> Array:
        """The mean of Thomson's P(μ) in each bin."""
        rule = BinRule(self._grid.mu_edges, np.empty(0))
        return rule.mean(AngularDistribution.thomson().density(rule.nodes))

    @cached_property
    def internal_spectrum(self) -> Array:
        """The volume mean of J in each bin."""
        if isinstance(self._theory, Slab):
            raise InputError("a slab has no internal_spectrum")
        rule = frequency_rule(self._grid.internal_x_edges)
        return rule.mean(self._theory.internal_spectrum(rule.nodes))

    @cached_property
    def energy_density(self) -> Array:
        """The mean of u in each shell or layer."""
        return self._shells.mean(self._theory.energy_density(self._shells.nodes))

    @cached_property
    def force_density(self) -> Array:
        """The force density under the hat function of each shell edge, or along z in each layer."""
        if isinstance(self._theory, Slab):
            drop = -np.diff(self._theory.energy_density(self._layer_edges))
            return drop / (3 * np.diff(self._layer_edges))
        rule, edges = self._shells, self._grid.radial_edges
        rising = np.interp(rule.nodes, edges, np.arange(edges.size)) % 1

        def under_hats(values: Array) -> Array:
            inner, outer = rule.integral(values * (1 - rising)), rule.integral(values * rising)
            total: Array = np.append(inner, 0) + np.append(0, outer)
            return total

        force = self._theory.force_density(rule.nodes)
        return under_hats(force) / under_hats(np.ones_like(force))

    @cached_property
    def _shells(self) -> BinRule:
        size = self._theory.source_radius
        if isinstance(self._theory, Sphere):
            return shell_rule(self._grid.radial_edges, size)
        breaks = _towards_cusps(size)
        return BinRule(self._layer_edges, np.append(breaks, -breaks))

    @property
    def _layer_edges(self) -> Array:
        if self._grid.layer_edges is None:
            raise InputError("the result has no layers: the run had cell_tallies = false")
        return self._grid.layer_edges


def _density(cumulative: Callable[[Array], Array], edges: Array) -> Array:
    density: Array = np.maximum(np.diff(cumulative(edges)), 0) / np.diff(edges)
    return density
