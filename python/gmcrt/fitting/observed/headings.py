"""What each column of a spectrum is, by its heading."""

from collections.abc import Sequence

from gmcrt.errors import InputError
from gmcrt.inputs.tables import Column, Schema
from gmcrt.inputs.tables.spectral import AXES, FLUX, Heading, parse_heading, stated_unit
from gmcrt.inputs.tables.world_axis import UNTYPED
from gmcrt.support.messages import quote

BARE = ("wavelength", "flux", "error")
BY_COLUMNS = "name them all in order with columns, such as wavelength,flux,-,ivar"

_ERROR = r"err(?:ors?|s)?|sig(?:ma)?|noise|unc(?:ertainty)?|std(?:dev)?|rms"
_OF = rf"(?:{FLUX})?"
# Each role's quantity and names, in order of preference. Case, blanks and underscores do not count.
_ROLES = {
    "wavelength": ("axis", AXES["wavelength"]),
    "log wavelength": ("axis", r"log(?:10)?(?:lam(?:bda)?|wave(?:length)?)"),
    "velocity": ("axis", AXES["velocity"]),
    "flux": ("flux", rf"{FLUX}|primary|data|sci|spec(?:trum)?"),
    "error": ("error", rf"{_OF}1?(?:{_ERROR}){_OF}|[de](?:{FLUX})"),
    "variance": ("error", rf"{_OF}(?:var(?:iance)?|stat){_OF}"),
    "inverse variance": ("error", rf"{_OF}(?:i|inv|inverse)var(?:iance)?{_OF}"),
    "mask": ("mask", r"(?:and)?mask|masked|dq|qual(?:ity)?|flags?|bad|bpm"),
    "good": ("mask", r"good|gpm|valid"),
}
_NAMES = {role: names for role, (_, names) in _ROLES.items()}


def parse(heading: str) -> Heading:
    return parse_heading(heading, _NAMES)


def unit_of(column: Column) -> object | None:
    return stated_unit(column, _NAMES)


def quantity(heading: str) -> str | None:
    role = parse(heading).role
    return _ROLES[role][0] if role else None


SCHEMA = Schema(
    name="spectrum",
    quantity=quantity,
    required=("axis", "flux"),
    units=("Angstrom", "km/s"),
    example="wavelength,flux,error",
    max_rows=500_000,
    bare=BARE,
    flags=("mask", "good"),
    has_axis=True,
)


def identify(columns: Sequence[Column]) -> dict[str, Column]:
    """The column of each role in use: one for each quantity that the table has."""
    chosen: dict[str, Column] = {}
    for role, (what, _) in _ROLES.items():
        found = [column for column in columns if parse(column.name).role == role]
        if role == "wavelength" and len(found) > 1:
            found = [column for column in found if parse(column.name).air is False] or found
        if not found or (what != "mask" and any(_ROLES[other][0] == what for other in chosen)):
            continue
        if len(found) > 1:
            raise InputError(
                f"columns {quote(found[0].name)} and {quote(found[1].name)} could both be the "
                f"{role}; {BY_COLUMNS}"
            )
        chosen[role] = found[0]
    return chosen


def renamed(columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """The columns that the user named. A unit in a new name replaces the file's."""
    if len(names) != len(columns):
        raise InputError(
            f"columns has {len(names)} names, but the table has {len(columns)} columns: "
            f"{quote([column.name for column in columns])}"
        )
    result = []
    for column, name in zip(columns, names, strict=True):
        if name != "-":
            units = () if parse(name).unit else (parse(column.name).unit, *column.units)
            result.append(column._replace(name=name, units=units))
    return result


def is_untyped(column: Column) -> bool:
    """Whether it is a FITS image's axis of no stated kind."""
    return column.name == UNTYPED
