"""Making a Profile from whatever a user has."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.inputs import limits
from gmcrt.inputs.profile.comments import check_comments
from gmcrt.inputs.profile.headings import check_complete, identify, ion_of
from gmcrt.inputs.profile.ionisation import neutral_fraction
from gmcrt.inputs.profile.ions import IonProfiles, Outcome, for_ion
from gmcrt.inputs.profile.profile import Profile
from gmcrt.inputs.profile.quantities import QUANTITIES, SCHEMA, split
from gmcrt.inputs.profile.rows import OF_THE_GAS, check_range, checked
from gmcrt.inputs.tables import Column, Table, read_file, read_object
from gmcrt.line import find_line
from gmcrt.support.messages import printable, quote, show

_FRACTION = "neutral fraction"


def read_profile(path: str | os.PathLike[str], line: str = "Lya") -> Profile:
    """The table in a text, ECSV, FITS, VOTable or HDF5 file, told apart by content.

    `line` chooses among the densities of several ions.
    """
    return for_ion(_from_file(path, to_be_run=False), find_line(line).ion, aloud=True)


def as_profile(value: object) -> Profile | IonProfiles:
    """A Profile from itself, a path or an object with named columns."""
    if isinstance(value, Profile | IonProfiles):
        return value
    if isinstance(value, str | os.PathLike):
        return _from_file(value, to_be_run=True)
    with _at("profile"):
        if table := read_object(value, SCHEMA):
            return _from_table(table, "profile", refuse_small=False)
    raise InputError(f"profile must be a file name, a Profile or named columns, not {quote(value)}")


def restored(value: object) -> object:
    """Columns that `Profile.to_dict` wrote as the Profile, whose units are then not in doubt."""
    if isinstance(value, Mapping) and {*SCHEMA.required} <= value.keys() <= QUANTITIES.keys():
        with _at("profile"):
            return Profile(**value)
    return value


def _from_file(path: str | os.PathLike[str], to_be_run: bool) -> Profile | IonProfiles:
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~name")
    with _at(printable(file)), read_file(file, SCHEMA) as table:
        return _from_table(table, printable(file), refuse_small=to_be_run)


def _from_table(table: Table, origin: str, refuse_small: bool) -> Profile | IonProfiles:
    densities = [c for c in table.columns if split(c.name).quantity == "density"]
    ions = dict.fromkeys(ion_of(column) or "HI" for column in densities)
    if ions.keys() <= {"HI"}:
        profile, notes = _for_one_ion(table, "HI", refuse_small)
        for note in notes:
            warn(f"{origin}: {note}")
        return profile
    outcomes = {}
    for ion in ions:
        try:
            profile, notes = _for_one_ion(table, ion, refuse_small)
            outcomes[ion] = Outcome(profile, [f"{origin}: {note}" for note in notes])
        except InputError as error:
            outcomes[ion] = Outcome(None, [f"{origin}: {error}"])
    return IonProfiles(outcomes)


def _for_one_ion(table: Table, ion: str, refuse_small: bool) -> tuple[Profile, list[str]]:
    with _at(table.header_place):
        readings, others = identify(table.columns, ion)
        if "density" in readings and (
            share := neutral_fraction(readings["density"].column, others, table.elsewhere)
        ):
            readings[_FRACTION] = share
            others.remove(share.column)
        check_complete(readings, others)
    notes = check_comments(table.comments, readings)
    wanted = {name: reading.column for name, reading in readings.items()}
    values = table.read(wanted, (*OF_THE_GAS, _FRACTION))
    values = {name: readings[name].convert(column) for name, column in values.items()}
    if (fraction := values.pop(_FRACTION, None)) is not None:
        if fraction.ndim and values["density"].ndim and fraction.size != values["density"].size:
            raise InputError(f"the {_FRACTION} and the density differ in length")
        # Where there is no hydrogen, codes write 0/0 or a placeholder.
        fraction = np.where(values["density"] == 0, 0, fraction)
        check_range(f"the {_FRACTION}", fraction, (0, 1), "", table.row_place)
        values["density"] = values["density"] * fraction
    columns, filled = checked(values, table.row_place)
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


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
