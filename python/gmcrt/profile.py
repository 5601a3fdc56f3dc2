"""A radial table of gas: the checked `Profile`, and making one from whatever a user has."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import limits
from gmcrt.errors import InputError, warn
from gmcrt.line import find_line
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote, show
from gmcrt.support.units import ANY_SCALE
from gmcrt.tables.arrays import from_arrays
from gmcrt.tables.comments import check_comments
from gmcrt.tables.radial import FRACTION, QUANTITIES, SCHEMA, identify, ion_of, reading_of
from gmcrt.tables.read import has_named_columns, open_table
from gmcrt.tables.schema import Column, Table, located

__all__ = ["Profile", "read_profile"]

# Codes write 0, -1, 1e30 or NaN for these where there is no gas.
_OF_THE_GAS = ("velocity", "temperature", "v_turb", "emissivity", "destruction_probability")


class Profile:
    """Gas properties at a set of radii, linear in r between them.

    `radius` is in cm, `density` is that of HI or of the line's ion in cm⁻³, `velocity` and `v_turb`
    are in km/s, `temperature` is in K, `emissivity` is per volume, on any scale, and `dust_opacity`
    is the extinction per cm. A Quantity is converted. One number stands for a constant column. A
    repeated radius is a discontinuity, a first radius above 0 leaves a cavity, and descending rows
    are reversed. The arrays are read-only copies. `ion`, such as "HI", says whose density it is,
    so that a model with another line refuses it.
    """

    radius: Array
    density: Array
    velocity: Array
    temperature: Array | None
    v_turb: Array | None
    emissivity: Array | None
    dust_opacity: Array | None
    destruction_probability: Array | None
    ion: str | None

    def __init__(
        self,
        radius: ArrayLike,
        density: ArrayLike,
        velocity: ArrayLike = 0.0,
        temperature: ArrayLike | None = None,
        v_turb: ArrayLike | None = None,
        emissivity: ArrayLike | None = None,
        dust_opacity: ArrayLike | None = None,
        destruction_probability: ArrayLike | None = None,
        ion: str | None = None,
    ) -> None:
        values: list[object] = [radius, density, velocity, temperature, v_turb, emissivity]
        values += [dust_opacity, destruction_probability]
        given = {
            name: value
            for index, (name, value) in enumerate(zip(QUANTITIES, values, strict=True))
            if value is not None or index < 3
        }
        table = from_arrays(given, SCHEMA)
        columns = table.read({column.name: column for column in table.columns}, _OF_THE_GAS)
        columns = {c.name: reading_of(c).convert(columns[c.name]) for c in table.columns}
        columns, notes = _checked(columns, table.row_place)
        vars(self).update(dict.fromkeys(QUANTITIES) | columns, ion=ion)
        for note in notes:
            warn(note)

    def to_dict(self) -> dict[str, list[float]]:
        """The columns as lists; `Profile(**columns)` is the inverse."""
        return {name: getattr(self, name).tolist() for name in self.names}

    @property
    def names(self) -> list[str]:
        """Those of the columns that it has."""
        return [name for name in QUANTITIES if getattr(self, name) is not None]

    def matches(self, other: object) -> bool:
        """Whether another table is this one, but for the rounding of a change of units."""
        if not isinstance(other, Profile):
            return False
        ours, theirs = self.to_dict(), other.to_dict()
        return (
            ours.keys() == theirs.keys()
            and self.radius.size == other.radius.size
            and all(np.allclose(ours[name], theirs[name], rtol=1e-14, atol=0) for name in ours)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, tuple(getattr(self, name) for name in (*QUANTITIES, "ion"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in QUANTITIES)

    def __hash__(self) -> int:
        return hash(self.radius.tobytes())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Profile is frozen")

    def __repr__(self) -> str:
        return f"<Profile of {len(self.radius)} rows: {', '.join(self.names)}>"


@dataclass(frozen=True, eq=False)
class IonProfiles:
    """A table with the densities of metal ions, from which a model's line chooses.

    Each ion has its profile and warnings, or None and its refusal. These are heard only if that ion
    is wanted.
    """

    outcomes: Mapping[str, tuple[Profile | None, list[str]]]

    def __repr__(self) -> str:
        return f"<table of the densities of {', '.join(self.outcomes)}>"


def read_profile(path: str | os.PathLike[str], line: str = "Lya") -> Profile:
    """The table in a text, ECSV, FITS, VOTable or HDF5 file, told apart by content.

    `line` chooses among the densities of several ions.
    """
    return for_ion(_read(path, refuse_small=False), find_line(line).ion, aloud=True)


def as_profile(value: object) -> Profile | IonProfiles:
    """A Profile from itself, a path or an object with named columns."""
    if isinstance(value, Profile | IonProfiles):
        return value
    if (is_file := isinstance(value, str | os.PathLike)) or has_named_columns(value):
        return _read(value, refuse_small=is_file)
    raise InputError(f"profile must be a file name, a Profile or named columns, not {quote(value)}")


def restored(value: object) -> object:
    """Columns that `Profile.to_dict` wrote as the Profile, whose units are then not in doubt."""
    if isinstance(value, Mapping) and {*SCHEMA.required} <= value.keys() <= QUANTITIES.keys():
        with located("profile"):
            return Profile(**value)
    return value


def for_ion(table: Profile | IonProfiles, ion: str, *, aloud: bool = False) -> Profile:
    """The profile that has this ion's density. `aloud` gives the warnings about it."""
    outcomes = table.outcomes if isinstance(table, IonProfiles) else {table.ion or ion: (table, [])}
    if ion not in outcomes:
        raise InputError(
            f"the line needs the density of {ion}, and the table has that of "
            f"{' and '.join(outcomes)}; give it in a column named n_{ion}, or choose another line"
        )
    profile, messages = outcomes[ion]
    if profile is None:
        raise InputError(messages[0])
    for message in messages if aloud else ():
        warn(message)
    return profile


