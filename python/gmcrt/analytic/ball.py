"""A uniform ball of unit weight that spreads through unbounded space by ∂p/∂s = ∇²p.

The ball's radius may be zero. Each function takes the distance from the centre, r, together with
gap = r − radius, which the caller can form without rounding.
"""

import math

import numpy as np
from scipy import special

from gmcrt.analytic.arguments import Array

# The integrand over a small ball is even in radius, so half of a Gauss rule is enough.
_SHELLS, _WIDTHS = (half[7:] for half in np.polynomial.legendre.leggauss(14))
_SHELL_WEIGHTS = 3 * _SHELLS**2 * _WIDTHS

# Taylor coefficients of 3 i₁(κ)/κ in κ², highest first, for κ < 1.
_DIPOLE_SERIES = [6 * (k + 1) / math.factorial(2 * k + 3) for k in range(8, -1, -1)]


def density(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """p(r, s)."""
    if radius == 0:
        return _gaussian(r, s)
    # The closed form loses its digits while the whole ball looks like a point.
    compact = (radius**2 < 4 * s) & (r * radius < 4 * s)
    if not compact.any():
        return _closed_form(radius, r, gap, s)
    wide = ~compact
    p = np.empty_like(s)
    p[compact] = _sum_of_shells(radius, r[compact], s[compact])
    p[wide] = _closed_form(radius, r[wide], gap[wide], s[wide])
    return p


def gradient(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """∂p/∂r, to which only the ball's surface contributes."""
    return -_gaussian(gap, s) * _dipole(r * radius / (2 * s)) * (r / (2 * s))


def outer_moment(radius: float, r: Array, gap: Array, s: Array) -> Array:
    """The integral of r′ p(r′, s) from r to infinity."""
    if radius == 0:
        return 2 * s * _gaussian(r, s)
    kappa = r * radius / (2 * s)
    surface = 3 * s * special.exprel(-2 * kappa) + r**2 / 2 * _dipole(kappa)
    bulk = (gap * (r + radius) / 2 + s) * density(radius, r, gap, s)
    moment: Array = _gaussian(gap, s) * surface - bulk
    return moment


def _gaussian(distance: Array, s: Array) -> Array:
    area = 4 * math.pi * s
    return np.exp(-(distance**2) / (4 * s)) / (area * np.sqrt(area))


def _dipole(kappa: Array) -> Array:
    """3 exp(−κ) i₁(κ)/κ, which is 1 at κ = 0."""
    inverse = 1 / np.maximum(kappa, 1)
    decay = np.exp(-np.minimum(kappa, 40))
    result: Array = 1.5 * inverse**2 * (1 - inverse + decay**2 * (1 + inverse))
    small = kappa < 1
    if small.any():
        result[small] = np.polyval(_DIPOLE_SERIES, kappa[small] ** 2) * decay[small]
    return result


def _sum_of_shells(radius: float, r: Array, s: Array) -> Array:
    shells = radius * _SHELLS[:, None]
    kappa = np.maximum(shells * (r / (2 * s)), 1e-100)
    profile = np.exp(-(shells**2) / (4 * s)) * np.sinh(kappa) / kappa
    p: Array = _gaussian(r, s) * (_SHELL_WEIGHTS @ profile)
    return p


def _closed_form(radius: float, r: Array, gap: Array, s: Array) -> Array:
    width = 2 * np.sqrt(s)
    near, twice_kappa = gap / width, r * radius / s
    edge = np.copysign(special.erfcx(np.abs(near)) / 2, near)
    curvature = width / (2 * math.sqrt(math.pi) * np.maximum(r, 1e-100))
    # The ball's far side is fainter than its near side by exp(−2κ).
    seen = twice_kappa < 40
    scale, fading = width[seen], twice_kappa[seen]
    curvature[seen] = 2 * radius / (math.sqrt(math.pi) * scale) * special.exprel(-fading)
    edge[seen] -= np.exp(-fading) * special.erfcx((r[seen] + radius) / scale) / 2
    filled: Array = np.signbit(near) + np.exp(-(near**2)) * (edge - curvature)
    return filled * (3 / (4 * math.pi * radius**3))
