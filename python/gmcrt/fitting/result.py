"""`Fit`: what a fit returns, with its table, its figures and its file (see docs/fitting.md)."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gmcrt.analysis.line_measures import MEASURES, LineMeasures, measure_line
from gmcrt.analysis.plots import style
from gmcrt.analysis.report import table
from gmcrt.fitting import options
from gmcrt.fitting.observed import ObservedSpectrum
from gmcrt.fitting.space import Prior
from gmcrt.model import Model
from gmcrt.results import Estimate
from gmcrt.results.sums import package_version
from gmcrt.support import hdf5
from gmcrt.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POOR = 1e-3  # chance of so large a χ², below which a fit is called poor

_DETECTED = 25.0  # in χ², by which a model must beat no light at all
_NOISY = 0.7  # of the data's error, for that of the direct simulation in the mean pixel
_EDGE = 0.05  # of a prior's range
_PILED_UP = 0.2  # of the samples within it
_UNCONSTRAINED = 0.55  # of a prior's range, for a 68% interval that would span 0.68 without data
_IN_KM_S = ("blue_peak", "red_peak", "separation", "fwhm", "trough")
_MODEL = style.COLOURS[1]
_DATA: dict[str, Any] = {
    "fmt": "o",
    "color": "0.15",
    "ecolor": "0.65",
    "markersize": 2.5,
    "elinewidth": 0.8,
}
_BAND: dict[str, Any] = {"color": style.COLOURS[5], "alpha": 0.7, "linewidth": 0}
_NUMBERS = ("resolution", "chi2", "photons", "interpolated_chi2", "effective_samples", "seed")


class Interval(NamedTuple):
    """A parameter's median, and the ends of its central 68% and 95% of the posterior."""

    median: float
    low: float
    high: float
    low_95: float
    high_95: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A posterior, and the direct simulation of its best fit. Printing it gives the table.

    Attributes:
        samples: Equally weighted samples of each parameter. A fixed one repeats its value.
        best: The parameters with the greatest likelihood.
        model: The best fit as a `Model`. Its redshift and flux scale are in `best`.
        chi2: Of that model's direct simulation, whose own noise is allowed for.
        photons: In that simulation.
        spectrum: The part of the data that was fitted.
        flux: The direct simulation in its pixels, with the Monte Carlo error.
        band: The lower and upper ends of the posterior's central 68% in each pixel.
        family: The family's name.
        priors: Each parameter's, with `low`, `high` and `log`.
        resolution: FWHM of the line-spread function, in km/s.
        interpolated_chi2: Of the interpolated best fit, with the models' errors allowed for.
        model_errors: What the models' noise, and interpolation along each axis, would add to χ².
        effective_samples: How many independent samples `samples` are drawn from.
        seed: Repeats the fit.
    """

    family: str
    priors: Mapping[str, Prior]
    samples: Mapping[str, Array]
    best: Mapping[str, float]
    model: Model
    spectrum: ObservedSpectrum
    resolution: float
    flux: Estimate[Array]
    band: Array
    chi2: float
    photons: int
    interpolated_chi2: float
    model_errors: Mapping[str, float]
    effective_samples: float
    seed: int

    @property
    def free(self) -> list[str]:
        """The parameters that were not fixed."""
        priors = self.priors
        return [name for name in self.samples if name not in priors or not priors[name].is_fixed]

    @property
    def intervals(self) -> dict[str, Interval]:
        """The median and the central intervals of each parameter."""
        shares = [0.5, 0.16, 0.84, 0.025, 0.975]
        return {
            name: Interval(*np.quantile(column, shares, method="nearest").tolist())
            for name, column in self.samples.items()
        }

    @property
    def degrees_of_freedom(self) -> int:
        """The pixels that were fitted, less the free parameters."""
        return int(np.sum(self.spectrum.error > 0)) - len(self.free)

    @property
    def p_value(self) -> float:
        """The chance of so large a `chi2`, if the model were true."""
        return self._chance(self.chi2)

    @property
    def is_good(self) -> bool:
        """Whether the best fit matches the data, as simulated directly and as interpolated."""
        return min(self.p_value, self._chance(self.interpolated_chi2)) >= POOR

    @property
    def at_edge(self) -> dict[str, str]:
        """The parameters that pile up at an end of their prior, with "lower" or "upper"."""
        found = {}
        for name, shares in self._shares().items():
            lower, upper = np.mean(shares < _EDGE), np.mean(shares > 1 - _EDGE)
            if max(lower, upper) > _PILED_UP:
                found[name] = "lower" if lower > upper else "upper"
        return found

    @property
    def verdicts(self) -> list[str]:
        """Whether the model fits, and what else a reader must know, a sentence each."""
        direct, interpolated = self._score(self.chi2), self._score(self.interpolated_chi2)
        chance = self._chance(self.interpolated_chi2)
        if self.is_good:
            notes = [f"A {self.family} fits: its direct simulation has {direct}."]
        elif chance >= POOR:
            notes = [
                f"The best {self.family} is a poor fit, with {direct}. The errors of the "
                "interpolated models could account for that, so try a larger refine."
            ]
        else:
            score = direct if self.p_value < POOR else f"an interpolated {interpolated}"
            notes = [
                f"No {self.family} within the priors fits: the best is a poor fit, with {score}. "
                "The intervals do not measure the gas."
            ]
        if np.nanmean(self.flux.error / self.spectrum.error) > _NOISY:
            notes.append("The direct simulation is too noisy to check much; give it more photons.")
        elif self.p_value > 1 - POOR:
            notes.append("That is too good: the data's errors are too large, or correlated.")
        if np.nansum((self.spectrum.flux / self.spectrum.error) ** 2) < self.chi2 + _DETECTED:
            notes.append("No line is detected: a spectrum of zeros would fit about as well.")
        for name, end in self.at_edge.items():
            notes.append(f"{name} sits at the {end} edge of its prior, so it is only a limit.")
        widths = {n: np.ptp(np.quantile(s, [0.16, 0.84])) for n, s in self._shares().items()}
        if loose := [n for n, w in widths.items() if w > _UNCONSTRAINED and n not in self.at_edge]:
            notes.append(f"The data say little about {', '.join(loose)}.")
        return notes

    @cached_property
    def measures(self) -> dict[str, LineMeasures]:
        """Those of the "data" and of the best "model", in the same pixels at the best redshift."""
        redshift, flux = self.best["redshift"], self.flux
        velocity, known = self.spectrum.velocity(redshift), flux.value[np.isfinite(flux.value)]
        # The continuum is read from the model, on the side that the IGM and an outflow spare.
        level = float(np.median(known[-max(known.size // 20, 1) :]))
        level *= np.isfinite(self.best["equivalent_width"])
        return {
            "data": self.spectrum.measures(redshift, level),
            "model": measure_line(velocity, flux.value, flux.error, continuum=level),
        }

    def summary(self) -> str:
        """The medians and intervals, the line's measures and the verdicts."""
        return _summary(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Fit of a {self.family}: chi2 {self.chi2:.1f} for {self.degrees_of_freedom}>"

    def plot(self) -> "Figure":
        """The data, the model and the residuals."""
        return _spectrum_figure(self)

    def corner(self) -> "Figure":
        """The posterior of each free parameter and of each pair, with 68% and 95% contours."""
        return _corner_figure(self)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write an HDF5 file, whole or not at all."""
        _write(self, path, overwrite)

    def _chance(self, chi2: float) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.degrees_of_freedom, chi2))

    def _score(self, chi2: float) -> str:
        chance = f"p = {p:.2g}" if (p := self._chance(chi2)) > 1e-99 else "p < 1e-99"
        return f"chi2 = {chi2:.1f} for {self.degrees_of_freedom} degrees of freedom ({chance})"

    def _shares(self) -> dict[str, Array]:
        priors = {name: prior for name, prior in self.priors.items() if not prior.is_fixed}
        return {name: prior.share(self.samples[name]) for name, prior in priors.items()}


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Read the file of a fit."""
    with hdf5.reading(path, hdf5.FIT) as (file, _):
        return Fit(**_fields(file))


def _summary(fit: Fit) -> str:
    """The data, the parameters, the line's measures and the verdicts."""
    head = (
        f"{fit.spectrum.origin}\n"
        f"Fitted {fit.degrees_of_freedom + len(fit.free)} pixels with a {fit.family}, at a "
        f"resolution of {fit.resolution:.4g} km/s. Seed {fit.seed}, "
        f"{fit.effective_samples:.0f} effective samples.\n"
        f"The models' errors are worth {sum(fit.model_errors.values()):.2g} in chi2, and are "
        f"allowed for. The direct simulation had {fit.photons:,} photons."
    )
    return "\n\n".join([head, _parameters(fit), _measures(fit), "\n".join(fit.verdicts)])


def _is_logarithmic(fit: Fit, name: str) -> bool:
    """Whether a parameter is shown as its logarithm, which those too long to write out are."""
    return name in fit.priors and fit.priors[name].log and fit.priors[name].high >= 1e7


def _unit_of(fit: Fit, name: str) -> str:
    if name != "flux_scale":
        return options.parameter(name).unit
    axis = "km/s" if fit.spectrum.is_velocity else "Angstrom"
    return f"({fit.spectrum.flux_unit or 'flux'}) {axis}"


def _parameters(fit: Fit) -> str:
    rows = [["parameter", "median", "68%", "95%", "best", "prior", "unit"]]
    for name, interval in fit.intervals.items():
        prior, log = fit.priors.get(name), _is_logarithmic(fit, name)
        numbers = [*interval, fit.best[name], *((prior.low, prior.high) if prior else ())]
        numbers = [math.log10(number) for number in numbers] if log else numbers
        if name in fit.free:
            median, low, high, low_95, high_95, best = _rounded(
                numbers[:6], numbers[2] - numbers[1]
            )
            span = "{:.6g} to {:.6g}".format(*numbers[6:]) if prior else "positive"
            span += ", log" * bool(prior and prior.log and not log)
            cells = [median, f"{low} to {high}", f"{low_95} to {high_95}", best, span]
        else:
            cells = [f"{numbers[0]:.7g}", "", "", "", "fixed"]
        rows.append(["log10 " * log + name, *cells, _unit_of(fit, name)])
    return table(rows)


def _measures(fit: Fit) -> str:
    rows = [["measure", "data", "model", "unit"]]
    for name in MEASURES:
        found = [getattr(fit.measures[of], name) for of in ("data", "model")]
        cells = ["none" if math.isnan(estimate.value) else format(estimate) for estimate in found]
        unit = "km/s" if name in _IN_KM_S else fit.spectrum.flux_unit * name.endswith("flux")
        rows.append([name, *cells, unit])
    return table(rows)


def _rounded(numbers: list[float], width: float) -> list[str]:
    """To the second digit of a width."""
    size = max(map(abs, numbers))
    if not width > 0:
        return [f"{number:.7g}" for number in numbers]
    place = math.floor(math.log10(width)) - 1
    if 1e-5 < size < 1e6:
        return [f"{number:.{max(-place, 0)}f}" for number in numbers]
    return [f"{number:.{max(math.floor(math.log10(size)) - place, 1)}e}" for number in numbers]


def _spectrum_figure(fit: Fit) -> "Figure":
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


def _corner_figure(fit: Fit) -> "Figure":
    """The posterior of each free parameter and each pair, with the best fit marked."""
    import corner
    from matplotlib.figure import Figure

    columns, best, labels = [], [], []
    for name in fit.free or ["flux_scale"]:
        log = _is_logarithmic(fit, name)
        values = np.append(fit.samples[name], fit.best[name])
        values = np.log10(values) if log else values
        columns.append(values[:-1])
        best.append(values[-1])
        unit = "" if name == "flux_scale" else _unit_of(fit, name)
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


def _write(fit: Fit, path: str | os.PathLike[str], overwrite: bool) -> None:
    data = fit.spectrum
    with hdf5.writing(path, overwrite=overwrite) as (file, _):
        hdf5.FIT.stamp(file)
        file.attrs.update({name: getattr(fit, name) for name in _NUMBERS})
        file.attrs.update(
            gmcrt_version=package_version(),
            family=fit.family,
            model=json.dumps(fit.model.to_dict(), default=lambda array: array.tolist()),
            model_errors=json.dumps(fit.model_errors),
            degrees_of_freedom=fit.degrees_of_freedom,
            p_value=fit.p_value,
            summary=_summary(fit),
        )
        samples = file.create_group("samples", track_order=True)
        for name, interval in fit.intervals.items():
            column = samples.create_dataset(name, data=fit.samples[name], fletcher32=True)
            column.attrs.update(interval._asdict(), best=fit.best[name])
            column.attrs["units"] = _unit_of(fit, name)
            if prior := fit.priors.get(name):
                column.attrs.update(prior=astuple(prior)[:2], log_prior=prior.log)
        axis, unit = ("velocity", "km/s") if data.is_velocity else ("wavelength", "Angstrom")
        fluxes = {"flux": data.flux, "error": data.error, "model": fit.flux.value}
        fluxes |= {"model_error": fit.flux.error, "band_low": fit.band[0], "band_high": fit.band[1]}
        group = file.create_group("spectrum")
        group.attrs["origin"] = data.origin
        for name, values in {axis: data.axis, **fluxes}.items():
            column = group.create_dataset(name, data=values, fletcher32=True)
            column.attrs["units"] = unit if name == axis else data.flux_unit


def _fields(file: Any) -> dict[str, Any]:
    samples, group = file["samples"], file["spectrum"]
    pixels = {name: column[()] for name, column in group.items()}
    is_velocity = "velocity" in pixels
    data = pixels["velocity" if is_velocity else "wavelength"], pixels["flux"], pixels["error"]
    return {name: file.attrs[name].item() for name in _NUMBERS} | {
        "family": file.attrs["family"],
        "priors": {
            name: _prior(column.attrs)
            for name, column in samples.items()
            if "prior" in column.attrs
        },
        "samples": {name: column[()] for name, column in samples.items()},
        "best": {name: float(column.attrs["best"]) for name, column in samples.items()},
        "model": Model.from_dict(json.loads(file.attrs["model"])),
        "model_errors": json.loads(file.attrs["model_errors"]),
        "spectrum": ObservedSpectrum(
            *data, is_velocity, group["flux"].attrs["units"], group.attrs["origin"]
        ),
        "flux": Estimate(pixels["model"], pixels["model_error"]),
        "band": np.array([pixels["band_low"], pixels["band_high"]]),
    }


def _prior(attributes: Any) -> Prior:
    low, high = attributes["prior"].tolist()
    return Prior(low, high, bool(attributes["log_prior"]))
