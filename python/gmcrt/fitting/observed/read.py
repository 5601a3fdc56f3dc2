"""Making an ObservedSpectrum from a file or from arrays."""

# mypy: disable-error-code="import-untyped"

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError, warn
from gmcrt.fitting import options
from gmcrt.fitting.observed import headings
from gmcrt.fitting.observed.axis import check_bare, standard_axis
from gmcrt.fitting.observed.spectrum import ObservedSpectrum
from gmcrt.inputs.tables import Column, Table, open_table
from gmcrt.support.messages import printable, quote
from gmcrt.support.units.conversion import Array, conversion
from gmcrt.support.units.spelling import tidy

FEWEST_PIXELS = 8

_AXES = ("wavelength", "log wavelength", "velocity")
_POWERS = {"error": 1, "variance": 2, "inverse variance": -2}  # of the flux's unit


def read_spectrum(
    source: object,
    *,
    air: bool | None = None,
    columns: str | Sequence[str] | None = None,
    error: float | None = None,
) -> ObservedSpectrum:
    """Read an observed spectrum.

    Args:
        source: A text, CSV, ECSV, FITS, VOTable or HDF5 file; named columns, such as a dict or an
            astropy table; or three arrays: vacuum wavelength in Å, flux and error.
        air: Whether the wavelengths are in air, where the file does not say.
        columns: A name for every column, in order, in place of the file's. "-" leaves one out.
        error: One standard error for all pixels, for a file that has none.
    """
    air, constant = options.AIR.parse(air), options.ERROR.parse(error)
    names = _names(columns)
    if isinstance(source, ObservedSpectrum):
        if (air, columns, error) != (None, None, None):
            raise InputError("air, columns and error have no effect on a spectrum that is read")
        return source
    bare = names or headings.BARE[: 2 if constant else 3]
    schema = headings.SCHEMA._replace(bare=bare)
    with open_table(source, schema) as (table, origin):
        return _from_table(table, origin, air, names, constant)


