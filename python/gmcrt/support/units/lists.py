"""Several numbers in one piece of text, such as "1, 1, 0.5 kpc"."""

import re

from gmcrt.support.units.conversion import split_unit

_ROW_BREAK = re.compile(r"[\])]\s*,?\s*[\[(]|;")
_BRACKETED = re.compile(r"[\[(\s]*+(.*[^\])\s])[\])\s]*[\])]\s*([^\d\s\])][^\[\],]*)?", re.DOTALL)
_NUMBER = re.compile(r"[-+−]?[\d.][\d._]*(?:[eEdD][-+−]?\d+)?")


def split_list(text: str) -> object:
    """Text as nested lists of single numbers, still as text. A unit at the end is that of all."""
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
