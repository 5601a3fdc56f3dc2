"""Hummer's R_II on a lattice of frequencies, averaged over the scattering angle."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import voigt_profile

from gmcrt.inputs.cells import Floats
from gmcrt.problem.inputs import Gas

SPACING = 0.05  # lattice point k is at x = (k + 1/2) SPACING
LONGEST_KICK = 200  # in lattice points; a longer one has a probability below 1e-11
_ANGLES = 64


def _hjerting(a: Floats, x: Floats) -> Floats:
    return np.asarray(np.sqrt(np.pi) * voigt_profile(x, np.sqrt(0.5), a))


class Redistribution:
    """At one angle R_II is a Gaussian in x' - x times a Voigt function of x' + x:

        R = exp(-[(x' - x)/(2 sin θ/2)]²) H(a/cos θ/2, (x' + x)/(2 cos θ/2)) / (√π sin θ),

    so its average over angles on a lattice is one matrix product. Recoil shifts x'.
    """

    def __init__(self, gas: Gas, phase_function: str, largest_x: float) -> None:
        nodes, weights = np.polynomial.legendre.leggauss(_ANGLES)
        theta = np.pi / 2 * (nodes + 1)
        cosine, half_cosine = np.cos(theta), np.cos(theta / 2)
        recoil = gas.recoil * (1 - cosine)

        kick = SPACING * np.arange(-LONGEST_KICK, LONGEST_KICK + 1)[:, None] + recoil
        gaussian = np.exp(-np.minimum((kick / (2 * np.sin(theta / 2))) ** 2, 200))
        gaussian *= np.sqrt(np.pi) / 2 * weights
        self._of_difference = np.stack([gaussian, gaussian * cosine])

        self._largest_sum = 2 * round(largest_x / SPACING) + 2 * LONGEST_KICK
        sums = SPACING * np.arange(-self._largest_sum, self._largest_sum + 1)[:, None]
        middle = (sums + recoil) / (2 * half_cosine)
        total = _hjerting(gas.a / half_cosine, middle)
        dipole = total * (phase_function == "dipole")
        if phase_function == "core_wing":
            # The share of cpp/physics/redistribution.hpp, in partial fractions.
            broad = np.sqrt(gas.a**2 + gas.doublet)
            dipole = (total + 2 * gas.a / broad * _hjerting(broad / half_cosine, middle)) / 3
        self._of_sum = (total - dipole) / 2 + dipole * 3 / 8 * (1 + cosine**2)

    def rates(self, start: NDArray[np.intp], end: NDArray[np.intp], stride: int = 1) -> Floats:
        """R and <R cos θ> between lattice points, stacked. R integrates over x' to H(x).

        All differences and sums of the points must be `stride` apart.
        """
        kick, total = end - start, end + start + 1
        longest = LONGEST_KICK // stride * stride
        low = int(total.min())
        sums = self._of_sum[self._largest_sum + np.arange(low, total.max() + 1, stride)]
        kicks = self._of_difference[:, LONGEST_KICK - longest : LONGEST_KICK + longest + 1 : stride]
        table = kicks @ sums.T
        row = (np.clip(kick, -longest, longest) + longest) // stride
        return np.asarray(table[:, row, (total - low) // stride] * (np.abs(kick) <= longest))
