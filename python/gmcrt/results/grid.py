"""The bins of the tallies."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gmcrt.mesh.tree import Tree
from gmcrt.results.cameras import Cameras
from gmcrt.results.estimate import Array


@dataclass(frozen=True)
class Grid:
    """Bin edges, in R and in the model's Doppler width. What is None or 0 is not tallied.

    Attributes:
        radial_edges, internal_x_edges: Of a sphere's fields. A mesh or slab has one bin of each.
        x_edges, x_lab_edges, mu_edges: Of the escaping photons.
        impact_edges, annulus_edges: Of a sphere's surface brightness, and of its spectrum against
            impact parameter.
        sky_bins: The rows of a mesh's sky map, which has twice as many columns.
        cameras: The observers.
        tree: The cells of a mesh.
        layer_edges: The cells of a slab, from z = -1 to 1.
    """

    radial_edges: Array
    x_edges: Array
    x_lab_edges: Array
    mu_edges: Array
    internal_x_edges: Array
    impact_edges: Array | None = None
    annulus_edges: Array | None = None
    sky_bins: int = 0
    cameras: Cameras | None = None
    tree: Tree | None = None
    layer_edges: Array | None = None

    @property
    def cell_shape(self) -> tuple[int, ...] | None:
        """The shape of a field of cells, or None if there are no cell tallies."""
        if self.tree is None:
            return None if self.layer_edges is None else (self.layer_edges.size - 1,)
        return self.tree.shape


def differences(first: Grid, second: Grid) -> list[str]:
    """The bins that bar the sums on two grids from being added."""
    return _unlike(common_grid(first, second), common_grid(second, first))


def common_grid(grid: Grid, other: Grid) -> Grid:
    """The grid, less the bins of impact parameter if the other has none, as in format 1."""
    if other.impact_edges is None:
        return replace(grid, impact_edges=None, annulus_edges=None)
    return grid


def _unlike(first: Grid | Cameras, second: Grid | Cameras) -> list[str]:
    names = (field.name for field in fields(first))
    return [name for name in names if not _same(name, getattr(first, name), getattr(second, name))]


def _same(name: str, a: object, b: object) -> bool:
    if isinstance(a, Cameras) and isinstance(b, Cameras):
        return not _unlike(a, b)
    if not (isinstance(a, np.ndarray | tuple) and isinstance(b, np.ndarray | tuple)):
        return type(a) is type(b) and a == b
    # Automatic edges can differ in their last bits from one machine to another.
    slack = 1e-6 * np.diff(a).min() if name.endswith("edges") else 1e-9
    # These two span many decades, in single precision.
    relative = 1e-6 if name in ("impact_edges", "annulus_edges") else 0.0
    return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=relative, atol=slack)
