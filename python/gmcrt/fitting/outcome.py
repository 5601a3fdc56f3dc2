"""The numbers of a finished fit, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmcrt.analysis.line_measures import LineMeasures, measure_line
from gmcrt.fitting.observed import ObservedSpectrum
from gmcrt.fitting.space import Prior
from gmcrt.model import Model
from gmcrt.results import Estimate
from gmcrt.support.units.conversion import Array

POOR = 1e-3  # chance of so large a χ², below which a fit is called poor

_DETECTED = 25.0  # in χ², by which a model must beat no light at all
_NOISY = 0.7  # of the data's error, for that of the direct simulation in the mean pixel
_EDGE = 0.05  # of a prior's range
_PILED_UP = 0.2  # of the samples within it
_UNCONSTRAINED = 0.55  # of a prior's range, for a 68% interval that would span 0.68 without data


class Interval(NamedTuple):
    """A parameter's median, and the ends of its central 68% and 95% of the posterior."""

    median: float
    low: float
    high: float
    low_95: float
    high_95: float


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The attributes are described in `Fit`."""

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

    def _chance(self, chi2: float) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.degrees_of_freedom, chi2))

    def _score(self, chi2: float) -> str:
        chance = f"p = {p:.2g}" if (p := self._chance(chi2)) > 1e-99 else "p < 1e-99"
        return f"chi2 = {chi2:.1f} for {self.degrees_of_freedom} degrees of freedom ({chance})"

    def _shares(self) -> dict[str, Array]:
        priors = {name: prior for name, prior in self.priors.items() if not prior.is_fixed}
        return {name: prior.share(self.samples[name]) for name, prior in priors.items()}
