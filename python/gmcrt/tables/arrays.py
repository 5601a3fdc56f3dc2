"""Tables whose columns are arrays: dicts, structured arrays, data frames and astropy's tables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote
from gmcrt.support.units import conversion, split_unit, unit_of
from gmcrt.tables.schema import Column, Comment, Schema, Table

UNIT_KEYS = ("unit", "units")


def column_names(source: Any) -> list[Any]:
    """The names by which an object gives its columns, if it does."""
    if hasattr(source, "keys"):
        return list(source.keys())
    return list(getattr(getattr(source, "dtype", None), "names", None) or ())


def from_arrays(source: Any, schema: Schema) -> Table:
    """The table of an object that gives a column for each name."""
    names = column_names(source)
    columns: list[Column] = []
    comments: list[Comment] = []
    for holder in ("meta", "attrs"):  # astropy's, and those of pandas and xarray
        comments += metadata(getattr(source, holder, None))
    for position, name in enumerate(names):
        unit = _unit(source[name])
        about = getattr(source[name], "info", None)
        extras = dict(getattr(about, "meta", None) or {})
        units = [
            unit,
            *(extras.pop(key) for key in list(extras) if str(key).casefold() in UNIT_KEYS),
        ]
        columns.append(schema.column(str(name), position, (u for u in units if u is not None)))
        comments += metadata(extras, str(name))
        if description := getattr(about, "description", None):
            comments.append(Comment(f"the description of {quote(name)}", f"{name} {description}"))

    def read(wanted: Mapping[str, Column], gaps: Collection[str]) -> dict[str, Array]:
        return {
            label: as_array(label, source[names[column.position]], schema, label in gaps)
            for label, column in wanted.items()
        }

    return Table(columns, read, comments)


def metadata(entries: object, place: str = "") -> Iterator[Comment]:
    """The text in a header or among attributes, which may speak of units."""
    if isinstance(entries, Mapping):
        for key, value in entries.items():
            yield from metadata(value, f"{place} {key}".strip())
    elif isinstance(entries, list | tuple):
        for value in entries[:1000]:
            yield from metadata(value, place)
    elif isinstance(entries, str | int | float):
        yield Comment(f"entry {quote(place)}", f"{place}: {entries}")


def as_array(label: str, value: object, schema: Schema, gaps: bool = False) -> Array:
    """A column's bare numbers as float64, of no or one dimension."""
    numbers = _bare_items(label, value) if _is_list_with_units(value) else split_unit(value)[0]
    mask = np.asarray(getattr(numbers, "mask", False))
    masked = mask.dtype == bool and mask.any()
    if masked and not gaps:
        raise InputError(f"{label} has masked values, from index {np.flatnonzero(mask)[0]}")
    try:
        array = np.asarray(getattr(numbers, "unmasked", numbers))
    except (ValueError, TypeError):
        raise InputError(f"{label} must be one column of numbers") from None
    # NumPy keeps Python integers beyond 64 bits, such as 10**21, as objects.
    if array.dtype == object and all(type(item) in (int, float) for item in array.flat):
        array = np.array([min(max(item, -1e308), 1e308) for item in array.flat], np.float64)
    if array.dtype.kind not in ("fiub" if label in schema.flags else "fiu"):
        raise InputError(f"{label} must hold real numbers only")
    if array.ndim > 1 and array.size != max(array.shape):
        raise InputError(f"{label} must be one column, not an array of shape {array.shape}")
    schema.check_length(array.size)
    floats = np.where(mask, np.nan, array.astype(np.float64)) if masked else array
    return np.array(floats, np.float64).reshape(-1 if array.ndim else ())


def _is_list_with_units(value: object) -> bool:
    return isinstance(value, list | tuple) and _first_unit(value) is not None


def _first_unit(items: Sequence[object]) -> object | None:
    units = (split_unit(item)[1] for item in items if not isinstance(item, int | float))
    return next((unit for unit in units if unit is not None), None)


def _unit(value: object) -> object | None:
    if isinstance(value, list | tuple) and unit_of(value) is None:
        return _first_unit(value)
    return split_unit(value)[1]


def _bare_items(label: str, items: Any) -> list[Any]:
    """A list such as ["0 pc", "3 kpc"], in the unit of its first item."""
    first, numbers = _first_unit(items), []
    for index, item in enumerate(items):
        number, unit = split_unit(item)
        if unit is None or str(unit) != str(first):
            convert = None if unit is None else conversion(unit, str(first))
            if convert is None:
                raise InputError(
                    f"index {index}: {label} {quote(item)} needs a unit like {quote(str(first))}"
                )
            number = convert(np.array(number, np.float64))
        numbers.append(number)
    return numbers
