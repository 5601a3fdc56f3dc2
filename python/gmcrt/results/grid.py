"""The bins of the tallies."""

from dataclasses import dataclass, fields

import numpy as np

from gmcrt.mesh.tree import Tree
from gmcrt.support.arrays import Array

# The position angles at which each photon of a sphere is seen. Stored images depend on it, so it
# is part of the file format, and a test holds `Exposure::add_ring` to it.
SPOKES = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Cameras:
    """Distant observers, who share one field of view and one set of bins.

    Attributes:
        directions, right, up: Unit vectors of shape (observers, 3), with right × up = direction.
        centre: The point in the middle of every image, in R.
        field_of_view: Width and height, in R.
        pixels: Columns and rows.
        x_edges: Even bins of lab-frame frequency, rising, in the model's Doppler width.
        ring_edges: Rings about the middle of the image, in R.
    """

    directions: Array
    right: Array
    up: Array
    centre: Array
    field_of_view: tuple[float, float]
    pixels: tuple[int, int]
    x_edges: Array
    ring_edges: Array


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

    def cell_centres(self, radius: float) -> Array:
        """The middle of each cell, in the unit in which R is `radius`."""
        if (tree := self.tree) is None:
            edges = np.asarray(self.layer_edges)
            return np.outer((edges[1:] + edges[:-1]) / 2, [0, 0, radius])
        centres = tree.centres()
        centres *= radius / tree.radius
        return centres

    def cell_volumes(self, radius: float) -> Array:
        """In the cube of the same unit."""
        if (tree := self.tree) is None:
            return np.diff(np.asarray(self.layer_edges)) * radius**3
        unit = (radius / tree.radius) ** 3
        if tree.is_grid:
            return np.broadcast_to(tree.volumes().flat[0] * unit, tree.shape)
        return tree.volumes() * unit


def differences(first: Grid | Cameras, second: Grid | Cameras) -> list[str]:
    """The bins that bar the sums on two grids from being added."""
    names = (field.name for field in fields(first))
    return [name for name in names if not _same(name, getattr(first, name), getattr(second, name))]


def _same(name: str, a: object, b: object) -> bool:
    if isinstance(a, Cameras) and isinstance(b, Cameras):
        return not differences(a, b)
    if not (isinstance(a, np.ndarray | tuple) and isinstance(b, np.ndarray | tuple)):
        return type(a) is type(b) and a == b
    # Automatic edges can differ in their last bits from one machine to another.
    slack = 1e-6 * np.diff(a).min() if name.endswith("edges") else 1e-9
    # These two span many decades, in single precision.
    relative = 1e-6 if name in ("impact_edges", "annulus_edges") else 0.0
    return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=relative, atol=slack)
