"""The bins of the tallies."""

from dataclasses import dataclass

from gmcrt.results.estimate import Array


@dataclass(frozen=True)
class Grid:
    """Bin edges, in R and in the model's Doppler width."""

    radial_edges: Array
    x_edges: Array
    x_lab_edges: Array
    mu_edges: Array
    internal_x_edges: Array
