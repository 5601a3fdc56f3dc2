"""Units as people write them, and taking numbers from those to ours.

Astropy reads and converts a unit, but it is imported only for an uncommon one.
"""

# mypy: disable-error-code="import-untyped"

import functools
import math
import re
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Conversion = Callable[[Array], Array]

# In place of a unit, for an emissivity: any rate per volume, of which only the shape counts.
ANY_SCALE = "any scale"

# Astropy's parsec differs from this in the last bit, and a checkpoint's table must be met exactly.
_PARSEC = 3.0856775814913673e18  # cm
PARSECS = {"Mpc": 1e6 * _PARSEC, "kpc": 1e3 * _PARSEC, "pc": _PARSEC}

# Astropy works out a power of ten as an integer, which for one of these takes minutes or for ever.
HUGE_POWER = re.compile(r"(?<![\d.])10(?:\s*(?:\*\*|\^)[\s(+]*|\+)\d{7}")
_NAME = re.compile(r"[^\s\d+\-./*^(),]+")  # as astropy divides a unit
_NO_NAMES = {"%", "e", "E", "sqrt", "ln", "exp", "log", "mag", "dB", "dex"}

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)(?![\d.])\s*((?:[^\W\d_]|[/°×*\[(]|1\s*/).*)",
    re.IGNORECASE,
)
_ROW_BREAK = re.compile(r"[\])]\s*,?\s*[\[(]|;")
_BRACKETED = re.compile(r"[\[(\s]*+(.*[^\])\s])[\])\s]*[\])]\s*([^\d\s\])][^\[\],]*)?", re.DOTALL)
_NUMBER = re.compile(r"[-+−]?[\d.][\d._]*(?:[eEdD][-+−]?\d+)?")

SYSTEMS = ("cgs", "si", "mks")
_LENGTHS = {name.casefold(): name for name in ("cm", "m", "km", "Rsun", "au", "pc", "kpc", "Mpc")}
_LENGTHS["ly"] = "lyr"
_TIMES = {"s": "s", "yr": "yr", "myr": "Myr"}
_ABBREVIATIONS = {
    "centi": "c",
    "kilo": "k",
    "mega": "m",
    "parsecs?": "pc",
    "met(?:er|re)s?": "m",
    "solarradi(?:us|i)": "rsun",
    "astronomicalunits?": "au",
    "light-?years?": "ly",
    "years?": "yr",
    "sec(?:onds?)?": "s",
    "per": "/",
    "cc": "cm3",
    "cubic(c?m)": r"\g<1>3",
    "(?:°|deg(?:rees?)?)?k(?:elvins?)?": "k",
}
_LENGTH, _TIME = f"({'|'.join(_LENGTHS)})", f"({'|'.join(_TIMES)})"
_SPEED = re.compile(rf"{_LENGTH}(?:[/p]?{_TIME}|{_TIME}-1)")
# A heading such as n_cm3 has no room for the minus sign.
_PER_VOLUME = rf"/?{_LENGTH}-?3"
_DENSITY = re.compile(rf"(?:1|#|h?atoms?|h|particles?)?{_PER_VOLUME}")
_PER_LENGTH = re.compile(rf"1?/{_LENGTH}|{_LENGTH}-1")
_PER_SECOND = r"/?s(?:-1)?"
_RATE_PER_VOLUME = re.compile(
    rf"(?:ergs?|photons?|ph|w|1)?(?:{_PER_SECOND})?{_PER_VOLUME}(?:{_PER_SECOND})?(?:/?sr(?:-1)?)?"
)
_ARBITRARY = re.compile(r"arb(?:itrary)?(?:units?)?|au|relative|1")
_SCALE = re.compile(
    r"[x×*]?\s*(?:((?=[\d.]*[1-9])\d\.?\d*e[+-]?\d{1,2})|10(?:\^|\*\*)([+-]?\d{1,2}))(?![\d.])\s*\*?",
    re.IGNORECASE,
)
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_LATEX = re.compile(r"\\(?:mathrm|rm|text)|[${}]")
_ANGSTROM = re.compile(r"Å|aa?|[aå]ng\.?|[aå]ngstr(?:o|ö|oe)ms?|\\aa", re.IGNORECASE)
_SHORT_LENGTHS = {
    "nm": "nm",
    "nanometers": "nm",
    "nanometres": "nm",
    "microns": "um",
    "micron": "um",
}


def unchanged(values: Array) -> Array:
    return values


def conversion(unit: object, target: str) -> Conversion | None:
    """From `unit`, which is text or astropy's, to `target`. None if it is no unit of that kind."""
    if not isinstance(unit, str):
        return _by_astropy(unit, target)
    if "mpc" in unit:  # milliparsec, or a megaparsec that lost its capital
        return None
    scale, text = tidy(unit)
    text = respell(text, target) or text
    is_ours = _is_emissivity(text) if target == ANY_SCALE else text == target
    if is_ours:
        return _scaling(scale)
    if target == "cm" and text in PARSECS:
        return _scaling(scale * PARSECS[text])
    return _by_astropy(_parse(text), target, scale) if text else None


def to_angstrom(unit: object) -> Conversion | None:
    """From a unit of wavelength, as spectroscopists spell it."""
    if isinstance(unit, str):
        scale, text = tidy(unit)
        text = (
            "Angstrom" if _ANGSTROM.fullmatch(text) else _SHORT_LENGTHS.get(text.casefold(), text)
        )
        unit = text if scale == 1 else f"{scale:e} {text}"
    elif str(unit) == "A":  # which astropy has read as the ampere
        unit = "Angstrom"
    return conversion(unit, "Angstrom")


def factor_to_power(unit: str, base: str, power: int) -> float | None:
    """What takes numbers from `unit` to a power of `base`, as a variance to the flux's squared.

    None if they do not go together. Where either is unknown, a power other than 1 is trusted, since
    observatories have their own spellings of a square.
    """
    (own_scale, own), (scale, text) = tidy(unit), tidy(base)
    if power == 1 and own == text:
        return own_scale / scale
    if _parse(own) is None or (parsed := _parse(text)) is None:
        return None if power == 1 else 1.0
    if power != 1 and hasattr(parsed, "physical_unit"):  # a magnitude has no square
        return None
    convert = conversion(own, str(parsed**power))
    return float(convert(np.array(own_scale / scale**power))) if convert else None


def same(first: Conversion, second: Conversion) -> bool:
    """Whether two conversions do the same."""
    probe = np.array([1.0, 2.0])
    return np.allclose(first(probe), second(probe), rtol=1e-12, atol=0)


def unit_of(value: Any) -> object | None:
    """The unit that an array or number carries: astropy's, or the text of another library's."""
    unit = getattr(value, "unit", None)
    if unit is None:
        unit = getattr(value, "units", None)
    if unit is None and isinstance(attributes := getattr(value, "attrs", None), dict):
        unit = attributes.get("units", attributes.get("unit"))
    if unit is None:
        return None
    known = type(unit).__module__.startswith("astropy") and "Unrecognized" not in repr(unit)
    return unit if known else str(unit)


def split_unit(value: Any) -> tuple[Any, object | None]:
    """The bare numbers and the unit of a Quantity or of text such as "3 kpc".

    Anything else comes back as it is, with None.
    """
    if isinstance(value, str):
        parts = _NUMBER_AND_UNIT.fullmatch(value[:200].replace("−", "-").strip())
        if parts is None or re.fullmatch(r"(?i)[ed][-+]?\d*\s*", parts[2]):
            return value, None
        return float(parts[1].lower().replace("d", "e")), parts[2]
    if (unit := unit_of(value)) is None:
        return value, None
    return getattr(value, "magnitude", getattr(value, "value", value)), unit


def split_list(text: str) -> object:
    """Text such as "1, 1, 0.5 kpc" as nested lists of text. A unit at the end is that of all."""
    text, unit = text.strip(), ""
    if text.startswith(("[", "(")) and (bracketed := _BRACKETED.fullmatch(text)):
        text, unit = bracketed[1], bracketed[2] or ""
    rows = [_items(row) for row in _ROW_BREAK.split(text.rstrip("; "))]
    with_units = [item for row in rows for item in row if not _NUMBER.fullmatch(item)]
    if not unit and len(with_units) == 1 and not _NUMBER.fullmatch(rows[-1][-1]):
        unit = str(split_unit(with_units[0])[1] or "")
    for row in rows:
        row[:] = [f"{item} {unit}".rstrip() if _NUMBER.fullmatch(item) else item for item in row]
    lists = [row if len(row) > 1 else row[0] for row in rows]
    return lists if len(lists) > 1 else lists[0]


def _items(row: str) -> list[str]:
    if "," in row:
        return [item.strip() for item in row.strip().removesuffix(",").split(",")]
    words = row.split()
    count = next((i for i, word in enumerate(words) if not _NUMBER.fullmatch(word)), len(words))
    # The words after the last leading number are its unit, unless they hold more numbers.
    if count < 2 or any(map(_NUMBER.fullmatch, words[count:])):
        return [row.strip()]
    return [*words[: count - 1], " ".join(words[count - 1 :])]


def tidy(unit: str) -> tuple[float, str]:
    """The power of ten that a unit starts with, and the rest without brackets or typesetting."""
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", unit[:100]))
    text = _LATEX.sub("", text).replace("\\,", " ").replace("\\odot", "sun").replace("·", " ")
    text = text.replace("−", "-").replace("–", "-").strip()
    if enclosed := re.fullmatch(r"\[(.*)\]|\(((?:[^()]|\([^()]*\))*)\)", text):
        text = (enclosed[1] or enclosed[2] or "").strip()
    if prefix := _SCALE.match(text):
        return float(prefix[1] or f"1e{prefix[2]}"), text[prefix.end() :].strip()
    return 1.0, text


def respell(unit: str, target: str) -> str | None:
    """A common unit of the kind of `target`, in any case or run together, such as KPC or kms."""
    text = _squeezed(unit)
    if text in SYSTEMS:
        length = "cm" if text == "cgs" else "m"
        powers = {f"cm{power}": f"{length}{power}" for power in ("", "^-1", "^-3")}
        return (powers | {"km/s": f"{length}/s", "K": "K"}).get(target)
    if target == "cm^-1" and (per := _PER_LENGTH.fullmatch(text)):
        return f"{_LENGTHS[per[1] or per[2]]}^-1"
    if target == "km/s" and (speed := _SPEED.fullmatch(text)):
        return f"{_LENGTHS[speed[1]]}/{_TIMES[speed[2] or speed[3]]}"
    if target == "cm^-3" and (density := _DENSITY.fullmatch(text)):
        return f"{_LENGTHS[density[1]]}^-3"
    if target == "cm":
        return _LENGTHS.get(text)
    if target == "Angstrom" and re.fullmatch(r"\\?aa?|å|ang(?:str[oö]e?ms?)?", text):
        return target
    return {("K", "k"): "K", ("erg/s", "ergs/s"): "erg/s"}.get((target, text))


def _is_emissivity(unit: str) -> bool:
    """Whether a unit is plainly a rate per volume, or says that the scale is arbitrary."""
    text = _squeezed(unit)
    return text in SYSTEMS or any(p.fullmatch(text) for p in (_RATE_PER_VOLUME, _ARBITRARY))


@functools.lru_cache(maxsize=1000)
def _squeezed(unit: str) -> str:
    text = re.sub(r"[\s_^*.()\[\]]", "", unit.casefold())
    for word, short in _ABBREVIATIONS.items():
        text = re.sub(word, short, text)
    return text


def _scaling(factor: float) -> Conversion:
    def scale(values: Array) -> Array:
        with np.errstate(over="ignore"):
            return values * factor

    return unchanged if factor == 1 else scale


@functools.lru_cache(maxsize=1000)
def _parse(text: str) -> Any:
    from astropy import units

    # Astropy spends 10 ms on each unknown name, in looking for one like it.
    known = units.get_current_unit_registry().registry
    names = filter(str.isascii, _NAME.findall(text))  # it translates symbols such as µ itself
    if HUGE_POWER.search(text) or not all(name in known or name in _NO_NAMES for name in names):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            unit = units.Unit(f"1{text}" if text.startswith("/") else text)
    except (ValueError, TypeError, ArithmeticError, units.UnitsError):
        return None
    return unit if _is_sound(unit) else None


def _is_sound(unit: Any) -> bool:
    """Whether it is one of astropy's units, of a real size whose square a float can hold."""
    try:
        size = getattr(unit, "physical_unit", unit).decompose().scale
        return bool(1e-150 < abs(float(size)) < 1e150)
    except (AttributeError, ValueError, TypeError, ArithmeticError):
        return False


def _by_astropy(unit: Any, target: str, scale: float = 1.0) -> Conversion | None:
    from astropy import units

    if not _is_sound(unit):
        return None
    is_linear = isinstance(unit, units.UnitBase)
    ours = getattr(unit, "physical_unit", unit) if target == ANY_SCALE else _parse(target)
    if ours is None or (target == ANY_SCALE and not _is_rate_per_volume(ours)):
        return None
    if is_linear and unit.is_equivalent(ours):
        return _scaling(scale * _round(float(unit.to(ours))))
    equivalencies = units.temperature() + units.temperature_energy() if target == "K" else []
    if not unit.is_equivalent(ours, equivalencies):
        return None

    def convert(values: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(unit.to(ours, scale * values, equivalencies), np.float64)

    return convert


def _is_rate_per_volume(unit: Any) -> bool:
    forms = [f"{what} {per}cm-3" for what in ("erg", "ph", "") for per in ("s-1 ", "s-1 sr-1 ", "")]
    return any(unit.is_equivalent(_parse(form.strip())) for form in ("", *forms))


def _round(factor: float) -> float:
    """Astropy goes through SI, which leaves 1.0000000000000002e-6 where 1e-6 is meant."""
    short = float(f"{factor:.11e}")
    return short if math.isclose(short, factor, rel_tol=1e-15) else factor
