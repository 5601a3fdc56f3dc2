"""The radiation and its force inside the gas."""

import math
from functools import cached_property

import numpy as np

from gmcrt.results.cells import CellFields
from gmcrt.results.estimate import Array, Estimate, Histogram, Spectrum, spectrum_of
from gmcrt.results.nested import NestedClouds, nested_clouds
from gmcrt.results.tallied import Tallied


class Fields(Tallied):
    """The fields in the shells of a sphere, or in the cells of a mesh or slab."""

    @property
    def cells(self) -> CellFields:
        """The fields in the cells of a mesh or slab. Hold on to it to compute each only once."""
        self._require("cells")
        self.maps.require("cells")
        return CellFields(self.grid, self.maps, self.photons, biased="cells" in self.biased)

    @property
    def energy_density(self) -> Histogram:
        """The mean of u in each shell, in L/(c R²)."""
        self._require("energy_density")
        edges = self.grid.radial_edges
        u = self._per_emitted("energy_density", self.sums["shell_path"]).scaled(1 / _volumes(edges))
        return Histogram(u.value, u.error, edges, biased=u.biased)

    @property
    def force_density(self) -> Estimate[Array]:
        """The outward force per volume in L/(c R³), at each of `grid.radial_edges`.

        Each is a mean weighted by the triangle that is 1 at that edge and 0 at its neighbours.
        A cavity is no part of the mean.
        """
        self._require("force_density")
        force = self._per_emitted("force_density", self.sums["edge_force"])
        volumes = _hat_volumes(self.grid.radial_edges, self.model.inner_radius)
        return force.scaled(1 / np.where(volumes > 0, volumes, np.inf))

    @property
    def mean_intensity(self) -> Estimate[Array]:
        """J(r, x) in L/R² per sr per unit x, in each shell and bin of `internal_spectrum`."""
        self._require("mean_intensity")
        cells = np.outer(_volumes(self.grid.radial_edges), np.diff(self.grid.internal_x_edges))
        path = self._per_emitted("mean_intensity", self.sums["internal"][:, :, 1:-1])
        return path.scaled(1 / (4 * math.pi * cells))

    @property
    def internal_spectrum(self) -> Spectrum:
        """The volume mean of `mean_intensity`."""
        self._require("internal_spectrum")
        path = self._per_emitted("internal_spectrum", self.sums["internal_total"])
        return spectrum_of(path.scaled(3 / (4 * math.pi) ** 2), self.grid.internal_x_edges)

    @cached_property
    def nested(self) -> NestedClouds:
        """The results for every smaller cloud that a shell edge bounds."""
        self._require("nested")
        return nested_clouds(self.model, self.sums, self.grid.radial_edges, "nested" in self.biased)


def _volumes(edges: Array) -> Array:
    return 4 * math.pi / 3 * np.diff(edges**3)


def _hat_volumes(edges: Array, cavity: float) -> Array:
    """∫ hat(r) 4πr² dr outside the cavity, for the hat function of each edge."""
    low, high = edges[:-1], edges[1:]
    start = np.clip(cavity, low, high)
    # Two Gauss points are exact for a cubic.
    r = start + (high - start) * (1 + np.array([[-1], [1]]) / math.sqrt(3)) / 2
    volume, rising = 2 * math.pi * r**2 * (high - start), (r - low) / (high - low)
    inner, outer = (volume * (1 - rising)).sum(axis=0), (volume * rising).sum(axis=0)
    volumes: Array = np.append(inner, 0) + np.append(0, outer)
    return volumes
