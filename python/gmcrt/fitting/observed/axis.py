"""Bringing a spectrum's axis to vacuum Å or to km/s, and asking where the file leaves a doubt."""

import re
from collections.abc import Sequence

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.fitting import velocity
from gmcrt.fitting.observed.headings import is_untyped, parse
from gmcrt.inputs.tables import Column, Comment, Table
from gmcrt.inputs.tables.spectral import in_axis_unit, mention
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array

_ASK_AIR = "say which with air=True or air=False (--air, --vacuum)"
_AIR = re.compile(
    r"(?<![a-z])air(?![a-z]|[ _]?(?:mass|pres|temp|humid))|obs\.atmos|VACUUM: False", re.IGNORECASE
)
_VACUUM = re.compile(r"(?<![a-z])vac(?:uum)?(?![a-z])|CTYPE1: WAVE(?!L)", re.IGNORECASE)
_NOT_BARE = re.compile(r"\b(?:velocit\w+|vel|km/s|(?:inverse.)?variance|i?var|weights?)\b", re.I)


def check_bare(comments: Sequence[Comment]) -> None:
    """Refuse unnamed columns whose comments suggest that they are not the usual three."""
    if found := mention(comments, _NOT_BARE):
        raise InputError(
            f"{found}, but unnamed columns are read as wavelength, flux and error; "
            "name them in a header, or with columns"
        )


def standard_axis(
    table: Table, role: str, column: Column, values: Array, air: bool | None, origin: str
) -> tuple[Array, str]:
    """The axis in vacuum Å or km/s, and what it was taken to be."""
    if role == "log wavelength":
        with np.errstate(over="ignore"):
            role, values = "wavelength", 10**values
    values = in_axis_unit(table, role, column, values)
    if role == "velocity":
        if air is not None:
            raise InputError("air or vacuum applies to wavelengths, but the axis is a velocity")
        if np.any(np.abs(values) >= velocity.LIGHT):
            raise InputError("a velocity is beyond that of light; state its unit")
        return values, "velocity"
    if np.any(values <= 0):
        raise InputError(
            "a wavelength is not positive; if the axis is a velocity, name it so in a header or "
            "with columns"
        )
    could_be_air = bool(np.any(values >= velocity.SHORTEST_IN_AIR))
    stated = parse(column.name).air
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
    if found := mention(table.comments, _AIR):
        raise InputError(f"the wavelengths may be in air, since {found}; {_ASK_AIR}")
    if table.bare or mention(table.comments, _VACUUM):
        return False
    if is_untyped(column):
        raise InputError(f"the header does not say if the wavelengths are in air; {_ASK_AIR}")
    warn(f"{origin}: the wavelengths are taken to be in vacuum, not air; {_ASK_AIR}")
    return False
