"""Every figure, and the runs that it needs. Those from `uniform_force` on go past the paper."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gmcrt import analysis, analytic
from gmcrt.analysis import BinnedTheory, Distance, theory_for
from gmcrt.analysis.binned import compare_hubble_flow
from gmcrt.analysis.geometries.sphere import hubble_slices, nested_theory
from gmcrt.analysis.plots.style import COLOURS, band, panels, steps
from gmcrt.analytic import AngularDistribution, Sphere, mean_light_crossing_time
from gmcrt.paper import runs
from gmcrt.paper.runs import ALL_SPECTRA, REDSHIFT, SHOWN_W, SOURCES, SPECTRA, TRACKS, Results, Run
from gmcrt.results import Estimate, Result
from gmcrt.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REDUCED_X = r"$x/(a\tau_0)^{1/3}$"
_A_TAU0 = r"$a\tau_0$"
_W = r"expansion parameter $w$"
_THEORY_LINE: dict[str, Any] = {"linestyle": "--", "linewidth": 1.0}
_MARKED: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": "none", "elinewidth": 1}
_SOLUTION_W = (0, 1, 3, 10, 30, 100)
_J_BAR, _R_BAR, _NU_BAR = r"$\bar J$", r"$\bar r = r/r_*$", r"$\bar\nu = (\nu_0-\nu)/\nu_*$"
_GUIDES = (10, 100, 1000)
_RED_W = (0, 1, 2, 3, 5, 10, 20, 40)
_JOINT_W = (1, 80)
_ANGULAR_W = (0, 20, 80, 160, 320, 640)
_GAMMA_TICKS = (1, 2, 5, 10, 20, 50)
_MARKERS = {"point": "o", "uniform": "s"}


def _shades(count: int) -> Sequence[Any]:
    """Colours for an ordered series. They differ in lightness, so they need no colour vision."""
    from matplotlib import colormaps

    return list(colormaps["viridis"](np.linspace(0, 0.85, count)))


def _darker(colour: str) -> tuple[float, ...]:
    """A shade that shows on top of the colour itself."""
    from matplotlib.colors import to_rgb

    return tuple(0.55 * channel for channel in to_rgb(colour))


def _stacked(estimates: Iterable[Estimate[float]]) -> Estimate[Array]:
    """Scalars from several runs as one array."""
    value, error = np.array([(each.value, each.error) for each in estimates]).T
    return Estimate(value, error)


def _points(
    axes: "Axes", x: Iterable[float], data: Estimate[Array], colour: Any, **style: Any
) -> None:
    """Markers with error bars."""
    axes.errorbar(list(x), data.value, data.error, color=colour, **_MARKED | style)


def _key_line(axes: "Axes", label: str, **style: Any) -> None:
    """A legend entry for a line style that all colours share."""
    axes.plot([], [], color="0.3", label=label, **style)


def _w_axis(axes: "Axes") -> None:
    """A logarithmic axis of w that also has room for zero."""
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xlabel(_W)
    axes.set_xlim(left=-0.2)


def sigma(_: Results) -> "Figure":
    """The Sigma function and its alternating form, with their limits."""
    figure, axes = panels(1, 2)
    w = np.geomspace(0.03, 1e4, 120)
    labels = {"all": r"$\varsigma(w,s)$", "alternating": r"$\varsigma_o - \varsigma_e$"}
    for panel, (terms, label) in zip(axes, labels.items(), strict=True):
        for s, colour in zip((0, 1, 2, 3), _shades(4), strict=True):
            panel.loglog(w, analytic.sigma(w, s, terms), color=colour, label=f"$s$ = {s}")
            slow, fast = w[w < 2.5], w[w > 4]
            panel.plot(slow, analytic.sigma_small_w(slow, s, terms), color=colour, **_THEORY_LINE)
            panel.plot(fast, analytic.sigma_large_w(fast, s, terms), ":", color=colour)
        panel.set(xlabel=_W, ylabel=label, xlim=(w[0], w[-1]))
    _key_line(axes[0], "small $w$", **_THEORY_LINE)
    _key_line(axes[0], "large $w$", linestyle=":")
    axes[0].legend(ncols=2, loc="lower left")
    return figure


def mean_intensity(_: Results) -> "Figure":
    """J(r, x) at w = 10."""
    from matplotlib.colors import LogNorm

    figure, axes = panels(1, 2, size=(5, 3.5))
    y, r = np.linspace(-3.2, 1.2, 111), np.linspace(0.005, 0.995, 100)
    for panel, source in zip(axes, SOURCES, strict=True):
        j = Sphere(a_tau0=1, w=10, source=source).mean_intensity(r[:, None], y)
        norm = LogNorm(1e-5, 1) if source == "point" else None
        mesh = panel.pcolormesh(y, r, np.maximum(j, 1e-30), norm=norm, rasterized=True)
        ends = "both" if norm else "neither"
        figure.colorbar(mesh, label="$J$ [$L/R^2$ per sr per $x$]", extend=ends)
        panel.set(xlabel=_REDUCED_X, ylabel="$r/R$", title=f"{source} source, $w$ = 10")
    return figure


def analytic_spectra(_: Results) -> "Figure":
    """The comoving emergent spectra."""
    y = np.linspace(-6.5, 2, 851)
    return _series("spectrum", y, _REDUCED_X, r"spectrum per $x/(a\tau_0)^{1/3}$")


def energy_density(_: Results) -> "Figure":
    """u(r)."""
    label = r"$u/(a\tau_0)^{1/3}$ [$L/cR^2$]"
    figure = _series("energy_density", np.linspace(0.01, 1, 199), "$r/R$", label)
    figure.axes[0].set(yscale="log", ylim=(1e-3, 3e2))
    return figure


def internal_spectra(_: Results) -> "Figure":
    """The volume mean of J."""
    label = r"$\langle J\rangle$ [$L/R^2$ per sr per $x$]"
    return _series("internal_spectrum", np.linspace(-4, 2, 301), _REDUCED_X, label)


def _series(field: str, at: np.ndarray, xlabel: str, ylabel: str) -> "Figure":
    figure, axes = panels(1, 2)
    for panel, source in zip(axes, SOURCES, strict=True):
        for w, colour in zip(_SOLUTION_W, _shades(len(_SOLUTION_W)), strict=True):
            values = getattr(Sphere(a_tau0=1, w=w, source=source), field)(at)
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
        left.plot(r, analytic.loeb_rybicki(r, at), color=colour, **_THEORY_LINE)
    for at, colour in zip((1e-4, 1e-3, 0.01, 0.1, 1), COLOURS, strict=False):
        right.loglog(nu, warm.mean_intensity_bar(at, nu), color=colour, label=rf"$\bar r$ = {at:g}")
        right.plot(nu, analytic.loeb_rybicki(at, nu), color=colour, **_THEORY_LINE)
    _finish_slices(left, _R_BAR, r)
    _finish_slices(right, _NU_BAR, nu)
    left.set_ylabel(_J_BAR)
    return figure


def _finish_slices(axes: "Axes", xlabel: str, at: np.ndarray) -> None:
    _key_line(axes, "$T = 10^4$ K")
    _key_line(axes, "$T$ = 0", **_THEORY_LINE)
    axes.set(xlabel=xlabel, xlim=(at[0], at[-1]), ylim=(1e-4, 1e12))
    axes.legend(ncols=2, loc="upper right")


def tracks(name: str, source: str, results: Results) -> "Figure":
    """One curve per run, along which τ0 and w both grow with the radius of the nested cloud."""
    figure, (main, ratio) = panels(1, 2, size=(4.8, 4))
    series, time = TRACKS[source], name == "trapping_time"
    unit = mean_light_crossing_time(1.0) if time and source == "uniform" else 1.0
    for (w, run), colour in zip(series.items(), _shades(len(series)), strict=True):
        result = results[run]
        a_tau0, theory = result.model.a * result.nested.tau0, nested_theory(result, name)
        simulated = getattr(result.nested, name)
        band(main, a_tau0, simulated.scaled(1 / unit), colour, linewidth=2)
        main.plot(a_tau0, theory / unit, color=colour, **_THEORY_LINE)
        band(ratio, a_tau0, simulated.scaled(1 / theory), colour, label=f"{w:g}")
    main.set(xscale="log", yscale="log", xlim=(a_tau0[0], a_tau0[-1]))
    main.set_ylim(main.get_ylim())
    for w in _GUIDES:
        guide = getattr(Sphere(a_tau0=1, w=w, source=source), name) * np.cbrt(a_tau0) / unit
        main.plot(a_tau0, guide, ":", color="0.55", linewidth=0.8, zorder=0)
    _key_line(main, "simulation", linewidth=2)
    _key_line(main, "theory", **_THEORY_LINE)
    _key_line(main, "theory at $w$ = 10, 100, 1000", linestyle=":", linewidth=0.8)
    main.legend(loc="upper left")
    label = r"$t_\mathrm{trap}/\langle t_\mathrm{light}\rangle$" if time else r"$M_\mathrm{F}$"
    main.set(xlabel=_A_TAU0, ylabel=label)
    ratio.axhline(1, color="0.55", linewidth=0.8, zorder=0)
    ratio.set(xscale="log", xlim=main.get_xlim(), xlabel=_A_TAU0, ylabel="simulation / theory")
    ratio.set_ylim(top=min(ratio.get_ylim()[1], 2))
    ratio.legend(title="$w$ at the edge", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.suptitle(f"{source} source, $T$ = {result.model.temperature:g} K", fontsize=10)
    return figure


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
                spectrum.centres / scale, theory * scale, color=_darker(colour), **_THEORY_LINE
            )
        panel.set(xlabel=f"{frame} {_REDUCED_X}", title=f"{source} source")
        panel.set(ylabel=r"spectrum per $x/(a\tau_0)^{1/3}$", ylim=(0, None))
        panel.set_xlim(-11, 5 if (name, source) == ("spectrum_lab", "uniform") else 2)
    _key_line(axes[1], "theory", **_THEORY_LINE)
    axes[1].legend(loc="upper left")
    return figure


def distance(result: Result, name: str) -> Distance:
    """W₁ from theory for "spectrum" or "spectrum_lab", in per cent of (aτ0)^(1/3)."""
    cumulative = getattr(theory_for(result.model), f"cumulative_{name}")
    found, percent = (
        analysis.wasserstein_distance(getattr(result, name), cumulative),
        100 / _scale(result),
    )
    return Distance(found.value * percent, found.error * percent, found.noise * percent)


def wasserstein(results: Results) -> "Figure":
    """The distance between simulated and predicted spectra."""
    figure, axes = panels(1, 2, sharey=True)
    frames = {"spectrum": ("comoving", "o"), "spectrum_lab": ("lab frame", "s")}
    for panel, source in zip(axes, SOURCES, strict=True):
        series = SPECTRA[source]
        for (name, (label, marker)), colour in zip(frames.items(), COLOURS, strict=False):
            found = [distance(results[run], name) for run in series.values()]
            _points(
                panel, series, _stacked(found), colour, label=label, marker=marker, linestyle="-"
            )
            panel.plot(list(series), [each.noise for each in found], ":", color=colour)
        panel.set(yscale="log", title=f"{source} source")
        _w_axis(panel)
    axes[0].set_ylabel(r"$100\,W_1/(a\tau_0)^{1/3}$")
    _key_line(axes[0], "sampling noise alone", linestyle=":")
    axes[0].legend()
    return figure


def red_fraction(results: Results) -> "Figure":
    """The comoving red fraction."""
    figure, (panel,) = panels(1, 1, size=(5.5, 3.8))
    fine = np.linspace(0, max(_RED_W), 161)
    for source, colour in zip(SOURCES, COLOURS, strict=False):
        theory = [Sphere(a_tau0=1, w=w, source=source).red_fraction for w in fine]
        panel.plot(fine, theory, color=colour, **_THEORY_LINE)
        found = _stacked(results[SPECTRA[source][w]].red_fraction for w in _RED_W)
        _points(panel, _RED_W, found, colour, label=f"{source} source", marker=_MARKERS[source])
    _key_line(panel, "theory", **_THEORY_LINE)
    panel.set(xlabel=_W, ylabel=r"red fraction $f_\mathrm{red}$")
    panel.legend(loc="lower right")
    return figure


def joint_distribution(results: Results) -> "Figure":
    """The red side of P(x, μ)."""
    figure, axes = panels(2, 2, size=(4.6, 3), sharex=True, sharey=True)
    cases = [(source, w) for source in SOURCES for w in _JOINT_W]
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
        panel.set_xlabel(f"comoving {_REDUCED_X}")
    for panel in axes[::2]:
        panel.set_ylabel(r"$\mu$")
    return figure


def angular_distribution(results: Results) -> "Figure":
    """P(μ)."""
    figure, axes = panels(1, 2)
    mu = np.linspace(0, 1, 101)
    for panel, source in zip(axes, SOURCES, strict=True):
        for w, colour in zip(_ANGULAR_W, _shades(len(_ANGULAR_W)), strict=True):
            found = results[SPECTRA[source][w]].angular_distribution
            steps(panel, found.edges, found, colour, label=f"$w$ = {w}")
        thomson: Array = AngularDistribution.thomson().density(mu)
        panel.plot(mu, thomson, color=COLOURS[1], label="Thomson", **_THEORY_LINE)
        panel.set(xlabel=r"cosine at escape $\mu$", ylabel=r"$P(\mu)$", title=f"{source} source")
        panel.set(xlim=(0, 1), ylim=(0, None))
    axes[0].set(ylim=(3e-3, 40), yscale="log")
    axes[1].legend()
    return figure


def exponent(result: Result) -> Estimate[float]:
    """γ of the power law that fits P(μ)."""
    return analysis.power_law_exponent(result.angular_distribution)


def angular_exponent(results: Results) -> "Figure":
    """The exponent of the power law that fits P(μ)."""
    figure, axes = panels(1, 2)
    for panel, source, colour in zip(axes, SOURCES, COLOURS, strict=False):
        series = SPECTRA[source]
        found = _stacked(exponent(results[run]) for run in series.values())
        _points(panel, series, found, colour, linestyle="-", marker=_MARKERS[source])
        panel.set(ylabel=r"$\gamma$ in $P(\mu) = (1+\gamma)\,\mu^\gamma$", title=f"{source} source")
        _w_axis(panel)
    axes[0].set_yscale("log")
    axes[0].set_yticks(_GAMMA_TICKS, [f"{tick:g}" for tick in _GAMMA_TICKS])
    axes[0].tick_params(which="minor", labelleft=False)
    return figure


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
    ratios = _stacked(over_theory(result, "force_multiplier") for result in static)
    a_tau0 = [result.model.a_tau0 for result in static]
    _points(depth, a_tau0, ratios, COLOURS[0], label="jumps", linestyle="-")
    methods = {
        "brute": ("no acceleration", "s", 1.15),
        "skipping": (r"$x_\mathrm{crit}$ = 1", "^", 1.3),
    }
    for (name, (label, marker, aside)), colour in zip(methods.items(), COLOURS[1:], strict=False):
        result = results[runs.UNIFORM_FORCE_METHODS[name]]
        ratio = _stacked([over_theory(result, "force_multiplier")])
        _points(depth, [result.model.a_tau0 * aside], ratio, colour, label=label, marker=marker)
    depth.set(xscale="log", xlabel=_A_TAU0, title="uniform source, static, $T$ = 10 K")
    depth.legend()
    moving = runs.SPECTRA["uniform"]
    ratios = _stacked(over_theory(results[run], "force_multiplier") for run in moving.values())
    _points(speed, moving, ratios, COLOURS[0], linestyle="-")
    speed.set_title(r"uniform source, $T$ = 9084 K, $\tau_0 = 5\times10^8$")
    _w_axis(speed)
    for panel in (depth, speed):
        panel.axhline(1, color="0.55", linewidth=0.8, zorder=0)
        panel.set_ylabel(r"$M_\mathrm{F}$, simulation / theory")
    return figure


def core_force(results: Results) -> "Figure":
    """The force that the diffusion theory misses, against T, τ0 and the size of the source."""
    figure, (depth, size) = panels(1, 2, sharey=True)
    colours = dict(zip(runs.CORE_FORCE, _shades(len(runs.CORE_FORCE)), strict=True))
    for temperature, run in runs.CORE_FORCE.items():
        result = results[run]
        excess = nested_excess_force(result)
        label = f"$T = 10^{{{np.log10(temperature):.0f}}}$ K"
        band(depth, result.nested.tau0, excess, colours[temperature], label=label)
    depth.set(xscale="log", xlabel=r"$\tau_0$", title="point source, static")
    depth.set_ylabel(r"$M_\mathrm{F}$, simulation $-$ theory")
    depth.legend()
    sources = runs.CORE_FORCE_SOURCES
    found = _stacked(excess_force(results[run]) for run in sources.values())
    _points(size, sources, found, colours[1e4], linestyle="-")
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
        _key_line(panel, "theory", **_THEORY_LINE)
        panel.set_title(f"$T$ = {temperature:g} K, $z$ = {runs.REDSHIFT:g}")
        panel.legend()
    return figure


class Recipe(NamedTuple):
    """How to make one figure."""

    draw: Callable[[Results], "Figure"]
    runs: tuple[Run, ...] = ()


def _spectrum_runs(speeds: Iterable[int]) -> tuple[Run, ...]:
    return tuple(SPECTRA[source][w] for w in speeds for source in SOURCES)


FIGURES = {
    "sigma": Recipe(sigma),
    "mean_intensity": Recipe(mean_intensity),
    "analytic_spectra": Recipe(analytic_spectra),
    "energy_density": Recipe(energy_density),
    "internal_spectra": Recipe(internal_spectra),
    "cosmological": Recipe(cosmological),
    **{
        f"{name}_{source}": Recipe(partial(tracks, name, source), (*TRACKS[source].values(),))
        for name in ("trapping_time", "force_multiplier")
        for source in SOURCES
    },
    "spectra_comoving": Recipe(partial(spectra, "spectrum"), _spectrum_runs(SHOWN_W)),
    "spectra_lab": Recipe(partial(spectra, "spectrum_lab"), _spectrum_runs(SHOWN_W)),
    "wasserstein": Recipe(wasserstein, ALL_SPECTRA),
    "red_fraction": Recipe(red_fraction, _spectrum_runs(_RED_W)),
    "joint_distribution": Recipe(joint_distribution, _spectrum_runs(_JOINT_W)),
    "angular_distribution": Recipe(angular_distribution, _spectrum_runs(_ANGULAR_W)),
    "angular_exponent": Recipe(angular_exponent, ALL_SPECTRA),
    "uniform_force": Recipe(
        uniform_force,
        (
            *runs.UNIFORM_FORCE.values(),
            *runs.UNIFORM_FORCE_METHODS.values(),
            *SPECTRA["uniform"].values(),
        ),
    ),
    "core_force": Recipe(
        core_force, (*runs.CORE_FORCE.values(), *runs.CORE_FORCE_SOURCES.values())
    ),
    "hubble_flow": Recipe(hubble_flow, (*runs.HUBBLE.values(),)),
}
