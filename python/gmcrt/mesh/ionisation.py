"""Hydrogen and helium in equilibrium with the cosmic UV background, and tables of such states.

The background is that of Haardt & Madau (2012, ApJ 746, 125). Dense gas is shielded from it by
the fit of Rahmati et al. (2013, MNRAS 430, 2427), equations 13 and 14, which dims the rates of
helium alike. Recombination is case A, as in that fit.
"""

from typing import NamedTuple

import numpy as np

from gmcrt.mesh import hydrogen
from gmcrt.mesh.limits import blocks
from gmcrt.support.arrays import Array

# The redshift, and the photoionisation rates of HI, He I and He II per second.
# fmt: off
_BACKGROUND = np.array([
    (0.00, 2.28e-14, 1.24e-14, 5.55e-16), (0.333, 8.31e-14, 4.75e-14, 1.80e-15),
    (0.695, 2.23e-13, 1.30e-13, 4.54e-15), (1.05, 4.40e-13, 2.61e-13, 8.52e-15),
    (1.37, 6.60e-13, 3.91e-13, 1.19e-14), (1.74, 8.59e-13, 5.09e-13, 1.34e-14),
    (2.01, 9.44e-13, 5.57e-13, 1.28e-14), (2.32, 9.65e-13, 5.66e-13, 1.06e-14),
    (2.65, 9.19e-13, 5.35e-13, 7.22e-15), (3.02, 8.22e-13, 4.76e-13, 3.51e-15),
    (3.42, 7.05e-13, 4.06e-13, 1.14e-15), (4.11, 5.46e-13, 3.14e-13, 1.52e-16),
    (4.62, 4.69e-13, 2.71e-13, 3.75e-17), (5.18, 4.12e-13, 2.37e-13, 8.57e-18),
    (5.49, 3.60e-13, 2.14e-13, 3.23e-18), (6.14, 2.30e-13, 1.54e-13, 4.42e-19),
    (6.86, 1.29e-13, 9.92e-14, 7.01e-20), (7.65, 6.55e-14, 5.68e-14, 1.25e-20),
    (8.99, 2.12e-14, 2.07e-14, 1.44e-21), (10.5, 6.40e-15, 6.67e-15, 3.25e-22),
    (11.7, 2.92e-15, 3.24e-15, 1.43e-22), (13.0, 1.02e-15, 1.23e-15, 6.81e-23),
    (15.1, 1.94e-16, 2.62e-16, 1.92e-23),
])
# fmt: on
LAST_REDSHIFT = float(_BACKGROUND[-1, 0])

# The fit's density for 1e4 K and 1e-12 ionisations a second, with its own grey cross-section of
# 2.49e-18 cm² and gas fraction of 0.17.
_SHIELDING_DENSITY = 6.73e-3  # cm⁻³
_LOG_TEMPERATURE = np.linspace(0, 9.5, 951)
_LOG_DENSITY = (-12.0, 10.0, 0.025)  # the first, the last and the step
_FEWEST = 1e-30  # of any species, for each hydrogen nucleus


class Shares(NamedTuple):
    """Numbers for each hydrogen nucleus."""

    neutral: Array
    ionised: Array
    electrons: Array


def background_rates(redshift: float, hydrogen_rate: float | None = None) -> Array:
    """The unshielded photoionisation rates of HI, He I and He II per second.

    With a `hydrogen_rate`, the redshift gives only the shape of the spectrum.
    """
    if redshift > LAST_REDSHIFT and hydrogen_rate is None:
        return np.zeros(3)
    known = np.log1p(_BACKGROUND[:, 0])
    logs = [np.interp(np.log1p(redshift), known, np.log(rate)) for rate in _BACKGROUND.T[1:]]
    rates = np.exp(logs)
    return np.asarray(rates if hydrogen_rate is None else rates / rates[0] * hydrogen_rate)


def equilibrium(density: Array, temperature: Array, rates: Array, helium: float) -> Shares:
    """For n_H in cm⁻³ and T in K, with `helium` nuclei for each of hydrogen."""
    critical = _SHIELDING_DENSITY * (temperature / 1e4) ** 0.17 * (rates[0] / 1e-12) ** (2 / 3)
    depth = density / np.maximum(critical, 1e-30)
    light = (0.98 * (1 + depth**1.64) ** -2.28 + 0.02 * (1 + depth) ** -0.84) / density
    # Each stage over the one below it is `collisions + photons / electrons`.
    recombination, collisions = _rate_coefficients(temperature)
    photons = [rate * light / alpha for rate, alpha in zip(rates, recombination, strict=True)]

    def state(electrons: Array) -> Shares:
        h, first, second = (c + p / electrons for c, p in zip(collisions, photons, strict=True))
        from_helium = first * (1 + 2 * second) / (1 + first * (1 + second))
        return Shares(1 / (1 + h), h / (1 + h), h / (1 + h) + helium * from_helium)

    # More electrons leave fewer ions, so bisection of their logarithm finds the one root.
    low, high = np.log(_FEWEST), np.log(1 + 2 * helium)
    guess = np.full(light.shape, (low + high) / 2)
    for step in (high - low) * 0.5 ** np.arange(2, 24):
        electrons = np.exp(guess)
        guess += np.where(state(electrons).electrons > electrons, step, -step)
    return state(np.exp(guess))


