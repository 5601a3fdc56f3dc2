"""Closed forms for a sphere that moves slowly, |w| ≪ 1. `Sphere` has the full solution."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmcrt.analytic import arguments as check
from gmcrt.analytic.walks import frequency_scale
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, broadcast, elementwise, positive

_ZETA_3, _ZETA_5 = float(special.zeta(3)), float(special.zeta(5))

# Σ cₙ/λₙ and Σ cₙ/λₙ³, where cₙ is (−1)^(n−1) for a point source and 3/λₙ² for a uniform one.
_SUMS = {
    "point": (math.log(2) / math.pi, 0.75 * _ZETA_3 / math.pi**3),
    "uniform": (3 * _ZETA_3 / math.pi**3, 3 * _ZETA_5 / math.pi**5),
}


@elementwise
def spectrum(x: ArrayLike, a_tau0: ArrayLike, w: ArrayLike) -> Array:
    """A point source's spectrum per unit x: the static one times exp(−w x̃), with integral 1."""
    scale = frequency_scale(positive("a_tau0", a_tau0))
    x, scale, w = broadcast(x=check.frequency("x", x), a_tau0=scale, w=_slow(w))
    y = np.clip(x, -1e7 * scale, 1e7 * scale) / scale
    t = y**3
    tilted = np.exp(-(math.pi + w * np.sign(t)) * np.abs(t))
    per_t = math.pi * np.sinc(w / math.pi) * tilted / (1 + np.exp(-math.pi * np.abs(t))) ** 2
    density: Array = per_t * 3 * y**2 / scale
    return density


@elementwise
def red_fraction(w: ArrayLike, source: str = "point") -> Array:
    """The red fraction to first order in w."""
    return 0.5 + _SUMS[check.choice("source", source, _SUMS)][0] * _slow(w)


@elementwise
def n_scatterings_per_tau0(w: ArrayLike, source: str = "point") -> Array:
    """The number of scatterings over τ0, to second order in w."""
    first, third = _SUMS[check.choice("source", source, _SUMS)]
    return math.sqrt(6 * math.pi) * (first - third * _slow(w) ** 2 / 2)


def _slow(w: ArrayLike) -> Array:
    w = check.finite("w", w)
    if np.any(np.abs(w) >= math.pi):
        raise InputError(f"the small-w forms need |w| < pi, not {np.abs(w).max():g}")
    return w
