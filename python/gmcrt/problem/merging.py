"""Fewer cells for the same gas, since a flight stops at every edge."""

import numpy as np

from gmcrt.inputs.cells import Cells, Floats

# How far a merged cell may be from any row that it replaces.
DENSITY_TOLERANCE = 1e-5  # relative
VELOCITY_TOLERANCE = 1e-4  # in the local Doppler width
WIDTH_TOLERANCE = 1e-3  # relative
_ROUNDING = 1e-13  # of the largest density of a cell, which its slope loses


def merge_cells(cells: Cells) -> Cells:
    """Join neighbouring linear cells wherever one line serves them all."""
    if len(cells.density) == 1 or cells.density[:, 2:].any() or cells.velocity[:, 2:].any():
        return cells
    profiles = (cells.density, cells.velocity, cells.width)
    low, high = (np.array([cells.at(profile, end) for profile in profiles]) for end in (0, 1))
    r, below, above = cells.edges, high[:, :-1], low[:, 1:]
    noise = _ROUNDING * low[0, :-1]
    allowed = np.array([DENSITY_TOLERANCE, VELOCITY_TOLERANCE, WIDTH_TOLERANCE])[:, None]
    allowed = allowed * above[[0, 2, 2]] + [[1e-300], [0], [0]]
    allowed[0] += noise

    def misfit(first: np.ndarray | int, last: np.ndarray | int, edges: np.ndarray) -> Floats:
        """At each edge, of the line from the start of one cell to the end of another."""
        start, end = (np.reshape(v, (3, -1)) for v in (low[:, first], high[:, last]))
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
    lines = np.stack([first, (last - first) / np.diff(r[corners])], axis=-1)
    # A cell that stands alone keeps its own slopes, which its ends would round.
    alone = np.diff(corners) == 1
    lines[:, alone] = [profile[corners[:-1][alone], :2] for profile in profiles]
    density, velocity = np.pad(lines[:2], ((0, 0), (0, 0), (0, 2)))
    return Cells(r[corners], density, velocity, lines[2])
