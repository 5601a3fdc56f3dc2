"""A simulated Hubble flow beside the solution for the unbounded one."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis.binned import Array, frequency_rule, shell_rule
from gmcrt.analytic import HubbleFlow
from gmcrt.model import Model
from gmcrt.results import Estimate, Result

_BAND_EDGES = (-0.1, -0.01, 0.0, 0.01, 0.03, 0.1, 0.3, 1.0)
# Of the light in one Doppler width on the red side. The far blue side holds less than this.
_NEGLIGIBLE = 0.01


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
