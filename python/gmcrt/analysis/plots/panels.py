"""The panels that any geometry can show: spectra, and what an observer sees."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gmcrt import line
from gmcrt.analysis.plots.style import COLOURS, SIMULATED, occupied_range, steps
from gmcrt.analysis.plots.titles import KM_S, headline, number
from gmcrt.model import Model
from gmcrt.results import Histogram, Result
from gmcrt.results.observers import Observer
from gmcrt.results.spectrum import along_axis
from gmcrt.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COMOVING = "comoving frequency $x$"
VELOCITY = f"velocity offset [{KM_S}]"

_SMOOTH_COUNT = 600  # photons in a bin, whose noise is then 4%
_FEWEST_BINS = 100  # across a continuum
_LABEL: dict[str, Any] = {"ha": "right", "va": "top", "rotation": 90, "color": "0.4", "size": 8.5}
_DECADES = 4.0  # the most that a logarithmic colour scale spans
_WORTH_A_NOTE = 1e-3  # of the light


@dataclass(frozen=True)
class Overlay:
    """The theory on top of a result. `applies` is false where the two are not meant to agree."""

    curve: Callable[[str], Array]  # a field of `BinnedTheory`, by its name
    label: str
    applies: bool

    @property
    def line(self) -> dict[str, Any]:
        """How to draw it: faint where it does not apply."""
        look = ("--", COLOURS[1]) if self.applies else (":", "0.45")
        return {"linestyle": look[0], "color": look[1], "label": self.label}


class PageRow(NamedTuple):
    """Panels, by their name in `style.LAYOUTS`, and what draws on them."""

    layout: str
    draw: Callable[[list["Axes"]], None]


@dataclass(frozen=True)
class Page:
    """What `plot` was asked to show. A panel is a function of its axes and of this."""

    result: Result
    full: bool
    overlay: Overlay | None
    plane: dict[str, Any]  # the arguments that place a slice

    def row(self, layout: str, *panels: Callable[["Axes", "Page"], None]) -> PageRow:
        """A row of as many of these panels as the layout holds."""

        def draw(row: list["Axes"]) -> None:
            for axes, panel in zip(row, panels, strict=False):
                panel(axes, self)

        return PageRow(layout, draw)

    def draw_theory(self, axes: "Axes", x: Array, name: str) -> None:
        """Draw a field of the theory, if there is any theory to draw."""
        if self.overlay is not None:
            axes.plot(x, self.overlay.curve(name), **self.overlay.line)


def bins_to_join(spectrum: Histogram) -> int:
    """How many bins make one that suits the number of photons.

    It is Rice's rule of 2 N^(1/3) bins across the light, but no wider than a smooth curve needs,
    and with N^(1/3)/2 across the peak, which a long faint tail would otherwise leave in one bin.
    """
    shares, errors = spectrum.value * spectrum.widths, spectrum.error * spectrum.widths
    if not (errors @ errors > 0 and shares.max() < 1):
        return 1
    photons = float(shares @ (1 - shares) / (errors @ errors))
    low, high = occupied_range(spectrum, margin=0)
    rice = (high - low) / spectrum.widths.mean() / (2 * photons ** (1 / 3))
    peak = 1 / float(shares @ shares)  # its width in bins
    return max(round(min(rice, peak * _SMOOTH_COUNT / photons, 2 * peak / photons ** (1 / 3))), 1)


def lead_spectrum(axes: "Axes", page: Page) -> None:
    """The lab-frame spectrum with red to the right, under the chief scalars."""
    result = page.result
    if result.has("normalised_spectrum") and result.continuum_escape_fraction.value > 0:
        _over_continuum(axes, result)
    else:
        _line(axes, result, page.overlay)
    _mark_lines(axes, result.model)
    axes.set_xlabel(f"{VELOCITY}, red to the right")
    crowded = result.biased or result.model.destroys
    axes.set_title(headline(result), fontsize=8.5 if crowded else 10)
    axes.legend(title=f"${number(result.photons)}$ photons", title_fontsize=9, fontsize=9)


def _line(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    fine = result.spectrum_lab
    data = fine.rebinned(bins_to_join(fine)).against("velocity")
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    top = _highest(data)
    if overlay is not None:
        predicted = Histogram(overlay.curve("spectrum_lab"), 0 * fine.widths, fine.edges)
        curve = along_axis(predicted, "velocity", result.model)
        axes.plot(curve.centres, curve.value, **overlay.line)
        # A curve that does not apply must not flatten the one that does.
        peak = np.nan_to_num(curve.value).max()
        top = max(top, min(peak, math.inf if overlay.applies else 1.3 * top))
    low, high = occupied_range(data)
    room = (high - low) / 12
    axes.set(xlim=(min(low, -room), max(high, room)), ylim=(0, 1.25 * top or 1))
    axes.set_ylabel(f"fraction of the escaped light per {KM_S}")


def _over_continuum(axes: "Axes", result: Result) -> None:
    fine = result.normalised_spectrum
    variance = float(np.mean(np.nan_to_num(fine.error) ** 2))
    bins = min(_SMOOTH_COUNT / 3 * variance, fine.value.size / _FEWEST_BINS)
    data = result.coarse_normalised_spectrum(max(round(bins), 1))
    axes.axhline(1, color="0.6", linewidth=0.8, linestyle="--", zorder=0)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    axes.set(xlim=data.edges[[0, -1]], ylim=(0, 1.25 * max(_highest(data), 1)))
    axes.set_ylabel("flux over the continuum")


def _highest(data: Histogram) -> float:
    return float(np.nan_to_num(data.value + np.nan_to_num(data.error)).max())


def _mark_lines(axes: "Axes", model: Model) -> None:
    """A rule at the centre of each line, named if there are several."""
    transition = model.transition
    lines = {
        f"{part.wavelength:.2f} Å": offset
        for part, offset in zip(transition.components, transition.offsets, strict=True)
    }
    if model.deuterium_abundance:
        lines = {"H": 0.0, "D": line.DEUTERIUM_OFFSET}
    limits = axes.get_xlim()
    for name, offset in lines.items():
        axes.axvline(offset, color="0.85", linewidth=0.8, zorder=0)
        if len(lines) > 1:
            axes.annotate(name, (offset, 0.98), xycoords=axes.get_xaxis_transform(), **_LABEL)
    axes.set_xlim(limits)


def histogram(axes: "Axes", page: Page, name: str) -> None:
    """The result's histogram of this name."""
    data: Histogram = getattr(page.result, name)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    page.draw_theory(axes, data.centres, name)
    axes.set_ylim(bottom=0)
    axes.set_xlim(occupied_range(data))


