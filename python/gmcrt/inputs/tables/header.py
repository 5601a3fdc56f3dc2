"""Finding the names and units of a text table's columns among its titles and comments."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gmcrt.errors import InputError
from gmcrt.inputs.tables.lines import DELIMITERS, Line, split_cells, split_headings, trimmed
from gmcrt.inputs.tables.numbers import is_gap, is_number
from gmcrt.inputs.tables.table import Schema
from gmcrt.support.units.conversion import conversion
from gmcrt.support.units.spelling import SYSTEMS, respell, tidy

_MAX_PREAMBLE = 1000  # lines
_LABEL = re.compile(
    r"\s*(?:(?:the\s+)?(?:data\s+)?col(?:umn)?s?(?:\s+(?:are|names|order))?"
    r"|fields|variables|names|header|format)(?:\s*[:=]\s*|\s+are\s+)",
    re.IGNORECASE,
)
# "Column 1: radius (kpc)", "(1) r [kpc]" or "1 RADIUS  of the cell  [kpc]".
_NUMBERED = re.compile(
    r"\s*(?:(?:col(?:umn)?|field)\.?\s*#?)?[\[($]?(\d{1,3})(?:[\])]?\s*[-:=.]\s*|[\])]\s*|\s+)"
    r"([\"$]?[^\W\d].*)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)")
_END_OF_NAME = re.compile(r"\s*[,;:=]\s+(?!in\s)|\s+-+\s+|\s{2,}|\t")
_LOOKS_LIKE_A_UNIT = re.compile(
    r"[\[(][^\])]*[a-z][^\])]*[\])]|code\w*|ev|g/\S+"
    r"|arb(?:itrary|[._ ])[\w .]*|.*\bergs?[ /.].*|counts?(?:/s)?|[mun]?jy",
    re.IGNORECASE,
)


class Header(NamedTuple):
    line: Line
    headings: list[str]
    delimiter: str  # of the rows; a commented header may use another
    units: Sequence[Sequence[str]] = ()  # each list of them that is stated apart from the headings
    units_line: Line | None = None
    legend: Sequence[Line] = ()  # lines that describe one column each
    bare: bool = False  # if so, `line` is an empty stand-in at the first row


def find_header(lines: Sequence[Line], schema: Schema) -> Header:
    """The line above the first row that best serves as its header, or else a list of columns."""
    preamble = lines[:_MAX_PREAMBLE]
    header, first_row, convincing = _best_line(preamble, schema)
    if listed := first_row and _legend(preamble, first_row, schema):
        if header is None or not convincing or header.line in listed.legend:
            return listed
        if len(listed.headings) == len(header.headings):
            # The list may be in another order than the columns, and then says nothing of them.
            pairs = zip(listed.headings, header.headings, listed.units[0], strict=True)
            units = [unit * (schema.quantity(a) == schema.quantity(b)) for a, b, unit in pairs]
            header = header._replace(units=[units])
    row = next((line for line in preamble if line.is_row), None)
    unnamed = header is None or len(schema.quantities(header.headings)) < 2
    if row and unnamed and (bare := _bare(row, schema)):
        return bare
    if header is None:
        where = f"line {row.number}: these numbers have no header" if row else "no table found"
        raise InputError(f'{where}; name the columns in a line such as "{schema.example}"')
    return _with_units_row(preamble, header, schema)


def _bare(row: Line, schema: Schema) -> Header | None:
    """The schema's own headings, if the first row has a number or a gap for each."""
    for delimiter in DELIMITERS if schema.bare else ():
        cells = trimmed(split_cells(row.text, delimiter), len(schema.bare))
        if len(cells) == len(schema.bare) and all(is_number(c) or is_gap(c) for c in cells):
            return Header(Line(row.number, "", True), list(schema.bare), delimiter, bare=True)
    return None


def check_second_header(comment: Line, header: Header, schema: Schema) -> None:
    """Joined files repeat their header, and may have changed the units or the order."""
    for delimiter in DELIMITERS:
        cells = split_headings(_without_label(comment.text), delimiter)
        if cells == header.headings:
            return
        if len(cells) == len(header.headings) and 2 * len(schema.quantities(cells)) > len(cells):
            raise InputError(
                f"line {comment.number}: a second header, unlike the one on line "
                f"{header.line.number}"
            )


def _without_label(text: str) -> str:
    label = _LABEL.match(text)
    return text[label.end() :] or text if label else text


