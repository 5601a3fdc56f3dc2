"""A run beside the diffusion theory, and the numbers that sum up how they differ."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from gmcrt.analysis import report
from gmcrt.analysis.binned import HubbleComparison
from gmcrt.analysis.geometries import BinnedTheory, caveats, geometry_of
from gmcrt.analytic import Slab, Sphere, scaling
from gmcrt.results import Estimate, Histogram, Result, Spectrum, load
from gmcrt.support.arrays import Array

_HUBBLE_NOTE = (
    "Diffusion in the Hubble flow needs |nu| << 1, so the misfit grows with nu. "
    "The other rows treat the simulated sphere as a cloud."
)
_RESAMPLES = 400
_STEEPEST = 1e4
_MOST_OUTSIDE = 0.01


class Row(NamedTuple):
    """One quantity from the run and from theory."""

    simulated: Estimate[float]
    theory: float

    @property
    def ratio(self) -> float:
        """Simulated over theory, or NaN where theory gives zero."""
        return self.simulated.value / self.theory if self.theory else math.nan

    @property
    def deviation(self) -> float:
        """Simulated minus theory in standard errors, or NaN where the error is zero."""
        error = self.simulated.error
        return (self.simulated.value - self.theory) / error if error else math.nan


@dataclass(frozen=True, eq=False)
class Distance(Estimate[float]):
    """A distance between distributions. `noise` is the mean that sampling alone would give."""

    noise: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """Print it for a table. `comparison["trapping_time"]` is one `Row`.

    Attributes:
        theory: The analytic sphere or slab.
        binned: Its fields, averaged over the result's bins.
        rows: Every scalar beside its prediction.
        approximations: Scalars beside the published formulas for gas with losses.
        wasserstein, wasserstein_lab: W₁ between the spectra, in Doppler widths.
        gamma: The exponent of the power law that best fits P(μ).
        hubble: For a point source in the Hubble flow, J(r, x) beside the unbounded solution.
        notes: Why the two should differ, a sentence each.
    """

    result: Result
    theory: Sphere | Slab
    binned: BinnedTheory
    rows: dict[str, Row]
    wasserstein: Distance
    wasserstein_lab: Distance
    gamma: Estimate[float]
    hubble: HubbleComparison | None
    notes: tuple[str, ...]
    approximations: dict[str, Row] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Row:
        return self._all_rows[name]

    @property
    def _all_rows(self) -> dict[str, Row]:
        return self.rows | self.approximations

    @property
    def in_diffusion_regime(self) -> bool:
        """Whether aτ0/β̄² is large enough for the theory."""
        return self.theory.validity >= scaling.DIFFUSION_THRESHOLD

    def to_dict(self) -> dict[str, Any]:
        """Plain values fit for JSON, with None for undefined numbers."""
        document: dict[str, Any] = {
            name: report.plain(row.simulated)
            | {"theory": row.theory, "ratio": row.ratio, "deviation": row.deviation}
            for name, row in self._all_rows.items()
        }
        document |= {
            "wasserstein": self.wasserstein,
            "wasserstein_lab": self.wasserstein_lab,
            "gamma": self.gamma,
            "validity": self.theory.validity,
            "in_diffusion_regime": self.in_diffusion_regime,
            "notes": self.notes,
        }
        if self.hubble is not None:
            document["hubble"] = [band._asdict() for band in self.hubble.bands]
        return dict(report.plain(document))

    def __repr__(self) -> str:
        blocks = [geometry_of(self.result.model).describe()]
        if self.hubble is not None:
            bands = [
                (f"{band.nu_low:g} to {band.nu_high:g}", f"{band.misfit:.1%}", f"{band.noise:.1%}")
                for band in self.hubble.bands
            ]
            heading = ("nu = (nu0 - nu)/nu*", "misfit of J(r, x)", "from noise alone")
            blocks.append(report.table([heading, *bands]))
        blocks += [self._scalar_table(), self._shape_table(), "\n".join(self.notes)]
        return "\n\n".join(blocks).rstrip()

    def _scalar_table(self) -> str:
        lines = [("quantity", "simulated", "theory", "ratio", "standard errors")]
        for name, row in self._all_rows.items():
            simulated = format(row.simulated) + " (biased)" * row.simulated.biased
            ratio = "" if math.isnan(row.ratio) else f"{row.ratio:.4f}"
            deviation = "" if math.isnan(row.deviation) else f"{row.deviation:+.1f}"
            lines.append((name, simulated, f"{row.theory:.5g}", ratio, deviation))
        return report.table(lines)

    def _shape_table(self) -> str:
        percent = 100 / self.theory.a_tau0 ** (1 / 3)
        lines = [
            (
                f"Wasserstein distance, {frame}",
                format(distance),
                f"{distance.value * percent:.3g}% of a_tau0^(1/3); "
                f"noise alone gives {distance.noise:.2g}"
                if math.isfinite(distance.value)
                else "",
            )
            for frame, distance in (("comoving", self.wasserstein), ("lab", self.wasserstein_lab))
        ]
        lines += [(*mark, "") for mark in geometry_of(self.result.model).landmarks().items()]
        lines.append(("gamma of P(mu)", format(self.gamma), "in (1 + gamma) mu^gamma"))
        lines.append(("a_tau0/beta_bar^2", f"{self.theory.validity:.4g}", ""))
        return report.table(lines)


def compare(result: Result | str | os.PathLike[str]) -> Comparison:
    """Set a result, or the one in a file, beside the diffusion solution for its model."""
    if not isinstance(result, Result):
        result = load(result)
    model, scalars = result.model, result.scalars
    geometry = geometry_of(model)
    theory, hubble = geometry.theory, geometry.hubble(result)
    return Comparison(
        result=result,
        theory=theory,
        binned=BinnedTheory(theory, result.grid),
        rows={name: Row(scalars[name], value) for name, value in geometry.predictions().items()},
        approximations={
            name: Row(scalars[formula.scalar], formula.value)
            for name, formula in geometry.approximations().items()
        },
        wasserstein=wasserstein_distance(result.spectrum, theory.cumulative_spectrum),
        wasserstein_lab=wasserstein_distance(result.spectrum_lab, theory.cumulative_spectrum_lab),
        gamma=power_law_exponent(result.angular_distribution),
        hubble=hubble,
        notes=(*report.warnings(result), *[_HUBBLE_NOTE] * bool(hubble), *caveats(model)),
    )


def wasserstein_distance(spectrum: Spectrum, cumulative: Callable[[Array], Array]) -> Distance:
    """W₁ = ∫|F₁ − F₂| dx in Doppler widths, over the range of the spectrum's bins.

    `cumulative(x)` is the other spectrum's fraction below x. The error comes from resampling.
    It is NaN if more than 1% of the light is outside the bins.
    """
    below, above, widths = spectrum.underflow, spectrum.overflow, spectrum.widths
    if below.value + above.value > _MOST_OUTSIDE:
        return Distance(math.nan, math.nan, math.nan)
    shares = np.concatenate([[below.value], spectrum.value * widths, [above.value]])
    errors = np.concatenate([[below.error], spectrum.error * widths, [above.error]])
    simulated = np.cumsum(shares)[:-1]
    gap = simulated - cumulative(spectrum.edges)
    draws = np.random.default_rng(0).standard_normal((_RESAMPLES, shares.size))
    wander = np.cumsum(draws * _count_errors(shares, errors), axis=1)
    wander = wander[:, :-1] - simulated * wander[:, -1:]
    return Distance(
        float(_area(gap, widths)),
        float(np.std(_area(gap + wander, widths), ddof=1)),
        float(np.mean(_area(wander, widths))),
    )


def power_law_exponent(angular: Histogram) -> Estimate[float]:
    """γ of the least-squares fit of (1 + γ) μ^γ, averaged over each bin, to P(μ).

    It is NaN when the bins cannot tell, as when every photon is in the last one.
    """
    shares, widths = angular.value * angular.widths, angular.widths
    if not np.isfinite(shares).all() or shares.size < 2 or not shares[:-1].any():
        return Estimate(math.nan, math.nan)

    def fit(shares: Array) -> float:
        def misfit(log_power: Array) -> Array:
            residual: Array = (np.diff(angular.edges ** np.exp(log_power)) - shares) / widths
            return residual

        mean = float(shares @ angular.centres)
        start = np.log([min(mean / (1 - mean), _STEEPEST)])
        found = optimize.least_squares(misfit, start, xtol=1e-12, ftol=1e-14, gtol=None)
        return math.expm1(found.x[0])

    gamma = fit(shares)
    # To first order the fit is a mean over photons of a score that depends on the bin.
    logs = np.log(np.where(angular.edges > 0, angular.edges, 1))
    slope = np.diff(angular.edges ** (1 + gamma) * logs) / widths
    score = slope / widths / (slope @ slope)
    spread = (score - score @ shares) * _count_errors(shares, angular.error * widths)
    return Estimate(gamma, float(np.linalg.norm(spread)))


def _count_errors(shares: Array, errors: Array) -> Array:
    """The errors that the bins would have if their total were free, which are independent."""
    return errors / np.sqrt(np.maximum(1 - shares, 1e-12))


def _area(gap: Array, widths: Array) -> Array:
    """∫|gap| dx for a gap that is linear between edges."""
    left, right = gap[..., :-1], gap[..., 1:]
    height = np.abs(left) + np.abs(right)
    lost = 2 * np.maximum(-left * right, 0) / np.maximum(height, 1e-300)
    area: Array = (height - lost) @ widths / 2
    return area