def emergent(page: Page, axes: list["Axes"]) -> None:
    """The spectra in both frames, and P(μ)."""
    for panel, name, xlabel, ylabel in (
        (axes[0], "spectrum", COMOVING, "emergent spectrum per $x$"),
        (axes[1], "spectrum_lab", "lab-frame frequency $x$", "emergent spectrum per $x$"),
        (axes[2], "angular_distribution", r"cosine at escape $\mu$", r"$P(\mu)$"),
    ):
        histogram(panel, page, name)
        panel.set(xlabel=xlabel, ylabel=ylabel)
    axes[0].legend()
    axes[2].set_xlim(0, 1)
    b = page.result.model.doppler_velocity
    axes[1].tick_params(top=False)
    top = axes[1].secondary_xaxis(
        "top", functions=(lambda x: -b * np.asarray(x), lambda v: -np.asarray(v) / b)
    )
    top.set_xlabel(VELOCITY)


def joint(axes: "Axes", page: Page) -> None:
    """P(x, μ) as an image."""
    grid, density = page.result.grid, page.result.joint_distribution.value.T
    if np.any(density > 0):
        colour_map(axes, grid.x_edges, grid.mu_edges, density, r"$P(x,\mu)$", cmap="viridis")
    axes.set(xlabel=COMOVING, ylabel=r"$\mu$", xlim=occupied_range(page.result.spectrum))


