"""A table as every format gives it, and the schema that tells from a heading what a column is."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote
from gmcrt.support.units import Conversion, conversion, same, to_angstrom

_Place = TypeVar("_Place")

BRACKETS = re.compile(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)")
_TYPESETTING = re.compile(r"\\(?:mathrm|rm|text)\b|\\(?=lambda)|[${}\"'\u200b]")
_NUMBERING = re.compile(r"^[\[(]?\d+[\]):.]=?\s*")
# A capital N(HI) is a column density.
_SPECIES = re.compile(r"^n ?\((H[I01]?|[A-Z][a-z]? ?[IV]+)\)")
_QUALIFIERS = {"air", "vac", "vacuum", "obs", "observed", "rest", "in"}
# Where a name may end, and what then follows it.
_END = re.compile(r"(?<![\s_-])(?![^\W_])(?=[\s_/,:-]*(?:in[\s_]+)?(.*))", re.IGNORECASE | re.ASCII)
_SPECTRAL_END = re.compile(r"(?<![ /])(?=[ /]+(.*[^ /]|))")
_LONGEST_NAME = 60


class Column(NamedTuple):
    name: str  # as written, so it may include a unit
    position: int
    units: tuple[object, ...] = ()  # each that is stated apart from the name: text, or astropy's
    doubt: str = ""  # why, if no unit is stated, none may be assumed
    # What a schema makes of the name:
    role: str = ""
    quantity: str = ""  # for which several roles may stand, as a variance does for the error
    suffix: str = ""  # which should be a unit
    air: bool | None = None

    @property
    def stated_units(self) -> list[object]:
        """Those in the name and apart from it, less any text that is blank or a dash."""
        units = (self.suffix, *self.units)
        return [unit for unit in units if not isinstance(unit, str) or unit.strip("[]()- ")]

    @property
    def unit(self) -> object | None:
        """The first that is stated, other than astropy's unit of a pure number."""
        return next(filter(str, self.stated_units), None)

    def check_agreement(
        self, first: Conversion, convert: Callable[[object], Conversion | None]
    ) -> None:
        """Refuse a column that is said to be in two units."""
        for other in self.stated_units[1:]:
            if (second := convert(other)) and not same(first, second):
                raise InputError(
                    f"column {quote(self.name)} is in {quote(str(self.unit))}, "
                    f"but is also said to be in {quote(str(other))}"
                )


class Comment(NamedTuple):
    place: str  # such as "line 3"
    text: str


class Table(NamedTuple):
    """Values are read on demand, since a column that is not wanted need not hold numbers."""

    columns: Sequence[Column]
    # The columns' values, in their own units, under the labels given. Missing values are NaN under
    # the labels in the second argument, and refused elsewhere.
    read: Callable[[Mapping[str, Column], Collection[str]], dict[str, Array]]
    comments: Sequence[Comment] = ()
    header_place: str = ""
    row_place: Callable[[int], str] = "index {}".format
    elsewhere: Sequence[str] = ()  # the paths of equally long columns in other parts of the file
    bare: bool = False  # whether the names are the schema's, since the file has none

    def mention(self, pattern: re.Pattern[str]) -> str:
        """Where a comment first holds the pattern, in words, or nothing."""
        for comment in self.comments:
            if found := pattern.search(comment.text[:1000]):
                return f"{comment.place} says {quote(found[0])}"
        return ""


