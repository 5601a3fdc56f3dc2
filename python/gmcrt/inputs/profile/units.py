"""The units that a table's columns may carry, as factors to those of `Profile`."""

import re
import unicodedata

# The IAU's values, in cm and s.
_PARSEC = 3.0856775814913673e18
_LENGTHS = {
    "cm": 1.0,
    "m": 1e2,
    "km": 1e5,
    "rsun": 6.957e10,
    "au": 1.495978707e13,
    "ly": 9.4607304725808e17,
    "pc": _PARSEC,
    "parsec": _PARSEC,
    "kpc": 1e3 * _PARSEC,
    "mpc": 1e6 * _PARSEC,
}
_TIMES = {"s": 1.0, "sec": 1.0, "yr": 3.15576e7, "myr": 3.15576e13}
_KM = _LENGTHS["km"]

_LENGTH, _TIME = f"({'|'.join(_LENGTHS)})", f"({'|'.join(_TIMES)})"
_SCALE = re.compile(r"[x×]?\s*(?:(\d\.?\d*e[+-]?\d{1,2})|10(?:\^|\*\*)\{?([+-]?\d{1,2})\}?)(?!\d)")
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_SPEED = re.compile(rf"{_LENGTH}(?:[/p]?{_TIME}|{_TIME}-1)")
_PER_VOLUME = rf"/?{_LENGTH}-?3"
_DENSITY = re.compile(rf"(?:1|atoms?)?{_PER_VOLUME}")
_PER_SECOND = r"/?s(?:-1)?"
# Only the shape of the emissivity counts, so any rate per volume will do.
_EMISSIVITY = re.compile(
    rf"(?:ergs?|photons?|ph|w|1)?(?:{_PER_SECOND})?{_PER_VOLUME}(?:{_PER_SECOND})?(?:/?sr(?:-1)?)?"
    r"|arb(?:itrary)?(?:units?)?|au|relative|1"
)

EXAMPLES = {
    "radius": "cm, m, km, Rsun, au, ly, pc, kpc or Mpc",
    "density": "cm^-3 or m^-3, counting HI atoms",
    "velocity": "km/s, m/s or cm/s",
    "temperature": "K",
    "v_turb": "km/s, m/s or cm/s",
    "emissivity": "a rate per volume, such as erg/s/cm^3, or arbitrary",
}


def factor(quantity: str, unit: str) -> float | None:
    """What to multiply a column in `unit` by, or None if that is no known unit of `quantity`."""
    if "mpc" in unit:  # milliparsec, or a megaparsec that lost its capital
        return None
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", unit))
    text = text.strip().lstrip("[($ ").casefold().replace("−", "-").replace("–", "-")
    scale = 1.0
    if prefix := _SCALE.match(text):
        scale = float(prefix[1] or f"1e{prefix[2]}")
        text = text[prefix.end() :]
    text = re.sub(r"\\(?:mathrm|rm|text|,)|[\s_^*.·{}$()\[\]]", "", text)
    size = _size(quantity, text.replace("per", "/").replace("cc", "cm3"))
    return None if size is None else scale * size


def _size(quantity: str, unit: str) -> float | None:
    is_speed = quantity in ("velocity", "v_turb")
    if unit == "cgs":
        return 1 / _KM if is_speed else 1.0
    if is_speed:
        speed = _SPEED.fullmatch(unit)
        return _LENGTHS[speed[1]] / _KM / _TIMES[speed[2] or speed[3]] if speed else None
    if quantity == "radius":
        return _LENGTHS.get(unit)
    if quantity == "density":
        density = _DENSITY.fullmatch(unit)
        return _LENGTHS[density[1]] ** -3 if density else None
    if quantity == "temperature":
        return 1.0 if unit in ("k", "kelvin", "°k") else None
    return 1.0 if _EMISSIVITY.fullmatch(unit) else None
