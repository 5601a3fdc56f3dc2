"""Cutting a radial table into cells."""

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.media.layers import CORE_RADIUS, LOG_STEP, Floats, Layers
from gmcrt.inputs.profile import Profile

WIDTH_TOLERANCE = 0.02  # spread of ln b among the cells that share a gas
_MOST_ADDED_CELLS = 50_000


def table_layers(table: Profile, doppler: Floats, unit: float) -> Layers:
    """`doppler` is b at each row and `unit` the model's Doppler velocity, in km/s."""
    rows = np.array(
        [
            table.radius / table.radius[-1],
            table.density / table.density.max(),
            table.velocity / unit,
            doppler / unit,
        ]
    )
    wide = np.diff(rows[0]) > 0
    low, high = rows[:, :-1][:, wide], rows[:, 1:][:, wide]
    row, start = _subdivide(low, high)
    slope = (high - low)[:, row] / (high - low)[0, row]
    inner = low[:, row] + start * (high - low)[:, row]
    edges = np.r_[inner[0], 1]
    zeros = np.zeros((len(row), 2))
    density, velocity = (np.c_[inner[i], slope[i], zeros] for i in (1, 2))
    return Layers(edges, density, velocity, inner[3] + 0.5 * slope[3] * np.diff(edges))


def _subdivide(low: Floats, high: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Cut the intervals between rows where radius, density or width changes by a large factor.

    Returns each cell's interval, and the fraction of it at which the cell starts.
    """
    r, n, v, b = np.stack([low, high], axis=1)
    # A flow that starts from rest at the centre has no scale of its own there.
    smallest_r = np.where((r[0] == 0) & (v[0] == 0), r[1], CORE_RADIUS * r[1])
    profiles = [(r, smallest_r, LOG_STEP), (n, 1e-4 * n.max(axis=0) + 1e-300, LOG_STEP)]
    profiles.append((b, np.zeros(b.shape[1]), WIDTH_TOLERANCE / 2))
    ends = [np.maximum(values, floor) for values, floor, _ in profiles]
    cuts = np.array(
        [np.abs(np.log(e[1] / e[0])) / step for e, (*_, step) in zip(ends, profiles, strict=True)]
    )
    cuts = np.floor(cuts / max(1, np.floor(cuts).sum() / _MOST_ADDED_CELLS)).astype(int)

    starts = [np.zeros(1)] * r.shape[1]
    for i in np.flatnonzero(cuts.any(axis=0)):
        fractions = [
            (np.geomspace(e[0, i], e[1, i], count + 2)[1:-1] - values[0, i]) / np.diff(values[:, i])
            for (values, *_), e, count in zip(profiles, ends, cuts[:, i], strict=True)
        ]
        starts[i] = np.unique(np.concatenate([[0], *fractions]).round(9))
    return np.repeat(np.arange(len(starts)), [len(s) for s in starts]), np.concatenate(starts)
