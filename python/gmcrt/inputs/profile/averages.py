"""Integrals along a radius of a table, exact for quantities that are linear between rows."""

import numpy as np

from gmcrt.inputs.profile.profile import Profile
from gmcrt.support.units.conversion import Array


def column_density(table: Profile) -> float:
    """∫ n dr in cm⁻²."""
    return float(np.trapezoid(table.density, table.radius))


def column_mean(table: Profile, values: Array) -> float:
    """∫ n f dr / ∫ n dr, for f given at each row."""
    inner, outer = table.density[:-1], table.density[1:]
    layers = ((2 * inner + outer) * values[:-1] + (inner + 2 * outer) * values[1:]) / 6
    return float(layers @ np.diff(table.radius)) / column_density(table)


def column_harmonic_mean(table: Profile, values: Array) -> float:
    """∫ n dr / ∫ (n/f) dr, for a positive f given at each row."""
    growth = np.diff(values) / values[:-1]
    # ∫ t/(1 + gt) dt over 0..1, whose closed form cancels for small g.
    small = np.abs(growth) < 0.01
    g = np.where(small, 1.0, growth)
    series = sum((-growth) ** k / (k + 2) for k in range(8))
    first_moment = np.where(small, series, (g - np.log1p(g)) / g**2)
    zeroth_moment = 1 - growth * first_moment
    layers = table.density[:-1] * zeroth_moment + np.diff(table.density) * first_moment
    return column_density(table) / float((layers / values[:-1]) @ np.diff(table.radius))
