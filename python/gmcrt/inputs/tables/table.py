"""What every reader gives, and what it must be told."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from gmcrt.errors import InputError
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array

_Place = TypeVar("_Place")


class Column(NamedTuple):
    name: str  # as written, so it may include a unit
    position: int
    units: tuple[object, ...] = ()  # each that is stated apart from the name: text, or astropy's
    doubt: str = ""  # why, if no unit is stated, none may be assumed


class Comment(NamedTuple):
    place: str  # such as "line 3"
    text: str


def name_index(row: int) -> str:
    return f"index {row}"


class Table(NamedTuple):
    """Values are read on demand, since a column that is not wanted need not hold numbers."""

    columns: Sequence[Column]
    # The columns' values, in their own units, under the labels given. Missing values are NaN under
    # the labels in the second argument, and refused elsewhere.
    read: Callable[[Mapping[str, Column], Collection[str]], dict[str, Array]]
    comments: Sequence[Comment] = ()
    header_place: str = ""
    row_place: Callable[[int], str] = name_index
    elsewhere: Sequence[str] = ()  # the paths of equally long columns in other parts of the file
    bare: bool = False  # whether the names are the schema's, since the file has none


class Schema(NamedTuple):
    """The kind of table that is sought."""

    name: str  # of its group in a result file
    quantity: Callable[[str], str | None]  # that a heading names
    required: tuple[str, ...]  # quantities
    units: tuple[str, ...]  # one of each kind that a row of units may hold
    example: str  # of a header
    max_rows: int
    bare: tuple[str, ...] = ()  # the headings of a text that has none, if such a one is read
    flags: tuple[str, ...] = ()  # the labels under which true and false are read as 1 and 0
    has_axis: bool = False  # whether the world coordinate of a FITS image is a column

    def quantities(self, headings: Iterable[str]) -> set[str]:
        return {quantity for heading in headings if (quantity := self.quantity(heading))}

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
