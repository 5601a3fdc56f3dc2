"""The fields of a mesh's cells in yt's Grid Data Format, which `yt.load` opens. It needs no yt."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis.mesh_fields import LIGHT, mesh_field, readable_gas, tree_of
from gmcrt.analysis.patches import Patch, node_values, patches
from gmcrt.mesh import Mesh, Tree
from gmcrt.results import Result
from gmcrt.support import hdf5

# To yt, "density" is a mass density.
_RENAMED = {"density": "number_density"}
# yt decides whether patches overlap to within 2e-16 code units. With the box this small, rounding
# stays below that.
_BOX_IN_CODE_UNITS = 1 / 8
_OUTFLOW = 2


def export_cells(
    source: Result | Mesh, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write the fields of `result.cells` with their errors, and the gas, for `yt.load`.

    The fields have the type "gdf". They are in cgs if the model has a luminosity, and else are the
    pure numbers of `result.cells`. A `Mesh` gives the gas alone. The cells lie where they do in the
    snapshot, in proper cm, so that the two can be overlaid.
    """
    tree = tree_of(source)
    record = source.record if isinstance(source, Mesh) else source.model.mesh_record
    assert record is not None
    boxes = [] if tree.is_grid else list(patches(tree))
    with hdf5.writing(path, overwrite=overwrite) as (file, _):
        _write_geometry(file, tree, boxes, np.array(record.origin))
        groups = [file.create_group(f"data/grid_{i:010d}") for i in range(len(boxes) or 1)]
        for name, unit, leaves in _columns(source):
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


def _columns(source: Result | Mesh) -> Iterator[tuple[str, str, NDArray[Any]]]:
    names = [*LIGHT, *readable_gas(source)] if isinstance(source, Result) else list(source.fields)
    for name in names:
        field = mesh_field(source, name)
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
