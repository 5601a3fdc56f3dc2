"""Integrals over the time s of the walk, by the trapezoidal rule in ln s.

The integrands are smooth in ln s and vanish at both ends, so the rule converges exponentially.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gmcrt.analytic.arguments import Array

_STEP = 0.25
_E_FOLDS = 40.0
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


def peaked(
    integrand: Callable[[NDArray[np.intp], Array], Array], distance: Array, rate: float
) -> Array:
    """One integral per distance, each of a power of s times about exp(−distance²/4s − rate s).

    That exponent is −z cosh u in u = ln(s/peak), so each integral gets its own window and step.
    The integrand receives, for every node, the index of its integral and the time.
    """
    z = distance * math.sqrt(rate)
    peak = distance / (2 * math.sqrt(rate))
    step = 1 / np.sqrt(_STEP**-2 + 1.7 * z)
    reach = np.ceil(2 * np.arcsinh(np.sqrt(_E_FOLDS / (2 * z))) / step - 0.5).astype(np.intp)
    counts = 2 * reach + 1
    starts = np.cumsum(counts) - counts
    index = np.repeat(np.arange(z.size), counts)
    s = peak[index] * np.exp((np.arange(index.size) - (starts + reach)[index]) * step[index])
    total: Array = np.add.reduceat(integrand(index, s) * s, starts) * step
    return total


class Lattice:
    """Shared nodes for integrands with no structure on lengths below `shortest`.

    At earlier times the integrand is a power of s, as shallow as s^(−5/6), and the nodes thin out
    double-exponentially to follow it.
    """

    def __init__(self, shortest: float) -> None:
        self._knee = math.log(1e-4 * shortest**2)
        # Counting from the late end gives every lattice the same nodes where most weight lies.
        u = np.arange(math.log(_E_FOLDS / math.pi**2), self._knee - 5.3, -_STEP)[::-1]
        # A Gaussian's peak value overflows not far below this time.
        self._u = u[self._map(u)[0] > 1e-170]
        self.times, slope = self._map(self._u)
        self.weights = _STEP * slope

    def _map(self, u: Array) -> tuple[Array, Array]:
        """s and ds/du."""
        stretch = np.exp(self._knee - u)
        s = np.exp(u - stretch)
        return s, s * (1 + stretch)

    def running_integral(self, function: Callable[[Array], Array]) -> Array:
        """The integral of a function from the first node to each node."""
        s, slope = self._map(self._u[1:, None] + _STEP / 2 * (_GAUSS_NODES - 1))
        values = function(s.ravel()).reshape(s.shape) * slope
        return np.concatenate([[0], np.cumsum(values @ _GAUSS_WEIGHTS) * (_STEP / 2)])
