"""Finding the header and the rows of a CSV or whitespace-separated table."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.key import quote
from gmcrt.inputs.profile.headings import check_prose, count_headings, count_units, identify
from gmcrt.inputs.profile.numbers import is_number, read_numbers
from gmcrt.inputs.profile.profile import Array, check_length, checked

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_PREAMBLE = 1000  # lines
_MAX_LINES = 100_000
_MAX_LINE_LENGTH = 20_000

# A spreadsheet's error values begin with # too, and must not pass for comments.
_MARKER = r"(?:#(?!N/A|NV|[A-Z/0]{3,7}[!?]|#{2,}[,;\t]\S)|!|%|//)"
_COMMENT = re.compile(rf'\s*"?{_MARKER}[#!%]* *')
_TRAILING_COMMENT = re.compile(rf'(?<=\s){_MARKER}[^"]*$')
# Empty cells, ruled lines and Markdown fences.
_BLANK = re.compile(r'```\w*\s*|[-=_:+\s,;|"\u200b]*')
_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|\([^)]*\)|\S+')
_HEADING = re.compile(r'(?:"[^"]*"|[^\s\[(]+|\[\d+\]\S*)(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?')


class _Line(NamedTuple):
    number: int
    text: str
    commented: bool


class _Layout(NamedTuple):
    header: _Line
    headings: list[str]
    delimiter: str  # of the rows; a commented header may use another


def read_text(text: str) -> dict[str, Array]:
    """The checked columns of a text table, in standard units."""
    lines = _lines(text)
    header, headings, delimiter = layout = _layout(lines)
    units_line, units = _units_row(lines, layout)
    with _on_line(header.number):
        columns = identify(headings, units)
    below = (line for line in lines if line.number > header.number)
    rows = [line for line in below if not line.commented and line is not units_line]
    check_length(len(rows))
    for line in lines:
        if line is not header and (line.commented or line.number < header.number):
            with _on_line(line.number):
                check_prose(line.text, columns)
                if rows and line.number > rows[0].number:
                    _check_second_header(line, layout)
                if not line.commented and _count_numbers(line.text, delimiter) >= len(headings):
                    raise InputError(
                        "a row of numbers above the header; move it or start it with #"
                    )
    last_is_read = any(column.position == len(headings) - 1 for column in columns.values())
    table = [_cells(row, headings, delimiter, trim=last_is_read) for row in rows]
    numbers = [row.number for row in rows]
    cells = {name: [row[column.position] for row in table] for name, column in columns.items()}
    values = read_numbers(cells, numbers, delimiter)
    return checked(
        values,
        lambda row: f"line {numbers[row]}",
        {name: column.factor for name, column in columns.items()},
    )


@contextmanager
def _on_line(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


def _lines(text: str) -> list[_Line]:
    """The lines that hold something, less their comment markers."""
    if text.count("\n") > _MAX_LINES:
        check_length(_MAX_LINES)
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(f"line {number}: longer than {_MAX_LINE_LENGTH} characters")
        marker = _COMMENT.match(line)
        content = line[marker.end() :] if marker else _TRAILING_COMMENT.sub("", line)
        if not _BLANK.fullmatch(content):
            lines.append(_Line(number, content, marker is not None))
    return lines


def _split(text: str, delimiter: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in word.findall(text)]
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str], width: int = 0) -> list[str]:
    """Without the empty cells at the end that lie beyond `width`."""
    end = len(cells)
    while end > width and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _count_numbers(text: str, delimiter: str) -> int:
    return sum(map(is_number, _split(text, delimiter)))


def _is_row(line: _Line) -> bool:
    words = re.findall(r'[^\s,;|"]+', line.text)
    return not line.commented and 2 * sum(map(is_number, words)) >= max(len(words), 3)


def _layout(lines: Sequence[_Line]) -> _Layout:
    """The line above the first row that best serves as its header; the rest are titles."""
    candidates: list[tuple[int, _Line, list[str], str]] = []
    first_row = None
    for line in lines[:_MAX_PREAMBLE]:
        if _is_row(line):
            first_row = line
            if any(named > 1 for named, *_ in candidates):
                break
            continue
        for delimiter in _DELIMITERS:
            headings = _split(line.text, delimiter, _HEADING)
            named = count_headings(headings)
            if named and len(_trimmed(headings)) > 1:
                candidates.append((named, line, headings, delimiter))
    if not candidates:
        first = next(filter(_is_row, lines[:_MAX_PREAMBLE]), None)
        where = f"line {first.number}: these numbers have no header" if first else "no table found"
        raise InputError(f'{where}; name the columns in a line such as "radius,density,velocity"')
    if first_row is None:
        raise InputError(f"line {candidates[-1][1].number}: no rows of numbers follow the header")
    options = []
    for named, line, headings, own in candidates:
        for delimiter in dict.fromkeys((own, *_DELIMITERS) if line.commented else (own,)):
            cells = _split(first_row.text, delimiter)
            fits = len(cells) == len(headings) or len(_trimmed(cells)) == len(_trimmed(headings))
            # Runs of tabs that only align columns leave gaps, and are better read as blanks.
            gaps = delimiter == "\t" and "" in _trimmed(headings)[1:]
            rank = (named > 1, fits and not gaps, named, not line.commented, line.number)
            options.append((rank, _Layout(line, headings, delimiter)))
    layout = max(options, key=lambda option: option[0])[1]
    return layout._replace(
        headings=_trimmed(layout.headings, len(_split(first_row.text, layout.delimiter)))
    )


def _units_row(
    lines: Sequence[_Line], layout: _Layout
) -> tuple[_Line, list[str]] | tuple[None, None]:
    """The line of units near the header, if there is one, and its cells."""
    width = len(_trimmed(layout.headings))
    for line in lines[:_MAX_PREAMBLE]:
        if line.number > layout.header.number and _is_row(line):
            break
        if line is layout.header:
            continue
        text = re.sub(r"(?i)^\s*units?\s*[:=]\s*", "", line.text)
        splits = [_split(text, delimiter) for delimiter in (layout.delimiter, *_DELIMITERS)]
        cells = max(splits, key=count_units)
        # Prose may mention a unit or two, but is not mostly units.
        count, filled = count_units(cells), sum(map(bool, cells))
        if not count or 2 * count < filled + (line.number < layout.header.number):
            continue
        if count_headings(cells) > 1 or any(map(is_number, cells[:1])):
            continue
        if not len(_trimmed(cells)) <= width <= len(cells):
            raise InputError(f"line {line.number}: give one unit for each of the {width} columns")
        return line, cells + [""] * len(layout.headings)
    return None, None


def _check_second_header(comment: _Line, layout: _Layout) -> None:
    """Joined files repeat their header, and may have changed the units or the order."""
    for delimiter in _DELIMITERS:
        cells = _split(comment.text, delimiter, _HEADING)
        if cells == layout.headings:
            return
        if len(cells) == len(layout.headings) and 2 * count_headings(cells) > len(cells):
            raise InputError(f"a second header, unlike the one on line {layout.header.number}")


def _cells(row: _Line, headings: list[str], delimiter: str, trim: bool) -> list[str]:
    width = len(headings)
    cells = _split(row.text, delimiter)
    if trim:
        cells = _trimmed(cells, width)
    if len(cells) != width and delimiter == "\t":
        cells = _split(row.text, " ")
    named = len(_trimmed(headings))
    if not named <= len(cells) <= width or any(cells[named:]):
        if not _is_row(row):
            raise InputError(
                f"line {row.number}: {quote(row.text.strip())} is not a row of {named} numbers; "
                "start a comment with #"
            )
        commas = delimiter == "," and len(cells) > named
        hint = "; with commas inside numbers, separate the columns by semicolons" if commas else ""
        raise InputError(
            f"line {row.number}: {len(cells)} values, but the header names {named} columns{hint}"
        )
    return cells
