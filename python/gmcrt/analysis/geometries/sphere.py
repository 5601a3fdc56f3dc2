"""The theory and the panels of a sphere, whose fields depend on radius."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from gmcrt.analysis import binned
from gmcrt.analysis.binned import HubbleComparison
from gmcrt.analysis.geometries.interface import Approximation, GeometryAnalysis, solution_keys
from gmcrt.analysis.plots import panels
from gmcrt.analysis.plots.panels import Page, PageRow
from gmcrt.analysis.plots.style import COLOURS, SIMULATED, band, occupied_range, steps
from gmcrt.analysis.plots.titles import KM_S
from gmcrt.analytic import Sphere, force_multiplier_fit
from gmcrt.results import Estimate, Grid, Result
from gmcrt.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RADIUS = "$r/R$"
_HUBBLE_SCALES = {"r_star": "cm", "nu_star": "Hz", "x_star": "Doppler widths", "tau_star": "1"}


def _binned_spectrum(theory: Sphere, grid: Grid) -> Array:
    rule = binned.frequency_rule(grid.internal_x_edges)
    return rule.mean(theory.internal_spectrum(rule.nodes))


def _binned_energy(theory: Sphere, grid: Grid) -> Array:
    rule = binned.shell_rule(grid.radial_edges, theory.source_radius)
    return rule.mean(theory.energy_density(rule.nodes))


def _binned_force(theory: Sphere, grid: Grid) -> Array:
    edges = grid.radial_edges
    rule = binned.shell_rule(edges, theory.source_radius)
    rising = np.interp(rule.nodes, edges, np.arange(edges.size)) % 1

    def under_hats(values: Array) -> Array:
        inner, outer = rule.integral(values * (1 - rising)), rule.integral(values * rising)
        total: Array = np.append(inner, 0) + np.append(0, outer)
        return total

    force = theory.force_density(rule.nodes)
    return under_hats(force) / under_hats(np.ones_like(force))


class SphereAnalysis(GeometryAnalysis):
    """Its theory is the uniform cloud in homologous flow, with no losses."""

    binned_fields: ClassVar = {
        "internal_spectrum": _binned_spectrum,
        "energy_density": _binned_energy,
        "force_density": _binned_force,
    }

    @cached_property
    def theory(self) -> Sphere:
        return Sphere(**solution_keys(self.model), w=self.model.w)

    def approximations(self) -> dict[str, Approximation]:
        model = self.model
        limited = model.absorbs or model.destroys or model.recoil
        if not limited or any((self._other_layout() | self._other_spectra()).values()):
            return {}
        force = force_multiplier_fit(
            model.doppler_temperature,
            model.tau0,
            source_radius=0.0 if model.source == "point" else model.source_radius,
            v_max=model.v_max,
            tau_absorption=model.tau_absorption + model.tau_dust_absorption,
            destruction_probability=model.destruction_probability,
            recoil=model.recoil,
        )
        return {"force_multiplier_fit": Approximation("force_multiplier", force)}

    def scales(self) -> dict[str, tuple[float, str]]:
        scales = super().scales()
        if self.model.medium == "hubble":
            flow = binned.flow_of(self.model)
            scales |= {name: (getattr(flow, name), unit) for name, unit in _HUBBLE_SCALES.items()}
        return scales

    def hubble(self, result: Result) -> HubbleComparison | None:
        applies = self.model.medium == "hubble" and self.model.source == "point"
        return binned.compare_hubble_flow(result) if applies and not self.why_not_drawn() else None

    def rows(self, page: Page) -> Iterator[PageRow]:
        last = panels.joint if page.full else _force_density
        if page.overlay and (hubble := self.hubble(page.result)):
            # The unbounded flow takes the place of the cloud's theory.
            page, last = replace(page, overlay=None), partial(_unbounded_flow, hubble)
        if not page.full:
            yield page.row("lead and two", panels.lead_spectrum, _energy_density, last)
            return
        yield PageRow("three", partial(panels.emergent, page))
        yield page.row("three", _energy_density, _force_density, _nested_clouds)
        yield page.row("three", _internal_spectrum, _intensity, last)
        if page.result.has("surface_brightness"):
            yield PageRow("three", partial(draw_halo, result=page.result))

    def _decisive(self) -> dict[str, bool]:
        return super()._decisive() | {"destruction": self.model.destroys}


def nested_theory(result: Result, name: str) -> Array:
    """A predicted scalar for each nested cloud of a uniform sphere."""
    whole, tau0 = SphereAnalysis(result.model).theory, result.model.tau0
    values = []
    for r in result.nested.radius:
        size = 1.0 if whole.source == "point" else min(whole.source_radius / r, 1.0)
        cloud = replace(
            whole, a_tau0=whole.a_tau0 * r, tau0=tau0 * r, w=whole.w * r, source_radius=size
        )
        values.append(getattr(cloud, name))
    return np.array(values)


def _is_logarithmic(edges: Array) -> bool:
    return bool(edges[1] < 0.3 * (edges[-1] - edges[-2]))


def _drawn_edges(result: Result) -> Array:
    """The shell edges, with the centre moved to where a logarithmic axis can show it."""
    edges = result.grid.radial_edges
    return np.append(edges[1] / 2, edges[1:]) if _is_logarithmic(edges) else edges


def _radial_range(result: Result) -> tuple[float, float]:
    """The gas, with only a sliver of a large cavity."""
    cavity = result.model.inner_radius
    return max(_drawn_edges(result)[0], cavity - (1 - cavity) / 5), 1


def _radial_axis(axes: "Axes", result: Result) -> None:
    if _is_logarithmic(result.grid.radial_edges):
        axes.set_xscale("log")
    axes.set(xlabel=_RADIUS, xlim=_radial_range(result))


def _energy_density(axes: "Axes", page: Page) -> None:
    """The energy density in each shell."""
    edges, energy = _drawn_edges(page.result), page.result.energy_density
    steps(axes, edges, energy, SIMULATED)
    page.draw_theory(axes, (edges[1:] + edges[:-1]) / 2, "energy_density")
    _field_axes(axes, page.result, energy, "energy density [$L/cR^2$]")


def _force_density(axes: "Axes", page: Page) -> None:
    """The force density at each shell edge in the gas."""
    result = page.result
    edges, force = _drawn_edges(result), result.force_density
    gas = result.grid.radial_edges >= result.model.inner_radius
    band(axes, edges[gas], Estimate(force.value[gas], force.error[gas]), SIMULATED)
    page.draw_theory(axes, edges, "force_density")
    _field_axes(axes, result, force, "force density [$L/cR^3$]")


def _field_axes(axes: "Axes", result: Result, data: Estimate[Array], label: str) -> None:
    # A significant inward force must stay visible.
    if _spans_decades(data.value) and not np.any(data.value < -4 * data.error):
        axes.set_yscale("log")
    axes.set_ylabel(label)
    _radial_axis(axes, result)


def _spans_decades(values: Array) -> bool:
    positive = values[values > 0]
    return positive.size > 1 and bool(positive.max() > 30 * np.quantile(positive, 0.2))


def _nested_clouds(axes: "Axes", page: Page) -> None:
    """The force and the trapping time of each nested cloud."""
    result, nested = page.result, page.result.nested
    labels = {"force_multiplier": "force multiplier", "trapping_time": "trapping time [$r/c$]"}
    for (name, label), colour in zip(labels.items(), COLOURS[::2], strict=False):
        band(axes, nested.radius, getattr(nested, name), colour, label=label, marker=".", ms=3)
        if page.overlay is not None:
            dashes = page.overlay.line["linestyle"]
            axes.plot(nested.radius, nested_theory(result, name), dashes, color=colour)
    _radial_axis(axes, result)
    axes.set(xlabel="radius of the nested cloud, $r/R$")
    axes.legend()


def _internal_spectrum(axes: "Axes", page: Page) -> None:
    """The volume mean of J."""
    panels.histogram(axes, page, "internal_spectrum")
    axes.set(xlabel=panels.COMOVING, ylabel=r"$\langle J\rangle$ [$L/R^2$ per sr per $x$]")


def _intensity(axes: "Axes", page: Page) -> None:
    """J(r, x) as an image."""
    from matplotlib.colors import LogNorm

    result, j = page.result, page.result.mean_intensity.value
    if np.any(j > 0):
        norm = LogNorm(max(j[j > 0].min(), np.nanmax(j) * 1e-12) / 1.01, np.nanmax(j))
        x, label = result.grid.internal_x_edges, "$J$ [$L/R^2$ per sr per $x$]"
        panels.colour_map(axes, x, _drawn_edges(result), j, label, norm=norm, cmap="viridis")
    if _is_logarithmic(result.grid.radial_edges):
        axes.set_yscale("log")
    axes.set(xlabel=panels.COMOVING, ylabel=_RADIUS, xlim=occupied_range(result.internal_spectrum))
    axes.set_ylim(_radial_range(result))


def _unbounded_flow(hubble: HubbleComparison, axes: "Axes", page: Page) -> None:
    hubble_slices(axes, page.result, hubble)
    if not page.full:
        axes.set_title("dashed: theory of the unbounded flow")


def draw_halo(axes: Sequence["Axes"], result: Result) -> None:
    """On three panels: a sphere's profile, its spectrum against radius, and through apertures."""
    profile, spectra = result.surface_brightness, result.impact_spectra
    panels.radial_profile(axes[0], profile)
    whole = result.aperture_spectrum(1)
    label = f"$L/R^2$ per {KM_S}"
    panels.brightness_map(axes[1], spectra.edges, spectra.bin_edges, spectra.value, label)
    axes[1].set(xlabel=panels.VELOCITY, ylabel="impact parameter [$R$]", xlim=occupied_range(whole))
    apertures = {"all": whole}
    if result.escape_fraction.value > 0:
        enclosed = result.enclosed_fraction(profile.edges).value
        if axes[0].get_xscale() == "log":
            axes[1].set(yscale="log", ylim=axes[0].get_xlim())
        for share in (0.5, 0.15):
            b = float(f"{max(np.interp(share, enclosed, profile.edges), profile.edges[1]):.2g}")
            apertures[f"$b < {b:g}\\,R$"] = result.aperture_spectrum(b)
    panels.velocity_spectra(axes[2], apertures, f"fraction of $L$ per {KM_S}")


