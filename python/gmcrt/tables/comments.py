"""A profile's comments on its units. Prose is too loose to convert by, too telling to ignore."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.support.messages import quote
from gmcrt.support.units import conversion, respell, same, tidy
from gmcrt.tables.radial import QUANTITIES, Reading, ion_of
from gmcrt.tables.schema import Comment

# For each quantity, what prose calls it, and the scales that stand in for a unit of it.
_WORDS = {
    "radius": (
        r"r|radius|radii|lengths?|distances?|positions?",
        r"\S+ radii\b|(?:stellar|virial|planet\w*) radius|(?:\S+ )?\S*pc"
        r"|r(?:_\S+|\*|star|vir|\d+|[sp]\b|$)",
    ),
    "density": (r"n|n_?HI|density|densities", r"(?:k?g|M_?sun|amu) ?(?:/|c?m|k?pc)|n_?[0c]\b"),
    "velocity": (
        r"v|v_r|vel|velocity|velocities|speeds?",
        r"v(?:_\S+|inf|th|esc|max)|c(?:_?s)?$|(?:sound|thermal|escape) (?:speed|velocit)",
    ),
    "temperature": (r"T|temp|temperatures?", r"T(?:_\S+|vir|eff|0)|celsius|kev"),
    "v_turb": (r"v_?turb|b_?turb|turbulence", r"v_?th|c_?s\b"),
}
_LINK = (
    r"(?:\s+(?:is|are|values|given|measured|expressed))*"
    r"(?P<link>[\s,:=(]+in units? of\s|[\s,:=(]+in\s|\s*[\[(/]|[\s_]units?\s*(?:[:=]|is\s)"
    r"|\s+(?:normali[sz]ed|scaled|divided) (?:to|by)\s|\s(?:is|are)\s|\s(?=per\s))\s*(?:the\s)?"
)
_STATEMENTS = {
    quantity: re.compile(rf"(?<![\w/])(?<!column )(?:{words}){_LINK}", re.IGNORECASE)
    for quantity, (words, _) in _WORDS.items()
}
_MENTION = re.compile(
    r"(?P<scaled>\bunits?\sof\s(?:\w+(?:\sis|\s?[:=])\s?)?)|[\[(]|\bin\s(?!units)"
    r"|\b(?:radius|density|velocity)\s(?=\S+\s*(?:$|,))"
    r"|units?(?:\s(?:is|are))?[\s:=]+|[:=]\s*(?=[a-z])",
    re.IGNORECASE,
)
_SYSTEM = re.compile(r"\b(?:(?i:cgs|mks|si(?=[ -]units))\b|SI\b(?! ?[IV])|S\.I\.)")
_CODE_UNITS = re.compile(r"\b(?:code|simulation|internal|dimensionless)[ _]units", re.IGNORECASE)
_LOOSE_UNIT = re.compile(r"(?<![\d\s])\s+([kM]?pc|AU|au|c?m/s|m\^?-3)(?![\w/-])")
_MULTIPLE = r"(?:tens|hundreds|thousands|millions|multiples) of"
_ALL_HYDROGEN = re.compile(
    r"total[ _](?:hydrogen|(?:\w+ )?density)|(?:neutral|ioni[sz]\w+|\bHII?)[ _]?frac\w*"
    r"|\b[xf]_?HII?\b",
    re.IGNORECASE,
)
_INWARD = re.compile(r"positive\W+(?:\w+ ){0,2}?in(?:ward|fall|flow)\w*", re.IGNORECASE)
_MOST_TRIES = 100  # astropy takes about 10 ms to reject words that are no unit
_END_OF_PHRASE = re.compile(r"[,;:=\]]|\)(?!\S)|\s[\[(]|\.(?:\s|$)")


class _Claim(NamedTuple):
    """Words that give a quantity another unit than it is read in."""

    quantity: str
    words: str
    is_unit: bool = True  # so that they could stand in a heading
    is_firm: bool = True


def check_comments(comments: Sequence[Comment], readings: Mapping[str, Reading]) -> list[str]:
    """Refuse a comment that contradicts a default unit. Returns warnings of lesser doubts."""
    readings = {quantity: readings[quantity] for quantity in _WORDS if quantity in readings}
    bare = [quantity for quantity, reading in readings.items() if not reading.has_unit]
    is_neutral = ion_of(readings["density"].column) is not None
    doubts: dict[str, str] = {}
    tried: set[str] = set()
    for place, whole in _distinct(comments):
        text = " ".join(whole[:1000].split())
        if _CODE_UNITS.search(text) and "radius" in bare:
            raise InputError(
                f"{place}: code units cannot be read; put a physical unit in each heading"
            )
        statements = _statements(text, readings, tried)
        for claim in (*statements, *_mentions(text, bare), *_hints(text, bare)):
            if doubt := _judge(claim, place, claim.quantity in bare):
                doubts.setdefault(claim.quantity, doubt)
        if (found := _ALL_HYDROGEN.search(text)) and not is_neutral:
            doubts.setdefault(
                "neutral fraction",
                f"{place}: this mentions {quote(found[0])}, but the density is read as that of HI",
            )
        if (found := _INWARD.search(text)) and "velocity" in readings:
            doubts.setdefault(
                "direction",
                f"{place}: this mentions {quote(found[0])}, but a positive velocity is read as "
                "outward",
            )
    return list(doubts.values())


def _distinct(comments: Sequence[Comment]) -> Iterator[Comment]:
    """Less the late ones that repeat another but for its digits, as a remark on each row does."""
    seen = set()
    for index, comment in enumerate(comments):
        form = re.sub(r"\d+", "0", comment.text)
        if index < 1000 or form not in seen:
            yield comment
        seen.add(form)


def _judge(claim: _Claim, place: str, is_bare: bool) -> str:
    quantity, default = claim.quantity, QUANTITIES[claim.quantity].unit
    said = f"{place}: this gives the {quantity} in {quote(claim.words)}, it seems"
    if not is_bare:
        return f"{said}, but the column's own unit is used" if claim.is_unit else ""
    if not claim.is_firm:
        return (
            f"{place}: this mentions {quote(claim.words)}, but the {quantity} has no unit in its "
            f"heading and is read in {default}"
        )
    unit = (respell(claim.words, default) or claim.words) if claim.is_unit else default
    advice = "put one there" if claim.is_unit else "convert it and put its unit there"
    raise InputError(
        f"{said}, but its heading has no unit; {advice}, as in {quote(f'{quantity} [{unit}]')}"
    )


def _statements(text: str, readings: Mapping[str, Reading], tried: set[str]) -> Iterator[_Claim]:
    """Such as "radius in kpc", which name the quantity. `tried` gathers what astropy was asked."""
    for quantity, reading in readings.items():
        for found in _STATEMENTS[quantity].finditer(text):
            link, rest = found["link"].strip().lower(), text[found.end() :]
            phrases, target = _phrases(rest), QUANTITIES[quantity].unit
            # "The radius is 10 kpc" gives a value, and not a unit.
            is_plain = link in ("is", "are", "")
            common = [phrase for phrase in phrases if respell(tidy(phrase)[1], target)]
            if not phrases or (is_plain and (not common or rest[0].isdigit())):
                continue
            # A common unit is tried first, so that one that agrees needs no astropy.
            rare = [] if common or len(tried) > _MOST_TRIES else phrases
            tried.update(rare)
            units = ((p, convert) for p in common or rare if (convert := conversion(p, target)))
            if unit := next(units, None):
                if not same(unit[1], reading.convert):
                    yield _Claim(quantity, unit[0])
            elif not re.match(r"[^,;]*[:=<>]\s*[-+.]?\d", rest):  # else it is a parameter
                is_scale = re.match(
                    rf"(?i){_WORDS[quantity][1]}|{_MULTIPLE}|\S+ units\b", phrases[0]
                )
                is_formula = link in ("/", "(") and "=" in text
                if is_scale or "unit" in link or link == "[":
                    is_firm = "unit" in link or (bool(is_scale) and not is_formula)
                    yield _Claim(quantity, phrases[0], is_unit=False, is_firm=is_firm)


def _mentions(text: str, bare: Sequence[str]) -> Iterator[_Claim]:
    """Such as "all in kpc", where only the kind of unit tells the quantity."""
    options = [[found[0]] for found in _SYSTEM.finditer(text)]
    for found in _MENTION.finditer(text):
        rest = text[found.end() :]
        # Si II is an ion.
        options.append([] if re.match(r"(?i)si\b", rest) else _phrases(rest))
        if found["scaled"] and (size := re.match(r"([\d.]+) (\S+)", rest)):
            for quantity in set(_kinds(size[2])).intersection(bare):
                if size[1] != "1" or _differs(size[2], quantity):
                    yield _Claim(quantity, size[0])
    words = re.findall(r"[^\s,;]+", text)
    if all(_kinds(word) for word in words):
        options += [[word] for word in words]
    for phrases in options:
        unit = next((phrase for phrase in phrases if _kinds(phrase)), "")
        yield from (_Claim(q, unit) for q in _kinds(unit) if q in bare and _differs(unit, q))


def _hints(text: str, bare: Sequence[str]) -> Iterator[_Claim]:
    """Weaker signs: a unit that follows no number, code units, or a logarithm."""
    for quantity in bare:
        name = f"(?:{_WORDS[quantity][0]})"
        signs = [unit for unit in _LOOSE_UNIT.findall(f": {text}") if quantity in _kinds(unit)]
        signs += _CODE_UNITS.findall(text)
        signs += re.findall(rf"(?i)\bunit_?{name}(?![a-z])\w*|\b{name}_?units?(?=: [\d.])", text)
        if quantity != "radius":  # whose spacing is often logarithmic
            signs += re.findall(
                rf"(?i)\blog(?:10)?[ _(]+(?:of )?(?:the )?{name}\b(?! ?[=<>])", text
            )
            subject = rf"(?:{name}|values|columns|quantities)"
            signs += re.findall(
                rf"(?i)\b{subject} (?:is|are|in)(?: in)? log(?:10|arithm\w*)?\b(?![ -]spac)", text
            )
        yield from (_Claim(quantity, words, is_unit=False, is_firm=False) for words in signs)


def _phrases(text: str) -> list[str]:
    """The runs of words that a text starts with, longest first, since km s^-1 begins with km."""
    words = _END_OF_PHRASE.split(text, maxsplit=1)[0].split()[:5]
    return [" ".join(words[:count]) for count in range(len(words), 0, -1)]


def _kinds(unit: str) -> list[str]:
    text = tidy(unit)[1]
    return [quantity for quantity in _WORDS if respell(text, QUANTITIES[quantity].unit)]


def _differs(unit: str, quantity: str) -> bool:
    scale, text = tidy(unit)
    return scale != 1 or respell(text, QUANTITIES[quantity].unit) != QUANTITIES[quantity].unit
