"""Figures that go past the paper."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis import theory_for
from gmcrt.analysis.binned import Array
from gmcrt.analysis.hubble import compare_hubble_flow
from gmcrt.analysis.panels import hubble_slices
from gmcrt.analysis.style import COLOURS, band, panels
from gmcrt.analysis.theory import nested_theory
from gmcrt.paper import runs as runs
from gmcrt.paper.drawing import A_TAU0, THEORY_LINE, key_line, points, shades, stacked, w_axis
from gmcrt.paper.runs import Results
from gmcrt.results import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def over_theory(result: Result, name: str) -> Estimate[float]:
    """A scalar divided by its prediction."""
    simulated: Estimate[float] = getattr(result, name)
    return simulated.scaled(1 / getattr(theory_for(result.model), name))


def excess_force(result: Result) -> Estimate[float]:
    """The force multiplier less its prediction."""
    force = result.force_multiplier
    return Estimate(force.value - theory_for(result.model).force_multiplier, force.error)


def nested_excess_force(result: Result) -> Estimate[Array]:
    """The same for each nested cloud."""
    force = result.nested.force_multiplier
    return Estimate(force.value - nested_theory(result, "force_multiplier"), force.error)


def uniform_force(results: Results) -> "Figure":
    """The converged force multiplier of a uniform source, over its prediction."""
    figure, (depth, speed) = panels(1, 2)
    static = [results[run] for run in runs.UNIFORM_FORCE.values()]
    ratios = stacked(over_theory(result, "force_multiplier") for result in static)
    a_tau0 = [result.model.a_tau0 for result in static]
    points(depth, a_tau0, ratios, COLOURS[0], label="jumps", linestyle="-")
    methods = {
        "brute": ("no acceleration", "s", 1.15),
        "skipping": (r"$x_\mathrm{crit}$ = 1", "^", 1.3),
    }
    for (name, (label, marker, aside)), colour in zip(methods.items(), COLOURS[1:], strict=False):
        result = results[runs.UNIFORM_FORCE_METHODS[name]]
        ratio = stacked([over_theory(result, "force_multiplier")])
        points(depth, [result.model.a_tau0 * aside], ratio, colour, label=label, marker=marker)
    depth.set(xscale="log", xlabel=A_TAU0, title="uniform source, static, $T$ = 10 K")
    depth.legend()
    moving = runs.SPECTRA["uniform"]
    ratios = stacked(over_theory(results[run], "force_multiplier") for run in moving.values())
    points(speed, moving, ratios, COLOURS[0], linestyle="-")
    speed.set_title(r"uniform source, $T$ = 9084 K, $\tau_0 = 5\times10^8$")
    w_axis(speed)
    for panel in (depth, speed):
        panel.axhline(1, color="0.55", linewidth=0.8, zorder=0)
        panel.set_ylabel(r"$M_\mathrm{F}$, simulation / theory")
    return figure


def core_force(results: Results) -> "Figure":
    """The force that the diffusion theory misses, against T, τ0 and the size of the source."""
    figure, (depth, size) = panels(1, 2, sharey=True)
    colours = dict(zip(runs.CORE_FORCE, shades(len(runs.CORE_FORCE)), strict=True))
    for temperature, run in runs.CORE_FORCE.items():
        result = results[run]
        excess = nested_excess_force(result)
        label = f"$T = 10^{{{np.log10(temperature):.0f}}}$ K"
        band(depth, result.nested.tau0, excess, colours[temperature], label=label)
    depth.set(xscale="log", xlabel=r"$\tau_0$", title="point source, static")
    depth.set_ylabel(r"$M_\mathrm{F}$, simulation $-$ theory")
    depth.legend()
    sources = runs.CORE_FORCE_SOURCES
    found = stacked(excess_force(results[run]) for run in sources.values())
    points(size, sources, found, colours[1e4], linestyle="-")
    size.set(xscale="log", xlabel=r"depth of the source, $\tau_0\,r_\mathrm{s}/R$")
    size.set_title(r"finite source, static, $T = 10^4$ K, $\tau_0 = 10^8$")
    for panel in (depth, size):
        panel.axhline(0, color="0.55", linewidth=0.8, zorder=0)
    return figure


def hubble_flow(results: Results) -> "Figure":
    """The solution for the Hubble flow beside a simulation."""
    figure, axes = panels(1, 2, size=(4.6, 4))
    for panel, (temperature, run) in zip(axes, runs.HUBBLE.items(), strict=True):
        hubble_slices(panel, results[run], compare_hubble_flow(results[run]))
        key_line(panel, "theory", **THEORY_LINE)
        panel.set_title(f"$T$ = {temperature:g} K, $z$ = {runs.REDSHIFT:g}")
        panel.legend()
    return figure
