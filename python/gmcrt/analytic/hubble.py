"""The diffusion solution for a point source in an unbounded, neutral Hubble flow."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmcrt import line
from gmcrt.analytic import arguments as check
from gmcrt.cosmology import Cosmology
from gmcrt.errors import InputError
from gmcrt.support.arrays import (
    Array,
    broadcast,
    elementwise,
    elementwise_method,
    non_negative,
    positive,
)

# Frequencies are cut off here, so that their cubes stay finite.
_FAR = 1e80


@elementwise
def loeb_rybicki(r: ArrayLike, nu: ArrayLike) -> Array:
    """J̄ at zero temperature, for r in r* and nu = (ν0 − ν)/ν*. It is zero on the blue side."""
    r, nu = broadcast(r=non_negative("r", r), nu=check.frequency("nu", nu))
    sharpness = 9 / (4 * np.clip(nu, 1 / _FAR, _FAR) ** 3)
    with np.errstate(over="ignore"):
        intensity = np.exp(1.5 * np.log(sharpness / math.pi) - sharpness * r**2) / (4 * math.pi)
    return np.where(nu > 0, intensity, 0)


@elementwise
def hubble_solution(r_tilde: ArrayLike, x_tilde: ArrayLike, xi: ArrayLike) -> Array:
    """J̃(r̃, x̃) in the paper's variables, scaled so that (4π)² ∫ J̃ r̃² dr̃ = 1 on the red side.

    It is ξ̃/4π times the Green's function of the diffusion equation, and infinite at r̃ = x̃ = 0.
    """
    r, x, xi = broadcast(
        r_tilde=non_negative("r_tilde", r_tilde),
        x_tilde=check.finite("x_tilde", x_tilde),
        xi=positive("xi", xi),
    )
    return (xi / 2) ** 3 * _universal(xi / 2 * r, xi / 2 * x)


def _universal(r: Array, t: Array) -> Array:
    """exp(−t) K₁(z)/(8π³ z), with z² = r² + t²."""
    z = np.maximum(np.hypot(r, t), 1e-300)
    # On the red side z + t is a small difference.
    exponent = np.where(t < 0, r * (r / (z + np.abs(t))), z + t)
    with np.errstate(over="ignore"):
        value: Array = np.exp(-exponent) * special.k1e(z) / (8 * math.pi**3 * z)
    return value


@dataclass(frozen=True, kw_only=True)
class HubbleFlow:
    """The halo of a point source in neutral gas of the mean cosmic density.

    Diffusion holds well inside r*, and well within ν* of line centre.
    """

    temperature: float
    redshift: float
    cosmology: Cosmology = field(default_factory=Cosmology)

    def __post_init__(self) -> None:
        check.store(self, temperature=positive("temperature", self.temperature))
        check.store(self, redshift=non_negative("redshift", self.redshift))
        if not isinstance(self.cosmology, Cosmology):
            raise InputError(f"cosmology must be a Cosmology, not {self.cosmology!r:.40}")

    @property
    def r_star(self) -> float:
        """r* in proper cm."""
        return self.cosmology.r_star(self.redshift)

    @property
    def nu_star(self) -> float:
        """ν* in Hz."""
        return self.cosmology.nu_star(self.redshift)

    @property
    def x_star(self) -> float:
        """ν* in Doppler widths, which is also the Hubble velocity at r* over v_th."""
        return self.nu_star / line.doppler_width(self.temperature)

    @property
    def tau_star(self) -> float:
        """n σ0 r*, the comoving line-centre depth of one r*."""
        density = self.cosmology.hydrogen_density(self.redshift)
        return density * line.cross_section(self.temperature) * self.r_star

    @property
    def xi(self) -> float:
        """ξ̃ = √6 H/(n σ0 v_th), which does not depend on temperature."""
        return math.sqrt(6) * self.x_star / self.tau_star

    @elementwise_method
    def mean_intensity(self, r: ArrayLike, x: ArrayLike) -> Array:
        """J in L/r*² per steradian per unit x, for r in r* and comoving x of either sign."""
        r, x = broadcast(r=non_negative("r", r), x=check.frequency("x", x))
        x_star = self.x_star
        w = line.w_from_beta(x_star)
        return w**3 / x_star * _universal(w * r, np.clip(x, -_FAR, _FAR) ** 3 / (3 * x_star))

    @elementwise_method
    def mean_intensity_bar(self, r: ArrayLike, nu: ArrayLike) -> Array:
        """J̄, the same per unit nu = (ν0 − ν)/ν*. It tends to `loeb_rybicki` as T → 0."""
        x = -self.x_star * np.clip(check.frequency("nu", nu), -_FAR, _FAR)
        return self.x_star * self.mean_intensity(r, x)
