"""What a converter hands to `Mesh`, and the averages that merge its cells or particles."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gmcrt.mesh.fields import FIELDS
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.limits import require_memory
from gmcrt.mesh.tree import Tree
from gmcrt.support.arrays import Array

# What is added up in a cell, and the field that it gives over the cell's volume.
AMOUNTS = {"atoms": "density", "dust_cross_section": "dust_opacity", "luminosity": "emissivity"}
AVERAGED = ("velocity", "temperature", "v_turb", "destruction_probability")


class Contents(NamedTuple):
    tree: Tree
    fields: dict[str, Any]
    notes: list[str]
    frame: Frame
    dust_law: str | None = None


def as_amounts(fields: Mapping[str, Array], volume: Array) -> dict[str, Array]:
    """The columns for `gathered`, from the fields of parts with these volumes."""
    columns = {amount: fields[name] * volume for amount, name in AMOUNTS.items() if name in fields}
    for name in AVERAGED:
        if name in fields:
            columns[name] = np.broadcast_to(fields[name], volume.shape + FIELDS[name].components)
    return columns


def gathered(
    tree: Tree, columns: Mapping[str, Array], add_up: Callable[[Array], Array]
) -> dict[str, Any]:
    """Amounts are added. The rest is averaged over the atoms, which conserves momentum.

    `add_up` turns rows over the parts into rows over the cells. A cell that gets nothing has NaN
    for its averages, which `Mesh` replaces.
    """
    amounts = {name: columns[name] for name in AMOUNTS if name in columns}
    # Dust and emission need a velocity and a temperature even in a cell without atoms.
    weight = sum(
        column / (column.sum() or 1) * (1 if name == "atoms" else 1e-60)
        for name, column in amounts.items()
    )
    varying = [name for name in AVERAGED if name in columns and columns[name].strides[0]]
    rows = np.vstack([weight, *amounts.values(), *(weight * columns[name].T for name in varying)])
    require_memory(16 * len(rows) * tree.cells, f"a mesh of {tree.cells:,} cells")
    totals = add_up(rows).reshape(-1, *tree.shape)

    fields: dict[str, Any] = {name: columns[name][0] for name in AVERAGED if name in columns}
    row = 1 + len(amounts)
    totals[1:row] /= tree.volumes()
    fields |= {AMOUNTS[name]: total for name, total in zip(amounts, totals[1:], strict=False)}
    with np.errstate(invalid="ignore"):
        totals[row:] /= totals[0]
    for name in varying:
        column = columns[name]
        if FIELDS[name].components:
            fields[name] = np.moveaxis(totals[row : row + 3], 0, -1)
        else:
            # Rounding must not take a mean past a limit that the parts keep to.
            fields[name] = totals[row].clip(column.min(), column.max(), out=totals[row])
        row += column[0].size
    return fields
