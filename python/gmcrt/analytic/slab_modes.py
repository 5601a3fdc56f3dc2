"""The modes cos λz of a slab, and their sum as a contour integral.

With t = (x/x_s)³, a mode's dependence on frequency solves

    φ'' − (λ² + κ|t|^(−2/3)) φ = (2P φ − √6) δ(t),

where κ is the absorption and P the destruction. Sums over λ = (n + ½)π converge slowly, or only as
Abel sums. But if g solves −g'' − λ² g = source in z, its poles are those λ, and the sum is
(2/π) Im ∫ φ g λ dλ along a ray above them, on which nothing oscillates for long.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from gmcrt.analytic.arguments import Array, in_blocks

Complex = NDArray[np.complex128]

# The trapezoidal rule in ln r has an error of exp(−π²/2h). The force at a mid-plane source
# converges most slowly, as r^(−1/3).
_STEP = 0.16
_RAY = np.exp(np.arange(-30, 84, _STEP) + 0.25j * math.pi)
# The ray starts between the branch point at 0 and the first pole.
WAVENUMBERS: Complex = 1 + _RAY
WEIGHTS: Complex = 2 / math.pi * _STEP * WAVENUMBERS * _RAY

_E_FOLDS = 32
_ORDER = 48


class Modes:
    """φ for each of `WAVENUMBERS`, as a polynomial in y = t^(1/3), in which it has no cusp."""

    def __init__(self, absorption: float, destruction: float) -> None:
        v, self._weights, to_series, above = _rule()
        reach = np.cbrt(_E_FOLDS / WAVENUMBERS.real)
        if absorption:
            reach = np.minimum(reach, math.sqrt(_E_FOLDS / 1.5) * absorption**-0.25)
        self._reach: Array = reach
        self._y: Array = np.outer(reach, v)
        # Integrated twice, the equation for φ/φ(0) is linear and well conditioned.
        sink = 3 * (WAVENUMBERS[:, None] ** 2 * self._y**2 + absorption) * reach[:, None]
        twice = (self._weights - above) @ (3 * v[:, None] ** 2 * above)
        matrices = np.eye(_ORDER) + twice * (reach[:, None] ** 3 * sink)[:, None, :]
        shape = np.linalg.solve(matrices, np.ones((*sink.shape, 1)))[..., 0]
        self.centre: Complex = math.sqrt(1.5) / ((sink * shape) @ self._weights + destruction)
        self._values = shape * self.centre[:, None]
        self._series = self._values @ to_series.T
        self._tail_series = (3 * self._y**2 * reach[:, None] * self._values) @ (to_series @ above).T

    def moment(self, power: int) -> Complex:
        """∫ |y|^power φ dy over both sides of the line."""
        total: Complex = 2 * self._reach * ((self._y**power * self._values) @ self._weights)
        return total

    def summed(self, kernel: Complex, y: Array, *, tail: bool = False) -> Array:
        """The sum over modes of φ at each y ≥ 0, or with `tail` of ∫ φ dt beyond it."""
        series = ((self._tail_series if tail else self._series).T * (WEIGHTS * kernel)).imag
        matter = np.abs(series).max(axis=0) > 1e-30
        series, reach = series[:, matter], self._reach[matter]

        def block(y: Array) -> Array:
            v = np.minimum(y[:, None] / reach, 1)
            total: Array = (legendre.legval(2 * v - 1, series, tensor=False) * (v < 1)).sum(axis=1)
            return total

        return in_blocks(block, y, size=32)


@cache
def _rule() -> tuple[Array, Array, Array, Array]:
    """Gauss nodes and weights on (0, 1), and the maps from values to a series and to ∫ up to 1."""
    nodes, weights = legendre.leggauss(_ORDER)
    to_series = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    above = -legendre.legvander(nodes, _ORDER) @ legendre.legint(to_series, lbnd=1) / 2
    return (nodes + 1) / 2, weights / 2, np.asarray(to_series, float), np.asarray(above, float)
