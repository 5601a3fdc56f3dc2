"""Choices among the bins of a spectrum."""

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.estimate import Array


def joined_edges(edges: Array, bins: int) -> NDArray[np.intp]:
    """Which edges remain when this many bins are joined into one. Line centre stays an edge."""
    if not isinstance(bins, int | np.integer) or bins < 1:
        raise InputError(f"bins must be a whole number of at least 1, not {bins!r}")
    centre = int(np.abs(edges).argmin())
    return np.union1d(np.arange(centre % bins, edges.size, bins), [0, edges.size - 1])


def continuum_bins(model: Model, x_edges: Array) -> NDArray[np.bool_]:
    """The bins wholly within the continuum's range, or all of one too narrow to have a range."""
    emitted, velocities = model.emitted_spectrum, -x_edges * model.doppler_velocity
    if not emitted.continuum_level:
        return np.zeros(x_edges.size - 1, dtype=bool)
    low, high = emitted.continuum_range or emitted.range
    rounding = 1e-9 * (high - low)
    return (velocities[1:] >= low - rounding) & (velocities[:-1] <= high + rounding)
