"""How much room the medium leaves a jump, which takes the gas to be much as at its start."""

import numpy as np

from gmcrt.inputs.cells import Cells, Floats

# A jump's room is at most these shares of the scale lengths of density and velocity gradient.
_DENSITY_SHARE = 0.4
_GRADIENT_SHARE = 0.3
_TINY = 1e-100


def jump_room(cells: Cells) -> tuple[Floats, Floats]:
    """For each cell, its own limit on the room and the two radii that the other cells set.

    The room at r is the least, over all cells and edges, of their own limit plus their distance.
    """
    own = np.minimum(_cell_scale(cells, 0), _cell_scale(cells, 1))
    at_edges = _edge_scale(cells)
    inner_edges = cells.edges[1:-1]
    from_below = inner_edges - np.minimum(at_edges, own[:-1])
    from_above = inner_edges + np.minimum(at_edges, own[1:])
    lower = np.maximum.accumulate(np.r_[-1, from_below])
    upper = np.minimum.accumulate(np.r_[from_above, 1][::-1])[::-1]
    return own, np.c_[lower, upper]


def _flow_scale(gradient: Floats, curvature: Floats) -> Floats:
    """Over this length the flow departs little from linear: by a Doppler width, or in share."""
    curvature = curvature + _TINY
    return np.asarray(np.maximum(curvature**-0.5, _GRADIENT_SHARE * gradient / curvature))


def _gradients(cells: Cells, fraction: float) -> tuple[Floats, Floats, Floats]:
    """Radius, du/dr and u/r, that far through each cell."""
    r = np.maximum(cells.edges[:-1] + fraction * np.diff(cells.edges), 1e-15)
    radial, u = cells.at(cells.velocity, fraction, 1), cells.at(cells.velocity, fraction)
    return r, radial, np.where((r <= 1e-15) & (u == 0), radial, u / r)


def _cell_scale(cells: Cells, fraction: float) -> Floats:
    n, slope = (np.abs(cells.at(cells.density, fraction, order)) for order in (0, 1))
    r, radial, tangential = _gradients(cells, fraction)
    curvature = np.abs(cells.at(cells.velocity, fraction, 2)) + np.abs(radial - tangential) / r
    flow = _flow_scale(np.maximum(np.abs(radial), np.abs(tangential)), curvature)
    return np.asarray(np.minimum(np.minimum(_DENSITY_SHARE * n / (slope + _TINY), flow), 1))


def _edge_scale(cells: Cells) -> Floats:
    """Zero at a discontinuity; at a kink in the velocity, that of the curve that it samples."""

    def sides(cubics: Floats, derivative: int = 0) -> tuple[Floats, Floats]:
        return cells.at(cubics, 1, derivative)[:-1], cells.at(cubics, 0, derivative)[1:]

    smooth = (
        np.isclose(*sides(cells.density), rtol=1e-6, atol=0)
        & np.isclose(*sides(cells.velocity), rtol=1e-6, atol=1e-6)
        & (np.diff(cells.gas) == 0)
    )
    below, above = sides(cells.velocity, 1)
    lengths = np.diff(cells.edges)
    curvature = np.abs(above - below) / (np.minimum(lengths[:-1], lengths[1:]) + _TINY)
    return np.where(smooth, _flow_scale(np.minimum(np.abs(below), np.abs(above)), curvature), 0)


def largest_depths(cells: Cells, opacity: Floats, own: Floats, zones: Floats) -> Floats:
    """For each gas, a bound on a jump's room in line-centre optical depths."""
    k = opacity[cells.gas] * np.maximum(cells.at(cells.density, 0), cells.at(cells.density, 1))
    room = np.minimum(own, np.minimum(cells.edges[1:], 0.5 * np.ptp(zones.clip(0, 1), axis=1)))
    # The kernel also keeps the redshift over a jump small; see cpp/physics/core_jump.hpp.
    _, radial, tangential = _gradients(cells, 0.5)
    room = np.minimum(room, 0.25 / (np.abs(radial + 2 * tangential) / 3 + _TINY))
    depths = np.zeros(len(opacity))
    np.maximum.at(depths, cells.gas, k * room)
    return depths
