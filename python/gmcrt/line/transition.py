"""A resonance line as data."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.line.constants import BOLTZMANN, ELECTRON_CHARGE, ELECTRON_MASS, PLANCK, SPEED_OF_LIGHT
from gmcrt.support.arrays import elementwise_method, positive, real
from gmcrt.support.units.conversion import Array

_KM = 1e5  # cm
_C = SPEED_OF_LIGHT / _KM  # km/s


@dataclass(frozen=True)
class Component:
    """One line of a doublet, or a single line."""

    wavelength: float  # Å, in vacuum
    oscillator_strength: float
    einstein_a: float  # 1/s
    dipole_share: float  # of the scatterings in its core; the rest are isotropic

    @property
    def frequency(self) -> float:
        """In Hz."""
        return SPEED_OF_LIGHT / (self.wavelength * 1e-8)

    @property
    def natural_width(self) -> float:
        """The full width at half maximum, in Hz."""
        return self.einstein_a / (2 * math.pi)

    @property
    def integrated_cross_section(self) -> float:
        """In cm² Hz."""
        return (math.pi * ELECTRON_CHARGE**2 * self.oscillator_strength) / (
            ELECTRON_MASS * SPEED_OF_LIGHT
        )


@dataclass(frozen=True)
class Transition:
    """The resonance line or doublet of one ion.

    All methods refer to the first component, which is the bluer and stronger. `b` is the Doppler
    parameter in km/s, with any turbulence. The frequency is x = (ν − ν0)/Δν_D, and a velocity is
    −x b = −c (ν − ν0)/ν0, positive to the red.
    """

    name: str  # the value of the key `line`
    title: str  # for people
    ion: str
    mass: float  # g
    components: tuple[Component, ...]
    fine_structure: float = 0.0  # Hz, a splitting that is too small to need two components

    @property
    def wavelength(self) -> float:
        """In Å, in vacuum."""
        return self.components[0].wavelength

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.components[0].frequency

    @property
    def is_doublet(self) -> bool:
        return len(self.components) == 2

    @property
    def offsets(self) -> tuple[float, ...]:
        """The velocity of each component in km/s, which is 0 for the first."""
        return tuple(self.velocity_from_wavelength(part.wavelength) for part in self.components)

    @property
    def strengths(self) -> tuple[float, ...]:
        """Each component's cross-section, integrated over frequency, over that of the first."""
        first = self.components[0].oscillator_strength
        return tuple(part.oscillator_strength / first for part in self.components)

    @elementwise_method
    def thermal_velocity(self, temperature: ArrayLike) -> Array:
        """√(2kT/m) in km/s."""
        return np.sqrt(2 * BOLTZMANN / self.mass * positive("temperature", temperature, "K")) / _KM

    @elementwise_method
    def temperature_from_b(self, b: ArrayLike) -> Array:
        """The temperature in K at which the ion's thermal velocity is b."""
        return (positive("b", b, "km/s") * _KM) ** 2 * self.mass / (2 * BOLTZMANN)

    @elementwise_method
    def doppler_width(self, b: ArrayLike) -> Array:
        """Δν_D = ν0 b/c in Hz."""
        return positive("b", b, "km/s") * (_KM * self.frequency / SPEED_OF_LIGHT)

    @elementwise_method
    def damping(self, b: ArrayLike) -> Array:
        """The Voigt parameter a = Δν_L/(2 Δν_D)."""
        return self.components[0].natural_width / (2 * self.doppler_width(b))

    @elementwise_method
    def cross_section(self, b: ArrayLike) -> Array:
        """σ0 in cm², defined so that the cross-section at x is σ0 H(a, x)."""
        area = self.components[0].integrated_cross_section
        return area / (math.sqrt(math.pi) * self.doppler_width(b))

    @elementwise_method
    def recoil_parameter(self, b: ArrayLike) -> Array:
        """hν0/(m c b): the mean loss to recoil per scattering, in Doppler widths."""
        recoil_velocity = PLANCK * self.frequency / (self.mass * SPEED_OF_LIGHT)
        return recoil_velocity / _KM / positive("b", b, "km/s")

    @elementwise_method
    def wavelength_from_velocity(self, v: ArrayLike) -> Array:
        """The rest-frame vacuum wavelength c/ν in Å, at a velocity in km/s."""
        ratio = np.asarray(1 - real("v", v, "km/s") / _C)
        if np.any(ratio <= 0):
            raise InputError("the offset is so far to the red that the frequency is not positive")
        return self.wavelength / ratio

    @elementwise_method
    def velocity_from_wavelength(self, wavelength: ArrayLike) -> Array:
        """The velocity in km/s at a rest-frame vacuum wavelength in Å."""
        length = positive("wavelength", wavelength, "Angstrom")
        return (length - self.wavelength) / length * _C
