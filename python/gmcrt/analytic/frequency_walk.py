"""A photon's walk in t = (x/x_s)³: a Gaussian of mean −2ws and variance 2s after a time s."""

import math

import numpy as np
from scipy import special

from gmcrt.analytic.arguments import Array


def frequency_scale(a_tau0: Array | float) -> Array:
    """x_s, the frequency at which the paper's x̃ is 1."""
    return np.asarray(np.cbrt(a_tau0) * (27 / (2 * math.pi)) ** (1 / 6))


def density(w: float, t: Array | float, s: Array) -> Array:
    return np.exp(-((t + 2 * w * s) ** 2) / (4 * s)) / np.sqrt(4 * math.pi * s)


def fraction_above(w: float, t: Array, s: Array) -> Array:
    fraction: Array = special.erfc((t + 2 * w * s) / (2 * np.sqrt(s))) / 2
    return fraction


def crossing_rate(w: float, t: Array, s: Array) -> Array:
    """The net rate at which photons pass t towards the red."""
    return density(w, t, s) * (w - t / (2 * s))


def even_moment(w: float, power: float, s: Array) -> Array:
    """The mean of |t|^power."""
    static = (4 * s) ** (power / 2) * math.gamma((1 + power) / 2) / math.sqrt(math.pi)
    return static * _kummer(-power / 2, 0.5, w**2 * s)


def odd_moment(w: float, power: float, s: Array) -> Array:
    """The mean of sign(t) |t|^power."""
    slow = -w * (4 * s) ** ((1 + power) / 2) * math.gamma(1 + power / 2) / math.sqrt(math.pi)
    return slow * _kummer((1 - power) / 2, 1.5, w**2 * s)


def _kummer(a: float, b: float, z: Array) -> Array:
    """₁F₁(a; b; −z). SciPy slows down at large z, where the asymptotic series is exact."""
    result, large = np.empty_like(z), z > 40
    result[~large] = special.hyp1f1(a, b, -z[~large])
    if large.any():
        k, z = np.arange(16), z[large]
        coefficients = np.cumprod((a + k) * (1 + a - b + k) / (k + 1))
        series = 1 + np.polyval(coefficients[::-1], 1 / z) / z
        result[large] = math.gamma(b) / math.gamma(b - a) * z**-a * series
    return result
