"""The point-spread function, as a sum of round Gaussians.

A Moffat profile is one exactly: (1 + r²/α²)^−β is in proportion to ∫ t^(β−1) e^−t exp(−t r²/α²) dt.
Each Gaussian then acts on rows and on columns apart, between pixels of any two sizes.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gmcrt.support.arrays import Array
from gmcrt.telescope.blur import SIGMA_PER_FWHM

_NEGLECTED = 1e-6  # of the light, in the widest Gaussians and beyond the margin
_WIDEST_MARGIN = 6.0  # in FWHM


@dataclass(frozen=True, eq=False)
class PSF:
    """The Gaussians have rising widths, and shares of the light that sum to 1."""

    fwhm: float
    sigmas: Array
    shares: Array

    @classmethod
    def gaussian(cls, fwhm: float) -> Self:
        """A width of 0 does nothing."""
        return cls(fwhm, np.array([SIGMA_PER_FWHM * fwhm]), np.ones(1))

    @classmethod
    def moffat(cls, fwhm: float, beta: float) -> Self:
        from scipy.special import gammainccinv, gammaincinv

        # The trapezoidal rule in ln t converges exponentially; this step gives four digits.
        top, bottom = gammainccinv(beta, _NEGLECTED), gammaincinv(beta - 1, _NEGLECTED)
        log_t = np.arange(math.log(top), math.log(bottom), -1 / math.sqrt(beta + 1.5))
        shares = np.exp((beta - 1) * (log_t - log_t[0]) - np.exp(log_t))
        alpha = fwhm / (2 * math.sqrt(2 ** (1 / beta) - 1))
        return cls(fwhm, alpha / np.sqrt(2 * np.exp(log_t)), shares / shares.sum())

    @property
    def margin(self) -> float:
        """How far an image must grow to hold the wings."""
        radii = self.fwhm * np.linspace(0, _WIDEST_MARGIN, 61)
        if not self.fwhm:
            return 0.0
        outside = np.exp(-((radii[:, None] / self.sigmas) ** 2) / 2) @ self.shares
        return float(min(radii[outside < _NEGLECTED], default=radii[-1]))

    def within(self, aperture: float, offsets: Array) -> Array:
        """The share of the light of points at these offsets that falls in a circle."""
        from scipy.special import chndtr, ndtr

        if not self.fwhm:
            return (offsets < aperture).astype(np.float64)
        # The function is sharp only at the circle, so a table that is finest there serves.
        reach = float(np.abs(offsets - aperture).max()) / self.sigmas[0]
        steps = np.sinh(np.linspace(-1, 1, 401) * math.asinh(reach + 1)) * self.sigmas[0]
        table = np.unique((aperture + steps).clip(0))
        inside = np.zeros_like(table)
        for sigma, share in zip(self.sigmas, self.shares, strict=True):
            if aperture > 300 * sigma:  # the circle is straight, and the series would be long
                inside += share * ndtr((aperture - table) / sigma)
            else:
                nearby = np.minimum(table / sigma, aperture / sigma + 40)
                inside += share * chndtr((aperture / sigma) ** 2, 2, nearby**2)
        return np.asarray(np.interp(offsets, table, inside))

    def overlap(self, distance: Array, pixel_variance: float) -> Array:
        """∫ K(r) K(r + distance) over ∫ K², where K is this PSF widened by the pixels."""
        variances = np.add.outer(self.sigmas**2, self.sigmas**2).ravel() + 2 * pixel_variance
        weights = np.outer(self.shares, self.shares).ravel() / variances
        table = np.append(0, np.geomspace(0.03, 30 * self.sigmas.size, 200)) * variances[0] ** 0.5
        values = np.exp(-(table[:, None] ** 2) / (2 * variances)) @ weights / weights.sum()
        return np.asarray(np.interp(distance, table, values, right=0.0))

    def squared_shares(self, pixel_variance: float) -> Array:
        """The weights with which the squares of the Gaussians add up to the square of their sum.

        The product of two Gaussians is the square of a third, which is shared between the two of
        the series that are nearest to it in width.
        """
        variances = self.sigmas**2 + pixel_variance
        sums = np.add.outer(variances, variances).ravel()
        third = 2 * np.outer(variances, variances).ravel() / sums
        place = np.interp(np.log(third), np.log(variances), np.arange(variances.size))
        hats = (1 - np.abs(place - np.arange(variances.size)[:, None])).clip(0)
        integrals = np.outer(self.shares, self.shares).ravel() / sums
        weights: Array = hats @ integrals * 2 * variances
        return weights
