"""Which quantity each column heading names, and in what unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.key import quote, suggestion
from gmcrt.inputs.profile.profile import COLUMNS
from gmcrt.inputs.profile.units import EXAMPLES
from gmcrt.inputs.profile.units import factor as unit_factor

NAMES = {
    "radius": ("radius", "r", "radii"),
    "density": ("density", "n_HI", "n", "dens", "HI_density", "number_density"),
    "velocity": ("velocity", "v", "v_r", "vel", "v_rad", "radial_velocity"),
    "temperature": ("temperature", "T", "temp", "T_gas", "gas_temperature"),
    "v_turb": ("v_turb", "b_turb", "turbulence", "turbulent_velocity"),
    "emissivity": ("emissivity", "j", "emis", "emiss"),
}

_QUANTITY = {
    name.replace("_", "").lower(): quantity for quantity, names in NAMES.items() for name in names
}
# Longest first, so that v_turb is not read as v in units of "turb".
_NAME = "|".join(
    name.replace("_", r"[\s_-]*")
    for name in sorted((name for names in NAMES.values() for name in names), key=len, reverse=True)
)
_HEADING = re.compile(rf"({_NAME})(?![^\W_])[\s_/,:-]*(?:in[\s_]+)?(.*)", re.IGNORECASE | re.ASCII)
_DECORATION = re.compile(r"^[\[(]?\d+[\]):.]=?\s*|\\(?:mathrm|rm|text)\b|[${}\"'\u200b]")
_LOGARITHM = re.compile(r"(?:log_?10|log|lg|ln)[\s_(\[]*(.*)", re.IGNORECASE)
_IONISATION = re.compile(r"[xf]_?h(?:i|ii|1)|(?:neutral|ioni[sz](?:ed|ation))[ _]?frac\w*")
_LOOKS_LIKE_A_UNIT = re.compile(r"[\[(][^\])]*[a-z][^\])]*[\])]|code\w*|ev|g/\S+", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(
    r"""
    [\[(] ([^\])]{1,20}) [\])]                                   # r [kpc]
    | (?: \bin (?:\ units\ of)? \s                               # in kpc
        | \b(?:radius|density|velocity) \s (?=\S+\s*(?:$|,))     # radius kpc
        | units? | : | =                                         # length unit: kpc
      ) [\s:=]* ([a-z][^\s,;]*)
    | \b(cgs)\b
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Column(NamedTuple):
    """Where a quantity is among the headings, and the factor to its standard unit."""

    position: int
    factor: float
    has_unit: bool


def split(heading: str) -> tuple[str | None, str]:
    """The quantity whose name a heading starts with, and the rest, which should be a unit."""
    found = _HEADING.fullmatch(_DECORATION.sub("", " ".join(heading[:200].split())).strip())
    return (_quantity(found[1]), found[2]) if found else (None, "")


def identify(headings: Sequence[str], units: Sequence[str] | None = None) -> dict[str, Column]:
    """The column of each quantity. `units` are those stated apart from the headings.

    A column of something else is passed over, unless it may be a quantity that is missing.
    """
    columns: dict[str, Column] = {}
    others = []
    for position, heading in enumerate(headings):
        quantity, unit = split(heading)
        if quantity is None or (unit and unit_factor(quantity, unit) is None):
            others.append(heading)
            continue
        if quantity in columns:
            first = headings[columns[quantity].position]
            raise InputError(f"columns {quote(first)} and {quote(heading)} are both the {quantity}")
        apart = units[position].strip() if units else ""
        stated = [text for text in (unit, apart) if text.strip("[]()- ")]
        factors = {_factor(quantity, heading, text) for text in stated} or {1.0}
        if len(factors) > 1:
            raise InputError(f"column {quote(heading)} is also said to be in {quote(stated[1])}")
        columns[quantity] = Column(position, factors.pop(), bool(stated))
    for heading in others:
        _check_unrelated(heading, headings, columns)
    # Without a velocity the gas is static, unless an unknown column could be it.
    for quantity in ("radius", "density", "velocity")[: 3 if others else 2]:
        if quantity not in columns:
            raise InputError(
                f"no {quantity} column among {quote(list(headings))}; "
                f"name it {' or '.join(NAMES[quantity][:2])}"
            )
    return columns


def count_headings(cells: Sequence[str]) -> int:
    """How many different quantities the cells name."""
    return len({split(cell)[0] for cell in cells} - {None})


def count_units(cells: Sequence[str]) -> int:
    """How many of the cells are units, known to us or not."""
    physical = [quantity for quantity in COLUMNS if quantity != "emissivity"]
    return sum(
        bool(_LOOKS_LIKE_A_UNIT.fullmatch(cell)) or any(unit_factor(q, cell) for q in physical)
        for cell in cells
        if len(cell) < 40
    )


def check_prose(text: str, columns: dict[str, Column]) -> None:
    """Refuse a comment or title, such as "radius in kpc", that casts doubt on a default unit."""
    if re.search(r"(?i)\bcode[ _]units", text) and not columns["radius"].has_unit:
        raise InputError("code units cannot be read; put a physical unit in each heading")
    for groups in _UNIT_IN_PROSE.findall(text[:1000]):
        unit = "".join(groups).rstrip(".")
        factors = {name: unit_factor(name, unit) for name in columns if name != "emissivity"}
        wrong = [name for name, size in factors.items() if size not in (None, columns[name].factor)]
        for name in wrong:
            if not columns[name].has_unit:
                raise InputError(
                    f"this gives the {name} in {quote(unit)}, it seems, but its heading has no "
                    f"unit; put one there, as in {quote(f'{name} [{unit}]')}"
                )


def _quantity(name: str) -> str:
    return _QUANTITY[re.sub(r"[\s_-]", "", name).lower()]


def _factor(quantity: str, heading: str, unit: str) -> float:
    factor = unit_factor(quantity, unit)
    if factor is None:
        if re.search("[\udc80-\udcff]", unit):
            raise InputError(f"the unit in {quote(heading)} is not UTF-8; write powers as cm^-3")
        raise InputError(
            f"column {quote(heading)}: {quote(unit.strip('[]() '))} is not a known unit of "
            f"{quantity}; use {EXAMPLES[quantity]}"
        )
    return factor


def _check_unrelated(heading: str, headings: Sequence[str], columns: dict[str, Column]) -> None:
    missing = [quantity for quantity in COLUMNS if quantity not in columns]
    quantity, unit = split(heading)
    if quantity in missing:
        _factor(quantity, heading, unit)
    name = heading.strip().casefold()[:200]
    if logarithm := _LOGARITHM.fullmatch(name):
        quantity, _ = split(logarithm[1])
        if quantity in missing:
            raise InputError(f"column {quote(heading)} is a logarithm; give the {quantity} itself")
    if _IONISATION.fullmatch(name) and "density" in columns:
        density = headings[columns["density"].position]
        if "hi" not in density.casefold():
            raise InputError(
                f"beside {quote(heading)}, column {quote(density)} may count all the hydrogen; "
                "give the neutral density in a column named n_HI"
            )
    if hint := suggestion(re.split(r"\s*[\[(]", name)[0], missing):
        raise InputError(f"unknown column {quote(heading)}{hint}")
    if name in ("b", "doppler_b") and "v_turb" in missing:
        raise InputError(f"column {quote(heading)} is not read; give temperature and v_turb")
