"""The Sigma function ς(w, s) = Σ χ̄ₙ λₙ^(−s), with λₙ = nπ.

With sinh θ = w/λ, a term is λ^(−s−4/3) cosh(θ/3)/cosh θ. Terms are added one by one while λ < 4|w|.
The rest are expanded in (w/λ)², and each order is summed as a Hurwitz zeta function.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmcrt.analytic import arguments as check
from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, broadcast, elementwise

# The weights of the odd and of the even n.
_TERMS = {"all": (1, 1), "odd": (1, 0), "even": (0, 1), "alternating": (1, -1)}
_MAX_S = 100

# cosh(θ/3)/cosh θ = ₂F₁(1/3, 2/3; 1/2; −(w/λ)²), whose series begins 1, −4/9, 80/243.
_K = np.arange(14)
_TAYLOR = (-1.0) ** _K * special.poch(1 / 3, _K) * special.poch(2 / 3, _K)
_TAYLOR /= special.poch(0.5, _K) * special.factorial(_K)


@elementwise
def sigma(w: ArrayLike, s: ArrayLike, terms: str = "all") -> Array:
    """ς(w, s) for s > −1/3, over "all", "odd" or "even" n, or "alternating" for ς_o − ς_e."""
    return _sum(*_checked(w, s, terms), derivative=False)


@elementwise
def sigma_derivative(w: ArrayLike, s: ArrayLike, terms: str = "all") -> Array:
    """∂ς/∂w."""
    return _sum(*_checked(w, s, terms), derivative=True)


@elementwise
def sigma_small_w(w: ArrayLike, s: ArrayLike, terms: str = "all") -> Array:
    """The Taylor series of ς through w⁴. The full series converges only for |w| < π."""
    w, s, weights = _checked(w, s, terms)
    orders = (_TAYLOR[k] * w ** (2 * k) * _tail(s + 4 / 3 + 2 * k, 0, weights) for k in range(3))
    return np.asarray(sum(orders))


@elementwise
def sigma_large_w(w: ArrayLike, s: ArrayLike, terms: str = "all") -> Array:
    """The leading power of ς as |w| → ∞: w^(−2/3), or w^(−s−1/3) if s < 1/3 and the terms add."""
    w, s, weights = _checked(w, s, terms)
    if np.any(w == 0):
        raise InputError("the large-w limit needs w other than 0")
    if np.any(s + 2 / 3 == 1):
        raise InputError("the large-w limit needs s other than 1/3, where it changes form")
    # Either the first terms dominate, or those near λ = |w| do and the sum becomes an integral.
    p = s + 2 / 3
    zeta = special.zeta(p) * math.pi**-p
    discrete = (weights[0] * (1 - 2**-p) + weights[1] * 2**-p) * zeta / np.cbrt(2 * w) ** 2
    continuous = (s < 1 / 3) & (sum(weights) != 0)
    s = np.where(continuous, s, 0)
    betas = special.beta(s + 1 / 3, 1 / 6 - s / 2) + special.beta(s + 1 / 3, 1 / 2 - s / 2)
    integral = sum(weights) * betas / (4 * math.pi) * (2 * np.abs(w)) ** (-s - 1 / 3)
    return np.asarray(np.where(continuous, integral, discrete))


def _checked(w: ArrayLike, s: ArrayLike, terms: str) -> tuple[Array, Array, tuple[int, int]]:
    w, s = broadcast(w=check.expansion(w), s=check.finite("s", s))
    bad = (s + 4 / 3 <= 1) | (s > _MAX_S)
    if bad.any():
        raise InputError(f"s must be above -1/3 and at most {_MAX_S}, not {s[bad].flat[0]:g}")
    return w, s, _TERMS[check.choice("terms", terms, _TERMS)]


def _tail(power: Array, count: int, weights: tuple[int, int]) -> Array:
    """Σ λₙ^(−power) over n > count, which is even."""
    odd, even = special.zeta(power, (count + 1) / 2), special.zeta(power, count / 2 + 1)
    tail: Array = (weights[0] * odd + weights[1] * even) * (2 * math.pi) ** -power
    return tail


def _sum(w: Array, s: Array, weights: tuple[int, int], derivative: bool) -> Array:
    # Arguments that need about as many terms are summed together.
    octaves = np.ceil(np.log2(np.maximum(4 * np.abs(w) / math.pi, 8))).astype(int)
    result = np.empty(w.shape)
    for octave in np.unique(octaves):
        group, count = octaves == octave, 2 ** int(octave)
        block = partial(_block, count, weights, derivative)
        result[group] = check.in_blocks(block, w[group], s[group], size=1 + 2**15 // count)
    return result


def _block(count: int, weights: tuple[int, int], derivative: bool, w: Array, s: Array) -> Array:
    eigenvalues = math.pi * np.arange(1, count + 1)
    w, power = w[:, None], s[:, None] + 4 / 3
    sinh = w / eigenvalues
    cosh, third = np.sqrt(1 + sinh**2), np.arcsinh(sinh) / 3
    if derivative:
        shape = (np.sinh(third) / 3 - sinh / cosh * np.cosh(third)) / (eigenvalues * cosh**2)
        orders = 2 * _K * w ** np.maximum(2 * _K - 1, 0)
    else:
        shape, orders = np.cosh(third) / cosh, w ** (2 * _K)
    head = (shape * eigenvalues**-power) @ np.tile(weights, count // 2)
    exponents, where = np.unique(power[:, 0], return_inverse=True)
    tails = _tail(exponents[:, None] + 2 * _K, count, weights)[where]
    total: Array = head + (orders * tails) @ _TAYLOR
    return total
