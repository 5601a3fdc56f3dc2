"""Integrals along a radius of a table."""

import numpy as np

from gmcrt.profile._profile import Array, Profile


def column_averages(
    table: Profile, temperature: Array, v_turb: Array, b: Array
) -> tuple[float, float, float, float]:
    """N_HI, the column-weighted means of T and v_turb, and the like harmonic mean of b."""
    points, weights = np.polynomial.legendre.leggauss(32)
    t = (points + 1) / 2

    def between_rows(column: Array) -> Array:
        return column[:-1, None] + np.diff(column)[:, None] * t

    element = between_rows(table.density) * np.diff(table.radius)[:, None] * weights / 2
    column = float(element.sum())

    def mean(values: Array) -> float:
        return float((element * values).sum() / column)

    return (
        column,
        mean(between_rows(temperature)),
        mean(between_rows(v_turb)),
        1 / mean(1 / between_rows(b)),
    )
