"""Columns that say how much of the hydrogen is neutral."""

import re
from collections.abc import Sequence

from gmcrt.errors import InputError
from gmcrt.inputs.profile.headings import Reading, stated_units
from gmcrt.inputs.profile.quantities import ION_DENSITY, NEUTRAL_DENSITY, TOTAL_DENSITY, split
from gmcrt.inputs.tables import Column
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import conversion, unchanged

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


def neutral_fraction(
    density: Column, others: Sequence[Column], elsewhere: Sequence[str]
) -> Reading | None:
    """The column by which the density must be multiplied to count the neutral atoms, if any."""
    name = split(density.name).name
    has_rival = any(split(column.name).quantity == "density" for column in others)
    if density.name.casefold() == "nh0" and has_rival and not stated_units(density):
        raise InputError(
            f"column {quote(density.name)} is the neutral density in some codes and the neutral "
            "fraction in others; name it n_HI or x_HI"
        )
    if name in (*NEUTRAL_DENSITY, *ION_DENSITY):
        return None
    states = [column.name for column in others if _IONISATION.fullmatch(_plain(column.name))]
    states += [path for path in elsewhere if _IONISATION.fullmatch(_plain(path.split("/")[-1]))]
    fractions = [column for column in others if _NEUTRAL_FRACTION.fullmatch(_plain(column.name))]
    if name in TOTAL_DENSITY and len(fractions) == 1:
        return _reading(fractions[0])
    if name in TOTAL_DENSITY:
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


def _reading(column: Column) -> Reading:
    in_name = re.search(r"\[.*|(?<=\s)\(.*|\(%\)", column.name)
    units = stated_units(column, in_name[0] if in_name else "")
    units = [unit for unit in units if str(unit).strip("[]() ") not in ("", "1", "dimensionless")]
    convert = conversion(units[0], "") if len(units) == 1 else None
    if units and convert is None:
        raise InputError(f"column {quote(column.name)} must be a pure number from 0 to 1")
    return Reading(column, convert or unchanged, True)