def _rate_coefficients(temperature: Array) -> tuple[list[Array], list[Array]]:
    """Recombination to HI, He I and He II in cm³/s, and their collisional ionisation over that.

    Helium's are the fits of Cen (1992), as Katz, Weinberg & Hernquist (1996) list them.
    """
    t, root = temperature, np.sqrt(temperature)
    dielectronic = 1.9e-3 * t**-1.5 * np.exp(-470000 / t) * (1 + 0.3 * np.exp(-94000 / t))
    first = 1.5e-10 * t**-0.6353 + dielectronic
    second = 3.36e-10 / root * (t / 1e3) ** -0.2 / (1 + (t / 1e6) ** 0.7)
    speed = root / (1 + np.sqrt(t / 1e5))
    return [hydrogen.case_a_recombination(t), first, second], [
        hydrogen.equilibrium_ratio(t),
        2.38e-11 * speed * np.exp(-285335.4 / t) / first,
        5.68e-12 * speed * np.exp(-631515.0 / t) / second,
    ]


class LogTable(NamedTuple):
    """Logarithms (quantities, densities, temperatures), on even axes of log n_H and log T."""

    log_density: Array
    log_temperature: Array
    logs: Array

    def at(self, density: Array, temperature: Array) -> Array:
        """Each quantity for flat arrays of n_H and T, held at its value on the table's edges."""
        density, temperature = np.broadcast_arrays(density, temperature)
        row, flat = len(self.log_temperature), self.logs.reshape(len(self.logs), -1)
        found = np.empty((len(flat), len(density)))
        for _, block in blocks(density.shape):
            i, u = _place(self.log_density, density[block])
            j, v = _place(self.log_temperature, temperature[block])
            corner = i * row + j
            for logs, values in zip(flat, found, strict=True):
                a, b, c, d = (logs[shift:].take(corner) for shift in (0, 1, row, row + 1))
                a += v * (b - a)
                c += v * (d - c)
                values[block] = np.exp(np.log(10) * (a + u * (c - a)))
        return found


def _place(axis: Array, values: Array) -> tuple[np.ndarray, Array]:
    """The interval of each value, and how far along it the value is."""
    exact = (np.log10(np.maximum(values, 1e-300)) - axis[0]) / (axis[1] - axis[0])
    exact = exact.clip(0, len(axis) - 1)
    index = np.minimum(exact.astype(np.intp), len(axis) - 2)
    return index, exact - index


def in_background(
    density: Array, temperature: Array, rates: Array, hydrogen_fraction: float, *, over_mu: bool
) -> Shares:
    """`equilibrium` for many cells, through a table. With `over_mu`, the temperature is T/μ."""
    first, last, step = _LOG_DENSITY
    ends = np.log10(np.clip([density.min(), density.max()], 10**first, 10**last)) // step
    axis = step * np.arange(ends[0], ends[1] + 2)
    helium = (1 - hydrogen_fraction) / (4 * hydrogen_fraction)
    shares = equilibrium(10 ** axis[:, None], 10**_LOG_TEMPERATURE, rates, helium)
    logs = np.log10(np.maximum(shares, _FEWEST))
    if over_mu:
        # Heat only ever lowers μ, so each row can be put against T/μ.
        shifted = _LOG_TEMPERATURE + np.log10(hydrogen_fraction * (1 + helium + shares.electrons))
        for quantity in logs:
            for row, known in zip(quantity, shifted, strict=True):
                row[:] = np.interp(_LOG_TEMPERATURE, known, row)
    return Shares(*LogTable(axis, _LOG_TEMPERATURE, logs).at(density, temperature))


def ionised_by_collisions(temperature_over_mu: Array, hydrogen_fraction: float) -> Array:
    """n_HII/n_H in collisional equilibrium, with the μ of that state and of neutral helium."""
    temperature = np.geomspace(3e3, 1e7, 40_000)
    ratio = hydrogen.equilibrium_ratio(temperature)
    ionised = ratio / (1 + ratio)
    over_mu = temperature * (hydrogen_fraction * (1 + ionised) + (1 - hydrogen_fraction) / 4)
    return np.asarray(np.interp(temperature_over_mu, over_mu, ionised))