def _names(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    given = columns.split(",") if isinstance(columns, str) else columns or ()
    if not isinstance(given, list | tuple):
        raise InputError(f"columns must be a list of names, not {quote(columns)}")
    names = tuple(str(name).strip() for name in given)
    for name in names:
        if name != "-" and headings.quantity(name) is None:
            raise InputError(
                f"{quote(name)} in columns is none of wavelength, velocity, flux, error, "
                "variance, ivar, mask, good and -"
            )
    return names


def _from_table(
    table: Table, origin: str, air: bool | None, names: Sequence[str], constant: object
) -> ObservedSpectrum:
    if table.bare and not names:
        check_bare(table.comments)
    columns = headings.renamed(table.columns, names) if names else list(table.columns)
    roles = headings.identify(columns)
    axis_role = next((role for role in roles if role in _AXES), "")
    error_role = next((role for role in roles if role in _POWERS), "")
    _check_complete(columns, axis_role, "flux" in roles, bool(error_role), constant is not None)
    in_file = {column.position: column for column in table.columns}
    values = table.read({role: in_file[column.position] for role, column in roles.items()}, roles)
    if len({column.shape for column in values.values()}) > 1 or not values["flux"].ndim:
        sizes = ", ".join(f"{column.size} for the {role}" for role, column in values.items())
        raise InputError(f"the columns differ in length or are single numbers: {sizes}")

    placed = np.isfinite(values[axis_role])
    rows = np.flatnonzero(placed)
    values = {role: column[placed] for role, column in values.items()}
    axis, kind = standard_axis(table, axis_role, roles[axis_role], values[axis_role], air, origin)
    flux = values["flux"]
    error = _errors(values, roles, error_role) if error_role else np.full(flux.size, constant)
    finite = np.isfinite(flux) & np.isfinite(error) & ~_masked(values, roles)
    good = finite & (error > 0)
    if good.sum() < FEWEST_PIXELS:
        raise InputError(
            f"only {good.sum()} of {placed.size} pixels have a flux and a positive error; "
            f"a spectrum needs {FEWEST_PIXELS}"
        )
    steps = np.diff(axis) * np.sign(np.median(np.diff(axis)))
    if (wrong := np.flatnonzero(steps <= 0)).size:
        raise InputError(
            f"{table.row_place(int(rows[wrong[0] + 1]))}: the {axis_role} repeats or turns back; "
            "merge overlapping orders, or keep one"
        )

    if unused := [quote(c.name) for c in columns if c not in roles.values()]:
        warn(f"{origin}: columns that are not used: {', '.join(unused)}")
    if void := np.sum(finite & ~good):
        warn(f"{origin}: pixels that are masked since their {error_role} is not positive: {void}")
    if table.bare and table.comments and not names:
        warn(f"{origin}: no header was found, so the columns are read as {kind} in Å, flux, error")
    order = np.argsort(axis)
    masked = f", {placed.size - good.sum()} of them masked" * bool(placed.size > good.sum())
    unit = headings.unit_of(roles["flux"])
    return ObservedSpectrum(
        axis[order],
        np.where(good, flux, np.nan)[order],
        np.where(good, error, np.nan)[order],
        axis_role == "velocity",
        printable(re.sub(r"^[\[(](.*)[\])]$", r"\1", str(unit or ""))),
        f"{origin}: {placed.size} pixels against {kind}{masked}",
    )


def _check_complete(
    columns: Sequence[Column], axis: str, flux: bool, errors: bool, constant: bool
) -> None:
    if errors and constant:
        raise InputError("has errors of its own, so error has no effect")
    present = {"wavelength or velocity": axis, "flux": flux, "error": errors or constant}
    for what, found in present.items():
        if not found:
            way = ", or give one for all pixels with error" * (what == "error")
            raise InputError(
                f"no {what} column among {quote([column.name for column in columns])}; "
                f"{headings.BY_COLUMNS}{way}"
            )


def _errors(values: Mapping[str, Array], roles: Mapping[str, Column], role: str) -> Array:
    """Standard errors in the unit of the flux. Those of no use are not positive, or not finite."""
    given = values[role] * _to_flux_unit(roles[role], roles["flux"], _POWERS[role])
    with np.errstate(all="ignore"):
        return np.asarray(np.where(given < 0, -1, np.abs(given) ** (1 / _POWERS[role])))


def _to_flux_unit(column: Column, flux: Column, power: int) -> float:
    own, target = headings.unit_of(column), headings.unit_of(flux)
    if own is None or target is None or str(own) == str(target):
        return 1.0
    (own_scale, own_text), (scale, text) = tidy(str(own)), tidy(str(target))
    if power == 1 and own_text == text:
        return own_scale / scale
    from astropy import units

    def parsed(name: str) -> bool:
        unit = units.Unit(name, parse_strict="silent")
        return not isinstance(unit, units.UnrecognizedUnit)

    if parsed(own_text) and parsed(text):
        if convert := conversion(own_text, str(units.Unit(text) ** power)):
            return float(convert(np.array(own_scale / scale**power)))
    elif power != 1:  # such as the square of the flux's unit, in an observatory's spelling
        return 1.0
    raise InputError(
        f"column {quote(column.name)} is in {quote(str(own))}, which does not go with the flux "
        f"in {quote(str(target))}"
    )


def _masked(values: Mapping[str, Array], roles: Mapping[str, Column]) -> NDArray[np.bool_]:
    bad = np.zeros(values["flux"].size, bool)
    if "mask" in values:
        bad = values["mask"] != 0
        if bad.mean() > 0.5:
            raise InputError(
                f"column {quote(roles['mask'].name)} would mask most pixels; if it marks the good "
                "ones, name it good, and otherwise cut the spectrum down to the line"
            )
    return np.asarray(bad | ~(np.abs(values["good"]) > 0) if "good" in values else bad)
