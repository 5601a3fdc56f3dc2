"""The lines, and conversions between the variables of Lyman-α.

Temperatures are in K, velocities in km/s, wavelengths in Å and the rest in cgs. The frequency is
x = (ν − ν0)/Δν_D, so red is x < 0. Every function broadcasts over arrays and gives a float for
scalars. An argument may carry its own unit. `LINES` holds a `Transition` for each line, whose
methods do the same for that line.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.support.arrays import (
    Array,
    elementwise,
    elementwise_method,
    non_negative,
    positive,
    real,
)

# From CODATA 2018.
SPEED_OF_LIGHT = 2.99792458e10  # cm/s
BOLTZMANN = 1.380649e-16  # erg/K
PLANCK = 6.62607015e-27  # erg s
ELECTRON_CHARGE = 4.803204712570263e-10  # esu
ELECTRON_MASS = 9.1093837015e-28  # g
ATOMIC_MASS = 1.66053906660e-24  # g
HYDROGEN_MASS = 1.6735575e-24  # g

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


# 2P(3/2) takes two thirds of the core's scatterings, and half of those are a dipole's.
_LYMAN_ALPHA = Component(1215.67, 0.4162, 6.265e8, dipole_share=1 / 3)
_FINE_STRUCTURE = 1.0969e10  # Hz, between 2P(1/2) and 2P(3/2)
LYMAN_ALPHA = Transition("Lya", "Lyα", "HI", HYDROGEN_MASS, (_LYMAN_ALPHA,), _FINE_STRUCTURE)

DEUTERIUM_OFFSET = -81.6  # km/s from hydrogen's line
_DEUTERIUM = Component(
    _LYMAN_ALPHA.wavelength / (1 - DEUTERIUM_OFFSET * 1e5 / SPEED_OF_LIGHT),
    _LYMAN_ALPHA.oscillator_strength,
    _LYMAN_ALPHA.einstein_a,
    _LYMAN_ALPHA.dipole_share,
)
DEUTERIUM = Transition("DI", "D I", "DI", 2.014102 * ATOMIC_MASS, (_DEUTERIUM,), _FINE_STRUCTURE)

_Level = tuple[float, float, float]


def _doublet(title: str, mass: float, blue: _Level, red: _Level) -> Transition:
    """From S(1/2) to P(3/2), which scatters half as a dipole, and to P(1/2), which is isotropic."""
    name = title.replace(" ", "")
    components = Component(*blue, dipole_share=0.5), Component(*red, dipole_share=0.0)
    return Transition(name, title, name, mass * ATOMIC_MASS, components)


# The mass in u, and each component's wavelength in Å, f and A in 1/s.
LINES = {
    transition.name: transition
    for transition in (
        LYMAN_ALPHA,
        _doublet("Mg II", 24.305, (2796.352, 0.608, 2.60e8), (2803.531, 0.303, 2.57e8)),
        _doublet("C IV", 12.011, (1548.187, 0.190, 2.65e8), (1550.772, 0.0952, 2.64e8)),
        _doublet("Si IV", 28.0855, (1393.755, 0.513, 8.80e8), (1402.770, 0.255, 8.63e8)),
        _doublet("N V", 14.0067, (1238.821, 0.156, 3.40e8), (1242.804, 0.0780, 3.37e8)),
        _doublet("O VI", 15.9994, (1031.912, 0.133, 4.16e8), (1037.613, 0.0660, 4.09e8)),
    )
}

LYMAN_ALPHA_SPELLINGS = ("Lyα", "Ly alpha", "Lyman alpha", "Lyman α", "HI")


def find_line(name: str | Transition) -> Transition:
    """The line with this name, in any case and with or without blanks."""
    if isinstance(name, Transition):
        return name
    for spelling, line in (LINES | dict.fromkeys(LYMAN_ALPHA_SPELLINGS, LYMAN_ALPHA)).items():
        if _squeezed(spelling) == _squeezed(str(name)):
            return line
    raise InputError(f"line must be one of {', '.join(LINES)}, not {name!r:.40}")


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


# The constants of Lyman-α. The functions below are of hydrogen's temperature.
WAVELENGTH = _LYMAN_ALPHA.wavelength  # Å, in vacuum
FREQUENCY = _LYMAN_ALPHA.frequency  # Hz
EINSTEIN_A = _LYMAN_ALPHA.einstein_a  # 1/s
OSCILLATOR_STRENGTH = _LYMAN_ALPHA.oscillator_strength
NATURAL_WIDTH = _LYMAN_ALPHA.natural_width  # Hz, full width at half maximum
INTEGRATED_CROSS_SECTION = _LYMAN_ALPHA.integrated_cross_section  # cm² Hz

_W_PER_BETA = math.sqrt(1.5)


@elementwise
def thermal_velocity(temperature: ArrayLike) -> Array:
    """v_th = √(2kT/m_H) in km/s, which is also the Doppler parameter b."""
    return LYMAN_ALPHA.thermal_velocity(temperature)


@elementwise
def temperature_from_b(b: ArrayLike) -> Array:
    """The temperature whose thermal velocity is b km/s."""
    return LYMAN_ALPHA.temperature_from_b(b)


@elementwise
def doppler_width(temperature: ArrayLike) -> Array:
    """Δν_D = ν0 v_th/c in Hz."""
    return LYMAN_ALPHA.doppler_width(thermal_velocity(temperature))


@elementwise
def damping(temperature: ArrayLike) -> Array:
    """The Voigt parameter a = Δν_L/(2 Δν_D)."""
    return LYMAN_ALPHA.damping(thermal_velocity(temperature))


@elementwise
def temperature_from_damping(a: ArrayLike) -> Array:
    """The temperature at which the Voigt parameter is a."""
    return (damping(1.0) / positive("a", a)) ** 2


@elementwise
def cross_section(temperature: ArrayLike) -> Array:
    """σ0 in cm², defined so that the cross-section at x is σ0 H(a, x)."""
    return LYMAN_ALPHA.cross_section(thermal_velocity(temperature))


@elementwise
def recoil_parameter(temperature: ArrayLike) -> Array:
    """hν0/(m_H c v_th): the mean loss to recoil per scattering, in Doppler widths."""
    return LYMAN_ALPHA.recoil_parameter(thermal_velocity(temperature))


@elementwise
def tau0_from_column(column_density: ArrayLike, temperature: ArrayLike) -> Array:
    """τ0 = N_HI σ0, for N_HI in cm⁻²."""
    return non_negative("column_density", column_density, "cm^-2") * cross_section(temperature)


@elementwise
def column_from_tau0(tau0: ArrayLike, temperature: ArrayLike) -> Array:
    """N_HI = τ0/σ0 in cm⁻²."""
    return non_negative("tau0", tau0) / cross_section(temperature)


@elementwise
def beta_from_velocity(v: ArrayLike, temperature: ArrayLike) -> Array:
    """β = v/v_th for a gas velocity in km/s."""
    return real("v", v, "km/s") / thermal_velocity(temperature)


@elementwise
def velocity_from_beta(beta: ArrayLike, temperature: ArrayLike) -> Array:
    """The gas velocity β v_th in km/s."""
    return real("beta", beta) * thermal_velocity(temperature)


@elementwise
def w_from_beta(beta: ArrayLike) -> Array:
    """The expansion parameter w = 3β/√6."""
    return real("beta", beta) * _W_PER_BETA


@elementwise
def beta_from_w(w: ArrayLike) -> Array:
    """β = V_max/v_th = √6 w/3."""
    return real("w", w) / _W_PER_BETA


@elementwise
def velocity_from_x(x: ArrayLike, temperature: ArrayLike) -> Array:
    """The velocity offset −x v_th in km/s, positive on the red side."""
    return -real("x", x) * thermal_velocity(temperature)


@elementwise
def x_from_velocity(v: ArrayLike, temperature: ArrayLike) -> Array:
    """The frequency x at a velocity offset in km/s, positive on the red side."""
    return -real("v", v, "km/s") / thermal_velocity(temperature)


@elementwise
def wavelength_from_x(x: ArrayLike, temperature: ArrayLike) -> Array:
    """The rest-frame vacuum wavelength c/ν in Å."""
    return LYMAN_ALPHA.wavelength_from_velocity(velocity_from_x(x, temperature))


@elementwise
def x_from_wavelength(wavelength: ArrayLike, temperature: ArrayLike) -> Array:
    """The frequency x at a rest-frame vacuum wavelength in Å."""
    return x_from_velocity(LYMAN_ALPHA.velocity_from_wavelength(wavelength), temperature)
