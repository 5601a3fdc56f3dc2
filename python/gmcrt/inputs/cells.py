"""Concentric cells, each with cubic density and velocity and a linear Doppler width."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.inputs.media import medium_of
from gmcrt.model import Model

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Cells:
    """Polynomials are in r - inner edge. The density's integral from centre to edge is 1."""

    edges: Floats
    density: Floats
    velocity: Floats  # in the model's Doppler width
    width: Floats  # the Doppler width, over the model's
    # Lines like `width`. The first two are None unless a table has the column.
    dust: Floats | None = None  # the extinction per R
    destruction: Floats | None = None  # the probability
    second_width: Floats | None = None  # deuterium's Doppler width over the model's, if it has any

    def at(self, polynomials: Floats, fraction: float) -> Floats:
        """A profile, that far through each cell."""
        return _evaluate(polynomials, fraction * np.diff(self.edges))

    def depth_within(self, radii: Floats) -> Floats:
        """The line-centre optical depth from the centre, over the model's τ0."""
        whole = _depth(self.density, self.width, np.diff(self.edges))
        cell, height = self._locate(radii)
        part = _depth(self.density[cell], self.width[cell], height)
        return np.asarray(np.r_[0, np.cumsum(whole)][cell] + part)

    def velocity_at(self, radii: Floats) -> Floats:
        cell, height = self._locate(radii)
        return _evaluate(self.velocity[cell], height)

    def _locate(self, radii: Floats) -> tuple[NDArray[np.intp], Floats]:
        cell = np.clip(np.searchsorted(self.edges, radii) - 1, 0, len(self.density) - 1)
        return cell, radii - self.edges[cell]


def build_cells(model: Model) -> Cells:
    edges, density, velocity, width, dust, destruction, second = medium_of(model).layers()
    if model.deuterium_abundance and second is None:
        b = math.hypot(line.DEUTERIUM.thermal_velocity(model.temperature), model.v_turb)
        second = width * (b / model.doppler_velocity)
    if edges[0] > 0:
        edges, width = np.r_[0, edges], _with_cavity(width, width[0, 0])
        density, velocity = _with_cavity(density), _with_cavity(velocity)
        dust, destruction = (None if c is None else _with_cavity(c) for c in (dust, destruction))
        second = None if second is None else _with_cavity(second, second[0, 0])
    powers = np.arange(1, 5)
    column = np.sum(density * np.diff(edges)[:, None] ** powers / powers)
    return Cells(edges, density / column, velocity, width, dust, destruction, second)


def cloud_tracks(model: Model, radial_edges: Floats) -> tuple[Floats, Floats]:
    """τ0 and w of the nested cloud inside each edge but the first."""
    cells, radii = build_cells(model), radial_edges[1:]
    return model.tau0 * cells.depth_within(radii), line.w_from_beta(cells.velocity_at(radii))


def _with_cavity(polynomials: Floats, constant: float = 0.0) -> Floats:
    return np.vstack([constant * np.eye(1, polynomials.shape[1]), polynomials])


def _evaluate(polynomials: Floats, heights: Floats) -> Floats:
    return np.asarray(polynomial.polyval(heights, polynomials.T, tensor=False))


def _depth(density: Floats, width: Floats, heights: Floats) -> Floats:
    """∫ n/b dr, by Gauss's rule in ln b, in which it is smooth however much b changes."""
    nodes, weights = legendre.leggauss(12)
    change = width[:, 1] * heights / width[:, 0]
    change = np.where(np.abs(change) < 1e-100, 1e-100, change)
    span = np.log1p(change)
    points = heights * (np.expm1((nodes[:, None] + 1) / 2 * span) / change)
    mean = weights @ _evaluate(density, points) / 2
    return np.asarray(mean * heights * (span / change) / width[:, 0])
