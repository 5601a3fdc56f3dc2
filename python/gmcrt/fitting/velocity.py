"""The fitter's spectral axis: u = c ln(λ/λ0) in km/s, along which a redshift is a shift."""

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.support.arrays import Array

LIGHT = line.SPEED_OF_LIGHT / 1e5  # km/s
SHORTEST_IN_AIR = 2000.0  # Å


def from_wavelength(wavelength: ArrayLike) -> Array:
    """From a vacuum wavelength in Å."""
    return np.asarray(LIGHT * np.log(np.divide(wavelength, line.WAVELENGTH)))


def from_redshift(redshift: ArrayLike) -> Array:
    return np.asarray(LIGHT * np.log1p(redshift))


def from_doppler(velocity: ArrayLike) -> Array:
    """From the simulations' velocity, c (1 − ν/ν0)."""
    return np.asarray(-LIGHT * np.log1p(np.divide(velocity, -LIGHT)))


def to_doppler(place: ArrayLike) -> Array:
    return np.asarray(-LIGHT * np.expm1(np.divide(place, -LIGHT)))


def to_optical(place: ArrayLike) -> Array:
    """To the observers' velocity, c (λ/λ0 − 1)."""
    return np.asarray(LIGHT * np.expm1(np.divide(place, LIGHT)))


def to_redshift(place: ArrayLike) -> Array:
    return to_optical(place) / LIGHT


def vacuum_from_air(wavelength: Array) -> Array:
    """In Å, with the refractive index of standard air. Below 2000 Å nothing changes."""
    vacuum = wavelength
    for _ in range(3):
        s2 = (1e4 / np.maximum(vacuum, SHORTEST_IN_AIR)) ** 2
        vacuum = wavelength * (1 + 8.34254e-5 + 2.406147e-2 / (130 - s2) + 1.5998e-4 / (38.9 - s2))
    return np.where(wavelength < SHORTEST_IN_AIR, wavelength, vacuum)
