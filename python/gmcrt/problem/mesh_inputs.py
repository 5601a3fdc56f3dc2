"""The plain data that cpp/bindings/mesh.cpp reads; see cpp/geometry/mesh/."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.inputs.cells import Floats
from gmcrt.problem.spectrum import Spectrum
from gmcrt.results.grid import Grid


class Fields(NamedTuple):
    """The place of each field among a cell's records, or 0 for none; and their number."""

    velocity: int
    dust: int
    destruction: int
    records: int


@dataclass(frozen=True)
class MeshMedium:
    """Lengths are in R. The arrays of an octree are those of `Tree`, and empty for a grid."""

    size: tuple[float, ...]
    root_shape: tuple[int, ...]
    levels: int
    nodes: NDArray[np.int32]
    corners: NDArray[np.int32]
    leaf_levels: NDArray[np.uint8]
    fields: Fields
    records: NDArray[np.float32]
    albedo: float
    asymmetry: float


def _none() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class MeshSource:
    kind: str
    spectrum: Spectrum
    radius: float = 0.0
    cumulative_probability: Floats = field(default_factory=_none)
    positions: Floats = field(default_factory=_none)
    velocities: Floats = field(default_factory=_none)


@dataclass(frozen=True)
class MeshSpace:
    """A model in three dimensions, and its bins."""

    medium: MeshMedium
    source: MeshSource
    mean_opacity: float
    destruction: float
    fastest: float
    slab: bool
    grid: Grid
    cell_tallies: bool
    centre_width: float
