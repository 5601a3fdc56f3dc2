"""One page that shows a result, with theory on top."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis import report, style
from gmcrt.analysis.binned import Array, BinnedTheory
from gmcrt.analysis.comparison import has_hubble_theory
from gmcrt.analysis.hubble import HubbleComparison, compare_hubble_flow
from gmcrt.analysis.style import COLOURS, band, steps
from gmcrt.analysis.theory import has_theory_geometry, nested_theory, theory_for
from gmcrt.analytic import scaling
from gmcrt.results import Estimate, Histogram, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIMULATED, _THEORY = COLOURS[:2]
_RADIUS = "$r/R$"
_COMOVING = "comoving frequency $x$"


def plot(result: Result, *, theory: bool = True) -> "Figure":
    """A Matplotlib figure of the spectra, internal fields and nested clouds.

    Theory is drawn for a uniform sphere and for the Hubble flow, and for no other geometry.
    """
    model = result.model
    hubble = compare_hubble_flow(result) if theory and has_hubble_theory(result) else None
    overlay = theory and has_theory_geometry(model) and hubble is None
    binned = BinnedTheory(theory_for(model), result.grid) if overlay else None
    with style.styled():
        figure, axes = style.panels(3, 3, size=(4.2, 3.2))
        _emergent(axes[:3], result, binned)
        _radial(axes[3:5], result, binned)
        _nested(axes[5], result, overlay)
        _histogram(axes[6], result, "internal_spectrum", binned)
        axes[6].set(xlabel=_COMOVING, ylabel=r"$\langle J\rangle$ [$L/R^2$ per sr per $x$]")
        _intensity(axes[7], result)
        if hubble is None:
            _joint(axes[8], result)
        else:
            hubble_slices(axes[8], result, hubble)
        axes[0].legend()
        figure.suptitle(_title(result, overlay), fontsize=10, parse_math=False, wrap=True)
    return figure


def _title(result: Result, overlay: bool) -> str:
    model = result.model
    facts = [f"{result.photons} photons."]
    validity = scaling.validity(model.a_tau0, model.beta)
    if overlay and validity < scaling.DIFFUSION_THRESHOLD:
        facts.append(f"Outside the diffusion regime: a_tau0/beta_bar^2 = {validity:.3g}.")
    return f"{report.describe(model)}\n{' '.join([*facts, *report.warnings(result)])}"


def _histogram(axes: "Axes", result: Result, name: str, binned: BinnedTheory | None) -> None:
    data: Histogram = getattr(result, name)
    steps(axes, data.edges, data, _SIMULATED, label="simulation")
    if binned is not None:
        axes.plot(data.centres, getattr(binned, name), "--", color=_THEORY, label="theory")
    axes.set_ylim(bottom=0)
    axes.set_xlim(_occupied(data))


def _occupied(data: Histogram) -> tuple[float, float]:
    """The range that holds all but the faintest tails, with a margin."""
    total = np.append(0, np.cumsum(np.nan_to_num(data.value) * data.widths))
    first, last = float(data.edges[0]), float(data.edges[-1])
    if not total[-1]:
        return first, last
    low, high = np.interp([5e-4, 1 - 5e-4], total / total[-1], data.edges)
    return max(low - (high - low) / 6, first), min(high + (high - low) / 6, last)


def _emergent(axes: list["Axes"], result: Result, binned: BinnedTheory | None) -> None:
    for panel, name, xlabel, ylabel in (
        (axes[0], "spectrum", _COMOVING, "emergent spectrum per $x$"),
        (axes[1], "spectrum_lab", "lab-frame frequency $x$", "emergent spectrum per $x$"),
        (axes[2], "angular_distribution", r"cosine at escape $\mu$", r"$P(\mu)$"),
    ):
        _histogram(panel, result, name, binned)
        panel.set(xlabel=xlabel, ylabel=ylabel)
    axes[2].set_xlim(0, 1)
    b = result.model.doppler_velocity
    axes[1].tick_params(top=False)
    top = axes[1].secondary_xaxis(
        "top", functions=(lambda x: -b * np.asarray(x), lambda v: -np.asarray(v) / b)
    )
    top.set_xlabel("velocity offset [km/s]")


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


def _radial(axes: list["Axes"], result: Result, binned: BinnedTheory | None) -> None:
    edges, energy, force = _drawn_edges(result), result.energy_density, result.force_density
    steps(axes[0], edges, energy, _SIMULATED)
    gas = result.grid.radial_edges >= result.model.inner_radius
    band(axes[1], edges[gas], Estimate(force.value[gas], force.error[gas]), _SIMULATED)
    if binned is not None:
        axes[0].plot((edges[1:] + edges[:-1]) / 2, binned.energy_density, "--", color=_THEORY)
        axes[1].plot(edges, binned.force_density, "--", color=_THEORY)
    labels = ("energy density [$L/cR^2$]", "force density [$L/cR^3$]")
    for panel, data, label in zip(axes, (energy, force), labels, strict=True):
        # A significant inward force must stay visible.
        if _spans_decades(data.value) and not np.any(data.value < -4 * data.error):
            panel.set_yscale("log")
        panel.set_ylabel(label)
        _radial_axis(panel, result)


def _spans_decades(values: Array) -> bool:
    positive = values[values > 0]
    return positive.size > 1 and bool(positive.max() > 30 * np.quantile(positive, 0.2))


def _nested(axes: "Axes", result: Result, overlay: bool) -> None:
    nested = result.nested
    labels = {"force_multiplier": "force multiplier", "trapping_time": "trapping time [$r/c$]"}
    for (name, label), colour in zip(labels.items(), COLOURS[::2], strict=False):
        band(axes, nested.radius, getattr(nested, name), colour, label=label, marker=".", ms=3)
        if overlay:
            axes.plot(nested.radius, nested_theory(result, name), "--", color=colour)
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


def _intensity(axes: "Axes", result: Result) -> None:
    x, label = result.grid.internal_x_edges, "$J$ [$L/R^2$ per sr per $x$]"
    _image(axes, x, _drawn_edges(result), result.mean_intensity.value, label, log=True)
    if _is_logarithmic(result.grid.radial_edges):
        axes.set_yscale("log")
    axes.set(xlabel=_COMOVING, ylabel=_RADIUS, xlim=_occupied(result.internal_spectrum))
    axes.set_ylim(_radial_range(result))


def _joint(axes: "Axes", result: Result) -> None:
    grid = result.grid
    _image(
        axes, grid.x_edges, grid.mu_edges, result.joint_distribution.value.T, r"$P(x,\mu)$", False
    )
    axes.set(xlabel=_COMOVING, ylabel=r"$\mu$", xlim=_occupied(result.spectrum))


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
