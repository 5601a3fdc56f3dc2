"""Panels of what is seen from afar: images, radial profiles, spectra and the sky."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.analysis.spectrum_panel import bins_to_join
from gmcrt.analysis.style import COLOURS, SIMULATED, occupied_range, steps
from gmcrt.analysis.titles import KM_S
from gmcrt.results import Histogram, Result
from gmcrt.results.binning import joined_edges
from gmcrt.results.estimate import Array
from gmcrt.results.observers import Observer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES = 4.0  # the most that a logarithmic colour scale spans
_WORTH_A_NOTE = 1e-3  # of the light
_BRIGHTNESS = "surface brightness [$L/R^2$]"
_VELOCITY = f"velocity offset [{KM_S}]"


def draw_observer(axes: Sequence["Axes"], observer: Observer) -> None:
    """On three panels: the image, the radial profile and the spectrum."""
    image = observer.image
    area = np.diff(image.column_edges)[0] * np.diff(image.row_edges)[0]
    _bright(axes[0], image.column_edges, image.row_edges, image.value / area, "$L/R^2$")
    axes[0].set(aspect="equal", xlabel="right [$R$]", ylabel="up [$R$]")
    place = ", ".join(f"{round(component, 2) + 0:g}" for component in observer.direction)
    axes[0].set_title(f"from ({place}){_missed(observer.outside_field)}".replace("-", "−"))

    _profile(axes[1], observer.surface_brightness)
    flux = observer.escape_fraction
    axes[1].set_title(f"$4\\pi d^2 F/L$ = {flux:}" + " (biased)" * flux.biased)

    _spectra(axes[2], {"": observer.spectrum}, f"$4\\pi d^2 F/L$ per {KM_S}")
    missed = _missed(observer.outside_velocity_range)
    velocity = format(observer.mean_velocity).replace("-", "−")
    axes[2].set_title(f"$\\langle v\\rangle$ = {velocity} {KM_S}{missed}")


def draw_halo(axes: Sequence["Axes"], result: Result) -> None:
    """On three panels: a sphere's profile, its spectrum against radius, and through apertures."""
    profile, spectra = result.surface_brightness, result.impact_spectra
    _profile(axes[0], profile)
    whole = result.aperture_spectrum(1)
    label = f"$L/R^2$ per {KM_S}"
    _bright(axes[1], spectra.edges, spectra.bin_edges, spectra.value, label)
    axes[1].set(xlabel=_VELOCITY, ylabel="impact parameter [$R$]", xlim=occupied_range(whole))
    apertures = {"all": whole}
    if result.escape_fraction.value > 0:
        enclosed = result.enclosed_fraction(profile.edges).value
        if axes[0].get_xscale() == "log":
            axes[1].set(yscale="log", ylim=axes[0].get_xlim())
        for share in (0.5, 0.15):
            b = float(f"{max(np.interp(share, enclosed, profile.edges), profile.edges[1]):.2g}")
            apertures[f"$b < {b:g}\\,R$"] = result.aperture_spectrum(b)
    _spectra(axes[2], apertures, f"fraction of $L$ per {KM_S}")


def draw_angles(axes: "Axes", result: Result) -> None:
    """A slab's intensity, in three ranges of angle that would hold equal light were it even."""
    spectra, curves = result.angle_spectra, {}
    mu, count = spectra.bin_edges, len(spectra.value)
    cuts = np.unique(np.rint(count * np.sqrt(np.linspace(0, 1, 4))).astype(int))
    kept = joined_edges(spectra.edges, bins_to_join(result.spectrum_lab))
    join = np.diff(np.arange(spectra.edges.size - 1)[:, None] < kept, axis=1) / np.diff(kept)
    for low, high in pairwise(cuts):
        weights = np.diff(mu)[low:high] / ((mu[high] ** 2 - mu[low] ** 2) / 2)
        value, variance = (
            weights @ spectra.value[low:high] @ join,
            weights**2 @ spectra.error[low:high] ** 2 @ join**2,
        )
        label = f"${mu[low]:.2g} < \\mu < {mu[high]:.2g}$"
        curves[label] = Histogram(value, np.sqrt(variance), spectra.edges[kept])
    _spectra(axes, curves, f"fraction of $L$ per {KM_S} and $\\mu\\,d\\mu$")


def draw_sky(axes: Sequence["Axes"], result: Result) -> None:
    """On two panels of equal-area patches: a mesh's escape fraction and mean velocity."""
    sky = result.sky
    place = np.degrees(sky.phi_edges), sky.cos_theta_edges
    _colours(axes[0], *place, sky.escape_fraction.value, "$4\\pi d^2 F/L$", cmap="viridis", vmin=0)
    velocity = sky.mean_velocity.value
    most = float(np.abs(velocity[np.isfinite(velocity)]).max(initial=0)) or 1.0
    label = f"$\\langle v\\rangle$ [{KM_S}]"
    _colours(axes[1], *place, velocity, label, cmap="RdBu_r", vmin=-most, vmax=most)
    for panel, title in zip(axes, ("escape fraction", "mean velocity"), strict=True):
        panel.set(xlabel="$\\phi$ [degrees]", ylabel="$\\cos\\theta$", facecolor="0.7")
        panel.set(xticks=range(-180, 181, 90), title=f"{title} over the sky")


def _missed(share: float) -> str:
    return f"; {share:.1%} is outside" if share >= _WORTH_A_NOTE else ""


def _colours(axes: "Axes", x: Array, y: Array, values: Array, label: str, **style: Any) -> None:
    drawn = axes.pcolormesh(x, y, values, rasterized=True, **style)
    axes.figure.colorbar(drawn, ax=axes, label=label)


def _bright(axes: "Axes", x: Array, y: Array, values: Array, label: str) -> None:
    """On a logarithmic scale that one bright pixel cannot take over."""
    from matplotlib.colors import LogNorm

    lit = np.sort(values[values > 0])
    top = float(lit[-min(2, lit.size)]) if lit.size else 1.0
    faint = lit[np.searchsorted(lit.cumsum(), 0.002 * lit[:-1].sum())] if lit.size else top
    bottom = float(np.clip(faint, top / 10**_DECADES, top / 10))
    shown = np.nan_to_num(values).clip(bottom)
    _colours(axes, x, y, shown, label, cmap="magma", norm=LogNorm(bottom, top))


def _profile(axes: "Axes", profile: Histogram) -> None:
    """Against the logarithm of the radius, if half of the light is in a small centre."""
    axes.set(xlabel="impact parameter [$R$]", ylabel=_BRIGHTNESS)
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


def _spectra(axes: "Axes", spectra: Mapping[str, Histogram], label: str) -> None:
    axes.axvline(0, color="0.85", linewidth=0.8, zorder=0)
    for (name, spectrum), colour in zip(spectra.items(), COLOURS, strict=False):
        steps(axes, spectrum.edges, spectrum, colour, label=name)
    low, high = zip(*map(occupied_range, spectra.values()), strict=True)
    top = max(float(np.nan_to_num(spectrum.value).max()) for spectrum in spectra.values())
    axes.set(xlim=(min(low), max(high)), ylim=(0, 1.3 * top or 1), xlabel=_VELOCITY, ylabel=label)
    if len(spectra) > 1:
        axes.legend()
