"""Order-of-magnitude relations for a point source, from a random walk in the line's wing.

β = V_max/v_th is negative for contraction, which mirrors x. Lengths are in R and times in R/c.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.analytic import arguments as check
from gmcrt.support.arrays import Array, broadcast, elementwise, non_negative, positive

DIFFUSION_THRESHOLD = 1e3
"""The `validity` above which the diffusion solutions are accurate."""


@elementwise
def beta_bar(beta: ArrayLike) -> Array:
    """β̄ = |β|/2 + √(1 + β²/4), which goes from 1 at rest to |β|."""
    half = np.abs(check.finite("beta", beta)) / 2
    return np.asarray(half + np.hypot(1, half))


@elementwise
def validity(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """aτ0/β̄², the optical thickness of a moving cloud."""
    a_tau0, beta = _checked(a_tau0, beta)
    return a_tau0 / beta_bar(beta) ** 2


@elementwise
def escape_frequency(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """x_esc = −(aτ0 β̄/√π)^(1/3). A static cloud gives its red peak."""
    a_tau0, beta = _checked(a_tau0, beta)
    return _downwind(beta) * np.cbrt(a_tau0 / math.sqrt(math.pi) * beta_bar(beta))


@elementwise
def turnover_beta(a_tau0: ArrayLike) -> Array:
    """(aτ0/√π)^(1/2), the |β| above which the peak moves back towards line centre."""
    return np.sqrt(positive("a_tau0", a_tau0) / math.sqrt(math.pi))


@elementwise
def escape_frequency_fast(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """x_esc = −aτ0/(√π β), for |β| above `turnover_beta`."""
    a_tau0, beta = _checked(a_tau0, beta)
    positive("|beta|", np.abs(beta))
    return -a_tau0 / (math.sqrt(math.pi) * beta)


@elementwise
def escape_frequency_with_turnover(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """The root of |x|³ = β̄ (aτ0/√π − |βx|), which joins the slow and the fast relation."""
    slow = escape_frequency(a_tau0, beta)
    # In units of the slow root the cubic is y³ + 3q²y = 1.
    q = np.sqrt(np.abs(check.finite("beta", beta)) * beta_bar(beta) / 3) / np.abs(slow)
    q = np.maximum(q, 1e-9)
    root: Array = slow * 2 * q * np.sinh(np.arcsinh(0.5 / q**3) / 3)
    return root


@elementwise
def trapping_time(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """aτ0/(√π x_esc²) = (aτ0/(√π β̄²))^(1/3). It means nothing once it falls below 1."""
    return np.cbrt(validity(a_tau0, beta) / math.sqrt(math.pi))


@elementwise
def force_multiplier(a_tau0: ArrayLike, beta: ArrayLike) -> Array:
    """(aτ0/(√π β̄))^(1/3): the scaling alone, without its coefficient of a few."""
    a_tau0, beta = _checked(a_tau0, beta)
    return np.cbrt(a_tau0 / (math.sqrt(math.pi) * beta_bar(beta)))


@elementwise
def wing_optical_depth(a_tau0: ArrayLike, beta: ArrayLike, x: ArrayLike, path: ArrayLike) -> Array:
    """The depth along a path that starts at x. It is infinite if the path meets line centre."""
    a_tau0, beta, x, path = _checked(
        a_tau0, beta, x=check.finite("x", x), path=non_negative("path", path)
    )
    return _ratio(a_tau0 * path, math.sqrt(math.pi) * x * (x - beta * path))


@elementwise
def mean_free_path(a_tau0: ArrayLike, beta: ArrayLike, x: ArrayLike) -> Array:
    """The path of unit `wing_optical_depth`. It is infinite if the photon outruns the line."""
    a_tau0, beta, x = _checked(a_tau0, beta, x=check.finite("x", x))
    return _ratio(x**2, a_tau0 / math.sqrt(math.pi) + x * beta)


def _checked(a_tau0: ArrayLike, beta: ArrayLike, **others: Array) -> tuple[Array, ...]:
    return broadcast(a_tau0=positive("a_tau0", a_tau0), beta=check.finite("beta", beta), **others)


def _downwind(beta: Array) -> Array:
    return np.where(beta < 0, 1.0, -1.0)


def _ratio(numerator: Array, denominator: Array) -> Array:
    result = np.full(np.shape(numerator), np.inf)
    np.divide(numerator, denominator, out=result, where=denominator > 0)
    return result
