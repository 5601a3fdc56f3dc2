"""A fit as plain text."""

import math

from gmcrt.analysis.line_measures import MEASURES
from gmcrt.analysis.report import table
from gmcrt.fitting import options
from gmcrt.fitting.outcome import Outcome

_IN_KM_S = ("blue_peak", "red_peak", "separation", "fwhm", "trough")


def summary(fit: Outcome) -> str:
    """The data, the parameters, the line's measures and the verdicts."""
    head = (
        f"{fit.spectrum.origin}\n"
        f"Fitted {fit.degrees_of_freedom + len(fit.free)} pixels with a {fit.family}, at a "
        f"resolution of {fit.resolution:.4g} km/s. Seed {fit.seed}, "
        f"{fit.effective_samples:.0f} effective samples.\n"
        f"The models' errors are worth {sum(fit.model_errors.values()):.2g} in chi2, and are "
        f"allowed for. The direct simulation had {fit.photons:,} photons."
    )
    return "\n\n".join([head, parameters(fit), measures(fit), "\n".join(fit.verdicts)])


def is_logarithmic(fit: Outcome, name: str) -> bool:
    """Whether a parameter is shown as its logarithm, which those too long to write out are."""
    return name in fit.priors and fit.priors[name].log and fit.priors[name].high >= 1e7


def unit_of(fit: Outcome, name: str) -> str:
    if name != "flux_scale":
        return options.parameter(name).unit
    axis = "km/s" if fit.spectrum.is_velocity else "Angstrom"
    return f"({fit.spectrum.flux_unit or 'flux'}) {axis}"


def parameters(fit: Outcome) -> str:
    rows = [["parameter", "median", "68%", "95%", "best", "prior", "unit"]]
    for name, interval in fit.intervals.items():
        prior, log = fit.priors.get(name), is_logarithmic(fit, name)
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
        rows.append(["log10 " * log + name, *cells, unit_of(fit, name)])
    return table(rows)


def measures(fit: Outcome) -> str:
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
