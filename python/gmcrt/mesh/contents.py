"""What a converter hands to `Mesh`."""

from typing import Any, NamedTuple

from gmcrt.mesh.frame import Frame
from gmcrt.mesh.tree import Tree


class Contents(NamedTuple):
    tree: Tree
    fields: dict[str, Any]
    notes: list[str]
    frame: Frame
    dust_law: str | None = None
