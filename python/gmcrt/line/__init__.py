"""The lines, and conversions between the variables of Lyman-α.

Temperatures are in K, velocities in km/s, wavelengths in Å and the rest in cgs. The frequency is
x = (ν − ν0)/Δν_D, so red is x < 0. Every function broadcasts over arrays and gives a float for
scalars. An argument may carry its own unit. `LINES` holds a `Transition` for each line, whose
methods do the same for that line.
"""

from gmcrt.line.catalogue import DEUTERIUM, DEUTERIUM_OFFSET, LINES, LYMAN_ALPHA, find_line
from gmcrt.line.constants import (
    ATOMIC_MASS,
    BOLTZMANN,
    ELECTRON_CHARGE,
    ELECTRON_MASS,
    HYDROGEN_MASS,
    PLANCK,
    SPEED_OF_LIGHT,
)
from gmcrt.line.lyman_alpha import (
    EINSTEIN_A,
    FREQUENCY,
    INTEGRATED_CROSS_SECTION,
    NATURAL_WIDTH,
    OSCILLATOR_STRENGTH,
    WAVELENGTH,
    beta_from_velocity,
    beta_from_w,
    column_from_tau0,
    cross_section,
    damping,
    doppler_width,
    recoil_parameter,
    tau0_from_column,
    temperature_from_b,
    temperature_from_damping,
    thermal_velocity,
    velocity_from_beta,
    velocity_from_x,
    w_from_beta,
    wavelength_from_x,
    x_from_velocity,
    x_from_wavelength,
)
from gmcrt.line.transition import Component, Transition

__all__ = [
    "ATOMIC_MASS",
    "BOLTZMANN",
    "DEUTERIUM",
    "DEUTERIUM_OFFSET",
    "EINSTEIN_A",
    "ELECTRON_CHARGE",
    "ELECTRON_MASS",
    "FREQUENCY",
    "HYDROGEN_MASS",
    "INTEGRATED_CROSS_SECTION",
    "LINES",
    "LYMAN_ALPHA",
    "NATURAL_WIDTH",
    "OSCILLATOR_STRENGTH",
    "PLANCK",
    "SPEED_OF_LIGHT",
    "WAVELENGTH",
    "Component",
    "Transition",
    "beta_from_velocity",
    "beta_from_w",
    "column_from_tau0",
    "cross_section",
    "damping",
    "doppler_width",
    "find_line",
    "recoil_parameter",
    "tau0_from_column",
    "temperature_from_b",
    "temperature_from_damping",
    "thermal_velocity",
    "velocity_from_beta",
    "velocity_from_x",
    "w_from_beta",
    "wavelength_from_x",
    "x_from_velocity",
    "x_from_wavelength",
]
