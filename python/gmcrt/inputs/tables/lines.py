"""The lines of a text table, and the cells of a line."""

import csv
import re
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.tables.numbers import is_gap, is_number

DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_LINE_LENGTH = 20_000

# A spreadsheet's error values begin with # too, and must not pass for comments.
_MARKER = r"(?:#(?!N/A|NV|[A-Z/0]{3,7}[!?]|#{2,}[,;\t]\S)|!|%|//)"
_COMMENT = re.compile(rf'\s*"?{_MARKER}[#!%]* *')
_TRAILING_COMMENT = re.compile(rf'(?<=\s){_MARKER}([^"]*)$')
# Empty cells, ruled lines and Markdown fences.
_BLANK = re.compile(r'```\w*\s*|[-=_:+\s,;|"\u200b]*')
_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|\([^)]*\)|\S+')
# A name, perhaps with a species as in n(HI), and then its unit.
_HEADING = re.compile(
    r'(?:"[^"]*"|[^\s\[(]+(?:\(H[I01]*\))?|\[\d+\]\S*)(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?'
)


class Line(NamedTuple):
    number: int
    text: str  # less the comment marker
    commented: bool
    remark: str = ""  # a comment at its end

    @property
    def is_row(self) -> bool:
        """Whether it is mostly numbers."""
        if self.commented:
            return False
        words = re.findall(r'[^\s,;|"]+', self.text)
        numbers = sum(map(is_number, words))
        return numbers > 1 and 2 * (numbers + sum(map(is_gap, words))) >= len(words)


def split_lines(text: str) -> list[Line]:
    """The lines that hold something."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(f"line {number}: longer than {_MAX_LINE_LENGTH} characters")
        marker = _COMMENT.match(line)
        content, remark = line[marker.end() :] if marker else line, ""
        if not marker and (trailing := _TRAILING_COMMENT.search(line)):
            content, remark = line[: trailing.start()], trailing[1]
        if not _BLANK.fullmatch(content):
            lines.append(Line(number, content, marker is not None, remark))
    return lines


def split_cells(text: str, delimiter: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in word.findall(text)]
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split_headings(text: str, delimiter: str) -> list[str]:
    """Like `split_cells`, but a unit in brackets stays with the name before it."""
    return split_cells(text, delimiter, _HEADING)


def trimmed(cells: list[str], width: int = 0) -> list[str]:
    """Without the empty cells at the end that lie beyond `width`."""
    end = len(cells)
    while end > width and not cells[end - 1]:
        end -= 1
    return cells[:end]
