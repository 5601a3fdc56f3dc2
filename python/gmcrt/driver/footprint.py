"""The large arrays of a run, which each node holds once, and whether they fit in its memory."""

import math

from gmcrt import memory
from gmcrt.inputs.model import Model
from gmcrt.problem import Grid, memory_needed
from gmcrt.results import format

_NAMES = {"cells": "cell tallies"}
_CURES = {
    "mesh": "use fewer cells, or a machine with more memory",
    "cell tallies": "set cell_tallies = false, or use fewer cells",
    "images": "use fewer pixels or observers",
    "cubes": "use fewer pixels, velocity_bins or observers",
}


def map_bytes(grid: Grid) -> dict[str, int]:
    """The size of the cell tallies, images and cubes, for those that the grid has."""
    maps = format.maps(grid)
    return {_NAMES.get(name, name): 8 * math.prod(tally.shape) for name, tally in maps.items()}


def large_arrays(model: Model, grid: Grid) -> dict[str, int]:
    """The bytes of the kernel's mesh, while it is built, and of each map."""
    mesh = {} if model.mesh is None else {"mesh": memory_needed(model)}
    return mesh | map_bytes(grid)


def listed(sizes: dict[str, int]) -> str:
    """Such as "mesh 1.3 GB, cell tallies 1.6 GB"."""
    return ", ".join(f"{name} {memory.amount(size)}" for name, size in sizes.items())


def check_memory(model: Model, grid: Grid) -> None:
    """Refuse a run that cannot fit, before anything large is made."""
    if sizes := large_arrays(model, grid):
        largest = max(sizes, key=sizes.__getitem__)
        memory.require(sum(sizes.values()), f"this run ({listed(sizes)})", _CURES[largest])
