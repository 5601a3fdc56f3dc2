"""Reading the columns of a table from an HDF5 file."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.key import quote
from gmcrt.inputs.profile import headings
from gmcrt.inputs.profile.profile import Array, as_array, check_length, checked, name_row
from gmcrt.inputs.text import printable


def read_hdf5(path: Path) -> dict[str, Array]:
    """The checked columns of the one group or compound dataset that holds a table."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _read(_find_table(file))
    except (OSError, KeyError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot be read as HDF5: {printable(error)}") from None


def _names(node: Any) -> list[str]:
    if isinstance(node, h5py.Group):
        return [name for name in node if isinstance(node.get(name), h5py.Dataset)]
    return list(node.dtype.names or ())


def _find_table(file: h5py.File) -> Any:
    if _text(file.attrs.get("format", "")) == "gmcrt":
        if "profile" not in file:
            raise InputError("is a result whose model has no table")
        return file["profile"]
    nodes = [file]
    file.visititems(lambda _, node: nodes.append(node))
    named = [(node, {headings.split(name)[0] for name in _names(node)}) for node in nodes]
    tables = [node for node, found in named if {"radius", "density"} <= found]
    if len(tables) > 1:
        raise InputError(
            f"holds {len(tables)} tables, {quote([node.name for node in tables])}; "
            "save one to a file of its own, or pass its arrays"
        )
    # Failing that, the nearest miss gives the most useful message.
    return tables[0] if tables else max(named, key=lambda pair: len(pair[1] - {None}))[0]


def _read(table: Any) -> dict[str, Array]:
    names = _names(table)
    units = [_unit(table, name) for name in names]
    columns = headings.identify(names, units)
    values = {}
    for quantity, column in columns.items():
        name = names[column.position]
        dataset = table[name] if isinstance(table, h5py.Group) else table
        if not column.has_unit and quantity != "emissivity":
            _refuse_unread_units(dataset, name, names)
        if name == "t" and dataset.size == 1:
            raise InputError("dataset 't' may be the time; if it is the temperature, name it T")
        check_length(dataset.size or 0)
        values[quantity] = as_array(quantity, table[name] if dataset is table else dataset[()])
    return checked(values, name_row, {name: column.factor for name, column in columns.items()})


def _unit_attributes(name: str) -> tuple[str, ...]:
    return f"{name}_units".casefold(), f"{name}_unit".casefold()


def _unit(table: Any, name: str) -> str:
    sources = [(table, _unit_attributes(name))]
    if isinstance(table, h5py.Group):
        sources.insert(0, (table[name], ("units", "unit")))
    for node, wanted in sources:
        for attribute in node.attrs:
            if attribute.casefold() in wanted:
                return _text(node.attrs[attribute])
    return ""


def _refuse_unread_units(dataset: Any, name: str, names: list[str]) -> None:
    """A column with no unit of its own may be in code units that are recorded elsewhere."""
    understood = {attribute for other in names for attribute in _unit_attributes(other)}
    for node in (dataset, dataset.parent, dataset.file):
        members = list(node) if isinstance(node, h5py.Group) else []
        for entry in [*node.attrs, *members]:
            if entry.casefold().startswith("unit") or entry.casefold().endswith(("unit", "units")):
                own = node is dataset and entry.casefold() in ("unit", "units")
                if entry.casefold() not in understood and not (own and not dataset.dtype.names):
                    raise InputError(
                        f"{quote(entry)} may set the unit of {quote(name)} but is not read; "
                        'give each dataset a "units" attribute, or put the unit in its name'
                    )


def _text(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
