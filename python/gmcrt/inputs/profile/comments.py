"""Comments that speak of units. Prose is too loose to convert by, and too telling to ignore."""

import re
from collections.abc import Iterator, Mapping, Sequence

from gmcrt.errors import InputError
from gmcrt.inputs.key import quote
from gmcrt.inputs.profile.headings import Reading
from gmcrt.inputs.profile.quantities import QUANTITIES
from gmcrt.inputs.tables import Comment
from gmcrt.units.conversion import conversion, same
from gmcrt.units.spelling import respell, tidy

# For each quantity, what prose calls it, and scales that are no unit but stand in for one.
_WORDS = {
    "radius": (
        r"r|radius|radii|lengths?|distances?|positions?",
        r"(?:\S+ ){0,3}radi(?:us|i)\b|r(?:_\S+|\*|(?:star|vir|\d+|[sp])?\b)|(?:\S+ )?\S*pc",
    ),
    "density": (r"n|n_?HI|density|densities", r"k?g\b|M_?sun|n_?[0c]\b"),
    "velocity": (
        r"v|v_r|vel|velocity|velocities|speeds?",
        r"v(?:_\S+|inf|th|esc|max)|cs?\b|c_s|(?:\S+ ){0,2}(?:speeds?|velocity)\b",
    ),
    "temperature": (r"T|temp|temperatures?", r"T(?:_\S+|vir|eff|0)|celsius|kev"),
    "v_turb": (r"v_?turb|b_?turb|turbulence", r"v_?th|c_?s\b"),
}
_LINK = (
    r"(?:\s+(?:is|are|values|given|measured|expressed))*"
    r"(?P<link>[\s,:=(]+in units? of\s|[\s,:=(]+in\s|\s*[\[(/]|[\s_]units?\s*[:=]"
    r"|\s+(?:normali[sz]ed|scaled|divided) (?:to|by)\s)\s*(?:the\s)?"
)
_STATEMENTS = {
    quantity: re.compile(rf"(?<![\w/])(?<!column )(?:{words}){_LINK}", re.IGNORECASE)
    for quantity, (words, _) in _WORDS.items()
}
_MENTION = re.compile(
    r"[\[(]|\bin\s(?:units\sof\s)?|\b(?:radius|density|velocity)\s(?=\S+\s*(?:$|,))"
    r"|units?[\s:=]+|[:=]\s*(?=[a-z])",
    re.IGNORECASE,
)
_SYSTEM = re.compile(r"\b(?:(?i:cgs|mks|si(?=[ -]units))\b|SI\b(?! ?[IV])|S\.I\.)")
_CODE_UNITS = re.compile(r"\b(?:code|simulation|internal|dimensionless)[ _]units", re.IGNORECASE)
_LOOSE_UNIT = re.compile(r"(?<![\d\s])\s+([kM]?pc|AU|au|c?m/s|m\^?-3)(?![\w/-])")
_END_OF_PHRASE = re.compile(r"[,;:=\]]|\)(?!\S)|\s[\[(]|\.(?:\s|$)")


def check_comments(comments: Sequence[Comment], readings: Mapping[str, Reading]) -> list[str]:
    """Refuse a comment that contradicts a default unit. Returns warnings of lesser doubts."""
    readings = {quantity: readings[quantity] for quantity in _WORDS if quantity in readings}
    bare = [quantity for quantity, reading in readings.items() if not reading.has_unit]
    doubts: dict[str, str] = {}
    for place, whole in comments:
        text = " ".join(whole[:1000].split())
        if _CODE_UNITS.search(text) and "radius" in bare:
            raise InputError(
                f"{place}: code units cannot be read; put a physical unit in each heading"
            )
        for quantity, unit, is_unit in (*_statements(text, readings), *_mentions(text, bare)):
            said = f"{place}: this gives the {quantity} in {quote(unit)}, it seems"
            if quantity in bare:
                example = f"{quantity} [{unit if is_unit else QUANTITIES[quantity].unit}]"
                advice = "put one there" if is_unit else "convert it and put its unit there"
                raise InputError(
                    f"{said}, but its heading has no unit; {advice}, as in {quote(example)}"
                )
            if is_unit:
                doubts.setdefault(quantity, f"{said}, but the column's own unit is used")
        for quantity, words in _hints(text, bare):
            doubts.setdefault(
                quantity,
                f"{place}: this mentions {quote(words)}, but the {quantity} has no unit in its "
                f"heading and is read in {QUANTITIES[quantity].unit}",
            )
    return list(doubts.values())


def _phrases(text: str) -> list[str]:
    """The runs of words that a text starts with, longest first, since km s^-1 begins with km."""
    words = _END_OF_PHRASE.split(text, maxsplit=1)[0].split()[:5]
    return [" ".join(words[:count]) for count in range(len(words), 0, -1)]


def _statements(text: str, readings: Mapping[str, Reading]) -> Iterator[tuple[str, str, bool]]:
    """What "radius in kpc" and the like say, where it is not how the column is read."""
    for quantity, reading in readings.items():
        for found in _STATEMENTS[quantity].finditer(text):
            rest = text[found.end() :]
            phrases, target = _phrases(rest), QUANTITIES[quantity].unit
            # A common unit is tried first, so that one that agrees needs no astropy.
            common = [phrase for phrase in phrases if respell(tidy(phrase)[1], target)]
            units = ((p, convert) for p in common or phrases if (convert := conversion(p, target)))
            if unit := next(units, None):
                if not same(unit[1], reading.convert):
                    yield quantity, unit[0], True
            elif phrases and not re.match(r"[^,;]*[:=]\s*[-+.]?\d", rest):  # else a parameter
                scale = re.match(rf"(?i){_WORDS[quantity][1]}|\S+ units\b", phrases[0])
                if scale or "unit" in found["link"].lower() or "[" in found["link"]:
                    yield quantity, phrases[0], False


def _mentions(text: str, bare: Sequence[str]) -> Iterator[tuple[str, str, bool]]:
    """The common units, other than the default, that a text gives without naming the quantity."""
    phrases = [_phrases(text[found.end() :]) for found in _MENTION.finditer(text)]
    phrases += [[found[0]] for found in _SYSTEM.finditer(text)]
    words = re.findall(r"[^\s,;]+", text)
    if all(_kinds(word) for word in words):
        phrases += [[word] for word in words]
    for runs in phrases:
        unit = next((run for run in runs if _kinds(run)), "")
        # "Si" is more often silicon.
        if unit and unit != "Si":
            yield from ((q, unit, True) for q in _kinds(unit) if q in bare and _differs(unit, q))


def _hints(text: str, bare: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Weaker signs: a unit that follows no number, code units, or a logarithm."""
    for quantity in bare:
        for unit in _LOOSE_UNIT.findall(f": {text}"):
            if quantity in _kinds(unit):
                yield quantity, unit
        logarithm = (
            rf"(?i)\blog(?:10)?[ _(]+(?:of )?(?:the )?(?:{_WORDS[quantity][0]})\b(?! ?[=<>])"
        )
        found = _CODE_UNITS.search(text) or (quantity != "radius" and re.search(logarithm, text))
        if found:
            yield quantity, found[0]


def _kinds(unit: str) -> list[str]:
    text = tidy(unit)[1]
    return [quantity for quantity in _WORDS if respell(text, QUANTITIES[quantity].unit)]


def _differs(unit: str, quantity: str) -> bool:
    scale, text = tidy(unit)
    return scale != 1 or respell(text, QUANTITIES[quantity].unit) != QUANTITIES[quantity].unit
