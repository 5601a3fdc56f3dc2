"""The quantities of a radial table: their names, units and ranges."""

import re
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.tables import Schema
from gmcrt.line import LINES
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import ANY_SCALE, Conversion, conversion, unchanged
from gmcrt.support.units.spelling import tidy


class Quantity(NamedTuple):
    unit: str
    range: tuple[float, float]
    names: tuple[str, ...]  # case, blanks and underscores do not count
    advice: str  # on its units


_SPEEDS = "km/s, m/s or another speed"
# fmt: off
NEUTRAL_DENSITY = (
    "n_HI", "n_H0", "n_H1", "HI_density", "HI_number_density", "H_p0_number_density",
    "neutral_hydrogen_density", "neutral_hydrogen_number_density")
QUANTITIES = {
    "radius": Quantity(
        "cm", (0.0, 1e30), ("radius", "r", "radii"),
        "cm, Rsun, au, pc, kpc, Mpc or another length, or a multiple such as 1.4e11 cm"),
    "density": Quantity(
        "cm^-3", (0.0, 1e30), ("density", *NEUTRAL_DENSITY, "n", "dens", "number_density"),
        "cm^-3 or m^-3, counting HI atoms or the ions of a metal line"),
    "velocity": Quantity(
        "km/s", limits.VELOCITY, ("velocity", "v", "v_r", "vel", "v_rad", "radial_velocity"),
        _SPEEDS),
    "temperature": Quantity(
        "K", limits.TEMPERATURE, ("temperature", "T", "temp", "T_gas", "gas_temperature"),
        "K, or eV for kT"),
    "v_turb": Quantity(
        "km/s", limits.TURBULENCE, ("v_turb", "b_turb", "turbulence", "turbulent_velocity"),
        _SPEEDS),
    "emissivity": Quantity(
        ANY_SCALE, (0.0, 1e100), ("emissivity", "j", "emis", "emiss"),
        "a rate per volume, such as erg/s/cm^3, or arbitrary"),
    "dust_opacity": Quantity(
        "cm^-1", (0.0, 1e30), ("dust_opacity", "dust_extinction"),
        "an extinction per length, such as cm^-1 or 1/pc"),
    "destruction_probability": Quantity(
        "", (0.0, 1.0), ("destruction_probability", "p_destruction", "p_destroy"),
        "a pure number from 0 to 1"),
}
# fmt: on
# All the hydrogen, which is a density once a neutral fraction multiplies it.
TOTAL_DENSITY = ("n_H", "hydrogen_density", "hydrogen_number_density", "H_nuclei_density")
# The names of a metal ion's density, each with its ion.
ION_DENSITY = {
    form.format(line.title.replace(" ", "_")): line.ion
    for line in LINES.values()
    if line.is_doublet
    for form in ("n_{}", "{}_density", "{}_number_density", "density_{}")
}


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_SPELLINGS = {name: quantity for quantity, entry in QUANTITIES.items() for name in entry.names}
_SPELLINGS |= dict.fromkeys([*TOTAL_DENSITY, *ION_DENSITY], "density")
_NAMES = {_squeezed(name): name for name in _SPELLINGS}
# Longest first, so that v_turb is not read as v in units of "turb".
_NAME = "|".join(n.replace("_", r"[\s_-]*") for n in sorted(_SPELLINGS, key=len, reverse=True))
_HEADING = re.compile(rf"({_NAME})(?![^\W_])[\s_/,:-]*(?:in[\s_]+)?(.*)", re.IGNORECASE | re.ASCII)
_DECORATION = re.compile(r"^[\[(]?\d+[\]):.]=?\s*|\\(?:mathrm|rm|text)\b|[${}\"'\u200b]")
_SPECIES = re.compile(
    r"^n ?\((H[I01]?|[A-Z][a-z]? ?[IV]+)\)"
)  # a capital N(HI) is a column density


class Heading(NamedTuple):
    quantity: str | None
    name: str = ""  # as it is listed above
    rest: str = ""  # which should be a unit


def split(heading: str) -> Heading:
    """The quantity whose name a heading starts with, and the rest of it."""
    plain = _DECORATION.sub("", " ".join(heading[:200].split())).strip()
    found = _HEADING.fullmatch(_SPECIES.sub(r"n_\1", plain))
    if not found:
        return Heading(None)
    name = _NAMES[_squeezed(found[1])]
    return Heading(_SPELLINGS[name], name, found[2])


def to_standard(quantity: str, unit: object, heading: str) -> Conversion:
    """The conversion of a column to the quantity's own unit."""
    target = QUANTITIES[quantity].unit
    is_pure = not target and tidy(str(unit)) in ((1, "dimensionless"), (1, "1"), (1, ""))
    convert = unchanged if is_pure else conversion(unit, target)
    if convert is None:
        raise unit_refusal(quantity, unit, heading)
    return convert


def unit_refusal(quantity: str, unit: object, heading: str) -> InputError:
    text = re.sub(r"^[\[(](.*)[\])]$", r"\1", str(unit).strip()) or "dimensionless"
    if re.search("[\udc80-\udcff]", text):
        return InputError(f"the unit in {quote(heading)} is not UTF-8; write powers as cm^-3")
    return InputError(
        f"column {quote(heading)}: {quote(text)} is not a known unit of {quantity}; "
        f"use {QUANTITIES[quantity].advice}"
    )


SCHEMA = Schema(
    name="profile",
    quantity=lambda heading: split(heading).quantity,
    required=("radius", "density"),
    units=("cm", "cm^-3", "km/s", "K", "cm^-1"),
    example="radius,density,velocity",
    max_rows=limits.TABLE_ROWS,
)
