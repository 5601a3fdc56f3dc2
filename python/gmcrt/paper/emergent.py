"""The figures of what escapes: spectra, their distance from theory, and angles."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis import BinnedTheory, Distance, power_law_exponent, theory_for
from gmcrt.analysis import wasserstein_distance as distance_from
from gmcrt.analysis.binned import Array
from gmcrt.analysis.style import COLOURS, panels, steps
from gmcrt.analytic import AngularDistribution, Sphere
from gmcrt.paper.drawing import (
    REDUCED_X,
    THEORY_LINE,
    W,
    darker,
    key_line,
    points,
    shades,
    stacked,
    w_axis,
)
from gmcrt.paper.runs import SHOWN_W, SOURCES, SPECTRA, Results
from gmcrt.results import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RED_W = (0, 1, 2, 3, 5, 10, 20, 40)
JOINT_W = (1, 80)
ANGULAR_W = (0, 20, 80, 160, 320, 640)
_GAMMA_TICKS = (1, 2, 5, 10, 20, 50)
_MARKERS = {"point": "o", "uniform": "s"}


def _scale(result: Result) -> float:
    return float(np.cbrt(result.model.a_tau0))


def spectra(name: str, results: Results) -> "Figure":
    """The emergent spectra in one frame."""
    figure, axes = panels(1, 2)
    frame = "comoving" if name == "spectrum" else "lab-frame"
    for panel, source in zip(axes, SOURCES, strict=True):
        for w, colour in zip(SHOWN_W, COLOURS, strict=False):
            result = results[SPECTRA[source][w]]
            spectrum, scale = getattr(result, name), _scale(result)
            theory = getattr(BinnedTheory(theory_for(result.model), result.grid), name)
            steps(panel, spectrum.edges / scale, spectrum.scaled(scale), colour, label=f"$w$ = {w}")
            panel.plot(
                spectrum.centres / scale, theory * scale, color=darker(colour), **THEORY_LINE
            )
        panel.set(xlabel=f"{frame} {REDUCED_X}", title=f"{source} source")
        panel.set(ylabel=r"spectrum per $x/(a\tau_0)^{1/3}$", ylim=(0, None))
        panel.set_xlim(-11, 5 if (name, source) == ("spectrum_lab", "uniform") else 2)
    key_line(axes[1], "theory", **THEORY_LINE)
    axes[1].legend(loc="upper left")
    return figure


def distance(result: Result, name: str) -> Distance:
    """W₁ from theory for "spectrum" or "spectrum_lab", in per cent of (aτ0)^(1/3)."""
    cumulative = getattr(theory_for(result.model), f"cumulative_{name}")
    found, percent = distance_from(getattr(result, name), cumulative), 100 / _scale(result)
    return Distance(found.value * percent, found.error * percent, found.noise * percent)


def wasserstein(results: Results) -> "Figure":
    """The distance between simulated and predicted spectra."""
    figure, axes = panels(1, 2, sharey=True)
    frames = {"spectrum": ("comoving", "o"), "spectrum_lab": ("lab frame", "s")}
    for panel, source in zip(axes, SOURCES, strict=True):
        runs = SPECTRA[source]
        for (name, (label, marker)), colour in zip(frames.items(), COLOURS, strict=False):
            found = [distance(results[run], name) for run in runs.values()]
            points(panel, runs, stacked(found), colour, label=label, marker=marker, linestyle="-")
            panel.plot(list(runs), [each.noise for each in found], ":", color=colour)
        panel.set(yscale="log", title=f"{source} source")
        w_axis(panel)
    axes[0].set_ylabel(r"$100\,W_1/(a\tau_0)^{1/3}$")
    key_line(axes[0], "sampling noise alone", linestyle=":")
    axes[0].legend()
    return figure


def red_fraction(results: Results) -> "Figure":
    """The comoving red fraction."""
    figure, (panel,) = panels(1, 1, size=(5.5, 3.8))
    fine = np.linspace(0, max(RED_W), 161)
    for source, colour in zip(SOURCES, COLOURS, strict=False):
        theory = [Sphere(a_tau0=1, w=w, source=source).red_fraction for w in fine]
        panel.plot(fine, theory, color=colour, **THEORY_LINE)
        found = stacked(results[SPECTRA[source][w]].red_fraction for w in RED_W)
        points(panel, RED_W, found, colour, label=f"{source} source", marker=_MARKERS[source])
    key_line(panel, "theory", **THEORY_LINE)
    panel.set(xlabel=W, ylabel=r"red fraction $f_\mathrm{red}$")
    panel.legend(loc="lower right")
    return figure


def joint_distribution(results: Results) -> "Figure":
    """The red side of P(x, μ)."""
    figure, axes = panels(2, 2, size=(4.6, 3), sharex=True, sharey=True)
    cases = [(source, w) for source in SOURCES for w in JOINT_W]
    for panel, (source, w) in zip(axes, cases, strict=True):
        result = results[SPECTRA[source][w]]
        scale, grid = _scale(result), result.grid
        # Pairs of bins in each direction keep the noise below the structure.
        density = result.joint_distribution.value * scale
        density = density.reshape(density.shape[0] // 2, 2, -1, 2).mean(axis=(1, 3))
        mesh = panel.pcolormesh(
            grid.x_edges[::2] / scale, grid.mu_edges[::2], density.T, vmin=0, rasterized=True
        )
        figure.colorbar(mesh, label=r"$P(x,\mu)\,(a\tau_0)^{1/3}$")
        panel.set(xlim=(-7, 0), title=f"{source} source, $w$ = {w}", facecolor=mesh.cmap(0))
    for panel in axes[2:]:
        panel.set_xlabel(f"comoving {REDUCED_X}")
    for panel in axes[::2]:
        panel.set_ylabel(r"$\mu$")
    return figure


def angular_distribution(results: Results) -> "Figure":
    """P(μ)."""
    figure, axes = panels(1, 2)
    mu = np.linspace(0, 1, 101)
    for panel, source in zip(axes, SOURCES, strict=True):
        for w, colour in zip(ANGULAR_W, shades(len(ANGULAR_W)), strict=True):
            found = results[SPECTRA[source][w]].angular_distribution
            steps(panel, found.edges, found, colour, label=f"$w$ = {w}")
        thomson: Array = AngularDistribution.thomson().density(mu)
        panel.plot(mu, thomson, color=COLOURS[1], label="Thomson", **THEORY_LINE)
        panel.set(xlabel=r"cosine at escape $\mu$", ylabel=r"$P(\mu)$", title=f"{source} source")
        panel.set(xlim=(0, 1), ylim=(0, None))
    axes[0].set(ylim=(3e-3, 40), yscale="log")
    axes[1].legend()
    return figure


def exponent(result: Result) -> Estimate[float]:
    """γ of the power law that fits P(μ)."""
    return power_law_exponent(result.angular_distribution)


def angular_exponent(results: Results) -> "Figure":
    """The exponent of the power law that fits P(μ)."""
    figure, axes = panels(1, 2)
    for panel, source, colour in zip(axes, SOURCES, COLOURS, strict=False):
        runs = SPECTRA[source]
        found = stacked(exponent(results[run]) for run in runs.values())
        points(panel, runs, found, colour, linestyle="-", marker=_MARKERS[source])
        panel.set(ylabel=r"$\gamma$ in $P(\mu) = (1+\gamma)\,\mu^\gamma$", title=f"{source} source")
        w_axis(panel)
    axes[0].set_yscale("log")
    axes[0].set_yticks(_GAMMA_TICKS, [f"{tick:g}" for tick in _GAMMA_TICKS])
    axes[0].tick_params(which="minor", labelleft=False)
    return figure
