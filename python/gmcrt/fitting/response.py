"""What one gas makes of every source: a table built by reweighting the photons of its runs.

The runs absorb nothing, so every photon escapes. A photon emitted at v that crossed the column c
counts S(v) exp(−τ_abs c) for a source spectrum S and an absorption depth τ_abs.

A spectrum is kept as four parts: light that met no atom and light that did, each to the blue and
to the red of the gas's resonance. A part is its share and its quantiles. Those move smoothly with
the gas, where the flux at a fixed velocity does not, so a coarse lattice of runs interpolates well.
"""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.fitting.velocity import from_doppler
from gmcrt.support.arrays import Array

Rows = NDArray[np.float32]

WINDOW = 2500.0  # km/s either side of the line, within which the continuum's ends are not felt
SMOOTHING = 6.0  # km/s; the tables are blurred by a Gaussian this wide, so that no edge is sharper
SIGMAS = np.geomspace(10.0, 800.0, 13)  # km/s
DEPTHS = 0.03 * np.expm1(np.linspace(0, math.log1p(10 / 0.03), 14))  # of absorption
PROBABILITIES = np.array([NormalDist().cdf(t) for t in np.linspace(-3.1, 3.1, 43)])
PARTS = 4
# A row holds ln(escaping flux), the square root of each part's share, and each part's quantiles.
ROW = 1 + PARTS + PARTS * PROBABILITIES.size
# A table holds the rows and a draw of their noise, by depth, for each sigma and then the continuum.
SHAPE = (2, DEPTHS.size, SIGMAS.size + 1, ROW)

# The runs of a table: the source's keys, and the photons.
SOURCES: tuple[tuple[Mapping[str, object], int], ...] = (
    ({"source_spectrum": "gaussian", "source_sigma": 200.0}, 15_000),
    ({"source_spectrum": "continuum", "source_half_width": 4000.0}, 15_000),
)

_EDGES = 400 * np.sinh(np.linspace(-3.7, 3.7, 741))  # km/s: bins of 4 km/s at the centre
_NEIGHBOURS = 8
_FAINT = 1e-4  # share below which a part's few photons say little about its shape


def tabulate(photons: NDArray[Any], b: float, seed: int) -> Rows:
    """The table of the runs' photon lists, whose frequencies are in units of b km/s."""
    photons = photons[np.argsort(-photons["x_emitted"], kind="stable")]
    random = np.random.default_rng(seed)
    escaped = from_doppler(-b * photons["x_lab"]) + random.normal(0, SMOOTHING, photons.size)
    bins = np.searchsorted(_EDGES[1:-1], escaped)
    bins += (_EDGES.size - 1) * (2 * (photons["scatterings"] > 0) + (photons["x"] < 0))
    emitted, column = -b * photons["x_emitted"], photons["column"]
    rows = _rows(emitted, bins, column)
    # Half the photons differ from all of them by as much as all of them differ from the truth.
    half = _rows(emitted[::2], bins[::2], column[::2])
    return np.array([rows, half - rows], np.float32)


def _rows(emitted: Array, bins: NDArray[np.intp], column: Array) -> Array:
    from scipy import sparse

    weights, size = _source_weights(emitted), PARTS * (_EDGES.size - 1)
    starts, shortest = np.arange(bins.size + 1), column.min()
    rows = np.empty(SHAPE[1:])
    for row, depth in zip(rows, DEPTHS, strict=True):
        survival = np.exp(-np.minimum(depth * (column - shortest), 50)).astype(np.float32)
        flux = sparse.csc_array((survival, bins, starts), (size, bins.size)) @ weights
        row[:] = _summary(flux.T.reshape(len(row), PARTS, -1).astype(np.float64))
        row[:, 0] -= depth * shortest
    return rows


def _source_weights(emitted: Array) -> Rows:
    """Each photon's share of each Gaussian line, and its km/s of continuum. They are in order.

    A photon stands for the gap between its neighbours, which takes out the noise of emission.
    """
    index = np.arange(emitted.size)
    low, high = np.maximum(index - _NEIGHBOURS, 0), np.minimum(index + _NEIGHBOURS, index[-1])
    gap = ((emitted[high] - emitted[low]) / (high - low))[:, None]
    lines = gap * np.exp(-np.minimum(0.5 * (emitted[:, None] / SIGMAS) ** 2, 30))
    return np.hstack([lines / lines.sum(axis=0), gap]).astype(np.float32)


def _summary(flux: Array) -> Array:
    """The rows of histograms that are shaped (source, part, bin)."""
    cumulative = np.zeros((*flux.shape[:2], _EDGES.size))
    np.cumsum(flux, axis=2, out=cumulative[..., 1:])
    total = cumulative[..., -1].sum(axis=1, keepdims=True)
    cumulative /= total[..., None]
    shares = cumulative[..., -1].copy()
    # A part that is all but empty takes the shape of the light on its side.
    cumulative += _FAINT * (cumulative[:, [2, 3, 0, 1]] + _FAINT * cumulative.sum(1, keepdims=True))
    cumulative /= cumulative[..., -1:]
    quantiles = [np.interp(PROBABILITIES, c, _EDGES) for c in cumulative.reshape(-1, _EDGES.size)]
    return np.hstack([np.log(total), np.sqrt(shares), np.reshape(quantiles, (len(flux), -1))])


def put_in_order(rows: Rows) -> Rows:
    """Sort each part's quantiles in place, after a change that may have crossed them."""
    for start in range(1 + PARTS, ROW, PROBABILITIES.size):
        rows[..., start : start + PROBABILITIES.size].sort()
    return rows


def density(rows: Rows, strengths: Array, shifts: Array, step: float, count: int) -> Array:
    """Photons per km/s at the velocities 0, `step`, ..., for each of n spectra.

    `rows` is (n, sources, ROW), and `strengths` (n, sources) scales each source. `shifts` (n,) is
    the velocity of each line centre.
    """
    n, knots = len(rows), PROBABILITIES.size
    shares = np.square(rows[..., 1 : 1 + PARTS], dtype=np.float64)
    shares *= (strengths * np.exp(rows[..., 0], dtype=np.float64) / shares.sum(axis=2))[..., None]
    # With the knots first, every slice below is contiguous.
    place = rows[..., 1 + PARTS :].reshape(n, -1, knots).transpose(2, 0, 1).astype(float, order="C")
    place += shifts[:, None]
    place /= step
    place += 1e-3 * np.arange(knots)[:, None, None]  # keeps equal quantiles apart
    # The density is linear between the knots, and holds each part's share exactly.
    mass = (PROBABILITIES[2:] - PROBABILITIES[:-2])[:, None, None] * shares.reshape(n, -1)
    height = np.zeros_like(place)
    np.divide(mass / step, place[2:] - place[:-2], out=height[1:-1])
    slope = np.diff(height, axis=0) / np.diff(place, axis=0)
    bend = np.zeros_like(place)
    bend[:-1] = slope
    bend[1:] -= slope
    # Each change of slope is shared between two points, and summing twice undoes the differences.
    index = np.clip(place + 2, 0, count + 1).astype(np.intp)
    upper = bend * (place + 2 - index)
    index += (count + 2) * np.arange(n)[:, None]
    bends = np.bincount(index.ravel(), (bend - upper).ravel(), n * (count + 2)).reshape(n, -1)
    bends[:, 1:] += np.bincount(index.ravel(), upper.ravel(), bends.size).reshape(n, -1)[:, :-1]
    return np.asarray(bends.cumsum(axis=1).cumsum(axis=1)[:, 1:-1])
