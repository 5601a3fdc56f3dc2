"""Hummer's R_II on a lattice of frequencies, averaged over the scattering angle."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray
from scipy.special import voigt_profile

from gmcrt.jumps.family import SPACING, Scatterer, WindowFamily
from gmcrt.support.arrays import Array

LONGEST_KICK = 200  # in lattice points; a longer one has a probability below 1e-11
_ANGLES = np.polynomial.legendre.leggauss(64)


def _hjerting(a: Array, x: Array) -> Array:
    return np.asarray(np.sqrt(np.pi) * voigt_profile(x, np.sqrt(0.5), a))


class Redistribution:
    """At one angle R_II is a Gaussian in x' - x times a Voigt function of x' + x:

        R = exp(-[(x' - x)/(2 sin θ/2)]²) H(a/cos θ/2, (x' + x)/(2 cos θ/2)) / (√π sin θ),

    so its average over angles on a lattice is one matrix product. Recoil shifts x'. A second
    component adds its own terms to the same product.
    """

    def __init__(self, family: WindowFamily, a: float, largest_x: float) -> None:
        self.family = family
        self._largest_sum = 2 * round(largest_x / SPACING) + LONGEST_KICK + 2
        factors = [self._factors(part, a) for part in family.scatterers]
        self._of_difference, self._of_sum = (
            np.concatenate(terms, axis=-1) for terms in zip(*factors, strict=True)
        )

    def _factors(self, part: Scatterer, first_a: float) -> tuple[Array, Array]:
        """Frequencies here are in the component's own Doppler width."""
        nodes, weights = _ANGLES
        theta = np.pi / 2 * (nodes + 1)
        cosine, half_cosine = np.cos(theta), np.cos(theta / 2)
        unit, spacing = first_a / part.width, SPACING / part.width
        a, recoil = part.damping * unit, part.recoil * unit * (1 - cosine)

        kick = spacing * np.arange(-LONGEST_KICK, LONGEST_KICK + 1)[:, None] + recoil
        gaussian = np.exp(-np.minimum((kick / (2 * np.sin(theta / 2))) ** 2, 200))
        gaussian *= np.sqrt(np.pi) / 2 * weights * part.strength / part.width**2

        sums = spacing * np.arange(-self._largest_sum, self._largest_sum + 1)[:, None]
        middle = (sums - 2 * part.offset / part.width + recoil) / (2 * half_cosine)
        total = _hjerting(a / half_cosine, middle)
        dipole = part.core_share * total
        if gain := part.wing_share - part.core_share:
            # The share of cpp/physics/phase_function.hpp, in partial fractions.
            broad = np.sqrt(a**2 + part.splitting * unit**2)
            dipole += gain * a / broad * _hjerting(broad / half_cosine, middle)
        of_sum = (total - dipole) / 2 + dipole * 3 / 8 * (1 + cosine**2)
        return np.stack([gaussian, gaussian * cosine]), of_sum

    def band(self, starts: range, half: int) -> Array:
        """R and <R cos θ>, stacked, from each lattice point to the `half` points on either side.

        Those are as far apart as the starts. R integrates over x' to H(x).
        """
        step, reach = starts.step, half * starts.step
        kicks = np.arange(-reach, reach + 1, step)
        sums = np.arange(2 * starts[0] + 1 - reach, 2 * starts[-1] + 2 + reach, step)
        table = self._table(kicks, sums)
        pair, kick, total = table.strides
        return as_strided(table, (2, len(starts), len(kicks)), (pair, 2 * total, kick + total))

    def between(self, starts: range, ends: range) -> Array:
        """The same from each of some lattice points to each of a run of neighbouring ones.

        Both ranges go the same way.
        """
        sign, step = ends.step, abs(starts.step)
        kicks = np.arange(ends[0] - starts[-1], ends[-1] - starts[0] + sign, sign)
        sums = np.arange(ends[0] + starts[0], ends[-1] + starts[-1] + sign, sign) + 1
        table = self._table(kicks, sums)[:, step * (len(starts) - 1) :]
        pair, kick, total = table.strides
        strides = (pair, step * (total - kick), kick + total)
        return as_strided(table, (2, len(starts), len(ends)), strides)

    def _table(self, kicks: NDArray[np.intp], sums: NDArray[np.intp]) -> Array:
        """For each difference of two lattice points, and each sum of their frequencies."""
        table = np.zeros((2, len(kicks), len(sums)))
        first, last = np.flatnonzero(np.abs(kicks) <= LONGEST_KICK)[[0, -1]]
        near = slice(first, last + 1)
        of_sum = self._of_sum[self._largest_sum + sums]
        np.matmul(self._of_difference[:, LONGEST_KICK + kicks[near]], of_sum.T, out=table[:, near])
        return table
