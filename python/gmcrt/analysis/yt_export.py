"""The fields of a mesh's cells in yt's Grid Data Format, which `yt.load` opens. It needs no yt."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis.geometries.mesh import MeshFields
from gmcrt.mesh import Mesh, Tree
from gmcrt.mesh.tree import CHILDREN
from gmcrt.results import Result
from gmcrt.support import hdf5

Indices = NDArray[np.intp]


# To yt, "density" is a mass density.
_RENAMED = {"density": "number_density"}
# yt decides whether patches overlap to within 2e-16 code units. With the box this small, rounding
# stays below that.
_BOX_IN_CODE_UNITS = 1 / 8
_OUTFLOW = 2


class Patch(NamedTuple):
    """`start` is the first cell's index on its level, and `nodes` each cell's place in the tree."""

    level: int
    start: Indices
    nodes: Indices


def export_cells(
    source: Result | Mesh, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write the fields of `result.cells` with their errors, and the gas, for `yt.load`.

    The fields have the type "gdf". They are in cgs if the model has a luminosity, and else are the
    pure numbers of `result.cells`. A `Mesh` gives the gas alone. The cells lie where they do in the
    snapshot, in proper cm, so that the two can be overlaid.
    """
    fields = MeshFields(source)
    tree = fields.tree
    boxes = [] if tree.is_grid else list(patches(tree))
    with hdf5.writing(path, overwrite=overwrite) as (file, _):
        _write_geometry(file, tree, boxes, np.array(fields.mesh.record.origin))
        groups = [file.create_group(f"data/grid_{i:010d}") for i in range(len(boxes) or 1)]
        for name, unit, leaves in _columns(fields):
            file.create_group(f"field_types/{name}").attrs.update(
                field_name=np.bytes_(name),
                field_units=np.bytes_(unit or "dimensionless"),
                staggering=0,
            )
            if tree.is_grid:
                groups[0][name] = leaves.astype(np.float64).reshape(tree.shape)
                continue
            values = node_values(tree, leaves)
            for group, box in zip(groups, boxes, strict=True):
                group[name] = values[box.nodes]


def _columns(fields: MeshFields) -> Iterator[tuple[str, str, NDArray[Any]]]:
    for name in fields.light + fields.gas():
        field = fields[name]
        for suffix, array in (("", field.value), ("_error", field.error)):
            if array is not None:
                components = ("_x", "_y", "_z") if array.shape[1] == 3 else ("",)
                for component, column in zip(components, array.T, strict=True):
                    yield f"{_RENAMED.get(name, name)}{component}{suffix}", field.unit, column


def _write_geometry(file: Any, tree: Tree, boxes: list[Patch], origin: NDArray[Any]) -> None:
    length = float((2 * np.abs(origin) + tree.size).max()) / _BOX_IN_CODE_UNITS
    file.create_group("gridded_data_format").attrs.update(format_version=1.0, data_software="gmcrt")
    file.create_group("particle_types")
    file.create_group("simulation_parameters").attrs.update(
        refine_by=2,
        dimensionality=3,
        domain_dimensions=tree.root_shape,
        domain_left_edge=(origin - tree.size / 2) / length,
        domain_right_edge=(origin + tree.size / 2) / length,
        current_time=0.0,
        unique_identifier=os.urandom(8).hex(),
        cosmological_simulation=0,
        num_ghost_zones=0,
        field_ordering=0,
        boundary_conditions=[_OUTFLOW] * 6,
        geometry=0,
    )
    for name, value, unit in (("length", length, "cm"), ("mass", 1.0, "g"), ("time", 1.0, "s")):
        file.create_dataset(f"dataset_units/{name}_unit", data=value).attrs["unit"] = unit
    rows: list[tuple[Any, ...]] = [(box.level, box.start, box.nodes.shape) for box in boxes] or [
        (0, (0, 0, 0), tree.shape)
    ]
    file["grid_level"], file["grid_left_index"], file["grid_dimensions"] = zip(*rows, strict=True)
    file["grid_parent_id"] = np.full(len(rows), -1)
    file["grid_particle_count"] = np.zeros((len(rows), 1), np.int64)


def patches(tree: Tree) -> Iterator[Patch]:
    """An octree as yt reads one: the root grid, then boxes that exactly cover each level."""
    assert tree.nodes is not None
    nodes = np.arange(np.prod(tree.root_shape))
    yield Patch(0, np.zeros(3, np.intp), nodes.reshape(tree.root_shape))
    index = np.indices(tree.root_shape).reshape(3, -1).T
    for level in range(1, tree.levels + 1):
        is_split = tree.nodes[nodes] < 0
        parents, first_child = index[is_split], ~tree.nodes[nodes[is_split]].astype(np.intp)
        box = _boxes(parents)
        order = np.lexsort((*parents.T[::-1], box))
        for members in np.split(order, np.flatnonzero(np.diff(box[order])) + 1):
            start = parents[members[0]]
            shape = parents[members[-1]] - start + 1
            children = (first_child[members, None] + np.arange(8)).reshape(*shape, 2, 2, 2)
            yield Patch(level, 2 * start, children.transpose(0, 3, 1, 4, 2, 5).reshape(2 * shape))
        nodes = (first_child[:, None] + np.arange(8)).ravel()
        index = (2 * parents[:, None] + CHILDREN).reshape(-1, 3)


def node_values(tree: Tree, leaves: NDArray[Any]) -> NDArray[Any]:
    """A value for every node: a leaf's own, or the mean of its children."""
    assert tree.nodes is not None
    values = leaves[np.maximum(tree.nodes, 0)].astype(np.float64)
    ends = [0, int(np.prod(tree.root_shape))]
    for _ in range(tree.levels):
        ends.append(ends[-1] + 8 * int((tree.nodes[ends[-2] : ends[-1]] < 0).sum()))
    for level in reversed(range(tree.levels)):
        start, middle, end = ends[level : level + 3]
        split = start + np.flatnonzero(tree.nodes[start:middle] < 0)
        values[split] = values[middle:end].reshape(-1, 8).mean(axis=1)
    return values


def _boxes(cells: Indices) -> Indices:
    """A label for each cell. Cells join into rows, equal rows into sheets, and those into boxes."""
    low, high, label = cells, cells + 1, np.arange(len(cells))
    for axis in (2, 1, 0):
        others = [k for k in range(3) if k != axis]
        face = np.hstack([low[:, others], high[:, others]])
        order = np.lexsort((low[:, axis], *face.T))
        low, high, face = low[order], high[order], face[order]
        joins = (face[1:] == face[:-1]).all(axis=1) & (low[1:, axis] == high[:-1, axis])
        is_first, is_last = np.r_[True, ~joins], np.r_[~joins, True]
        label = (np.cumsum(is_first) - 1)[np.argsort(order)][label]
        low, high = low[is_first], high[is_last]
    return label
