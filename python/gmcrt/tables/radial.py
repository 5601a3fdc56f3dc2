"""The schema of a radial profile: which column holds each quantity, and in what unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gmcrt import limits
from gmcrt.errors import InputError
from gmcrt.line import LINES
from gmcrt.support.messages import quote, suggestion
from gmcrt.support.units import ANY_SCALE, Conversion, conversion, tidy, unchanged
from gmcrt.tables.schema import Column, Schema, Table


class RadialQuantity(NamedTuple):
    unit: str
    range: tuple[float, float]
    names: tuple[str, ...]  # case, blanks and underscores do not count
    advice: str  # on its units


_SPEEDS = "km/s, m/s or another speed"
# fmt: off
QUANTITIES = {
    "radius": RadialQuantity(
        "cm", (0.0, 1e30), ("radius", "r", "radii"),
        "cm, Rsun, au, pc, kpc, Mpc or another length, or a multiple such as 1.4e11 cm"),
    "density": RadialQuantity(
        "cm^-3", (0.0, 1e30), ("density", "n_HI", "n", "dens", "number_density"),
        "cm^-3 or m^-3, counting HI atoms or the ions of a metal line"),
    "velocity": RadialQuantity(
        "km/s", limits.VELOCITY, ("velocity", "v", "v_r", "vel", "v_rad", "radial_velocity"),
        _SPEEDS),
    "temperature": RadialQuantity(
        "K", limits.TEMPERATURE, ("temperature", "T", "temp", "T_gas", "gas_temperature"),
        "K, or eV for kT"),
    "v_turb": RadialQuantity(
        "km/s", limits.TURBULENCE, ("v_turb", "b_turb", "turbulence", "turbulent_velocity"),
        _SPEEDS),
    "emissivity": RadialQuantity(
        ANY_SCALE, (0.0, 1e100), ("emissivity", "j", "emis", "emiss"),
        "a rate per volume, such as erg/s/cm^3, or arbitrary"),
    "dust_opacity": RadialQuantity(
        "cm^-1", (0.0, 1e30), ("dust_opacity", "dust_extinction"),
        "an extinction per length, such as cm^-1 or 1/pc"),
    "destruction_probability": RadialQuantity(
        "", (0.0, 1.0), ("destruction_probability", "p_destruction", "p_destroy"),
        "a pure number from 0 to 1"),
}
# The names of a density that say whose it is. Under "H" is all the hydrogen, which a neutral
# fraction must multiply.
_DENSITIES = {
    "HI": (
        "n_HI", "n_H0", "n_H1", "HI_density", "HI_number_density", "H_p0_number_density",
        "neutral_hydrogen_density", "neutral_hydrogen_number_density"),
    "H": ("n_H", "hydrogen_density", "hydrogen_number_density", "H_nuclei_density"),
} | {
    line.ion: tuple(
        form.format(line.title.replace(" ", "_"))
        for form in ("n_{}", "{}_density", "{}_number_density", "density_{}"))
    for line in LINES.values() if line.is_doublet
}
# fmt: on
_NAMES = _DENSITIES | {name: quantity.names for name, quantity in QUANTITIES.items()}
SCHEMA = Schema(
    name="profile",
    roles={
        role: (
            "density" if role in _DENSITIES else role,
            "|".join(names).lower().replace("_", "_?"),
        )
        for role, names in _NAMES.items()
    },
    required=("radius", "density"),
    units=("cm", "cm^-3", "km/s", "K", "cm^-1"),
    example="radius,density,velocity",
    max_rows=limits.TABLE_ROWS,
)
FRACTION = "neutral fraction"

_LOGARITHM = re.compile(r"(?:log_?10|log|lg|ln)[\s_(\[]*(.*)", re.IGNORECASE)
# The ends of r_dm and v_10kms are subscripts, though astropy could read them.
_SUBSCRIPT = re.compile(r"[abd-jl-z]m|\d+[A-Za-z].*")

# These match a name without its case, blanks, underscores and unit.
_SHARE = r"(?:x|f|y|chi|frac(?:tion)?|abund(?:ance)?)"
_NEUTRAL = r"(?:h[i10]|hp0|neut(?:ral)?(?:h|hydrogen)?)"
_IONISED = r"(?:hii|hp1?|h\+|e|elec(?:tron)?|ion(?:i[sz](?:ed|ation))?(?:h|hydrogen)?)"
_NEUTRAL_FRACTION = re.compile(rf"{_SHARE}{_NEUTRAL}|{_NEUTRAL}{_SHARE}")
_SPECIES = rf"(?:{_NEUTRAL}|{_IONISED})"
_IONISATION = re.compile(
    rf"""(?:log(?:10)?|lg)? (?:
        {_SHARE} (?:{_SPECIES}|[hinp1]|h2|atom\w*|mol\w*) (?:frac\w*)?  # x_e
        | [xf] hii? (?!gh) \w*                                          # x_HI_mean
        | n? (?:{_SPECIES}|atomic) (?:mass|number)? (?:{_SHARE}s?|deg\w*|state)  # HII_fraction
        | n? {_SPECIES} / n?h                                           # n_e/n_H
        | {_NEUTRAL} | ion                                              # HI
        | n? (?:hii|hp1?|h\+) (?:number)? (?:dens\w*)?                  # n_HII
        | \w* (?:neutral|ioni[sz](?:ed|ation)) (?!param|rate) .*
    )""",
    re.VERBOSE,
)


class Reading(NamedTuple):
    """A column, and how to bring it to its quantity's unit."""

    column: Column
    convert: Conversion
    has_unit: bool


