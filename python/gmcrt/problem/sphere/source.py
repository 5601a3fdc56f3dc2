"""The source as thin shells that each emit evenly over their volume."""

from dataclasses import dataclass

import numpy as np

from gmcrt.media.table import resolvable_rows
from gmcrt.model import Model
from gmcrt.problem.inputs import KernelSpectrum
from gmcrt.support.arrays import Array

_NO_EDGE = 10.0  # further from every photon than the surface is


@dataclass(frozen=True)
class SphereSource:
    """See cpp/geometry/spherical/source.hpp."""

    edges: Array
    cumulative_probability: Array
    weights: Array
    spectrum: KernelSpectrum
    sharp_edge: float
    blur: float


def build_source(model: Model, radial_edges: Array, bias: float) -> SphereSource:
    """Each tally shell emits with a probability in proportion to its luminosity^bias."""
    spectrum = KernelSpectrum.of(model)
    if model.source == "point":
        return SphereSource(np.zeros(2), np.ones(1), np.ones(1), spectrum, _NO_EDGE, 0)

    edges, luminosity = _luminosities(model, radial_edges)
    shell = np.searchsorted(radial_edges, edges[1:]) - 1
    shell_luminosity = np.bincount(shell, luminosity)[shell]
    boost = np.where(shell_luminosity > 0, shell_luminosity, 1) ** (bias - 1)
    cumulative = np.cumsum(luminosity * boost)
    weights = np.ones_like(boost) if bias == 1 else cumulative[-1] / boost

    last = np.flatnonzero(luminosity)[-1]
    edge = float(edges[last + 1])
    blur = 0.5 * min(edge, float(np.diff(radial_edges)[shell[last]]))
    sharp_edge = edge if edge < 1 else _NO_EDGE
    return SphereSource(edges, cumulative / cumulative[-1], weights, spectrum, sharp_edge, blur)


def light_within(model: Model, radii: Array) -> Array:
    """The share of an extended source's luminosity inside each radius."""
    edges, luminosity = _luminosities(model, radii)
    return np.interp(radii, edges, np.r_[0, np.cumsum(luminosity)])


def _luminosities(model: Model, radial_edges: Array) -> tuple[Array, Array]:
    shells = _tabulated if model.source == "profile" else _power_law
    edges, luminosity = shells(model, radial_edges)
    return edges, luminosity / luminosity.sum()


def _thin_shells(inner: float, outer: float, *other_edges: Array) -> Array:
    """Edges at most 1% apart in radius and 0.05% of the whole range."""
    geometric = outer * np.geomspace(1e-9, 1, 2100)
    edges = np.unique(np.concatenate([np.linspace(inner, outer, 2001), geometric, *other_edges]))
    return edges[(edges >= inner) & (edges <= outer)]


def _power_law(model: Model, radial_edges: Array) -> tuple[Array, Array]:
    outer = model.source_radius
    inner = model.inner_radius if outer > model.inner_radius else 0
    edges = _thin_shells(inner, outer, radial_edges)
    power = model.emissivity_exponent + 3
    if abs(power) < 1e-9:
        return edges, np.diff(np.log(edges))
    return edges, np.diff((edges / outer) ** power) / power


def _tabulated(model: Model, radial_edges: Array) -> tuple[Array, Array]:
    table = model.profile
    assert table is not None and table.emissivity is not None
    radius, dilution = resolvable_rows(table)
    emissivity = table.emissivity / table.emissivity.max()
    edges = _thin_shells(radius[0], 1, radial_edges, radius)
    # Two Gauss points are exact for a linear emissivity times r².
    r = edges[:-1] + np.diff(edges) * (0.5 + np.array([[-1], [1]]) / np.sqrt(12))
    lengths = np.diff(edges) * dilution[np.searchsorted(radius, edges[1:]) - 1]
    return edges, lengths * np.sum(np.interp(r, radius, emissivity) * r**2, axis=0)
