"""A fit's two figures."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.analysis import style
from gmcrt.fitting import report
from gmcrt.fitting.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODEL = style.COLOURS[1]
_DATA: dict[str, Any] = {
    "fmt": "o",
    "color": "0.15",
    "ecolor": "0.65",
    "markersize": 2.5,
    "elinewidth": 0.8,
}
_BAND: dict[str, Any] = {"color": style.COLOURS[5], "alpha": 0.7, "linewidth": 0}


def spectrum_figure(fit: Outcome) -> "Figure":
    """The data, the best fit and the posterior's band, above the residuals."""
    data, velocity = fit.spectrum, fit.spectrum.velocity(fit.best["redshift"])
    with style.styled():
        figure, (top, bottom) = style.panels(2, 1, (7.5, 2.5), sharex=True, height_ratios=(3, 1))
        top.errorbar(velocity, data.flux, data.error, label="data", zorder=1, **_DATA)
        top.fill_between(velocity, *fit.band, label="68% of the posterior", **_BAND)
        top.plot(velocity, fit.flux.value, color=_MODEL, label="best fit, simulated directly")
        top.axvline(0, color="0.6", linewidth=0.6, linestyle=":")
        top.set_ylabel("flux" + f" [{data.flux_unit}]" * bool(data.flux_unit), parse_math=False)
        verdict = "" if fit.is_good else ", a poor fit"
        score = f"χ² = {fit.chi2:.1f} for {fit.degrees_of_freedom} degrees of freedom"
        top.set_title(f"{fit.family}: {score}{verdict}", parse_math=False)
        top.legend()
        residuals = (data.flux - fit.flux.value) / np.hypot(data.error, fit.flux.error)
        bottom.axhspan(-1, 1, color="0.9", linewidth=0)
        bottom.plot(velocity, residuals, color="0.15", drawstyle="steps-mid", linewidth=0.9)
        bottom.set_ylabel("residual [σ]")
        bottom.set_xlabel(f"velocity [km/s] at z = {fit.best['redshift']:.5f}")
    return figure


def corner_figure(fit: Outcome) -> "Figure":
    """The posterior of each free parameter and each pair, with the best fit marked."""
    import corner
    from matplotlib.figure import Figure

    columns, best, labels = [], [], []
    for name in fit.free or ["flux_scale"]:
        log = report.is_logarithmic(fit, name)
        values = np.append(fit.samples[name], fit.best[name])
        values = np.log10(values) if log else values
        columns.append(values[:-1])
        best.append(values[-1])
        unit = "" if name == "flux_scale" else report.unit_of(fit, name)
        labels.append("log10 " * log + name + f"\n[{unit}]" * bool(unit))
    # corner refuses a parameter that does not vary.
    ranges = [(c.min(), c.max()) if np.ptp(c) else (c[0] - 1, c[0] + 1) for c in columns]
    side = 1.5 * len(columns) + 2
    with style.styled():
        figure = Figure(figsize=(side, side))
        corner.corner(
            np.transpose(columns),
            fig=figure,
            range=ranges,
            labels=labels,
            truths=best if len(best) > 1 else None,  # it cannot mark a single panel
            truth_color=_MODEL,
            color=style.SIMULATED,
            levels=(0.68, 0.95),
            smooth=1,
            fill_contours=True,
            plot_datapoints=False,
            max_n_ticks=3,
            labelpad=0.12,
            quiet=True,
        )
        if len(best) == 1:
            figure.axes[0].axvline(best[0], color=_MODEL)
        figure.subplots_adjust(left=1.3 / side, bottom=1.3 / side)
    return figure