def ion_of(column: Column) -> str | None:
    """The ion whose density a column is said to be. None for a density that names no ion."""
    return "HI" if column.role == "H" else column.role if column.role in _DENSITIES else None


def identify(table: Table, ion: str) -> tuple[dict[str, Reading], list[Column]]:
    """The column of each quantity, with the density of that ion, and those of something else.

    With them is the `FRACTION` by which the density must be multiplied, if there is one.
    """
    candidates: dict[str, list[Column]] = {}
    for column in table.columns:
        is_wanted = column.quantity != "density" or (ion_of(column) or "HI") == ion
        if column.quantity and is_wanted and _ends_in_a_unit(column):
            candidates.setdefault(column.quantity, []).append(column)
    if neutral := [column for column in candidates.get("density", ()) if column.role == "HI"]:
        candidates["density"] = neutral
    readings = {}
    for quantity, (first, *more) in candidates.items():
        if more:
            raise InputError(
                f"columns {quote(first.name)} and {quote(more[0].name)} are both the {quantity}"
            )
        readings[quantity] = reading_of(first)
    used = {reading.column.position for reading in readings.values()}
    others = [column for column in table.columns if column.position not in used]
    if "density" in readings and (
        share := _neutral_fraction(readings["density"].column, others, table.elsewhere)
    ):
        readings[FRACTION] = _pure_number(share)
        others.remove(share)
    _check_complete(readings, others)
    return readings, others


def reading_of(column: Column) -> Reading:
    """From the units that are stated for the column of a quantity."""
    target = QUANTITIES[column.quantity].unit

    def convert(unit: object) -> Conversion:
        if not target and tidy(str(unit)) in ((1, "dimensionless"), (1, "1"), (1, "")):
            return unchanged
        if (found := conversion(unit, target)) is None:
            raise _unit_refusal(column, unit)
        return found

    if not column.stated_units:
        if column.doubt and column.quantity not in ("emissivity", "destruction_probability"):
            raise InputError(column.doubt)
        return Reading(column, unchanged, False)
    first = convert(column.stated_units[0])
    column.check_agreement(first, convert)
    return Reading(column, first, True)


def _ends_in_a_unit(column: Column) -> bool:
    """Or in its name."""
    suffix = column.suffix
    if _SUBSCRIPT.fullmatch(suffix) and tidy(suffix)[0] == 1:
        return False
    return not suffix.strip("[]()- ") or bool(conversion(suffix, QUANTITIES[column.quantity].unit))


def _unit_refusal(column: Column, unit: object) -> InputError:
    text = re.sub(r"^[\[(](.*)[\])]$", r"\1", str(unit).strip()) or "dimensionless"
    if re.search("[\udc80-\udcff]", text):
        return InputError(f"the unit in {quote(column.name)} is not UTF-8; write powers as cm^-3")
    return InputError(
        f"column {quote(column.name)}: {quote(text)} is not a known unit of {column.quantity}; "
        f"use {QUANTITIES[column.quantity].advice}"
    )


