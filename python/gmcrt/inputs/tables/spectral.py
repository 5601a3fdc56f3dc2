"""The headings and the axis of a table against wavelength or velocity."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.tables.table import Column, Comment, Table
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array, Conversion, conversion, same
from gmcrt.support.units.spelling import tidy

AXES = {
    "wavelength": r"wave(?:lengths?|len)?|lam(?:bda)?|λ|wl|wav|wvl|awav|wcsaxis",
    "velocity": r"velocity|velo?|d?v|vopt|deltav",
}
FLUX = r"flux(?:density|dens)?|f(?:lam|lambda|nu)?|intensity|counts?"

_QUALIFIERS = {"air", "vac", "vacuum", "obs", "observed", "rest", "in"}
_BRACKETS = re.compile(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)")
_ANGSTROM = re.compile(r"Å|aa?|[aå]ng\.?|[aå]ngstr(?:o|ö|oe)ms?|\\aa", re.IGNORECASE)
_LENGTHS = {"nm": "nm", "nanometers": "nm", "nanometres": "nm", "microns": "um", "micron": "um"}
_OTHER_UNITS = {
    "wavelength": re.compile(r"\b(?:nm|nanomet\w+|microns?|[uµμ]m)\b", re.IGNORECASE),
    "velocity": re.compile(r"\bc?m(?:/s|[ .]s\^?-1)\b"),
}


class Heading(NamedTuple):
    role: str | None = None
    unit: str = ""
    air: bool | None = None


def parse_heading(heading: str, roles: Mapping[str, str]) -> Heading:
    """A heading is a name, perhaps with air or vacuum, and then perhaps a unit.

    `roles` gives the pattern of each role's names, in lower case and without blanks or underscores.
    """
    text = re.sub(r"\\(?:mathrm|rm)\b|[${}\"']", "", heading[:200]).replace("\\lambda", "lambda")
    media = {word.casefold() for word in re.findall(r"(?i)(?<![a-z])(air|vac|awav)", text)}
    air = None if not media else "vac" not in media
    said = [
        re.sub(r"(?i)[ ,]*\b(?:air|vac(?:uum)?)\b[ ,]*", "", b) for b in _BRACKETS.findall(text)
    ]
    unit = next((b for b in reversed(said) if b.strip("[]() ")), "")
    name, _, after_slash = _BRACKETS.sub(" ", text).partition("/")
    words = re.findall(r"[^\s_.-]+", name)
    words = [word for word in words if word.casefold() not in _QUALIFIERS] or words
    for count in range(len(words), 0, -1):
        start, rest = "".join(words[:count]).casefold(), " ".join(words[count:])
        role = next((r for r, names in roles.items() if re.fullmatch(names, start)), None)
        rest = f"{rest}/{after_slash}".strip("/ ")
        if role and (not rest or _is_unit(role, rest)):
            return Heading(role, unit or rest, air)
    return Heading(None, unit)


def _is_unit(role: str, text: str) -> bool:
    if role in ("wavelength", "velocity"):
        return axis_conversion(role, text) is not None
    return bool(re.search(r"(?i)erg|jy|cgs|^1e-?\d", text))


def axis_conversion(role: str, unit: object) -> Conversion | None:
    """To Å or km/s."""
    if role == "velocity":
        return conversion(unit, "km/s")
    if isinstance(unit, str):
        scale, text = tidy(unit)
        text = "Angstrom" if _ANGSTROM.fullmatch(text) else _LENGTHS.get(text.casefold(), text)
        unit = text if scale == 1 else f"{scale:e} {text}"
    elif str(unit) == "A":  # which astropy has read as the ampere
        unit = "Angstrom"
    return conversion(unit, "Angstrom")


def stated_unit(column: Column, roles: Mapping[str, str]) -> object | None:
    units = (parse_heading(column.name, roles).unit, *column.units)
    return next((unit for unit in units if str(unit).strip("[]()- ")), None)


def in_axis_unit(table: Table, role: str, column: Column, values: Array) -> Array:
    """A wavelength column in Å, or a velocity column in km/s."""
    unit = stated_unit(column, AXES)
    if unit is None:
        if found := column.doubt or mention(table.comments, _OTHER_UNITS[role]):
            example = "wavelength [nm]" if role == "wavelength" else "velocity [m/s]"
            raise InputError(
                f"the {role} has no unit, and {found}; put the unit in its name, as in '{example}'"
            )
        return values
    if (convert := axis_conversion(role, unit)) is None:
        raise InputError(f"column {quote(column.name)}: {quote(str(unit))} is no unit of {role}")
    for other in column.units:
        if (second := axis_conversion(role, other)) and not same(convert, second):
            raise InputError(
                f"column {quote(column.name)} is in {quote(str(unit))}, "
                f"but is also said to be in {quote(str(other))}"
            )
    return convert(values)


def mention(comments: Sequence[Comment], pattern: re.Pattern[str]) -> str:
    """Where a comment first holds the pattern, in words, or nothing."""
    for comment in comments:
        if found := pattern.search(comment.text[:1000]):
            return f"{comment.place} says {quote(found[0])}"
    return ""
