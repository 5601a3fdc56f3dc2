"""Observed spectra, and reading them from whatever an observer has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis.line_measures import LineMeasures, measure_line
from gmcrt.errors import InputError, warn
from gmcrt.fitting import options, velocity
from gmcrt.support.arrays import Array
from gmcrt.support.messages import printable, quote
from gmcrt.support.units import factor_to_power
from gmcrt.tables.read import open_table
from gmcrt.tables.schema import Column, Schema, Table
from gmcrt.tables.spectral import AXES, in_axis_unit, warn_of_unused
from gmcrt.tables.standard import UNTYPED_AXIS

_FLUX = r"flux(?:density|dens)?|f(?:lam|lambda|nu)?|intensity|counts?"
_ERROR = r"err(?:ors?|s)?|sig(?:ma)?|noise|unc(?:ertainty)?|std(?:dev)?|rms"
_OF = rf"(?:{_FLUX})?"
# Of the roles that stand for one quantity, the first that a table has is used.
_ROLES = {
    "wavelength": AXES["wavelength"],
    "log wavelength": ("axis", r"log(?:10)?(?:lam(?:bda)?|wave(?:length)?)"),
    "velocity": AXES["velocity"],
    "flux": ("flux", rf"{_FLUX}|primary|data|sci|spec(?:trum)?"),
    "error": ("error", rf"{_OF}1?(?:{_ERROR}){_OF}|[de](?:{_FLUX})"),
    "variance": ("error", rf"{_OF}(?:var(?:iance)?|stat){_OF}"),
    "inverse variance": ("error", rf"{_OF}(?:i|inv|inverse)var(?:iance)?{_OF}"),
    "mask": ("mask", r"(?:and)?mask|masked|dq|qual(?:ity)?|flags?|bad|bpm"),
    "good": ("mask", r"good|gpm|valid"),
}
_SCHEMA = Schema(
    name="spectrum",
    roles=_ROLES,
    required=("axis", "flux"),
    units=("Angstrom", "km/s"),
    example="wavelength,flux,error",
    max_rows=500_000,
    bare=("wavelength", "flux", "error"),
    flags=("mask", "good"),
    spectral=True,
    has_axis=True,
)
_POWERS = {"error": 1, "variance": 2, "inverse variance": -2}  # of the flux's unit
_BY_COLUMNS = "name them all in order with columns, such as wavelength,flux,-,ivar"

_ASK_AIR = "say which with air=True or air=False (--air, --vacuum)"
_AIR = re.compile(
    r"(?<![a-z])air(?![a-z]|[ _]?(?:mass|pres|temp|humid))|obs\.atmos|VACUUM: False", re.IGNORECASE
)
_VACUUM = re.compile(r"(?<![a-z])vac(?:uum)?(?![a-z])|CTYPE1: WAVE(?!L)", re.IGNORECASE)
_NOT_BARE = re.compile(r"\b(?:velocit\w+|vel|km/s|(?:inverse.)?variance|i?var|weights?)\b", re.I)

FEWEST_PIXELS = 8
_FAR = 2500.0  # km/s; no part of a line lies farther from its centre
_GAP = 1.5  # a step this much longer than a neighbour stands for missing pixels


@dataclass(frozen=True, eq=False)
class ObservedSpectrum:
    """What `read_spectrum` gives.

    Attributes:
        axis: The pixels' centres, rising: vacuum wavelengths in Å, or velocities in km/s.
        flux, error: In the file's unit, and NaN in masked pixels.
        is_velocity: Whether the axis is the velocity c (λ/λ0 − 1).
        flux_unit: As the file states it, if it does.
        origin: The file's name, and how it was understood.
    """

    axis: Array
    flux: Array
    error: Array
    is_velocity: bool = False
    flux_unit: str = ""
    origin: str = ""

    @property
    def place(self) -> Array:
        """The centres as c ln(λ/λ0), in km/s."""
        if self.is_velocity:
            return velocity.from_redshift(self.axis / velocity.LIGHT)
        return velocity.from_wavelength(self.axis)

    @property
    def bounds(self) -> Array:
        """Each pixel's lower and upper edge in `place`. A pixel does not stretch into a gap."""
        place = self.place
        steps = np.diff(place)
        below, above = np.append(steps[0], steps), np.append(steps, steps[-1])
        down = np.where(below > _GAP * above, above, below)
        up = np.where(above > _GAP * below, below, above)
        return np.array([place - down / 2, place + up / 2])

    def cut(self, pixels: NDArray[np.intp]) -> "ObservedSpectrum":
        """From the first of some pixels to the last."""
        kept = slice(pixels[0], pixels[-1] + 1)
        return replace(self, axis=self.axis[kept], flux=self.flux[kept], error=self.error[kept])

    def velocity(self, redshift: float = 0.0) -> Array:
        """The pixels' velocities in km/s about the line at this redshift, positive to the red."""
        return velocity.to_optical(self.place - velocity.from_redshift(redshift))

    def measures(self, redshift: float = 0.0, continuum: float = 0.0) -> LineMeasures:
        """The line's peaks, width and balance, above a continuum in the unit of the flux."""
        offsets = self.velocity(redshift)
        if (nearest := np.abs(offsets).min()) > _FAR:
            warn(f"at redshift {redshift:g}, Lyα is {nearest:,.0f} km/s from the nearest pixel")
        return measure_line(offsets, self.flux, self.error, continuum=continuum)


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
    schema = _SCHEMA._replace(bare=names or _SCHEMA.bare[: 2 if constant else 3])
    with open_table(source, schema) as (table, origin):
        return _from_table(table, origin, air, names, constant)


