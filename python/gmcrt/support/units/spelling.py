"""Units as people write them in headings, put into astropy's spelling."""

import functools
import re
import unicodedata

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
    r"[x×*]?\s*(?:(\d\.?\d*e[+-]?\d{1,2})|10(?:\^|\*\*)([+-]?\d{1,2}))(?![\d.])\s*\*?",
    re.IGNORECASE,
)
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_LATEX = re.compile(r"\\(?:mathrm|rm|text)|[${}]")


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


def is_emissivity(unit: str) -> bool:
    """Whether a unit is plainly a rate per volume, or says that the scale is arbitrary."""
    text = _squeezed(unit)
    return text in SYSTEMS or any(p.fullmatch(text) for p in (_RATE_PER_VOLUME, _ARBITRARY))


@functools.lru_cache(maxsize=1000)
def _squeezed(unit: str) -> str:
    text = re.sub(r"[\s_^*.()\[\]]", "", unit.casefold())
    for word, short in _ABBREVIATIONS.items():
        text = re.sub(word, short, text)
    return text
