"""Checks on the rows of a radial table."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.profile.quantities import QUANTITIES
from gmcrt.support.messages import show
from gmcrt.support.units.conversion import ANY_SCALE, Array

# Codes write 0, -1, 1e30 or NaN for these where there is no gas.
OF_THE_GAS = ("velocity", "temperature", "v_turb", "emissivity", "destruction_probability")


def checked(
    columns: Mapping[str, Array], place: Callable[[int], str]
) -> tuple[dict[str, Array], list[str]]:
    """Valid, ascending, read-only columns, and warnings. `place` names a row."""
    rows = columns["radius"].size
    if rows < 2:
        raise InputError(f"a table needs at least 2 rows, not {rows}")
    for name, column in columns.items():
        if column.ndim and column.size != rows:
            raise InputError(f"{name} has {column.size} values but radius has {rows}")
    full = {name: np.broadcast_to(columns[name], rows) for name in QUANTITIES if name in columns}
    notes = _fill_empty_rows(full, place)
    for name, column in full.items():
        unit = QUANTITIES[name].unit
        check_range(name, column, QUANTITIES[name].range, "" if unit == ANY_SCALE else unit, place)
    order = _direction(full["radius"], place)
    result = {name: column[::order] + 0.0 for name, column in full.items()}
    _check_extent(result)
    for column in result.values():
        column.flags.writeable = False
    return result, notes


def check_range(
    name: str, column: Array, bounds: tuple[float, float], unit: str, place: Callable[[int], str]
) -> None:
    low, high = bounds
    for row in np.flatnonzero(~((column >= low) & (column <= high)))[:1]:
        value = float(column.flat[row])
        raise InputError(
            f"{place(row)}: {name} must be from {show(low)} to {show(high)}"
            f"{unit and ' ' + unit}, not {show(value)}{' or missing' * math.isnan(value)}"
        )


def _fill_empty_rows(columns: dict[str, Array], place: Callable[[int], str]) -> list[str]:
    """Where there is neither gas nor light, give a placeholder the value of the nearest gas."""
    gas = np.flatnonzero(columns["density"] > 0)
    empty = (columns["density"] == 0) & ~(np.asarray(columns.get("emissivity", 0)) > 0)
    notes = []
    for name in OF_THE_GAS if gas.size else ():
        if name not in columns:
            continue
        values, (low, high) = columns[name].copy(), QUANTITIES[name].range
        # A finite speed beyond the limit is more likely in the wrong unit than a placeholder.
        is_placeholder = ~np.isfinite(values) | (
            ((values < low) | (values > high)) & (name != "velocity")
        )
        if name == "velocity":
            is_placeholder &= ~(np.asarray(columns.get("dust_opacity", 0)) > 0)
        rows = np.flatnonzero(empty & is_placeholder)
        if rows.size:
            nearest = gas[np.interp(rows, gas, np.arange(gas.size)).round().astype(int)]
            values[rows] = 0 if name == "emissivity" else values[nearest]
            columns[name] = values
            more = f" and {rows.size - 1} more" if rows.size > 1 else ""
            used = "0" if name == "emissivity" else "that of the nearest gas"
            notes.append(f"{place(rows[0])}{more}: no gas and no valid {name}, so {used} is used")
    return notes


def _direction(radius: Array, place: Callable[[int], str]) -> int:
    steps = np.sign(np.diff(radius))
    if not steps.any():
        raise InputError("all the radii are equal")
    direction = -1 if steps.sum() < 0 else 1
    for row in np.flatnonzero(steps == -direction)[:1]:
        raise InputError(f"{place(row + 1)}: the radius is out of order; sort the rows by radius")
    for row in np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0))[:1]:
        raise InputError(
            f"{place(row + 2)}: a third row at one radius; a discontinuity takes two, "
            "so print the radii with more digits"
        )
    return direction


def _check_extent(columns: Mapping[str, Array]) -> None:
    radius = columns["radius"]
    cavity = float(radius[0] / radius[-1])
    low, high = limits.CAVITY
    if cavity and not low <= cavity <= high:
        raise InputError(
            f"the first radius must be 0 or from {show(low)} to {show(high)} of the last, "
            f"not {show(cavity)} of it"
        )
    for name in ("density", "emissivity"):
        if name in columns:
            layers = (columns[name][1:] + columns[name][:-1])[np.diff(radius) > 0]
            if not layers.any():
                raise InputError(f"the {name} is zero everywhere")
