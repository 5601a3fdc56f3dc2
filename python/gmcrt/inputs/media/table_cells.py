"""Cutting a radial table into cells."""

import numpy as np

from gmcrt.inputs.media.layers import Floats, Layers
from gmcrt.inputs.profile import Profile

# The kernel holds a cell's gradients in single precision, which sets its least thickness.
_THINNEST = 1e-9  # of its radius
_THINNEST_AT_CENTRE = 1e-11  # of R
_NEGLIGIBLE = 1e-9  # of the column


def table_layers(table: Profile, doppler: Floats, unit: float) -> Layers:
    """A cell for each interval. `doppler` is b at each row and `unit` the model's, in km/s."""
    radius = table.radius / table.radius[-1]
    rows = np.array([table.density / table.density.max(), table.velocity / unit, doppler / unit])
    given = np.diff(table.radius) / table.radius[-1]
    thickness = _resolvable(radius, given, given * (rows[0, :-1] + rows[0, 1:]))
    kept = thickness > 0
    edges = np.r_[(radius + np.r_[0, np.cumsum(thickness - given)])[:-1][kept], 1]
    edges[0] = radius[0]

    ends = np.stack([rows[:, :-1], rows[:, 1:]])[..., kept]
    ends[:, 0] *= given[kept] / thickness[kept]
    density, velocity, width = np.stack([ends[0], (ends[1] - ends[0]) / np.diff(edges)], axis=-1)
    higher = ((0, 0), (0, 2))
    return Layers(edges, np.pad(density, higher), np.pad(velocity, higher), width)


def _resolvable(radius: Floats, thickness: Floats, column: Floats) -> Floats:
    """Make a step of each interval that is too thin, or widen it if it holds gas that counts."""
    least = np.maximum(_THINNEST * radius[1:], _THINNEST_AT_CENTRE)
    thin = thickness < least
    new = np.where(thin, least * (column > _NEGLIGIBLE * column.sum()), thickness)
    return np.where(thin, new, new * (1 - (new - thickness).sum() / new[~thin].sum()))
