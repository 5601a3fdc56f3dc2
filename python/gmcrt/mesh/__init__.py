"""Three-dimensional gas, on a grid or on the leaves of an octree."""

from gmcrt.mesh import hydrogen
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.mesh import Mesh
from gmcrt.mesh.record import MeshRecord, Spread
from gmcrt.mesh.tree import Tree

__all__ = ["Frame", "Mesh", "MeshRecord", "Spread", "Tree", "hydrogen"]
