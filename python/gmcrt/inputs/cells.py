"""The cloud as concentric cells, each with cubic density and velocity and one Doppler width."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.inputs.media import medium_of
from gmcrt.inputs.media.table_cells import WIDTH_TOLERANCE
from gmcrt.inputs.model import Model

Floats = NDArray[np.float64]

MOST_GASES = 128  # each needs its own line and jump tables


@dataclass(frozen=True)
class Cells:
    """Polynomials are in r - inner edge. The density's integral from centre to edge is 1."""

    edges: Floats
    density: Floats
    velocity: Floats  # in each cell's own Doppler width
    gas: NDArray[np.intp]
    widths: Floats  # of each gas, over the model's Doppler width

    def at(self, cubics: Floats, fraction: float, derivative: int = 0) -> Floats:
        """A profile or one of its derivatives, that far through each cell."""
        coefficients = np.polynomial.polynomial.polyder(cubics.T, derivative)
        offsets = fraction * np.diff(self.edges)
        return np.asarray(np.polynomial.polynomial.polyval(offsets, coefficients, tensor=False))


def build_cells(model: Model) -> Cells:
    edges, density, velocity, width = medium_of(model).layers()
    if edges[0] > 0:
        edges, width = np.r_[0, edges], np.r_[width[0], width]
        density, velocity = (np.vstack([np.zeros(4), rows]) for rows in (density, velocity))
    columns = _integral(density, np.diff(edges))
    gas, widths = _group_widths(width, columns)
    return Cells(edges, density / columns.sum(), velocity / widths[gas, None], gas, widths)


def cloud_tracks(model: Model, radial_edges: Floats) -> tuple[Floats, Floats]:
    """τ0 and w of the nested cloud inside each edge but the first."""
    cells, radii = build_cells(model), radial_edges[1:]
    width = cells.widths[cells.gas]
    opacity = model.tau0 * cells.density / width[:, None]
    below = np.r_[0, np.cumsum(_integral(opacity, np.diff(cells.edges)))]
    cell = np.clip(np.searchsorted(cells.edges, radii) - 1, 0, len(width) - 1)
    offset = radii - cells.edges[cell]
    beta = np.polynomial.polynomial.polyval(offset, cells.velocity[cell].T, tensor=False)
    return below[cell] + _integral(opacity[cell], offset), line.w_from_beta(beta * width[cell])


def _integral(cubics: Floats, lengths: Floats) -> Floats:
    powers = np.arange(1, 5)
    return np.asarray(np.sum(cubics * lengths[:, None] ** powers / powers, axis=1))


def _group_widths(width: Floats, columns: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Give cells of nearly one Doppler width the same, in the mean that keeps their depth."""
    log_width = np.log(width)
    distinct = np.unique(log_width)
    spread = max(WIDTH_TOLERANCE, np.ptp(distinct) / (MOST_GASES - 1))
    lowest = [distinct[0]]
    for value in distinct:
        if value > lowest[-1] + spread:
            lowest.append(value)
    gas = np.searchsorted(lowest, log_width, side="right") - 1
    weights = columns + 1e-200
    return gas, np.bincount(gas, weights) / np.bincount(gas, weights / width)
