"""Tables against wavelength or velocity: their axis, and curves such as a source's spectrum."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote, show
from gmcrt.support.units import conversion, tidy, unit_of
from gmcrt.tables.read import open_table
from gmcrt.tables.schema import Column, Schema, Table, axis_conversion

AXES = {
    "wavelength": ("axis", r"wave(?:lengths?|len)?|lam(?:bda)?|λ|wl|wav|wvl|awav|wcsaxis"),
    "velocity": ("axis", r"velocity|velo?|d?v|vopt|deltav"),
}
_OTHER_UNITS = {
    "wavelength": re.compile(r"\b(?:nm|nanomet\w+|microns?|[uµμ]m)\b", re.IGNORECASE),
    "velocity": re.compile(r"\bc?m(?:/s|[ .]s\^?-1)\b"),
}
_A_WAVELENGTH = re.compile(r"\b(?:wave\w*|lambda|angstr\w+|nm)\b|Å", re.IGNORECASE)

_C = line.SPEED_OF_LIGHT / 1e5  # km/s
_MOST_ROWS = 200_000
_SOURCE_ROLES = {
    "flux": r"f|flux(?:density|dens)?|intensity|counts?|photons|luminosity",
    "f_lambda": r"[fl](?:lam(?:bda)?|λ)",
    "f_nu": r"[fl](?:nu|ν)",
}
# The power of the wavelength that turns each kind of flux into photons per frequency.
_POWERS = {"ph Hz-1": 0, "erg Hz-1": 1, "ph Angstrom-1": 2, "erg Angstrom-1": 3}
_POWERS |= {"ph km-1 s": 0, "erg km-1 s": 1}
_NO_SCALE = re.compile(r"(?i)arb.*|a\.?u\.?|relative|normali[sz]ed|counts?|photons?|cgs|1|")
_ANGSTROM = re.compile(r"(?i)\b(?:a|aa|ang|angstroms?|å)\b|\\AA")


def in_axis_unit(table: Table, role: str, column: Column, values: Array) -> Array:
    """A wavelength column in Å, or a velocity column in km/s."""
    if (unit := column.unit) is None:
        if found := column.doubt or table.mention(_OTHER_UNITS[role]):
            example = "wavelength [nm]" if role == "wavelength" else "velocity [m/s]"
            raise InputError(
                f"the {role} has no unit, and {found}; put the unit in its name, as in '{example}'"
            )
        return values
    if (convert := axis_conversion(role, unit)) is None:
        raise InputError(f"column {quote(column.name)}: {quote(str(unit))} is no unit of {role}")
    column.check_agreement(convert, lambda other: axis_conversion(role, other))
    return convert(values)


def warn_of_unused(origin: str, columns: Sequence[Column], *used: Column) -> None:
    places = {column.position for column in used}
    if unused := [quote(column.name) for column in columns if column.position not in places]:
        warn(f"{origin}: columns that are not used: {', '.join(unused)}")


class Curve(NamedTuple):
    against: str  # "velocity", in km/s, or "wavelength", in Å in vacuum
    axis: Array  # never falling; two equal values make a step
    role: str
    values: Array  # finite, and in the table's own unit
    unit: object | None


def read_curve(source: object, name: str, roles: Mapping[str, str], max_rows: int) -> Curve:
    """The curve in a file, in named columns or in a pair of arrays, which messages call `name`.

    `roles` gives the pattern of the headings of each kind of value, in lower case and run together.
    Unnamed columns are a velocity, unless they carry a unit of length, and the first role.
    """
    known = AXES | {role: ("value", names) for role, names in roles.items()}
    unit = unit_of(source[0]) if isinstance(source, list | tuple) and source else None
    bare = (
        "wavelength" if unit and conversion(unit, "Angstrom") else "velocity",
        next(iter(roles)),
    )
    units, header = ("Angstrom", "km/s"), ",".join(bare)
    schema = Schema(name, known, ("axis", "value"), units, header, max_rows, bare, spectral=True)
    with open_table(source, schema) as (table, origin):
        if table.bare and (found := table.mention(_A_WAVELENGTH)):
            raise InputError(f"{found}, but unnamed columns are {bare}; name them in a header")
        axis, column = _one(table.columns, list(AXES)), _one(table.columns, list(roles))
        against, role = axis.role, column.role
        if axis.air:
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
    warn_of_unused(origin, table.columns, axis, column)
    return Curve(against, x[::way], role, y[::way], column.unit)


def _one(columns: Sequence[Column], roles: Sequence[str]) -> Column:
    found = [column for column in columns if column.role in roles]
    if len(found) != 1:
        raise InputError(
            f"needs one column of {' or '.join(roles)}, but has {len(found)} among "
            f"{quote([column.name for column in columns])}"
        )
    return found[0]


@dataclass(frozen=True, eq=False, repr=False)
class SourceTable:
    """`flux` counts photons per unit of the axis, on any scale, and is linear between rows."""

    axis: str  # "velocity", or "wavelength" in vacuum and in the rest frame
    points: Array  # rising
    flux: Array

    def __post_init__(self) -> None:
        self.points.flags.writeable = self.flux.flags.writeable = False

    def against_velocity(self, transition: line.Transition) -> tuple[Array, Array]:
        """Velocities in km/s from a line, and the photons per km/s at each, on any scale."""
        flux = self.flux / self.flux.max()
        if self.axis == "velocity":
            return self.points.copy(), flux
        velocities = transition.velocity_from_wavelength(self.points)
        return velocities, flux * (self.points / transition.wavelength) ** 2

    def to_dict(self) -> dict[str, list[float]]:
        """The columns as lists, which `as_source_table` takes back."""
        return {self.axis: self.points.tolist(), "flux": self.flux.tolist()}

    def matches(self, other: object) -> bool:
        """Whether another table is this one, but for the rounding of a change of units."""
        return (
            isinstance(other, SourceTable)
            and (self.axis, self.points.size) == (other.axis, other.points.size)
            and np.allclose([self.points, self.flux], [other.points, other.flux], 1e-14, 0)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SourceTable) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.points.tobytes())

    def __repr__(self) -> str:
        return f"<spectrum of {self.points.size} rows against {self.axis}>"


def as_source_table(value: object) -> SourceTable:
    """A SourceTable from itself, a path, named columns or a pair of arrays."""
    if isinstance(value, SourceTable):
        return value
    curve = read_curve(value, "source_table", _SOURCE_ROLES, _MOST_ROWS)
    axis, points, flux = curve.against, curve.axis + 0.0, curve.values + 0.0
    for row in np.flatnonzero(flux < 0)[:1]:
        raise InputError(
            f"source_table has a flux of {show(float(flux[row]))} at a {axis} of "
            f"{show(float(points[row]))}, and a source cannot emit less than nothing"
        )
    if not np.maximum(flux[1:], flux[:-1])[points[1:] > points[:-1]].any():
        raise InputError("source_table's flux is zero everywhere")
    in_wavelength = axis == "wavelength"
    if points[0] <= 0 if in_wavelength else points[-1] >= _C:
        rule = "above 0" if in_wavelength else "in km/s, and below that of light"
        raise InputError(f"source_table's {axis} must be {rule}")
    if (power := _power(curve)) is not None:
        with np.errstate(all="ignore"):
            wavelength = points / points[0] if in_wavelength else 1 / (1 - points / _C)
            flux *= wavelength ** (power - 2 * in_wavelength)
        if not 0 < flux.max() < np.inf:
            raise InputError(
                f"source_table's {axis} or flux is too large to be turned into photons"
            )
    return SourceTable(axis, points, flux)


def _power(curve: Curve) -> int | None:
    """See `_POWERS`. None where neither unit nor name tells: then it is per unit of the axis."""
    unit = "" if curve.unit is None else curve.unit
    if isinstance(unit, str):
        text = tidy(unit)[1]
        text = text.lower().replace("hz", "Hz") if "ERG" in text else text
        unit = _ANGSTROM.sub("Angstrom", text.replace("ergs", "erg"))
    if _NO_SCALE.fullmatch(str(unit)):
        return {"f_nu": 1, "f_lambda": 3}.get(curve.role)
    for kind, power in _POWERS.items():
        for per in (" s-1 cm-2", " s-1", " s-1 cm-2 sr-1"):
            if conversion(unit, kind + per) is not None:
                return power
    raise InputError(
        f"source_table: {quote(str(curve.unit))} is not a known unit of flux; use one such as "
        "erg/s/cm^2/Angstrom or Jy, or none"
    )
