"""A sphere's gas for the kernel, in few cells, since a flight stops at every edge."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from gmcrt.media import layers_of
from gmcrt.media.medium import Layers
from gmcrt.model import Model
from gmcrt.problem.inputs import Dust
from gmcrt.support.arrays import Array

# How far a merged cell may be from any row that it replaces.
DENSITY_TOLERANCE = 1e-5  # relative
VELOCITY_TOLERANCE = 1e-4  # in the local Doppler width
WIDTH_TOLERANCE = 5e-3  # relative; the lines are then moved so that their errors cancel
_SINKS = ("dust", "destruction")  # held to the density's tolerance
_ROUNDING = 1e-13  # of the largest density of a cell, which its slope loses

# Deuterium's Doppler width over hydrogen's, which the kernel takes as constant in a cell, is 0.707
# without turbulence and tends to 1 with it. No cell spans one of these levels.
_LEVELS = np.exp(-0.01 * (np.arange(35) + 0.1))
_THINNEST = 1e-8  # of its radius
_SAME_RATIO = 1e-9

_Indices = NDArray[np.intp]


@dataclass(frozen=True)
class SphereGas:
    """See cpp/geometry/spherical/medium.hpp."""

    cells: Layers
    second_widths: Array
    destruction: Array  # a line in each cell
    opacity: float
    dust: Dust
    own_dust: Dust


def sphere_gas(model: Model) -> SphereGas:
    rows = layers_of(model)
    cells, second_widths = _with_even_ratios(_merged(rows), rows)
    destruction, dust = cells.destruction, cells.dust
    # A column that is zero wherever there is gas destroys nothing.
    if destruction is None or not model.destroys:
        destruction = np.tile([model.destruction_probability, 0.0], (len(cells.density), 1))
    own = dust is not None and bool(dust.any())
    return SphereGas(
        cells,
        second_widths,
        destruction,
        model.tau0,
        Dust.of(model, None if dust is None else 0.0),
        Dust(float(own), model.dust_albedo, model.dust_asymmetry),
    )


def _merged(cells: Layers) -> Layers:
    """Join neighbouring linear cells wherever one line serves them all.

    A second width is left out; see `_with_even_ratios`.
    """
    if len(cells.density) == 1 or cells.density[:, 2:].any() or cells.velocity[:, 2:].any():
        return cells
    sinks = {name: lines for name in _SINKS if (lines := getattr(cells, name)) is not None}
    profiles = (cells.density, cells.velocity, cells.width, *sinks.values())
    amounts = [0, *range(3, len(profiles))]
    low, high = (np.array([cells.at(profile, end) for profile in profiles]) for end in (0, 1))
    r, below, above = cells.edges, high[:, :-1], low[:, 1:]
    allowed = np.empty_like(above)
    allowed[amounts] = DENSITY_TOLERANCE * above[amounts] + _ROUNDING * low[amounts, :-1]
    allowed[1:3] = np.outer([VELOCITY_TOLERANCE, WIDTH_TOLERANCE], above[2])

    def misfit(first: _Indices | int, last: _Indices | int, edges: _Indices) -> Array:
        """At each edge, of the line from the start of one cell to the end of another."""
        start, end = (np.reshape(v, (len(low), -1)) for v in (low[:, first], high[:, last]))
        line = start + (end - start) * ((r[edges] - r[first]) / (r[last + 1] - r[first]))
        gap = np.maximum(np.abs(line - below[:, edges - 1]), np.abs(line - above[:, edges - 1]))
        return np.asarray(np.max(gap / allowed[:, edges - 1].clip(1e-100), axis=0))

    inner = np.arange(1, len(r) - 1)
    kept = np.r_[True, misfit(inner - 1, inner, inner) > 1, True]
    corners = np.flatnonzero(kept)
    long = np.diff(corners) > 2
    runs = list(zip(corners[:-1][long], corners[1:][long], strict=True))
    while runs:
        start, end = runs.pop()
        errors = misfit(start, end - 1, np.arange(start + 1, end))
        if errors.max(initial=0) > 1:
            worst = start + 1 + int(errors.argmax())
            kept[worst] = True
            runs += [(start, worst), (worst, end)]

    corners = np.flatnonzero(kept)
    first, last = low[:, corners[:-1]], high[:, corners[1:] - 1]
    first[2], last[2] = _centred(cells, corners, first[2], last[2])
    lines = np.stack([first, (last - first) / np.diff(r[corners])], axis=-1)
    # A cell that stands alone keeps its own slopes, which its ends would round.
    alone = np.diff(corners) == 1
    lines[:, alone] = [profile[corners[:-1][alone], :2] for profile in profiles]
    density, velocity = np.pad(lines[:2], ((0, 0), (0, 0), (0, 2)))
    return Layers(
        r[corners], density, velocity, lines[2], **dict(zip(sinks, lines[3:], strict=True))
    )


def _centred(cells: Layers, corners: _Indices, first: Array, last: Array) -> tuple[Array, Array]:
    """Chords all err to one side of a curve. Move their ends by the mean of that error."""
    areas = np.add.reduceat(cells.at(cells.width, 0.5) * np.diff(cells.edges), corners[:-1])
    error = areas / ((first + last) / 2 * np.diff(cells.edges[corners])) - 1
    below, above = error[:-1], error[1:]
    # Cells that meet move together, and not at all beside one that is exact.
    shared = np.where(np.abs(below) < np.abs(above), below, above) * (below * above > 0)
    joined = np.isclose(last[:-1], first[1:], rtol=1e-9)
    at_start = np.r_[error[0], np.where(joined, shared, above)]
    at_end = np.r_[np.where(joined, shared, below), error[-1]]
    moved = np.where(np.maximum(np.abs(at_start), np.abs(at_end)) > 1e-12, [at_start, at_end], 0)
    return first * (1 + moved[0]), last * (1 + moved[1])


def _with_even_ratios(merged: Layers, rows: Layers) -> tuple[Layers, Array]:
    """The merged cells, cut where the ratio in the rows passes a level, and its value in each."""
    second = rows.second_width
    if second is None:
        return merged, np.ones(len(merged.density))
    low, high = rows.ends(second) / rows.ends(rows.width)
    gas = rows.density.any(axis=1)
    if np.ptp(np.r_[low[gas], high[gas]]) < _SAME_RATIO:
        return merged, np.full(len(merged.density), low[gas][0])

    cuts = []
    for level in _LEVELS:
        cuts.append(rows.edges[1:-1][(high[:-1] < level) != (low[1:] < level)])
        passing = gas & ((low < level) != (high < level))
        value, slope = (second[passing] - level * rows.width[passing]).T
        cuts.append(rows.edges[:-1][passing] - value / slope)
    cells = _cut(merged, np.unique(np.concatenate(cuts)))
    middles = (cells.edges[:-1] + cells.edges[1:]) / 2
    row = np.searchsorted(rows.edges[1:-1], middles)
    powers = np.c_[np.ones_like(middles), middles - rows.edges[row]]
    return cells, np.sum(second[row] * powers, axis=1) / np.sum(rows.width[row] * powers, axis=1)


def _cut(cells: Layers, radii: Array) -> Layers:
    """The same gas with more edges. All its profiles are linear, as in any table."""
    above = np.searchsorted(cells.edges[1:-1], radii) + 1
    gaps = [np.diff(radii, prepend=0), cells.edges[above] - radii, radii - cells.edges[above - 1]]
    edges = np.union1d(cells.edges, radii[np.min(gaps, axis=0) > _THINNEST * radii.clip(1e-3)])
    cell = np.searchsorted(cells.edges, edges[:-1], side="right") - 1
    profiles = {}
    for field in fields(cells)[1:]:
        if (lines := getattr(cells, field.name)) is not None:
            profiles[field.name] = lines = lines[cell]
            lines[:, 0] += lines[:, 1] * (edges[:-1] - cells.edges[cell])
    return Layers(edges, **profiles)