def hubble_slices(axes: "Axes", result: Result, hubble: HubbleComparison) -> None:
    """J̄ against radius at a few frequencies, with the theory dashed."""
    size, x_star = result.model.hubble_radius, hubble.flow.x_star
    edges = size * _drawn_edges(result)
    nu, unit = -result.internal_spectrum.centres / x_star, x_star / size**2
    bins = dict.fromkeys(int(np.argmin(np.abs(nu - at))) for at in (0, 0.01, 0.03, 0.1, 0.3))
    data = hubble.simulated.scaled(unit)
    for index, colour in zip(bins, COLOURS, strict=False):
        if hubble.unbounded[index]:
            value, error = data.value[:, index], data.error[:, index]
            # Cells that a photon or two visited would fill the logarithmic axis with spikes.
            column = Estimate(np.where(error < value / 3, value, np.nan), error)
            steps(axes, edges, column, colour, label=rf"$\bar\nu$ = {nu[index]:.2g}")
            centres = np.sqrt(edges[1:] * edges[:-1])
            axes.plot(centres, hubble.theory[:, index] * unit, "--", color=colour)
    top = hubble.theory.max() * unit
    axes.set(ylim=(min(1e-3, top * 1e-6), 3 * top), xlim=(edges[0] or edges[1] / 2, size))
    axes.set(xscale="log", yscale="log", xlabel=r"$r/r_*$", ylabel=r"$\bar J$")
    if axes.lines:
        axes.legend()
