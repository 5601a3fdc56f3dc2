"""Numbers that sum up a simulated distribution, with their errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from gmcrt.analysis.binned import Array
from gmcrt.results import Estimate, Histogram, Spectrum

_RESAMPLES = 400
_STEEPEST = 1e4
_MOST_OUTSIDE = 0.01


@dataclass(frozen=True, eq=False)
class Distance(Estimate[float]):
    """A distance between distributions. `noise` is the mean that sampling alone would give."""

    noise: float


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
