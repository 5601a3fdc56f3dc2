"""The table of geometries, and the theory that it gives a model."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gmcrt.analysis.binned import BinRule
from gmcrt.analysis.geometries.interface import GeometryAnalysis
from gmcrt.analysis.geometries.mesh import MeshAnalysis
from gmcrt.analysis.geometries.slab import SlabAnalysis
from gmcrt.analysis.geometries.sphere import SphereAnalysis
from gmcrt.analytic import AngularDistribution, Slab, Sphere, scaling
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results import Grid
from gmcrt.support.arrays import Array

_GEOMETRIES: dict[str, type[GeometryAnalysis]] = {
    "sphere": SphereAnalysis,
    "slab": SlabAnalysis,
    "mesh": MeshAnalysis,
}


def geometry_of(model: Model) -> GeometryAnalysis:
    """What to ask about this model's theory, words and panels."""
    return _GEOMETRIES[model.geometry](model)


def theory_for(model: Model) -> Sphere | Slab:
    """The uniform sphere or static slab that is most like the model. See `caveats` for its fit."""
    return geometry_of(model).theory


def caveats(model: Model) -> list[str]:
    """Why a simulation of this model should differ from `theory_for(model)`, a sentence each."""
    notes = []
    validity = scaling.validity(model.a_tau0, model.beta)
    if validity < scaling.DIFFUSION_THRESHOLD:
        notes.append(
            f"The model is outside the diffusion regime: a_tau0/beta_bar^2 is {validity:.3g}, "
            f"and the theory needs {scaling.DIFFUSION_THRESHOLD:g} or more."
        )
    if lacking := geometry_of(model).missing_physics():
        notes.append(f"The model has physics that the theory lacks: {', '.join(lacking)}.")
    if model.source == "point" and not model.inner_radius:
        notes.append(
            "The theory leaves out the force of core photons close to a point source, "
            "so its force_multiplier is too low."
        )
    return notes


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
        return self._field("internal_spectrum")

    @cached_property
    def energy_density(self) -> Array:
        """The mean of u in each shell or layer."""
        return self._field("energy_density")

    @cached_property
    def force_density(self) -> Array:
        """The force density under the hat function of each shell edge, or along z in each layer."""
        return self._field("force_density")

    def _field(self, name: str) -> Array:
        fields = _GEOMETRIES[self._theory.geometry].binned_fields
        if name not in fields:
            raise InputError(f"a {self._theory.geometry} has no {name}")
        return fields[name](self._theory, self._grid)


def _density(cumulative: Callable[[Array], Array], edges: Array) -> Array:
    density: Array = np.maximum(np.diff(cumulative(edges)), 0) / np.diff(edges)
    return density
