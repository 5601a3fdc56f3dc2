"""A curve against velocity or rest wavelength, such as a source's spectrum or a transmission."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.inputs.tables.read import open_table
from gmcrt.inputs.tables.spectral import AXES, in_axis_unit, mention, parse_heading, stated_unit
from gmcrt.inputs.tables.table import Column, Schema
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array, conversion, unit_of

_A_WAVELENGTH = re.compile(r"\b(?:wave\w*|lambda|angstr\w+|nm)\b|Å", re.IGNORECASE)


class Curve(NamedTuple):
    against: str  # "velocity", in km/s, or "wavelength", in Å in vacuum
    axis: Array  # never falling; two equal values make a step
    role: str
    values: Array  # finite, and in the table's own unit
    unit: object | None


def read_curve(source: object, name: str, roles: Mapping[str, str], max_rows: int) -> Curve:
    """The curve in a file, in named columns or in a pair of arrays, which messages call `name`.

    `roles` gives the pattern of the headings of each kind of value, as for `parse_heading`. Unnamed
    columns are a velocity, unless they carry a unit of length, and the first role.
    """
    known, first = AXES | dict(roles), next(iter(roles))

    def quantity(heading: str) -> str | None:
        role = parse_heading(heading, known).role
        return role and ("axis" if role in AXES else "value")

    unit = unit_of(source[0]) if isinstance(source, list | tuple) and source else None
    bare = ("wavelength" if unit and conversion(unit, "Angstrom") else "velocity", first)
    units = ("Angstrom", "km/s")
    schema = Schema(name, quantity, ("axis", "value"), units, ",".join(bare), max_rows, bare)
    with open_table(source, schema) as (table, origin):
        if table.bare and (found := mention(table.comments, _A_WAVELENGTH)):
            raise InputError(f"{found}, but unnamed columns are {bare}; name them in a header")
        against, axis = _one(table.columns, AXES, known)
        role, column = _one(table.columns, roles, known)
        if parse_heading(axis.name, known).air:
            raise InputError(f"column {quote(axis.name)} is in air; give vacuum wavelengths")
        arrays = table.read({against: axis, role: column}, ())
        x, y = in_axis_unit(table, against, axis, arrays[against]), arrays[role]
        if x.shape != y.shape or x.size < 2:
            raise InputError(
                f"the {against} and the {role} must be equally long, with 2 or more rows"
            )
        if (wrong := np.flatnonzero(~(np.isfinite(x) & np.isfinite(y)))).size:
            raise InputError(f"{table.row_place(int(wrong[0]))}: a value is not finite")
        way = 1 if x[-1] > x[0] else -1
        if (wrong := np.flatnonzero(way * np.diff(x) < 0)).size or x[-1] == x[0]:
            place = table.row_place(int(wrong[0]) + 1 if wrong.size else 1)
            raise InputError(f"{place}: the {against} must rise or fall throughout")
    if unused := [quote(c.name) for c in table.columns if c is not axis and c is not column]:
        warn(f"{origin}: columns that are not used: {', '.join(unused)}")
    return Curve(against, x[::way], role, y[::way], stated_unit(column, known))


def _one(
    columns: Sequence[Column], wanted: Mapping[str, str], known: Mapping[str, str]
) -> tuple[str, Column]:
    roles = [parse_heading(column.name, known).role or "" for column in columns]
    found = [pair for pair in zip(roles, columns, strict=True) if pair[0] in wanted]
    if len(found) != 1:
        raise InputError(
            f"needs one column of {' or '.join(wanted)}, but has {len(found)} among "
            f"{quote([column.name for column in columns])}"
        )
    return found[0]
