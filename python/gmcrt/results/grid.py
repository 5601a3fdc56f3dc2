"""The bins of the tallies."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gmcrt.results.cameras import Cameras
from gmcrt.results.estimate import Array

if TYPE_CHECKING:
    from gmcrt.mesh import Tree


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
    tree: "Tree | None" = None
    layer_edges: Array | None = None

    @property
    def cell_shape(self) -> tuple[int, ...] | None:
        """The shape of a field of cells, or None if there are no cell tallies."""
        if self.tree is None:
            return None if self.layer_edges is None else (self.layer_edges.size - 1,)
        level = self.tree.level
        return tuple(map(int, self.tree.root_shape)) if level is None else level.shape
