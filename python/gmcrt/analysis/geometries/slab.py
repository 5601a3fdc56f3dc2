"""The theory and the panels of a slab, whose fields depend on height."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from gmcrt.analysis.binned import BinRule, towards_cusps
from gmcrt.analysis.geometries.interface import Approximation, GeometryAnalysis, solution_keys
from gmcrt.analysis.plots import panels
from gmcrt.analysis.plots.panels import Page, PageRow
from gmcrt.analysis.plots.style import SIMULATED, steps
from gmcrt.analysis.plots.titles import KM_S
from gmcrt.analytic import Slab
from gmcrt.errors import InputError
from gmcrt.results import Estimate, Grid, Histogram
from gmcrt.results.spectrum import joined_edges
from gmcrt.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {
    "energy_density": "energy density [$L/cR^2$]",
    "force_density": "force density along $z$ [$L/cR^3$]",
    "scattering_rate": r"scattering rate [$L/h\nu R^3$]",
}
# Scattering by dust is negligible while its depth is below this share of the line's at escape.
_SLIGHT = 0.05


def _layer_edges(grid: Grid) -> Array:
    if grid.layer_edges is None:
        raise InputError("the result has no layers: the run had cell_tallies = false")
    return grid.layer_edges


def _binned_energy(theory: Slab, grid: Grid) -> Array:
    breaks = towards_cusps(theory.source_radius)
    rule = BinRule(_layer_edges(grid), np.append(breaks, -breaks))
    return rule.mean(theory.energy_density(rule.nodes))


def _binned_force(theory: Slab, grid: Grid) -> Array:
    edges = _layer_edges(grid)
    return -np.diff(theory.energy_density(edges)) / (3 * np.diff(edges))


class SlabAnalysis(GeometryAnalysis):
    """Its theory is the uniform slab at rest, with absorption and destruction."""

    binned_fields: ClassVar = {"energy_density": _binned_energy, "force_density": _binned_force}
    point_source = "mid-plane"

    @cached_property
    def theory(self) -> Slab:
        return Slab(
            **solution_keys(self.model),
            tau_absorption=self.model.tau_absorption + self.model.tau_dust_absorption,
            destruction_probability=self.model.destruction_probability,
        )

    def predictions(self) -> dict[str, float]:
        found = super().predictions()
        if self.theory.destruction_probability:
            found["destroyed_fraction"] = self.theory.destroyed_fraction
        return found

    def approximations(self) -> dict[str, Approximation]:
        if self.model.source != "point" or self.model.destroys or not self.model.absorbs:
            return {}
        neufeld = Approximation("escape_fraction", self.theory.escape_fraction_neufeld)
        return {"escape_fraction_neufeld": neufeld}

    def scales(self) -> dict[str, tuple[float, str]]:
        return {"peak": (self.theory.peak, "Doppler widths")} | super().scales()

    def landmarks(self) -> dict[str, str]:
        return {"peaks of the theory": f"x = ±{self.theory.peak:.4g}"}

    def rows(self, page: Page) -> Iterator[PageRow]:
        cells = page.result.has("cells")
        energy, force, rate = (partial(_layers, name) for name in _LABELS)
        yield page.row("lead and two" if cells else "lead", panels.lead_spectrum, energy, force)
        if page.full:
            yield PageRow("three", partial(panels.emergent, page))
            yield page.row("three" if cells else "two", draw_angles, panels.joint, rate)

    def _other_flows(self) -> dict[str, bool]:
        return super()._other_flows() | {"motion of a slab": self.model.v_max != 0}

    def _other_losses(self) -> dict[str, bool]:
        scattering = self.model.tau_dust - self.model.tau_dust_absorption
        return {"scattering by dust": scattering > _SLIGHT * self.model.a_tau0 ** (1 / 3)}


def _layers(name: str, axes: "Axes", page: Page) -> None:
    """One field of `result.cells`."""
    edges = _layer_edges(page.result.grid)
    field: Estimate[Array] = getattr(page.result.cells, name)
    if name == "force_density":
        field = Estimate(field.value[:, 2], field.error[:, 2])
        axes.axhline(0, color="0.85", linewidth=0.8, zorder=0)
    steps(axes, edges, field, SIMULATED)
    if name in SlabAnalysis.binned_fields:
        page.draw_theory(axes, (edges[1:] + edges[:-1]) / 2, name)
    axes.set(xlabel="$z/R$", ylabel=_LABELS[name], xlim=(-1, 1))
    if name != "force_density":
        axes.set_ylim(bottom=0)


def draw_angles(axes: "Axes", page: Page) -> None:
    """The intensity, in three ranges of angle that would hold equal light were it even."""
    spectra, curves = page.result.angle_spectra, {}
    mu, count = spectra.bin_edges, len(spectra.value)
    cuts = np.unique(np.rint(count * np.sqrt(np.linspace(0, 1, 4))).astype(int))
    kept = joined_edges(spectra.edges, panels.bins_to_join(page.result.spectrum_lab))
    join = np.diff(np.arange(spectra.edges.size - 1)[:, None] < kept, axis=1) / np.diff(kept)
    for low, high in pairwise(cuts):
        weights = np.diff(mu)[low:high] / ((mu[high] ** 2 - mu[low] ** 2) / 2)
        value, variance = (
            weights @ spectra.value[low:high] @ join,
            weights**2 @ spectra.error[low:high] ** 2 @ join**2,
        )
        label = f"${mu[low]:.2g} < \\mu < {mu[high]:.2g}$"
        curves[label] = Histogram(value, np.sqrt(variance), spectra.edges[kept])
    panels.velocity_spectra(axes, curves, f"fraction of $L$ per {KM_S} and $\\mu\\,d\\mu$")
