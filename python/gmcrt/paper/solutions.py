"""The figures that need no simulation."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt import analytic
from gmcrt.analysis.style import COLOURS, panels
from gmcrt.paper.drawing import REDUCED_X, THEORY_LINE, W, key_line, shades
from gmcrt.paper.runs import REDSHIFT, SOURCES, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_W = (0, 1, 3, 10, 30, 100)
_J_BAR, _R_BAR, _NU_BAR = r"$\bar J$", r"$\bar r = r/r_*$", r"$\bar\nu = (\nu_0-\nu)/\nu_*$"


def sigma(_: Results) -> "Figure":
    """The Sigma function and its alternating form, with their limits."""
    figure, axes = panels(1, 2)
    w = np.geomspace(0.03, 1e4, 120)
    labels = {"all": r"$\varsigma(w,s)$", "alternating": r"$\varsigma_o - \varsigma_e$"}
    for panel, (terms, label) in zip(axes, labels.items(), strict=True):
        for s, colour in zip((0, 1, 2, 3), shades(4), strict=True):
            panel.loglog(w, analytic.sigma(w, s, terms), color=colour, label=f"$s$ = {s}")
            slow, fast = w[w < 2.5], w[w > 4]
            panel.plot(slow, analytic.sigma_small_w(slow, s, terms), color=colour, **THEORY_LINE)
            panel.plot(fast, analytic.sigma_large_w(fast, s, terms), ":", color=colour)
        panel.set(xlabel=W, ylabel=label, xlim=(w[0], w[-1]))
    key_line(axes[0], "small $w$", **THEORY_LINE)
    key_line(axes[0], "large $w$", linestyle=":")
    axes[0].legend(ncols=2, loc="lower left")
    return figure


def mean_intensity(_: Results) -> "Figure":
    """J(r, x) at w = 10."""
    from matplotlib.colors import LogNorm

    figure, axes = panels(1, 2, size=(5, 3.5))
    y, r = np.linspace(-3.2, 1.2, 111), np.linspace(0.005, 0.995, 100)
    for panel, source in zip(axes, SOURCES, strict=True):
        j = analytic.Sphere(a_tau0=1, w=10, source=source).mean_intensity(r[:, None], y)
        norm = LogNorm(1e-5, 1) if source == "point" else None
        mesh = panel.pcolormesh(y, r, np.maximum(j, 1e-30), norm=norm, rasterized=True)
        ends = "both" if norm else "neither"
        figure.colorbar(mesh, label="$J$ [$L/R^2$ per sr per $x$]", extend=ends)
        panel.set(xlabel=REDUCED_X, ylabel="$r/R$", title=f"{source} source, $w$ = 10")
    return figure


def analytic_spectra(_: Results) -> "Figure":
    """The comoving emergent spectra."""
    y = np.linspace(-6.5, 2, 851)
    return _series("spectrum", y, REDUCED_X, r"spectrum per $x/(a\tau_0)^{1/3}$")


def energy_density(_: Results) -> "Figure":
    """u(r)."""
    label = r"$u/(a\tau_0)^{1/3}$ [$L/cR^2$]"
    figure = _series("energy_density", np.linspace(0.01, 1, 199), "$r/R$", label)
    figure.axes[0].set(yscale="log", ylim=(1e-3, 3e2))
    return figure


def internal_spectra(_: Results) -> "Figure":
    """The volume mean of J."""
    label = r"$\langle J\rangle$ [$L/R^2$ per sr per $x$]"
    return _series("internal_spectrum", np.linspace(-4, 2, 301), REDUCED_X, label)


def _series(field: str, at: np.ndarray, xlabel: str, ylabel: str) -> "Figure":
    figure, axes = panels(1, 2)
    for panel, source in zip(axes, SOURCES, strict=True):
        for w, colour in zip(_W, shades(len(_W)), strict=True):
            values = getattr(analytic.Sphere(a_tau0=1, w=w, source=source), field)(at)
            panel.plot(at, values, color=colour, label=f"$w$ = {w}")
        panel.set(xlabel=xlabel, ylabel=ylabel, title=f"{source} source", xlim=(at[0], at[-1]))
        panel.set_ylim(bottom=0)
    axes[1].legend()
    return figure


def cosmological(_: Results) -> "Figure":
    """The halo of a point source in the Hubble flow, at zero and at finite temperature."""
    from matplotlib.colors import LogNorm
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 7), layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False).flat
    r, nu = np.geomspace(1e-5, 3, 200), np.geomspace(1e-3, 3, 200)
    warm = analytic.HubbleFlow(temperature=1e4, redshift=REDSHIFT)
    solutions = {
        "$T$ = 0": analytic.loeb_rybicki,
        "$T$ = 100 K": analytic.HubbleFlow(temperature=100, redshift=REDSHIFT).mean_intensity_bar,
        "$T = 10^4$ K": warm.mean_intensity_bar,
    }
    maps = upper.subplots(1, 3, sharey=True)
    for panel, (title, solution) in zip(maps, solutions.items(), strict=True):
        j = np.maximum(solution(r, nu[:, None]), 1e-30)
        mesh = panel.pcolormesh(r, nu, j, norm=LogNorm(1e-4, 1e11), rasterized=True)
        panel.set(xscale="log", yscale="log", xlabel=_R_BAR, title=f"{title}, $z$ = {REDSHIFT:g}")
    maps[0].set_ylabel(_NU_BAR)
    upper.colorbar(mesh, ax=maps, label=_J_BAR, extend="both")
    left, right = lower.subplots(1, 2, sharey=True)
    for at, colour in zip((0.003, 0.03, 0.1, 0.3, 1), COLOURS, strict=False):
        left.loglog(r, warm.mean_intensity_bar(r, at), color=colour, label=rf"$\bar\nu$ = {at}")
        left.plot(r, analytic.loeb_rybicki(r, at), color=colour, **THEORY_LINE)
    for at, colour in zip((1e-4, 1e-3, 0.01, 0.1, 1), COLOURS, strict=False):
        right.loglog(nu, warm.mean_intensity_bar(at, nu), color=colour, label=rf"$\bar r$ = {at:g}")
        right.plot(nu, analytic.loeb_rybicki(at, nu), color=colour, **THEORY_LINE)
    _finish_slices(left, _R_BAR, r)
    _finish_slices(right, _NU_BAR, nu)
    left.set_ylabel(_J_BAR)
    return figure


def _finish_slices(axes: "Axes", xlabel: str, at: np.ndarray) -> None:
    key_line(axes, "$T = 10^4$ K")
    key_line(axes, "$T$ = 0", **THEORY_LINE)
    axes.set(xlabel=xlabel, xlim=(at[0], at[-1]), ylim=(1e-4, 1e12))
    axes.legend(ncols=2, loc="upper right")
