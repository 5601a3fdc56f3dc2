"""The cloud as concentric cells, each with cubic density and velocity and one Doppler width."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.inputs.model import Model

Floats = NDArray[np.float64]

POWER_LAW_TOLERANCE = 1e-5  # relative error of the cubics
WIDTH_TOLERANCE = 0.02  # spread of ln b among the cells that share a gas
MOST_GASES = 128  # each needs its own line and jump tables
_CORE_RADIUS = 1e-6  # a power law without a cavity is uniform and homologous inside this
_CUSP_RADIUS = 1e-9  # or this, the least at which a diverging density's cubics fit in a float
_LOG_STEP = 0.25  # largest change of ln r or ln n in a cell, so that jumps have room in it
_MOST_ADDED_CELLS = 50_000


@dataclass(frozen=True)
class Cells:
    """Polynomials are in r - inner edge. The density's integral from centre to edge is 1."""

    edges: Floats
    density: Floats
    velocity: Floats  # in each cell's own Doppler width
    gas: NDArray[np.intp]
    widths: Floats  # of each gas, over the model's Doppler width

    def at(self, cubics: Floats, fraction: float, derivative: int = 0) -> Floats:
        """A profile or one of its derivatives, that far through each cell."""
        coefficients = np.polynomial.polynomial.polyder(cubics.T, derivative)
        offsets = fraction * np.diff(self.edges)
        return np.asarray(np.polynomial.polynomial.polyval(offsets, coefficients, tensor=False))


def build_cells(model: Model) -> Cells:
    if model.is_uniform_sphere:
        edges, width = np.array([0.0, 1.0]), np.ones(1)
        density, velocity = np.array([[1.0, 0, 0, 0]]), np.array([[0, model.beta, 0, 0.0]])
    else:
        edges, density, velocity, width = (
            _power_law(model) if model.profile is None else _table(model)
        )
    if edges[0] > 0:
        edges, width = np.r_[0, edges], np.r_[width[0], width]
        density, velocity = (np.vstack([np.zeros(4), rows]) for rows in (density, velocity))
    columns = _integral(density, np.diff(edges))
    gas, widths = _group_widths(width, columns)
    return Cells(edges, density / columns.sum(), velocity / widths[gas, None], gas, widths)


def cloud_tracks(model: Model, radial_edges: Floats) -> tuple[Floats, Floats]:
    """τ0 and w of the nested cloud inside each edge but the first."""
    cells, radii = build_cells(model), radial_edges[1:]
    width = cells.widths[cells.gas]
    opacity = model.tau0 * cells.density / width[:, None]
    below = np.r_[0, np.cumsum(_integral(opacity, np.diff(cells.edges)))]
    cell = np.clip(np.searchsorted(cells.edges, radii) - 1, 0, len(width) - 1)
    offset = radii - cells.edges[cell]
    beta = np.polynomial.polynomial.polyval(offset, cells.velocity[cell].T, tensor=False)
    return below[cell] + _integral(opacity[cell], offset), line.w_from_beta(beta * width[cell])


def _integral(cubics: Floats, lengths: Floats) -> Floats:
    powers = np.arange(1, 5)
    return np.asarray(np.sum(cubics * lengths[:, None] ** powers / powers, axis=1))


def _power_law(model: Model) -> tuple[Floats, Floats, Floats, Floats]:
    p, q = model.density_exponent, model.velocity_exponent
    # A cubic through four evenly spaced points errs by at most h⁴ max|f''''|/1944.
    fourth = max(abs(math.prod(e - i for i in range(4))) for e in (p, q))
    step = min(_LOG_STEP, 0.85 * (1944 * POWER_LAW_TOLERANCE / max(fourth, 1e-9)) ** 0.25)
    start = model.inner_radius or (_CUSP_RADIUS if p < 0 else _CORE_RADIUS)
    edges = np.geomspace(start, 1, math.ceil(-math.log(start) / step) + 1)

    def cubics(exponent: float) -> Floats:
        ratio, nodes = edges[1] / edges[0] - 1, np.linspace(0, 1, 4)
        excess = np.expm1(exponent * np.log1p(ratio * nodes))
        shape = np.linalg.solve(np.vander(nodes, increasing=True), excess) + np.eye(4)[0]
        inner = edges[:-1, None]
        return np.asarray(inner**exponent * shape / (ratio * inner) ** np.arange(4))

    density, velocity = cubics(p), model.beta * cubics(q)
    if not model.inner_radius:
        density = np.vstack([[start**p / (1 + p), 0, 0, 0], density])
        velocity = np.vstack([[0, model.beta * start ** (q - 1), 0, 0], velocity])
        edges = np.r_[0, edges]
    return edges, density, velocity, np.ones(len(density))


def _table(model: Model) -> tuple[Floats, Floats, Floats, Floats]:
    table, unit = model.profile, model.doppler_velocity
    assert table is not None
    rows = np.array(
        [
            table.radius / table.radius[-1],
            table.density / table.density.max(),
            table.velocity / unit,
            model.profile_doppler / unit,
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
    return edges, density, velocity, inner[3] + 0.5 * slope[3] * np.diff(edges)


def _subdivide(low: Floats, high: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Cut the intervals between rows where radius, density or width changes by a large factor.

    Returns each cell's interval, and the fraction of it at which the cell starts.
    """
    r, n, v, b = np.stack([low, high], axis=1)
    # A flow that starts from rest at the centre has no scale of its own there.
    smallest_r = np.where((r[0] == 0) & (v[0] == 0), r[1], _CORE_RADIUS * r[1])
    profiles = [(r, smallest_r, _LOG_STEP), (n, 1e-4 * n.max(axis=0) + 1e-300, _LOG_STEP)]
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


def _group_widths(width: Floats, columns: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Give cells of nearly one Doppler width the same, in the mean that keeps their depth."""
    log_width = np.log(width)
    distinct = np.unique(log_width)
    spread = max(WIDTH_TOLERANCE, np.ptp(distinct) / (MOST_GASES - 1))
    lowest = [distinct[0]]
    for value in distinct:
        if value > lowest[-1] + spread:
            lowest.append(value)
    gas = np.searchsorted(lowest, log_width, side="right") - 1
    weights = columns + 1e-200
    return gas, np.bincount(gas, weights) / np.bincount(gas, weights / width)
