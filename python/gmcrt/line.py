"""Constants of the Lyman-α line and conversions between its variables.

Temperatures are in K, velocities in km/s, wavelengths in Å and the rest in cgs. The frequency is
x = (ν − ν0)/Δν_D, so red is x < 0. Every function broadcasts over arrays and gives a float for
scalars. An argument may carry its own unit.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.elementwise import elementwise, non_negative, positive, real
from gmcrt.errors import InputError

# CODATA 2018.
SPEED_OF_LIGHT = 2.99792458e10  # cm/s
BOLTZMANN = 1.380649e-16  # erg/K
PLANCK = 6.62607015e-27  # erg s
ELECTRON_CHARGE = 4.803204712570263e-10  # esu
ELECTRON_MASS = 9.1093837015e-28  # g

HYDROGEN_MASS = 1.6735575e-24  # g
WAVELENGTH = 1215.67  # Å, in vacuum
FREQUENCY = SPEED_OF_LIGHT / (WAVELENGTH * 1e-8)  # Hz
EINSTEIN_A = 6.265e8  # 1/s
OSCILLATOR_STRENGTH = 0.4162
NATURAL_WIDTH = EINSTEIN_A / (2 * math.pi)  # Hz, full width at half maximum
INTEGRATED_CROSS_SECTION = (  # cm² Hz
    math.pi * ELECTRON_CHARGE**2 * OSCILLATOR_STRENGTH / (ELECTRON_MASS * SPEED_OF_LIGHT)
)

_KM = 1e5  # cm
_W_PER_BETA = math.sqrt(1.5)

_Array = NDArray[np.float64]


@elementwise
def thermal_velocity(temperature: ArrayLike) -> _Array:
    """v_th = √(2kT/m_H) in km/s, which is also the Doppler parameter b."""
    return np.sqrt(2 * BOLTZMANN / HYDROGEN_MASS * positive("temperature", temperature, "K")) / _KM


@elementwise
def temperature_from_b(b: ArrayLike) -> _Array:
    """The temperature whose thermal velocity is b km/s."""
    return (positive("b", b, "km/s") * _KM) ** 2 * HYDROGEN_MASS / (2 * BOLTZMANN)


@elementwise
def doppler_width(temperature: ArrayLike) -> _Array:
    """Δν_D = ν0 v_th/c in Hz."""
    return thermal_velocity(temperature) * (_KM * FREQUENCY / SPEED_OF_LIGHT)


@elementwise
def damping(temperature: ArrayLike) -> _Array:
    """The Voigt parameter a = Δν_L/(2 Δν_D)."""
    return NATURAL_WIDTH / (2 * doppler_width(temperature))


@elementwise
def temperature_from_damping(a: ArrayLike) -> _Array:
    """The temperature at which the Voigt parameter is a."""
    return (damping(1.0) / positive("a", a)) ** 2


@elementwise
def cross_section(temperature: ArrayLike) -> _Array:
    """σ0 in cm², defined so that the cross-section at x is σ0 H(a, x)."""
    return INTEGRATED_CROSS_SECTION / (math.sqrt(math.pi) * doppler_width(temperature))


@elementwise
def recoil_parameter(temperature: ArrayLike) -> _Array:
    """hν0/(m_H c v_th): the mean loss to recoil per scattering, in Doppler widths."""
    recoil_velocity = PLANCK * FREQUENCY / (HYDROGEN_MASS * SPEED_OF_LIGHT)
    return recoil_velocity / _KM / thermal_velocity(temperature)


@elementwise
def tau0_from_column(column_density: ArrayLike, temperature: ArrayLike) -> _Array:
    """τ0 = N_HI σ0, for N_HI in cm⁻²."""
    return non_negative("column_density", column_density, "cm^-2") * cross_section(temperature)


@elementwise
def column_from_tau0(tau0: ArrayLike, temperature: ArrayLike) -> _Array:
    """N_HI = τ0/σ0 in cm⁻²."""
    return non_negative("tau0", tau0) / cross_section(temperature)


@elementwise
def beta_from_velocity(v: ArrayLike, temperature: ArrayLike) -> _Array:
    """β = v/v_th for a gas velocity in km/s."""
    return real("v", v, "km/s") / thermal_velocity(temperature)


@elementwise
def velocity_from_beta(beta: ArrayLike, temperature: ArrayLike) -> _Array:
    """The gas velocity β v_th in km/s."""
    return real("beta", beta) * thermal_velocity(temperature)


@elementwise
def w_from_beta(beta: ArrayLike) -> _Array:
    """The expansion parameter w = 3β/√6."""
    return real("beta", beta) * _W_PER_BETA


@elementwise
def beta_from_w(w: ArrayLike) -> _Array:
    """β = V_max/v_th = √6 w/3."""
    return real("w", w) / _W_PER_BETA


@elementwise
def velocity_from_x(x: ArrayLike, temperature: ArrayLike) -> _Array:
    """The velocity offset −x v_th in km/s, positive on the red side."""
    return -real("x", x) * thermal_velocity(temperature)


@elementwise
def x_from_velocity(v: ArrayLike, temperature: ArrayLike) -> _Array:
    """The frequency x at a velocity offset in km/s, positive on the red side."""
    return -real("v", v, "km/s") / thermal_velocity(temperature)


@elementwise
def wavelength_from_x(x: ArrayLike, temperature: ArrayLike) -> _Array:
    """The rest-frame vacuum wavelength c/ν in Å."""
    ratio = np.asarray(1 + real("x", x) * (doppler_width(temperature) / FREQUENCY))
    if np.any(ratio <= 0):
        raise InputError("x is so far to the red that the frequency is not positive")
    return WAVELENGTH / ratio


@elementwise
def x_from_wavelength(wavelength: ArrayLike, temperature: ArrayLike) -> _Array:
    """The frequency x at a rest-frame vacuum wavelength in Å."""
    length = positive("wavelength", wavelength, "Angstrom")
    return (WAVELENGTH - length) / length * (FREQUENCY / doppler_width(temperature))