def draw_observer(axes: Sequence["Axes"], observer: Observer) -> None:
    """On three panels: the image, the radial profile and the spectrum."""
    image = observer.image
    area = np.diff(image.column_edges)[0] * np.diff(image.row_edges)[0]
    brightness_map(axes[0], image.column_edges, image.row_edges, image.value / area, "$L/R^2$")
    axes[0].set(aspect="equal", xlabel="right [$R$]", ylabel="up [$R$]")
    place = ", ".join(f"{round(component, 2) + 0:g}" for component in observer.direction)
    axes[0].set_title(f"from ({place}){_missed(observer.outside_field)}".replace("-", "−"))

    radial_profile(axes[1], observer.surface_brightness)
    flux = observer.escape_fraction
    axes[1].set_title(f"$4\\pi d^2 F/L$ = {flux:}" + " (biased)" * flux.biased)

    velocity_spectra(axes[2], {"": observer.spectrum}, f"$4\\pi d^2 F/L$ per {KM_S}")
    missed = _missed(observer.outside_velocity_range)
    velocity = format(observer.mean_velocity).replace("-", "−")
    axes[2].set_title(f"$\\langle v\\rangle$ = {velocity} {KM_S}{missed}")


def _missed(share: float) -> str:
    return f"; {share:.1%} is outside" if share >= _WORTH_A_NOTE else ""


def colour_map(axes: "Axes", x: Array, y: Array, values: Array, label: str, **style: Any) -> None:
    """An image between these edges, with its colour bar."""
    drawn = axes.pcolormesh(x, y, values, rasterized=True, **style)
    axes.figure.colorbar(drawn, ax=axes, label=label)


def brightness_map(axes: "Axes", x: Array, y: Array, values: Array, label: str) -> None:
    """On a logarithmic scale that one bright pixel cannot take over."""
    from matplotlib.colors import LogNorm

    lit = np.sort(values[values > 0])
    top = float(lit[-min(2, lit.size)]) if lit.size else 1.0
    faint = lit[np.searchsorted(lit.cumsum(), 0.002 * lit[:-1].sum())] if lit.size else top
    bottom = float(np.clip(faint, top / 10**_DECADES, top / 10))
    shown = np.nan_to_num(values).clip(bottom)
    colour_map(axes, x, y, shown, label, cmap="magma", norm=LogNorm(bottom, top))


def radial_profile(axes: "Axes", profile: Histogram) -> None:
    """Against the logarithm of the radius, if half of the light is in a small centre."""
    axes.set(xlabel="impact parameter [$R$]", ylabel="surface brightness [$L/R^2$]")
    lit = np.flatnonzero(profile.value > 0)
    if not lit.size:
        return
    shown = np.where(profile.value > 0, profile.value, math.nan)
    steps(axes, profile.edges, Histogram(shown, profile.error, profile.edges), SIMULATED)
    light = np.cumsum(profile.value * np.diff(profile.edges**2))
    half, outer = profile.edges[1:][[np.searchsorted(light, light[-1] / 2), lit[-1]]]
    axes.set(yscale="log", ylim=(np.nanmin(shown) / 2, np.nanmax(shown) * 2))
    if half < outer / 5:
        axes.set(xscale="log", xlim=(profile.edges[1] / 2, outer))
    else:
        axes.set_xlim(0, outer)


def velocity_spectra(axes: "Axes", spectra: Mapping[str, Histogram], label: str) -> None:
    """Spectra against velocity, by their labels."""
    axes.axvline(0, color="0.85", linewidth=0.8, zorder=0)
    for (name, spectrum), colour in zip(spectra.items(), COLOURS, strict=False):
        steps(axes, spectrum.edges, spectrum, colour, label=name)
    low, high = zip(*map(occupied_range, spectra.values()), strict=True)
    top = max(float(np.nan_to_num(spectrum.value).max()) for spectrum in spectra.values())
    axes.set(xlim=(min(low), max(high)), ylim=(0, 1.3 * top or 1), xlabel=VELOCITY, ylabel=label)
    if len(spectra) > 1:
        axes.legend()
