"""The neutral intergalactic medium of a flat universe, and the scales that it sets for Lyman-α."""

import math
from dataclasses import dataclass, fields
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.support.arrays import non_negative, positive

GRAVITATIONAL_CONSTANT = 6.67430e-8  # cm³/(g s²), CODATA 2018
MEGAPARSEC = 3.0856775814913673e24  # cm

# Far from line centre the cross-section is this over (ν − ν0)², in cm² Hz².
_WING_STRENGTH = line.INTEGRATED_CROSS_SECTION * line.NATURAL_WIDTH / (2 * math.pi)

_Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """Flat ΛCDM without radiation. The defaults are Planck 2018 with lensing and BAO."""

    hubble_constant: float = 67.66  # km/s/Mpc
    omega_matter: float = 0.3111
    omega_baryon: float = 0.04897
    hydrogen_fraction: float = 0.755  # by mass

    def __post_init__(self) -> None:
        for field in fields(self):
            unit = "km/s/Mpc" if field.name == "hubble_constant" else ""
            value = positive(field.name, getattr(self, field.name), unit)
            if value.ndim:
                raise InputError(f"{field.name} must be one number, not an array")
            if field.name != "hubble_constant" and value > 1:
                raise InputError(f"{field.name} must be at most 1, not {value:g}")
            object.__setattr__(self, field.name, float(value))
        if self.omega_baryon > self.omega_matter:
            raise InputError(
                f"omega_baryon ({self.omega_baryon:g}) cannot exceed "
                f"omega_matter ({self.omega_matter:g}), which includes it"
            )

    @property
    def _present_rate(self) -> float:
        return self.hubble_constant * 1e5 / MEGAPARSEC

    @overload
    def hubble_rate(self, z: float) -> float: ...
    @overload
    def hubble_rate(self, z: _Array) -> _Array: ...
    def hubble_rate(self, z: float | _Array) -> float | _Array:
        """H(z) in 1/s."""
        matter = self.omega_matter * _compression(z)
        rate: float | _Array = self._present_rate * (matter + 1 - self.omega_matter) ** 0.5
        return rate

    @overload
    def hydrogen_density(self, z: float) -> float: ...
    @overload
    def hydrogen_density(self, z: _Array) -> _Array: ...
    def hydrogen_density(self, z: float | _Array) -> float | _Array:
        """The mean proper density of hydrogen in cm⁻³."""
        critical = 3 * self._present_rate**2 / (8 * math.pi * GRAVITATIONAL_CONSTANT)
        today = self.hydrogen_fraction * self.omega_baryon * critical / line.HYDROGEN_MASS
        return today * _compression(z)

    @overload
    def nu_star(self, z: float) -> float: ...
    @overload
    def nu_star(self, z: _Array) -> _Array: ...
    def nu_star(self, z: float | _Array) -> float | _Array:
        """ν* in Hz: a photon this far to the red has unit optical depth left to infinity."""
        return _WING_STRENGTH * self.hydrogen_density(z) / self._redshift_per_length(z)

    @overload
    def r_star(self, z: float) -> float: ...
    @overload
    def r_star(self, z: _Array) -> _Array: ...
    def r_star(self, z: float | _Array) -> float | _Array:
        """r* in proper cm: the distance over which the Hubble flow shifts a photon by ν*."""
        return self.nu_star(z) / self._redshift_per_length(z)

    def _redshift_per_length(self, z: float | _Array) -> float | _Array:
        return self.hubble_rate(z) * (line.FREQUENCY / line.SPEED_OF_LIGHT)  # Hz/cm


def _compression(z: ArrayLike) -> float | _Array:
    cube = (1 + non_negative("redshift", z)) ** 3
    return cube if cube.ndim else float(cube)
