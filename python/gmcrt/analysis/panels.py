"""The panels that show a result's distributions and fields, each with theory on top."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis.binned import Array
from gmcrt.analysis.hubble import HubbleComparison
from gmcrt.analysis.overlay import Overlay
from gmcrt.analysis.style import COLOURS, SIMULATED, band, occupied_range, steps
from gmcrt.analysis.theory import nested_theory
from gmcrt.analysis.titles import KM_S
from gmcrt.results import Estimate, Histogram, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RADIUS = "$r/R$"
_COMOVING = "comoving frequency $x$"


def _histogram(axes: "Axes", result: Result, name: str, overlay: Overlay | None) -> None:
    data: Histogram = getattr(result, name)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    if overlay is not None:
        axes.plot(data.centres, getattr(overlay.binned, name), **overlay.line)
    axes.set_ylim(bottom=0)
    axes.set_xlim(occupied_range(data))


def internal_spectrum(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    """The volume mean of J."""
    _histogram(axes, result, "internal_spectrum", overlay)
    axes.set(xlabel=_COMOVING, ylabel=r"$\langle J\rangle$ [$L/R^2$ per sr per $x$]")


def emergent(axes: list["Axes"], result: Result, overlay: Overlay | None) -> None:
    """The spectra in both frames, and P(μ)."""
    for panel, name, xlabel, ylabel in (
        (axes[0], "spectrum", _COMOVING, "emergent spectrum per $x$"),
        (axes[1], "spectrum_lab", "lab-frame frequency $x$", "emergent spectrum per $x$"),
        (axes[2], "angular_distribution", r"cosine at escape $\mu$", r"$P(\mu)$"),
    ):
        _histogram(panel, result, name, overlay)
        panel.set(xlabel=xlabel, ylabel=ylabel)
    axes[0].legend()
    axes[2].set_xlim(0, 1)
    b = result.model.doppler_velocity
    axes[1].tick_params(top=False)
    top = axes[1].secondary_xaxis(
        "top", functions=(lambda x: -b * np.asarray(x), lambda v: -np.asarray(v) / b)
    )
    top.set_xlabel(f"velocity offset [{KM_S}]")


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


def energy_density(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    """The energy density in each shell."""
    edges, energy = _drawn_edges(result), result.energy_density
    steps(axes, edges, energy, SIMULATED)
    if overlay is not None:
        axes.plot((edges[1:] + edges[:-1]) / 2, overlay.binned.energy_density, **overlay.line)
    _field_axes(axes, result, energy, "energy density [$L/cR^2$]")


def force_density(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    """The force density at each shell edge in the gas."""
    edges, force = _drawn_edges(result), result.force_density
    gas = result.grid.radial_edges >= result.model.inner_radius
    band(axes, edges[gas], Estimate(force.value[gas], force.error[gas]), SIMULATED)
    if overlay is not None:
        axes.plot(edges, overlay.binned.force_density, **overlay.line)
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


def nested_clouds(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    """The force and the trapping time of each nested cloud."""
    nested = result.nested
    labels = {"force_multiplier": "force multiplier", "trapping_time": "trapping time [$r/c$]"}
    for (name, label), colour in zip(labels.items(), COLOURS[::2], strict=False):
        band(axes, nested.radius, getattr(nested, name), colour, label=label, marker=".", ms=3)
        if overlay is not None:
            dashes = overlay.line["linestyle"]
            axes.plot(nested.radius, nested_theory(result, name), dashes, color=colour)
    _radial_axis(axes, result)
    axes.set(xlabel="radius of the nested cloud, $r/R$")
    axes.legend()


def _image(axes: "Axes", x: Array, y: Array, values: Array, label: str, log: bool) -> None:
    from matplotlib.colors import LogNorm

    if not np.any(values > 0):
        return
    top = np.nanmax(values)
    norm = LogNorm(max(values[values > 0].min(), top * 1e-12) / 1.01, top) if log else None
    mesh = axes.pcolormesh(x, y, values, norm=norm, cmap="viridis", rasterized=True)
    axes.figure.colorbar(mesh, label=label)


def intensity(axes: "Axes", result: Result) -> None:
    """J(r, x) as an image."""
    x, label = result.grid.internal_x_edges, "$J$ [$L/R^2$ per sr per $x$]"
    _image(axes, x, _drawn_edges(result), result.mean_intensity.value, label, log=True)
    if _is_logarithmic(result.grid.radial_edges):
        axes.set_yscale("log")
    axes.set(xlabel=_COMOVING, ylabel=_RADIUS, xlim=occupied_range(result.internal_spectrum))
    axes.set_ylim(_radial_range(result))


def joint(axes: "Axes", result: Result) -> None:
    """P(x, μ) as an image."""
    grid = result.grid
    _image(
        axes, grid.x_edges, grid.mu_edges, result.joint_distribution.value.T, r"$P(x,\mu)$", False
    )
    axes.set(xlabel=_COMOVING, ylabel=r"$\mu$", xlim=occupied_range(result.spectrum))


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
