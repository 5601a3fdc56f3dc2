"""Reading the numbers of a text table, whose decimal mark may be a point or a comma."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array

_SPELLING = str.maketrans("dDEqQ−–\u00a0\u202f\u2009’'", "eeeee--     ", "\u200b")
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ {other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
# Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=[.,])(\d+)([+-]\d{3})$")
_GAP = re.compile(r"[+-]?(?:nan|inf(?:inity)?)|-*|#?n/?a|null|none", re.IGNORECASE)


def is_gap(cell: str) -> bool:
    """Whether a cell stands for a missing value."""
    return bool(_GAP.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_readings(cell))


def read_numbers(
    cells: Mapping[str, Sequence[str]], lines: Sequence[int], delimiter: str, gaps: Collection[str]
) -> dict[str, Array]:
    """The columns as floats. `lines` holds the line number of each row.

    In the columns named by `gaps`, a cell that is empty or says that it has no value is NaN.
    "1,234" is read by the decimal mark that the table's other numbers show, or else refused.
    """
    readings = {name: [_readings(cell) for cell in column] for name, column in cells.items()}
    evidence: dict[str, str] = {}
    shown: dict[str, set[str]] = {name: set() for name in cells}
    for row, line in enumerate(lines):
        for name, column in cells.items():
            marks = readings[name][row]
            if not marks and not (name in gaps and is_gap(column[row])):
                cause = f"is {quote(column[row])}, not a number" if column[row] else "is empty"
                raise InputError(f"line {line}: the {name} {cause}")
            if len(marks) == 1:
                (mark,) = marks
                shown[name].add(mark)
                evidence.setdefault(mark, f"{quote(column[row])} on line {line}")
                if len(evidence) > 1:
                    raise InputError(
                        f"line {line}: {quote(column[row])} and {evidence[_OTHER[mark]]} "
                        "use different decimal marks"
                    )
    # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    decided = bool(evidence) or delimiter != ";"
    mark = next(iter(evidence), ".")
    for name, column in cells.items():
        for cell, line, marks in zip(column, lines, readings[name], strict=True):
            trusted = decided and (mark in cell or mark in shown[name])
            if len(set(marks.values())) > 1 and not trusted:
                low, high = sorted(marks.values(), key=abs)
                raise InputError(
                    f"line {line}: the {name} {quote(cell)} could be {low:g} or {high:g}; "
                    "write it without a thousands separator, or with four decimals"
                )
    return {
        name: np.array([marks.get(mark, np.nan) for marks in column])
        for name, column in readings.items()
    }


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    if len(cell) > 100:
        return {}
    text = _BARE_EXPONENT.sub(r"\1e\2", cell.translate(_SPELLING).strip())
    readings = {
        mark: float(text.replace(" ", "").replace(_OTHER[mark], "").replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }
    # Nobody groups the thousands of a mantissa.
    if "e" in text:
        return {mark: value for mark, value in readings.items() if _OTHER[mark] not in text}
    return readings
