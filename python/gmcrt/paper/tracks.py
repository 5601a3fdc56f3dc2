"""Trapping time and force multiplier along the tracks of the nested clouds."""

from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis.style import band, panels
from gmcrt.analysis.theory import nested_theory
from gmcrt.analytic import Sphere, mean_light_crossing_time
from gmcrt.paper.drawing import A_TAU0, THEORY_LINE, key_line, shades
from gmcrt.paper.runs import TRACKS, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GUIDES = (10, 100, 1000)


def tracks(name: str, source: str, results: Results) -> "Figure":
    """One curve per run, along which τ0 and w both grow with the radius of the nested cloud."""
    figure, (main, ratio) = panels(1, 2, size=(4.8, 4))
    runs, time = TRACKS[source], name == "trapping_time"
    unit = mean_light_crossing_time(1.0) if time and source == "uniform" else 1.0
    for (w, run), colour in zip(runs.items(), shades(len(runs)), strict=True):
        result = results[run]
        a_tau0, theory = result.model.a * result.nested.tau0, nested_theory(result, name)
        simulated = getattr(result.nested, name)
        band(main, a_tau0, simulated.scaled(1 / unit), colour, linewidth=2)
        main.plot(a_tau0, theory / unit, color=colour, **THEORY_LINE)
        band(ratio, a_tau0, simulated.scaled(1 / theory), colour, label=f"{w:g}")
    main.set(xscale="log", yscale="log", xlim=(a_tau0[0], a_tau0[-1]))
    main.set_ylim(main.get_ylim())
    for w in _GUIDES:
        guide = getattr(Sphere(a_tau0=1, w=w, source=source), name) * np.cbrt(a_tau0) / unit
        main.plot(a_tau0, guide, ":", color="0.55", linewidth=0.8, zorder=0)
    key_line(main, "simulation", linewidth=2)
    key_line(main, "theory", **THEORY_LINE)
    key_line(main, "theory at $w$ = 10, 100, 1000", linestyle=":", linewidth=0.8)
    main.legend(loc="upper left")
    label = r"$t_\mathrm{trap}/\langle t_\mathrm{light}\rangle$" if time else r"$M_\mathrm{F}$"
    main.set(xlabel=A_TAU0, ylabel=label)
    ratio.axhline(1, color="0.55", linewidth=0.8, zorder=0)
    ratio.set(xscale="log", xlim=main.get_xlim(), xlabel=A_TAU0, ylabel="simulation / theory")
    ratio.set_ylim(top=min(ratio.get_ylim()[1], 2))
    ratio.legend(title="$w$ at the edge", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.suptitle(f"{source} source, $T$ = {result.model.temperature:g} K", fontsize=10)
    return figure
