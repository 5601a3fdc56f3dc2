"""Theory averaged over the bins of a result, exactly as the tallies average."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.analytic import HubbleFlow
from gmcrt.model import Model
from gmcrt.results import Estimate, Result
from gmcrt.support.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Fields are singular at a point source, so panels shrink geometrically towards it.
_TOWARDS_ZERO = np.geomspace(1e-12, 1, 37)
_TOWARDS_CUSP = 0.25 ** np.arange(1.0, 7)


_BAND_EDGES = (-0.1, -0.01, 0.0, 0.01, 0.03, 0.1, 0.3, 1.0)
# Of the light in one Doppler width on the red side. The far blue side holds less than this.
_NEGLIGIBLE = 0.01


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
    return BinRule(edges, towards_cusps(*cusps), spherical=True)


def towards_cusps(*cusps: float) -> Array:
    around = np.outer(cusps, 1 + np.concatenate([-_TOWARDS_CUSP, [0], _TOWARDS_CUSP]))
    return np.append(_TOWARDS_ZERO, around)


def frequency_rule(edges: Array) -> BinRule:
    """The rule for means over frequency bins, which may be wide beside features at x = 0."""
    side = np.abs(edges).max() * np.geomspace(1e-5, 1, 41)
    return BinRule(edges, np.concatenate([-side, [0], side]))


class Band(NamedTuple):
    """The agreement over a range of nu = (ν0 − ν)/ν*.

    `misfit` is ∫|J − J_theory| dV dx over ∫J_theory dV dx, and `noise` what sampling alone gives.
    """

    nu_low: float
    nu_high: float
    misfit: float
    noise: float


@dataclass(frozen=True, eq=False)
class HubbleComparison:
    """J(r, x) in the cells and units of `Result.mean_intensity`.

    `unbounded` marks the frequency bins with |x| < β. A photon redshifts by β on its way to the
    edge of the simulated sphere, so in those bins the edge is not felt.
    """

    flow: HubbleFlow
    simulated: Estimate[Array]
    theory: Array
    unbounded: NDArray[np.bool_]
    bands: tuple[Band, ...]


def flow_of(model: Model) -> HubbleFlow:
    """The unbounded flow of a model with a redshift."""
    assert model.redshift is not None
    return HubbleFlow(
        temperature=model.doppler_temperature, redshift=model.redshift, cosmology=model.cosmology
    )


def compare_hubble_flow(result: Result) -> HubbleComparison:
    """Average the solution over each cell of a result with a redshift."""
    model, grid = result.model, result.grid
    flow = flow_of(model)
    edges, size = grid.internal_x_edges, model.hubble_radius
    shells, bins = shell_rule(grid.radial_edges), frequency_rule(edges)
    at_nodes = np.array(
        [bins.mean(flow.mean_intensity(size * r, bins.nodes)) for r in shells.nodes]
    )
    theory = size**2 * shells.mean(at_nodes.T).T
    simulated = result.mean_intensity
    unbounded = np.maximum(-edges[:-1], edges[1:]) <= model.beta
    cells = np.outer(np.diff(grid.radial_edges**3), np.diff(edges))
    nu = -(edges[1:] + edges[:-1]) / (2 * flow.x_star)
    bands = []
    for low, high in pairwise(_BAND_EDGES):
        weights = cells * (unbounded & (nu >= low) & (nu < high))
        total = np.sum(weights * theory)
        if total > _NEGLIGIBLE * np.sum(cells * theory) / model.beta:
            misfit = np.sum(weights * np.abs(simulated.value - theory)) / total
            noise = np.sum(weights * simulated.error) * math.sqrt(2 / math.pi) / total
            bands.append(Band(low, high, float(misfit), float(noise)))
    return HubbleComparison(flow, simulated, theory, unbounded, tuple(bands))
