"""Which column of a table holds each quantity, and in what unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.profile.quantities import (
    ION_DENSITY,
    NEUTRAL_DENSITY,
    QUANTITIES,
    TOTAL_DENSITY,
    split,
    to_standard,
    unit_refusal,
)
from gmcrt.inputs.tables import Column
from gmcrt.support.messages import quote, suggestion
from gmcrt.support.units.conversion import Conversion, conversion, same, unchanged
from gmcrt.support.units.spelling import tidy

_LOGARITHM = re.compile(r"(?:log_?10|log|lg|ln)[\s_(\[]*(.*)", re.IGNORECASE)
# The ends of r_dm and v_10kms are subscripts, though astropy could read them.
_SUBSCRIPT = re.compile(r"[abd-jl-z]m|\d+[A-Za-z].*")


class Reading(NamedTuple):
    """A column, and how to bring it to its quantity's unit."""

    column: Column
    convert: Conversion
    has_unit: bool


def ion_of(column: Column) -> str | None:
    """The ion whose density a column is said to be. None for a density that names no ion."""
    name = split(column.name).name
    return "HI" if name in (*NEUTRAL_DENSITY, *TOTAL_DENSITY) else ION_DENSITY.get(name)


def identify(columns: Sequence[Column], ion: str) -> tuple[dict[str, Reading], list[Column]]:
    """The column of each quantity, with the density of that ion, and those of something else."""
    candidates: dict[str, list[Column]] = {}
    for column in columns:
        quantity, _, rest = split(column.name)
        if quantity == "density" and ion_of(column) not in (ion, None if ion == "HI" else ion):
            continue
        if quantity and (_is_blank(rest) or _is_unit(rest, quantity)):
            candidates.setdefault(quantity, []).append(column)
    densities = candidates.get("density", [])
    if neutral := [column for column in densities if split(column.name).name in NEUTRAL_DENSITY]:
        candidates["density"] = neutral
    readings = {}
    for quantity, (first, *more) in candidates.items():
        if more:
            raise InputError(
                f"columns {quote(first.name)} and {quote(more[0].name)} are both the {quantity}"
            )
        readings[quantity] = _reading(quantity, first)
    used = {reading.column.position for reading in readings.values()}
    return readings, [column for column in columns if column.position not in used]


def check_complete(readings: dict[str, Reading], others: Sequence[Column]) -> None:
    """Refuse a table that lacks a quantity, if it is needed or another column may be it."""
    missing = [quantity for quantity in QUANTITIES if quantity not in readings]
    others = [column for column in others if not (ion_of(column) and "density" in readings)]
    for column in others:
        _check_unrelated(column.name, missing)
    # Without a velocity the gas is static, unless an unknown column could be it.
    for quantity in ("radius", "density", "velocity")[: 3 if others else 2]:
        if quantity in missing:
            columns = [*(reading.column for reading in readings.values()), *others]
            names = [column.name for column in sorted(columns, key=lambda c: c.position)]
            raise InputError(
                f"no {quantity} column among {quote(names)}; "
                f"name it {' or '.join(QUANTITIES[quantity].names[:2])}"
            )


def stated_units(column: Column, in_name: str = "") -> list[object]:
    """The units given for a column, less those that are blank or a dash."""
    units = (in_name, *column.units)
    return [unit for unit in units if not _is_blank(unit)]


def _is_blank(unit: object) -> bool:
    return isinstance(unit, str) and not unit.strip("[]()- ")


def _is_unit(rest: str, quantity: str) -> bool:
    if _SUBSCRIPT.fullmatch(rest) and tidy(rest)[0] == 1:
        return False
    return conversion(rest, QUANTITIES[quantity].unit) is not None


def _reading(quantity: str, column: Column) -> Reading:
    units = stated_units(column, split(column.name).rest)
    if not units:
        if column.doubt and quantity not in ("emissivity", "destruction_probability"):
            raise InputError(column.doubt)
        return Reading(column, unchanged, False)
    first, *more = (to_standard(quantity, unit, column.name) for unit in units)
    for unit, convert in zip(units[1:], more, strict=True):
        if not same(first, convert):
            raise InputError(
                f"column {quote(column.name)} is in {quote(str(units[0]))}, "
                f"but is also said to be in {quote(str(unit))}"
            )
    return Reading(column, first, True)


def _check_unrelated(heading: str, missing: Sequence[str]) -> None:
    quantity, _, unit = split(heading)
    if quantity and quantity in missing:
        raise unit_refusal(quantity, unit, heading)
    name = heading.strip().casefold()[:200]
    if logarithm := _LOGARITHM.fullmatch(name):
        quantity = split(logarithm[1]).quantity
        if quantity in missing:
            raise InputError(f"column {quote(heading)} is a logarithm; give the {quantity} itself")
    word = re.split(r"\s*[\[(]", name)[0]
    # Other columns about dust are common, and are near these long names without being meant.
    meant = [q for q in missing if not q.startswith(("dust", "destruction")) or word[:8] == q[:8]]
    if hint := suggestion(word, meant):
        raise InputError(f"unknown column {quote(heading)}{hint}")
    if name in ("b", "doppler_b") and "v_turb" in missing:
        raise InputError(f"column {quote(heading)} is not read; give temperature and v_turb")
