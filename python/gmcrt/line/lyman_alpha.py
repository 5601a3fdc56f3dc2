"""The constants of Lyman-α, and its variables as functions of hydrogen's temperature."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.line.catalogue import LYMAN_ALPHA
from gmcrt.support.arrays import elementwise, non_negative, positive, real

(_LINE,) = LYMAN_ALPHA.components
WAVELENGTH = _LINE.wavelength  # Å, in vacuum
FREQUENCY = _LINE.frequency  # Hz
EINSTEIN_A = _LINE.einstein_a  # 1/s
OSCILLATOR_STRENGTH = _LINE.oscillator_strength
NATURAL_WIDTH = _LINE.natural_width  # Hz, full width at half maximum
INTEGRATED_CROSS_SECTION = _LINE.integrated_cross_section  # cm² Hz

_W_PER_BETA = math.sqrt(1.5)

_Array = NDArray[np.float64]


@elementwise
def thermal_velocity(temperature: ArrayLike) -> _Array:
    """v_th = √(2kT/m_H) in km/s, which is also the Doppler parameter b."""
    return LYMAN_ALPHA.thermal_velocity(temperature)


@elementwise
def temperature_from_b(b: ArrayLike) -> _Array:
    """The temperature whose thermal velocity is b km/s."""
    return LYMAN_ALPHA.temperature_from_b(b)


@elementwise
def doppler_width(temperature: ArrayLike) -> _Array:
    """Δν_D = ν0 v_th/c in Hz."""
    return LYMAN_ALPHA.doppler_width(thermal_velocity(temperature))


@elementwise
def damping(temperature: ArrayLike) -> _Array:
    """The Voigt parameter a = Δν_L/(2 Δν_D)."""
    return LYMAN_ALPHA.damping(thermal_velocity(temperature))


@elementwise
def temperature_from_damping(a: ArrayLike) -> _Array:
    """The temperature at which the Voigt parameter is a."""
    return (damping(1.0) / positive("a", a)) ** 2


@elementwise
def cross_section(temperature: ArrayLike) -> _Array:
    """σ0 in cm², defined so that the cross-section at x is σ0 H(a, x)."""
    return LYMAN_ALPHA.cross_section(thermal_velocity(temperature))


@elementwise
def recoil_parameter(temperature: ArrayLike) -> _Array:
    """hν0/(m_H c v_th): the mean loss to recoil per scattering, in Doppler widths."""
    return LYMAN_ALPHA.recoil_parameter(thermal_velocity(temperature))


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
    return LYMAN_ALPHA.wavelength_from_velocity(velocity_from_x(x, temperature))


@elementwise
def x_from_wavelength(wavelength: ArrayLike, temperature: ArrayLike) -> _Array:
    """The frequency x at a rest-frame vacuum wavelength in Å."""
    return x_from_velocity(LYMAN_ALPHA.velocity_from_wavelength(wavelength), temperature)
