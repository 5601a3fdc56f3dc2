"""Three-dimensional gas, on a grid or on the leaves of an octree. It needs no kernel."""

from gmcrt.mesh import hydrogen
from gmcrt.mesh.mesh import Mesh
from gmcrt.mesh.record import MeshRecord, Spread
from gmcrt.mesh.tree import Tree

__all__ = ["Mesh", "MeshRecord", "Spread", "Tree", "hydrogen"]