def _names(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    given = columns.split(",") if isinstance(columns, str) else columns or ()
    if not isinstance(given, list | tuple):
        raise InputError(f"columns must be a list of names, not {quote(columns)}")
    names = tuple(str(name).strip() for name in given)
    for name in names:
        if name != "-" and not _SCHEMA.column(name).role:
            raise InputError(
                f"{quote(name)} in columns is none of wavelength, velocity, flux, error, "
                "variance, ivar, mask, good and -"
            )
    return names


def _from_table(
    table: Table, origin: str, air: bool | None, names: Sequence[str], constant: object
) -> ObservedSpectrum:
    if table.bare and not names and (found := table.mention(_NOT_BARE)):
        raise InputError(
            f"{found}, but unnamed columns are read as wavelength, flux and error; "
            "name them in a header, or with columns"
        )
    columns = _renamed(table.columns, names) if names else list(table.columns)
    roles = _identify(columns)
    axis_role = next((role for role in roles if roles[role].quantity == "axis"), "")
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
    axis, kind = _standard_axis(table, roles[axis_role], values[axis_role], air, origin)
    flux = values["flux"]
    if error_role:
        error = _errors(values[error_role], roles[error_role], roles["flux"])
    else:
        error = np.full(flux.size, constant)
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

    warn_of_unused(origin, columns, *roles.values())
    if void := np.sum(finite & ~good):
        warn(f"{origin}: pixels that are masked since their {error_role} is not positive: {void}")
    if table.bare and table.comments and not names:
        warn(f"{origin}: no header was found, so the columns are read as {kind} in Å, flux, error")
    order = np.argsort(axis)
    masked = f", {placed.size - good.sum()} of them masked" * bool(placed.size > good.sum())
    return ObservedSpectrum(
        axis[order],
        np.where(good, flux, np.nan)[order],
        np.where(good, error, np.nan)[order],
        axis_role == "velocity",
        printable(re.sub(r"^[\[(](.*)[\])]$", r"\1", str(roles["flux"].unit or ""))),
        f"{origin}: {placed.size} pixels against {kind}{masked}",
    )


def _renamed(columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """The columns that the user named. A unit in a new name replaces the file's."""
    if len(names) != len(columns):
        raise InputError(
            f"columns has {len(names)} names, but the table has {len(columns)} columns: "
            f"{quote([column.name for column in columns])}"
        )
    result = []
    for old, name in zip(columns, names, strict=True):
        if name != "-":
            new = _SCHEMA.column(name, old.position)._replace(doubt=old.doubt)
            result.append(new if new.suffix else new._replace(units=(old.suffix, *old.units)))
    return result


def _identify(columns: Sequence[Column]) -> dict[str, Column]:
    """The column of each role in use: one for each quantity that the table has."""
    chosen: dict[str, Column] = {}
    for role, (what, _) in _ROLES.items():
        found = [column for column in columns if column.role == role]
        if role == "wavelength" and len(found) > 1:
            found = [column for column in found if column.air is False] or found
        if not found or (what != "mask" and any(c.quantity == what for c in chosen.values())):
            continue
        if len(found) > 1:
            raise InputError(
                f"columns {quote(found[0].name)} and {quote(found[1].name)} could both be the "
                f"{role}; {_BY_COLUMNS}"
            )
        chosen[role] = found[0]
    return chosen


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
                f"{_BY_COLUMNS}{way}"
            )


def _standard_axis(
    table: Table, column: Column, values: Array, air: bool | None, origin: str
) -> tuple[Array, str]:
    """The axis in vacuum Å or km/s, and what it was taken to be."""
    if (role := column.role) == "log wavelength":
        role, values = "wavelength", 10**values
    values = in_axis_unit(table, role, column, values)
    if role == "velocity":
        if air is not None:
            raise InputError("air or vacuum applies to wavelengths, but the axis is a velocity")
        if np.any(np.abs(values) >= velocity.LIGHT):
            raise InputError("a velocity is beyond that of light; state its unit")
        return values, "velocity"
    if not np.isfinite(values).all():
        raise InputError(f"a wavelength in column {quote(column.name)} is too large for a number")
    if np.any(values <= 0):
        raise InputError(
            "a wavelength is not positive; if the axis is a velocity, name it so in a header or "
            "with columns"
        )
    could_be_air = bool(np.any(values >= velocity.SHORTEST_IN_AIR))
    stated = column.air
    if air is None:
        air = could_be_air and (_by_comments(table, column, origin) if stated is None else stated)
    elif stated is not None and stated != air:
        warn(f"{origin}: column {quote(column.name)} is read as in {'air' if air else 'vacuum'}")
    if air and not could_be_air:
        raise InputError("wavelengths below 2000 Å are not given in air")
    if air:
        return velocity.vacuum_from_air(values), "air wavelength"
    return values, "vacuum wavelength"


def _by_comments(table: Table, column: Column, origin: str) -> bool:
    """Air is never guessed, so this is False unless it raises."""
    if found := table.mention(_AIR):
        raise InputError(f"the wavelengths may be in air, since {found}; {_ASK_AIR}")
    if table.bare or table.mention(_VACUUM):
        return False
    if column.name == UNTYPED_AXIS:
        raise InputError(f"the header does not say if the wavelengths are in air; {_ASK_AIR}")
    warn(f"{origin}: the wavelengths are taken to be in vacuum, not air; {_ASK_AIR}")
    return False


def _errors(values: Array, column: Column, flux: Column) -> Array:
    """Standard errors in the unit of the flux. Those of no use are not positive, or not finite."""
    own, target, power = column.unit, flux.unit, _POWERS[column.role]
    if own is not None and target is not None and str(own) != str(target):
        if (factor := factor_to_power(str(own), str(target), power)) is None:
            raise InputError(
                f"column {quote(column.name)} is in {quote(str(own))}, which does not go with the "
                f"flux in {quote(str(target))}"
            )
        values = values * factor
    return np.asarray(np.where(values < 0, -1, np.abs(values) ** (1 / power)))


def _masked(values: Mapping[str, Array], roles: Mapping[str, Column]) -> NDArray[np.bool_]:
    bad = np.zeros(values["flux"].size, bool)
    if "mask" in values:
        bad = values["mask"] != 0
        if 2 * bad.sum() > bad.size:
            raise InputError(
                f"column {quote(roles['mask'].name)} would mask most pixels; if it marks the good "
                "ones, name it good, and otherwise cut the spectrum down to the line"
            )
    return np.asarray(bad | ~(np.abs(values["good"]) > 0) if "good" in values else bad)
