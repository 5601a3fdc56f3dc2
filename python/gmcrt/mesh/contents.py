"""What a converter hands to `Mesh`."""

from typing import Any, NamedTuple

from gmcrt.mesh.tree import Tree


class Contents(NamedTuple):
    """`origin` is the middle of the box in the input's coordinates, in cm."""

    tree: Tree
    fields: dict[str, Any]
    notes: list[str]
    origin: Any
