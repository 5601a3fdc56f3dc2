"""Cutting a radial table into cells."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.media.layers import Floats, Layers
from gmcrt.inputs.profile import Profile

# The kernel holds a cell's gradients in single precision, which sets its least thickness.
_THINNEST = 1e-9  # of its radius
_THINNEST_AT_CENTRE = 1e-11  # of R
_NEGLIGIBLE = 1e-9  # of the column, and of the light


def table_layers(table: Profile, widths: Sequence[Floats], unit: float) -> Layers:
    """A cell for each interval.

    `widths` holds b at each row for each ion that scatters, and `unit` is the model's, in km/s.
    """
    radius, dilution = resolvable_rows(table)
    kept = np.diff(radius) > 0
    edges = np.r_[radius[:-1][kept], 1]

    def lines(rows: Floats, factor: Floats | float = 1.0) -> Floats:
        inner, outer = (rows[:-1] * factor)[kept], (rows[1:] * factor)[kept]
        return np.stack([inner, (outer - inner) / np.diff(edges)], axis=-1)

    dust, destruction, higher = table.dust_opacity, table.destruction_probability, ((0, 0), (0, 2))
    return Layers(
        edges,
        np.pad(lines(table.density / table.density.max(), dilution), higher),
        np.pad(lines(table.velocity / unit), higher),
        lines(widths[0] / unit),
        None if dust is None else lines(dust * table.radius[-1], dilution),
        None if destruction is None else lines(destruction),
        lines(widths[1] / unit) if len(widths) > 1 else None,
    )


def resolvable_rows(table: Profile) -> tuple[Floats, Floats]:
    """Each row's radius in R, and the factor that keeps the contents of each interval.

    An interval that is too thin becomes a step, or is widened if what it holds counts.
    """
    radius, given = table.radius / table.radius[-1], np.diff(table.radius) / table.radius[-1]
    least = np.maximum(_THINNEST * radius[1:], _THINNEST_AT_CENTRE)
    thin = given < least
    if not given[thin].any():
        return radius, np.ones_like(given)

    def counts(per_length: Floats) -> NDArray[np.bool_]:
        amounts = given * (per_length[:-1] + per_length[1:])
        return np.asarray(amounts > _NEGLIGIBLE * amounts.sum())

    widened = counts(table.density)
    if table.dust_opacity is not None:
        widened |= counts(table.dust_opacity)
    if table.emissivity is not None:
        widened |= counts(table.emissivity * radius**2)
    new = np.where(thin, least * widened, given)
    new[~thin] *= 1 - (new - given).sum() / new[~thin].sum()
    moved = radius[0] + np.r_[0, np.cumsum(new)]
    moved[moved >= moved[-1]] = 1
    return moved, given / np.where(new > 0, new, 1)