def _best_line(lines: Sequence[Line], schema: Schema) -> tuple[Header | None, Line | None, bool]:
    """The best header, the first row, and whether the header names several quantities and fits."""
    candidates: list[tuple[int, Line, list[str], str]] = []
    first_row = None
    for line in lines:
        if line.is_row:
            first_row = line
            if any(named > 1 for named, *_ in candidates):
                break
            continue
        for delimiter in DELIMITERS:
            headings = split_headings(_without_label(line.text), delimiter)
            named = len(schema.quantities(headings))
            if named and len(trimmed(headings)) > 1:
                candidates.append((named, line, headings, delimiter))
    if not candidates:
        return None, first_row, False
    if first_row is None:
        raise InputError(f"line {candidates[-1][1].number}: no rows of numbers follow the header")
    options = []
    for named, line, headings, own in candidates:
        set_apart = line.commented or _LABEL.match(line.text)
        for delimiter in dict.fromkeys((own, *DELIMITERS) if set_apart else (own,)):
            cells = split_cells(first_row.text, delimiter)
            fits = len(cells) == len(headings) or len(trimmed(cells)) == len(trimmed(headings))
            # Runs of tabs that only align columns leave gaps, and are better read as blanks.
            gaps = delimiter == "\t" and "" in trimmed(headings)[1:]
            rank = (named > 1, fits and not gaps, named, not line.commented, line.number)
            options.append((rank, Header(line, headings, delimiter)))
    rank, header = max(options, key=lambda option: option[0])
    if header.line.commented and not any(rank[:2]):
        return None, first_row, False
    width = len(split_cells(first_row.text, header.delimiter))
    convincing = all(rank[:2]) or not header.line.commented
    return header._replace(headings=trimmed(header.headings, width)), first_row, convincing


def _legend(lines: Sequence[Line], row: Line, schema: Schema) -> Header | None:
    """The header that numbered lines give, one for each column."""
    entries: list[tuple[int, Line, str]] = []
    for line in lines:
        entry = _NUMBERED.fullmatch(line.text[:300])
        if entry and line.number < row.number and not line.is_row:
            number = int(entry[1])
            if entries and number == entries[-1][0] + 1:
                entries.append((number, line, entry[2]))
            elif number <= 1:
                entries = [(number, line, entry[2])]
    described = [_name_and_unit(text) for *_, text in entries]
    names = [name for name, _ in described]
    if len(schema.quantities(names)) < 2:
        return None

    def merit(delimiter: str) -> tuple[bool, int]:
        cells = trimmed(split_cells(row.text, delimiter))
        return len(cells) == len(names), sum(map(is_number, cells))

    units, legend = [unit for _, unit in described], [line for _, line, _ in entries]
    return Header(legend[-1], names, max(DELIMITERS, key=merit), [units], legend=legend)


def _name_and_unit(description: str) -> tuple[str, str]:
    text = description.strip(' \t,;."')
    brackets = list(_BRACKETS.finditer(text))
    # Brackets that follow "log" hold its argument.
    if not brackets or re.match(r"(?i)l(?:og|g|n)", text):
        return _END_OF_NAME.split(text)[0], ""
    unit = brackets[-1]
    return _END_OF_NAME.split(text[: unit.start()].strip())[0], unit[0]


def _with_units_row(lines: Sequence[Line], header: Header, schema: Schema) -> Header:
    """Add the line of units near the header, if there is one."""
    width = len(trimmed(header.headings))
    for line in lines:
        below = line.number > header.line.number
        if below and line.is_row:
            break
        if line is header.line:
            continue
        text = re.sub(r"(?i)^\s*units?\s*[:=]\s*", "", line.text)
        if text.strip(" \t.").casefold() in SYSTEMS:  # a comment on all the columns
            continue
        splits = [split_cells(text, delimiter) for delimiter in (header.delimiter, *DELIMITERS)]
        # Only a line that is labelled or placed as the units is worth importing astropy for.
        likely = 0 < line.number - header.line.number <= 3 or text != line.text
        counts = [_count_units(cells, schema, likely and len(cells) == width) for cells in splits]
        count, cells = max(zip(counts, splits, strict=True), key=lambda pair: pair[0])
        # Prose may mention a unit or two, but is not mostly units.
        if not count or 2 * count < sum(map(bool, cells)) + (not below):
            continue
        if len(schema.quantities(cells)) > 1 or any(map(is_number, cells[:1])):
            continue
        if not len(trimmed(cells)) <= width <= len(cells):
            if not below and _NUMBERED.fullmatch(line.text[:300]):
                continue
            raise InputError(f"line {line.number}: give one unit for each of the {width} columns")
        return header._replace(units=[*header.units, cells], units_line=line)
    return header


def _count_units(cells: Sequence[str], schema: Schema, thorough: bool) -> int:
    """How many of the cells are units, known to us or not."""

    def is_unit(cell: str) -> bool:
        text = tidy(cell)[1]
        if _LOOKS_LIKE_A_UNIT.fullmatch(cell) or any(respell(text, u) for u in schema.units):
            return True
        return thorough and any(conversion(cell, unit) for unit in schema.units)

    return sum(is_unit(cell) for cell in cells if 0 < len(cell) < 40)