def _check_complete(readings: dict[str, Reading], others: Sequence[Column]) -> None:
    """Refuse a table that lacks a quantity, if it is needed or another column may be it."""
    missing = [quantity for quantity in QUANTITIES if quantity not in readings]
    others = [column for column in others if not (ion_of(column) and "density" in readings)]
    for column in others:
        _check_unrelated(column, missing)
    # Without a velocity the gas is static, unless an unknown column could be it.
    for quantity in ("radius", "density", "velocity")[: 3 if others else 2]:
        if quantity in missing:
            columns = [*(reading.column for reading in readings.values()), *others]
            names = [column.name for column in sorted(columns, key=lambda c: c.position)]
            raise InputError(
                f"no {quantity} column among {quote(names)}; "
                f"name it {' or '.join(QUANTITIES[quantity].names[:2])}"
            )


def _check_unrelated(column: Column, missing: Sequence[str]) -> None:
    if column.quantity in missing:
        raise _unit_refusal(column, column.suffix)
    heading, name = column.name, column.name.strip().casefold()[:200]
    if logarithm := _LOGARITHM.fullmatch(name):
        quantity = SCHEMA.column(logarithm[1]).quantity
        if quantity in missing:
            raise InputError(f"column {quote(heading)} is a logarithm; give the {quantity} itself")
    word = re.split(r"\s*[\[(]", name)[0]
    # Other columns about dust are common, and are near these long names without being meant.
    meant = [q for q in missing if not q.startswith(("dust", "destruction")) or word[:8] == q[:8]]
    if hint := suggestion(word, meant):
        raise InputError(f"unknown column {quote(heading)}{hint}")
    if name in ("b", "doppler_b") and "v_turb" in missing:
        raise InputError(f"column {quote(heading)} is not read; give temperature and v_turb")


def _neutral_fraction(
    density: Column, others: Sequence[Column], elsewhere: Sequence[str]
) -> Column | None:
    """The column by which the density must be multiplied to count the neutral atoms, if any."""
    has_rival = any(column.quantity == "density" for column in others)
    if density.name.casefold() == "nh0" and has_rival and not density.stated_units:
        raise InputError(
            f"column {quote(density.name)} is the neutral density in some codes and the neutral "
            "fraction in others; name it n_HI or x_HI"
        )
    if density.role not in ("H", "density"):
        return None
    states = [column.name for column in others if _IONISATION.fullmatch(_plain(column.name))]
    states += [path for path in elsewhere if _IONISATION.fullmatch(_plain(path.split("/")[-1]))]
    fractions = [column for column in others if _NEUTRAL_FRACTION.fullmatch(_plain(column.name))]
    if density.role == "H" and len(fractions) == 1:
        return fractions[0]
    if density.role == "H":
        cause = f"column {quote(density.name)} counts all the hydrogen"
    elif states:
        cause = (
            f"beside {quote(states[0])}, column {quote(density.name)} may count all the hydrogen"
        )
    else:
        return None
    raise InputError(
        f"{cause}; give the neutral density in a column named n_HI, or the total as n_H and the "
        "neutral fraction as x_HI"
    )


def _plain(heading: str) -> str:
    name = re.sub(r"\s*\[.*|\s+\(.*|\((?:%|-)?\)", "", heading[:200])
    return re.sub(r"\\(?:mathrm|rm|text)|[\s_.${}()\\-]", "", name).casefold()


def _pure_number(column: Column) -> Reading:
    in_name = re.search(r"\[.*|(?<=\s)\(.*|\(%\)", column.name)
    units = column._replace(suffix=in_name[0] if in_name else "").stated_units
    units = [unit for unit in units if str(unit).strip("[]() ") not in ("", "1", "dimensionless")]
    convert = conversion(units[0], "") if len(units) == 1 else None
    if units and convert is None:
        raise InputError(f"column {quote(column.name)} must be a pure number from 0 to 1")
    return Reading(column, convert or unchanged, True)
