"""A table in an HDF5 file: a group with a dataset for each column, or a compound dataset."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import h5py
import numpy as np

from gmcrt.errors import InputError
from gmcrt.support import hdf5
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote
from gmcrt.tables.arrays import UNIT_KEYS, as_array, metadata
from gmcrt.tables.schema import Column, Schema, Table
from gmcrt.tables.standard import read_astropy_hdf5

_ASTROPY_HEADER = "__table_column_meta__"
# Attributes by which NetCDF and its kin pack numbers, each with the value that does nothing.
_PACKING = {"scale_factor": 1, "scale": 1, "bscale": 1, "add_offset": 0, "offset": 0, "bzero": 0}
_FILL = ("_FillValue", "missing_value")
_ABOUT_UNITS = re.compile(r"unit(?!y)|cgs|conversion|to_si", re.IGNORECASE)
_HEADER_GROUPS = ("header", "parameters")


def from_hdf5(root: Any, schema: Schema) -> Table:
    """The one table in or below a group or dataset."""
    nodes = _nodes(root, schema)
    node = schema.choose([(each, each.name, _names(each)) for each in nodes])
    header = "" if isinstance(node, h5py.Group) else _astropy_header(node)
    table = read_astropy_hdf5(node, header, schema) if header else _plain_table(node, schema)
    names = [column.name for column in table.columns]
    columns = [
        column._replace(
            units=(*column.units, *_units(node, column, len(names))),
            doubt=_doubt(node, column.name, names),
        )
        for column in table.columns
    ]
    holders = [*_surroundings(node), *(_dataset(node, name) for name in names)]
    understood = {*UNIT_KEYS, *(label for name in names for label in _unit_labels(name))}
    text = [
        {key: _text(value)}
        for holder in holders
        for key, value in holder.attrs.items()
        if key.casefold() not in understood and key != _ASTROPY_HEADER
    ]
    comments = [*table.comments, *metadata(text)]
    return table._replace(columns=columns, comments=comments, elsewhere=_elsewhere(node, nodes))


def _nodes(root: Any, schema: Schema) -> list[Any]:
    """The groups and datasets that could be the table."""
    if hdf5.format_name(root) == hdf5.RESULT.name:
        if schema.name not in root:
            raise InputError("is a result whose model has no table")
        return [root[schema.name]]
    nodes = [root]
    if isinstance(root, h5py.Group):
        root.visititems(lambda _, node: nodes.append(node))
    return nodes


def _elsewhere(table: Any, nodes: list[Any]) -> list[str]:
    shapes = {_dataset(table, name).shape for name in _names(table)} - {(), (1,)}
    return [
        f"{node.name.rstrip('/')}/{name}"
        for node in nodes
        for name in _names(node)
        if table not in (node, dataset := _dataset(node, name))
        and dataset.shape in shapes
        and not (name.endswith(_ASTROPY_HEADER) or (dataset.dtype.names and dataset is not node))
    ]


def _names(node: Any) -> list[str]:
    if not isinstance(node, h5py.Group):
        return list(node.dtype.names or ())
    names = [name for name in node if isinstance(node.get(name), h5py.Dataset)]
    units = {label for name in names for label in _unit_labels(name)}
    return [name for name in names if name.casefold() not in units]


def _dataset(node: Any, name: str) -> Any:
    return node[name] if isinstance(node, h5py.Group) else node


def _astropy_header(dataset: Any) -> str:
    """The text in which astropy keeps the units of a compound dataset, if it wrote one."""
    header = dataset.attrs.get(
        _ASTROPY_HEADER, dataset.file.get(f"{dataset.name}.{_ASTROPY_HEADER}")
    )
    return "" if header is None else str(np.asarray(header).tolist())


def _plain_table(node: Any, schema: Schema) -> Table:
    def read(wanted: Mapping[str, Column], gaps: Collection[str]) -> dict[str, Array]:
        values = {}
        for label, column in wanted.items():
            dataset = _dataset(node, column.name)
            schema.check_length(dataset.size or 0)
            _check_unpacked(dataset, column.name)
            numbers = dataset[column.name if dataset is node else ()]
            for key in _FILL:
                if np.any(fill := dataset.attrs.get(key, 0)):  # 0 is a value as often as a gap
                    numbers = np.ma.masked_where(np.isin(numbers, fill), numbers)
            values[label] = as_array(label, numbers, schema, label in gaps)
        return values

    return Table([schema.column(name, i) for i, name in enumerate(_names(node))], read)


def _check_unpacked(dataset: Any, name: str) -> None:
    for key, value in dataset.attrs.items():
        is_number = np.asarray(value).dtype.kind in "fiu"
        if key.casefold() in _PACKING and is_number and np.any(value != _PACKING[key.casefold()]):
            raise InputError(
                f"{quote(name)} has the attribute {quote(key)}, which is not applied; "
                "store the values themselves"
            )


def _unit_labels(name: str) -> list[str]:
    return [
        label.casefold() for unit in UNIT_KEYS for label in (f"{name}_{unit}", f"{unit}_{name}")
    ]


def _units(node: Any, column: Column, count: int) -> list[str]:
    """Every statement of a column's unit."""
    labels = _unit_labels(column.name)
    units = [value for key, value in node.attrs.items() if key.casefold() in labels]
    own = _dataset(node, column.name).attrs
    own_units = [own[key] for key in own if key.casefold() in UNIT_KEYS]
    if isinstance(node, h5py.Group):
        members = [node.get(name) for name in node if name.casefold() in labels]
        units += [member[()] for member in members if getattr(member, "size", 0) == 1]
        units += own_units
    else:
        units += [np.ravel(each)[column.position] for each in own_units if np.size(each) == count]
    return [_text(unit) for unit in units]


def _surroundings(node: Any) -> list[Any]:
    """A table's node, the groups above it, and those in which simulations keep their constants."""
    nodes = [node]
    while nodes[-1].name != "/":
        nodes.append(nodes[-1].parent)
    headers = [node.file.get(name) for name in node.file if name.casefold() in _HEADER_GROUPS]
    return nodes + [header for header in headers if header is not None]


def _doubt(node: Any, name: str, names: list[str]) -> str:
    """A column with no unit of its own may be in code units that are recorded elsewhere."""
    dataset = _dataset(node, name)
    if name == "t" and dataset.size == 1:
        return "dataset 't' may be the time; if it is the temperature, name it T"
    understood = {label for other in names for label in _unit_labels(other)}
    entries = [] if dataset is node else [k for k in dataset.attrs if k.casefold() not in UNIT_KEYS]
    for holder in _surroundings(node):
        labels = [*holder.attrs, *(holder if isinstance(holder, h5py.Group) else ())]
        entries += [k for k in labels if holder is not node or k.casefold() not in understood]
    for entry in entries:
        if _ABOUT_UNITS.search(entry) and entry not in names:
            return (
                f"{quote(entry)} may set the unit of a dataset but is not read, and "
                f"{quote(name)} has none; "
                'give each dataset a "units" attribute, or put the unit in its name'
            )
    return ""


def _text(value: object) -> str:
    if isinstance(value, h5py.Empty):
        return ""
    if isinstance(value, np.ndarray):
        return "; ".join(map(_text, value.ravel()[:100].tolist()))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
