"""Deuterium's Doppler width over hydrogen's, which the kernel takes as constant in a cell."""

from dataclasses import fields

import numpy as np

from gmcrt.inputs.cells import Cells, Floats

# The ratio is 0.707 without turbulence, and tends to 1 with it. No cell spans one of these levels.
_LEVELS = np.exp(-0.01 * (np.arange(35) + 0.1))
_THINNEST = 1e-8  # of its radius
_ROUNDING = 1e-9


def with_even_ratios(merged: Cells, rows: Cells) -> tuple[Cells, Floats]:
    """The merged cells, cut where the ratio in the rows passes a level, and its value in each."""
    second = rows.second_width
    if second is None:
        return merged, np.ones(len(merged.density))
    low, high = (rows.at(second, end) / rows.at(rows.width, end) for end in (0, 1))
    gas = rows.density.any(axis=1)
    if np.ptp(np.r_[low[gas], high[gas]]) < _ROUNDING:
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


def _cut(cells: Cells, radii: Floats) -> Cells:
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
    return Cells(edges, **profiles)