def column_density(table: Profile) -> float:
    """∫ n dr in cm⁻²."""
    return float(np.trapezoid(table.density, table.radius))


def column_mean(table: Profile, values: Array) -> float:
    """∫ n f dr / ∫ n dr, for f given at each row."""
    inner, outer = table.density[:-1], table.density[1:]
    layers = ((2 * inner + outer) * values[:-1] + (inner + 2 * outer) * values[1:]) / 6
    return float(layers @ np.diff(table.radius)) / column_density(table)


def column_harmonic_mean(table: Profile, values: Array) -> float:
    """∫ n dr / ∫ (n/f) dr, for a positive f given at each row."""
    growth = np.diff(values) / values[:-1]
    # ∫ t/(1 + gt) dt over 0..1, whose closed form cancels for small g.
    small = np.abs(growth) < 0.01
    g = np.where(small, 1.0, growth)
    series = sum((-growth) ** k / (k + 2) for k in range(8))
    first_moment = np.where(small, series, (g - np.log1p(g)) / g**2)
    zeroth_moment = 1 - growth * first_moment
    layers = table.density[:-1] * zeroth_moment + np.diff(table.density) * first_moment
    return column_density(table) / float((layers / values[:-1]) @ np.diff(table.radius))


def _read(source: object, refuse_small: bool) -> Profile | IonProfiles:
    outcomes: dict[str, tuple[Profile | None, list[str]]] = {}
    with open_table(source, SCHEMA) as (table, origin):
        ions = [ion_of(column) or "HI" for column in table.columns if column.quantity == "density"]
        for ion in dict.fromkeys(ions or ["HI"]):
            try:
                profile, notes = _for_one_ion(table, ion, refuse_small)
                outcomes[ion] = profile, [f"{origin}: {note}" for note in notes]
            except InputError as error:
                outcomes[ion] = None, [f"{origin}: {error}"]
    profiles = IonProfiles(outcomes)
    return for_ion(profiles, "HI", aloud=True) if list(outcomes) == ["HI"] else profiles


def _for_one_ion(table: Table, ion: str, refuse_small: bool) -> tuple[Profile, list[str]]:
    with located(table.header_place):
        readings, others = identify(table, ion)
    notes = check_comments(table.comments, readings)
    wanted = {name: reading.column for name, reading in readings.items()}
    values = table.read(wanted, (*_OF_THE_GAS, FRACTION))
    values = {name: readings[name].convert(column) for name, column in values.items()}
    if (fraction := values.pop(FRACTION, None)) is not None:
        if fraction.ndim and values["density"].ndim and fraction.size != values["density"].size:
            raise InputError(f"the {FRACTION} and the density differ in length")
        # Where there is no hydrogen, codes write 0/0 or a placeholder.
        fraction = np.where(values["density"] == 0, 0, fraction)
        _check_range(f"the {FRACTION}", fraction, (0, 1), "", table.row_place)
        values["density"] = values["density"] * fraction
    columns, filled = _checked(values, table.row_place)
    size = float(columns["radius"][-1])
    if size < limits.LEAST_LIKELY_RADIUS and not readings["radius"].has_unit:
        doubt = (
            f"the radius has no unit, and in cm the cloud is only {show(size)} cm in radius; "
            "put its unit in the heading, as in 'radius [pc]' or 'radius [1.4e11 cm]'"
        )
        if refuse_small:
            raise InputError(doubt)
        notes.append(doubt)
    profile = Profile(**columns, ion=ion_of(readings["density"].column))
    return profile, [*_unused(others, table.elsewhere), *notes, *filled]


def _unused(columns: Sequence[Column], elsewhere: Sequence[str]) -> list[str]:
    names = [quote(c.name) if c.name else f"number {c.position + 1} (unnamed)" for c in columns]
    names += map(quote, elsewhere)
    if len(names) > 1:
        return [f"columns {', '.join(names)} are not used"]
    return [f"column {name} is not used" for name in names]


def _checked(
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
        _check_range(name, column, QUANTITIES[name].range, "" if unit == ANY_SCALE else unit, place)
    order = _direction(full["radius"], place)
    result = {name: column[::order] + 0.0 for name, column in full.items()}
    _check_extent(result)
    for column in result.values():
        column.flags.writeable = False
    return result, notes


def _check_range(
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
    for name in _OF_THE_GAS if gas.size else ():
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
