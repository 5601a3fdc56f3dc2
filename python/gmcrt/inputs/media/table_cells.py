"""Cutting a radial table into cells."""

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.media.layers import Floats, Layers
from gmcrt.inputs.profile import Profile

# The kernel holds a cell's gradients in single precision, which sets its least thickness.
_THINNEST = 1e-9  # of its radius
_THINNEST_AT_CENTRE = 1e-11  # of R
_NEGLIGIBLE = 1e-9  # of the column, and of the light


def table_layers(table: Profile, doppler: Floats, unit: float) -> Layers:
    """A cell for each interval. `doppler` is b at each row and `unit` the model's, in km/s."""
    radius, dilution = resolvable_rows(table)
    rows = np.array([table.density / table.density.max(), table.velocity / unit, doppler / unit])
    kept = np.diff(radius) > 0
    edges = np.r_[radius[:-1][kept], 1]
    ends = np.stack([rows[:, :-1], rows[:, 1:]])[..., kept]
    ends[:, 0] *= dilution[kept]
    density, velocity, width = np.stack([ends[0], (ends[1] - ends[0]) / np.diff(edges)], axis=-1)
    higher = ((0, 0), (0, 2))
    return Layers(edges, np.pad(density, higher), np.pad(velocity, higher), width)


def resolvable_rows(table: Profile) -> tuple[Floats, Floats]:
    """Each row's radius in R, and the factor that keeps the gas and light of each interval.

    An interval that is too thin becomes a step, or is widened if it holds gas or light that counts.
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
    if table.emissivity is not None:
        widened |= counts(table.emissivity * radius**2)
    new = np.where(thin, least * widened, given)
    new[~thin] *= 1 - (new - given).sum() / new[~thin].sum()
    moved = radius[0] + np.r_[0, np.cumsum(new)]
    moved[moved >= moved[-1]] = 1
    return moved, given / np.where(new > 0, new, 1)