class Schema(NamedTuple):
    """The kind of table that is sought."""

    name: str  # of its group in a result file
    # The quantity of each role, and the pattern of its names in lower case. Of two roles with the
    # same name, the first has it.
    roles: Mapping[str, tuple[str, str]]
    required: tuple[str, ...]  # quantities
    units: tuple[str, ...]  # one of each kind that a row of units may hold
    example: str  # of a header
    max_rows: int
    bare: tuple[str, ...] = ()  # the headings of a text that has none, if such a one is read
    flags: tuple[str, ...] = ()  # the labels under which true and false are read as 1 and 0
    spectral: bool = False  # see `column`
    has_axis: bool = False  # whether the world coordinate of a FITS image is a column

    def column(self, heading: str, position: int = 0, units: Iterable[object] = ()) -> Column:
        """The column under a heading: the longest name of a role that it starts with, and a unit.

        Blanks, hyphens and underscores in a name are matched as one underscore, and whatever
        follows the name is its suffix. Spectra have looser names, which are matched run together.
        They may say air or vacuum, have brackets anywhere, and be followed by nothing but a unit.
        """
        text, bracket, air = " ".join(_TYPESETTING.sub("", heading[:200]).split()), "", None
        if self.spectral:
            text, bracket, air = _without_asides(text)
        else:
            text = _SPECIES.sub(r"n_\1", _NUMBERING.sub("", text))
        column = Column(heading, position, tuple(units), suffix=bracket)
        names = _any_of(*(pattern for _, pattern in self.roles.values()))
        ends = (_SPECTRAL_END if self.spectral else _END).finditer(text)
        for end in reversed([end for end in ends if end.start() <= _LONGEST_NAME]):
            name = re.sub(r"[\s_-]+", "" if self.spectral else "_", text[: end.start()])
            if found := names.fullmatch(name.casefold()):
                role, (quantity, _) = list(self.roles.items())[int(str(found.lastgroup)[1:])]
                if not (self.spectral and end[1]) or _is_spectral_unit(role, end[1]):
                    suffix = bracket or end[1]
                    return column._replace(role=role, quantity=quantity, suffix=suffix, air=air)
        return column

    def quantities(self, headings: Iterable[str]) -> set[str]:
        return {self.column(heading).quantity for heading in set(headings)} - {""}

    def check_length(self, rows: int) -> None:
        """Refuse a table that is too long, before it is read."""
        if rows > self.max_rows:
            raise InputError(f"a table may have at most {self.max_rows} rows")

    def choose(self, candidates: Sequence[tuple[_Place, str, Sequence[str]]]) -> _Place:
        """The one table in a file, among places that are each given with a name and headings."""
        found = [(place, name, self.quantities(names)) for place, name, names in candidates]
        if not found:
            raise InputError("holds no table")
        whole = [entry for entry in found if entry[2].issuperset(self.required)]
        if len(whole) > 1:
            raise InputError(
                f"holds {len(whole)} tables, {quote([name for _, name, _ in whole])}; "
                "save one to a file of its own, or pass its arrays"
            )
        # Failing that, the nearest miss gives the most useful message.
        return max(whole or found, key=lambda entry: len(entry[2]))[0]


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin the message of an `InputError` with the file or the line that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def axis_conversion(role: str, unit: object) -> Conversion | None:
    """To Å or km/s."""
    return conversion(unit, "km/s") if role == "velocity" else to_angstrom(unit)


@functools.cache
def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<_{i}>{pattern})" for i, pattern in enumerate(patterns)))


def _without_asides(text: str) -> tuple[str, str, bool | None]:
    """A heading's words and a slash, then its last unit in brackets, and whether it says air."""
    media = {word.casefold() for word in re.findall(r"(?i)(?<![a-z])(air|vac|awav)", text)}
    said = [re.sub(r"(?i)[ ,]*\b(?:air|vac(?:uum)?)\b[ ,]*", "", b) for b in BRACKETS.findall(text)]
    unit = next((b for b in reversed(said) if b.strip("[]() ")), "")
    name, _, after_slash = BRACKETS.sub(" ", text).partition("/")
    words = re.findall(r"[^\s_.-]+", name)
    words = [word for word in words if word.casefold() not in _QUALIFIERS] or words
    return f"{' '.join(words)}/{after_slash}", unit, "vac" not in media if media else None


def _is_spectral_unit(role: str, text: str) -> bool:
    if role in ("wavelength", "velocity"):
        return axis_conversion(role, text) is not None
    return bool(re.search(r"(?i)erg|jy|cgs|^1e-?\d", text))
