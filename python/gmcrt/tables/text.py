"""A table in text whose columns are separated by commas, blanks or the like.

The steps, in the order of this file: lines and their cells, the header among the titles and
comments, and numbers, whose decimal mark may be a point or a comma.
"""

import csv
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote
from gmcrt.support.units import SYSTEMS, conversion, respell, tidy
from gmcrt.tables.schema import BRACKETS, Column, Comment, Schema, Table

_MAX_OTHER_LINES = 80_000
_MAX_PREAMBLE = 1000  # lines
_DELIMITERS = ("\t", ";", ",", "|", " ")
_MAX_LINE_LENGTH = 20_000

# A spreadsheet's error values begin with # too, and must not pass for comments.
_MARKER = r"(?:#(?!N/A|NV|[A-Z/0]{3,7}[!?]|#{2,}[,;\t]\S)|!|%|//)"
_COMMENT = re.compile(rf'\s*"?{_MARKER}[#!%]* *')
_TRAILING_COMMENT = re.compile(rf"(?<=\s){_MARKER}(.*)")
# Empty cells, ruled lines and Markdown fences.
_BLANK = re.compile(r'```\w*\s*|[-=_:+\s,;|"\u200b]*')
_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|\([^)]*\)|\S+')
# A name, perhaps with a species as in n(HI), and then its unit.
_HEADING = re.compile(
    r'(?:"[^"]*"|[^\s\[(]+(?:\(H[I01]*\))?|\[\d+\]\S*)(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?'
)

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
_END_OF_NAME = re.compile(r"\s*[,;:=]\s+(?!in\s)|\s+-+\s+|\s{2,}|\t")
_LOOKS_LIKE_A_UNIT = re.compile(
    r"[\[(][^\])]*[a-z][^\])]*[\])]|code\w*|ev|g/\S+"
    r"|arb(?:itrary|[._ ])[\w .]*|.*\bergs?[ /.].*|counts?(?:/s)?|[mun]?jy",
    re.IGNORECASE,
)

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
_TRUTH = {"true": "1", "t": "1", "false": "0", "f": "0"}


class _TextLine(NamedTuple):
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
        return numbers > 1 and 2 * (numbers + sum(map(_is_gap, words))) >= len(words)


class _Header(NamedTuple):
    line: _TextLine
    headings: list[str]
    delimiter: str  # of the rows; a commented header may use another
    units: Sequence[Sequence[str]] = ()  # each list of them that is stated apart from the headings
    units_line: _TextLine | None = None
    legend: Sequence[_TextLine] = ()  # lines that describe one column each
    bare: bool = False  # if so, `line` is an empty stand-in at the first row


def read_text(text: str, schema: Schema) -> Table:
    schema.check_length(text.count("\n") - _MAX_OTHER_LINES)
    lines = _split_lines(text)
    header = _find_header(lines, schema)
    rows, prose = [], []
    for line in lines:
        if line.commented or line.number < header.line.number:
            prose.append(line)
        elif line is not header.line and line is not header.units_line:
            rows.append(line)
    schema.check_length(len(rows))
    prose = [line for line in prose if line is not header.line or header.legend]
    comments = [Comment(f"line {line.number}", line.text) for line in prose]
    comments += [Comment(f"line {line.number}", line.remark) for line in lines if line.remark]

    def read(wanted: Mapping[str, Column], gaps: Collection[str]) -> dict[str, Array]:
        _check_prose(prose, rows, header, schema)
        trim = any(column.position == len(header.headings) - 1 for column in wanted.values())
        table = [_cells(row, header, trim) for row in rows]
        cells = {label: [row[c.position] for row in table] for label, c in wanted.items()}
        for label in cells.keys() & schema.flags:
            cells[label] = [_TRUTH.get(cell.casefold(), cell) for cell in cells[label]]
        return _read_numbers(cells, [row.number for row in rows], header.delimiter, gaps)

    return Table(
        _columns(header, rows, schema),
        read,
        comments,
        f"line {(*header.legend, header.line)[0].number}",
        lambda row: f"line {rows[row].number}",
        bare=header.bare,
    )


def _columns(header: _Header, rows: Sequence[_TextLine], schema: Schema) -> list[Column]:
    """Less those that have neither a name nor a value, which spreadsheets leave."""
    filled: set[int] = set()
    if "" in header.headings:
        for row in rows:
            filled |= {i for i, cell in enumerate(_split_cells(row.text, header.delimiter)) if cell}
    return [
        schema.column(name, i, (unit for units in header.units for unit in units[i : i + 1]))
        for i, name in enumerate(header.headings)
        if name or i in filled
    ]


def _check_prose(
    prose: Sequence[_TextLine], rows: Sequence[_TextLine], header: _Header, schema: Schema
) -> None:
    for line in prose:
        if rows and line.number > rows[0].number:
            _check_second_header(line, header, schema)
        if line.commented:
            continue
        if sum(map(is_number, _split_cells(line.text, header.delimiter))) >= len(header.headings):
            raise InputError(
                f"line {line.number}: a row of numbers above the header; move it or start it with #"
            )


def _cells(row: _TextLine, header: _Header, trim: bool) -> list[str]:
    width, delimiter = len(header.headings), header.delimiter
    cells = _split_cells(row.text, delimiter)
    if trim:
        cells = _trimmed(cells, width)
    if len(cells) != width and delimiter == "\t":
        cells = _split_cells(row.text, " ")
    named = len(_trimmed(header.headings))
    if not named <= len(cells) <= width or any(cells[named:]):
        if not row.is_row:
            raise InputError(
                f"line {row.number}: {quote(row.text.strip())} is not a row of {named} numbers; "
                "start a comment with #"
            )
        commas = delimiter == "," and len(cells) > named
        hint = "; with commas inside numbers, separate the columns by semicolons" if commas else ""
        where = "the first row has" if header.bare else "the header names"
        raise InputError(
            f"line {row.number}: {len(cells)} values, but {where} {named} columns "
            f"on line {header.line.number}{hint}"
        )
    return cells


def _split_lines(text: str) -> list[_TextLine]:
    """The lines that hold something."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(f"line {number}: longer than {_MAX_LINE_LENGTH} characters")
        marker = _COMMENT.match(line)
        content, remark = line[marker.end() :] if marker else line, ""
        if not marker and (trailing := _TRAILING_COMMENT.search(line, line.rfind('"') + 1)):
            content, remark = line[: trailing.start()], trailing[1]
        if not _BLANK.fullmatch(content):
            lines.append(_TextLine(number, content, marker is not None, remark))
    return lines


def _split_cells(text: str, delimiter: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in word.findall(text)]
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _split_headings(text: str, delimiter: str) -> list[str]:
    """The cells after a label such as "Columns:". A unit in brackets stays with its name."""
    label = _LABEL.match(text)
    return _split_cells((text[label.end() :] if label else "") or text, delimiter, _HEADING)


def _trimmed(cells: list[str], width: int = 0) -> list[str]:
    """Without the empty cells at the end that lie beyond `width`."""
    end = len(cells)
    while end > width and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _find_header(lines: Sequence[_TextLine], schema: Schema) -> _Header:
    """The line above the first row that best serves as its header, or else a list of columns."""
    preamble = lines[:_MAX_PREAMBLE]
    header, first_row, convincing = _best_line(preamble, schema)
    if listed := first_row and _legend(preamble, first_row, schema):
        if header is None or not convincing or header.line in listed.legend:
            return listed
        if len(listed.headings) == len(header.headings):
            # The list may be in another order than the columns, and then says nothing of them.
            pairs = zip(listed.headings, header.headings, listed.units[0], strict=True)
            units = [u * (schema.quantities([a]) == schema.quantities([b])) for a, b, u in pairs]
            header = header._replace(units=[units])
    row = next((line for line in preamble if line.is_row), None)
    unnamed = header is None or len(schema.quantities(header.headings)) < 2
    if row and unnamed and (bare := _bare(row, schema)):
        return bare
    if header is None:
        where = f"line {row.number}: these numbers have no header" if row else "no table found"
        raise InputError(f'{where}; name the columns in a line such as "{schema.example}"')
    return _with_units_row(preamble, header, schema)


def _bare(row: _TextLine, schema: Schema) -> _Header | None:
    """The schema's own headings, if the first row has a number or a gap for each."""
    for delimiter in _DELIMITERS if schema.bare else ():
        cells = _trimmed(_split_cells(row.text, delimiter), len(schema.bare))
        if len(cells) == len(schema.bare) and all(is_number(c) or _is_gap(c) for c in cells):
            return _Header(_TextLine(row.number, "", True), list(schema.bare), delimiter, bare=True)
    return None


def _check_second_header(comment: _TextLine, header: _Header, schema: Schema) -> None:
    """Joined files repeat their header, and may have changed the units or the order."""
    for delimiter in _DELIMITERS:
        cells = _split_headings(comment.text, delimiter)
        if cells == header.headings:
            return
        if len(cells) == len(header.headings) and 2 * len(schema.quantities(cells)) > len(cells):
            raise InputError(
                f"line {comment.number}: a second header, unlike the one on line "
                f"{header.line.number}"
            )


def _best_line(
    lines: Sequence[_TextLine], schema: Schema
) -> tuple[_Header | None, _TextLine | None, bool]:
    """The best header, the first row, and whether the header names several quantities and fits."""
    candidates: list[tuple[int, _TextLine, list[str], str]] = []
    first_row = None
    for line in lines:
        if line.is_row:
            first_row = line
            if any(named > 1 for named, *_ in candidates):
                break
            continue
        for delimiter in _DELIMITERS:
            headings = _split_headings(line.text, delimiter)
            # A whole line taken as one heading would have astropy try its end as a unit.
            if len(_trimmed(headings)) > 1 and (named := len(schema.quantities(headings))):
                candidates.append((named, line, headings, delimiter))
    if not candidates:
        return None, first_row, False
    if first_row is None:
        raise InputError(f"line {candidates[-1][1].number}: no rows of numbers follow the header")
    options = []
    for named, line, headings, own in candidates:
        set_apart = line.commented or _LABEL.match(line.text)
        for delimiter in dict.fromkeys((own, *_DELIMITERS) if set_apart else (own,)):
            cells = _split_cells(first_row.text, delimiter)
            fits = len(cells) == len(headings) or len(_trimmed(cells)) == len(_trimmed(headings))
            # Runs of tabs that only align columns leave gaps, and are better read as blanks.
            gaps = delimiter == "\t" and "" in _trimmed(headings)[1:]
            rank = (named > 1, fits and not gaps, named, not line.commented, line.number)
            options.append((rank, _Header(line, headings, delimiter)))
    rank, header = max(options, key=lambda option: option[0])
    if header.line.commented and not any(rank[:2]):
        return None, first_row, False
    width = len(_split_cells(first_row.text, header.delimiter))
    convincing = all(rank[:2]) or not header.line.commented
    return header._replace(headings=_trimmed(header.headings, width)), first_row, convincing


def _legend(lines: Sequence[_TextLine], row: _TextLine, schema: Schema) -> _Header | None:
    """The header that numbered lines give, one for each column."""
    entries: list[tuple[int, _TextLine, str]] = []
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
        cells = _trimmed(_split_cells(row.text, delimiter))
        return len(cells) == len(names), sum(map(is_number, cells))

    units, legend = [unit for _, unit in described], [line for _, line, _ in entries]
    return _Header(legend[-1], names, max(_DELIMITERS, key=merit), [units], legend=legend)


def _name_and_unit(description: str) -> tuple[str, str]:
    text = description.strip(' \t,;."')
    brackets = list(BRACKETS.finditer(text))
    # Brackets that follow "log" hold its argument.
    if not brackets or re.match(r"(?i)l(?:og|g|n)", text):
        return _END_OF_NAME.split(text)[0], ""
    unit = brackets[-1]
    return _END_OF_NAME.split(text[: unit.start()].strip())[0], unit[0]


def _with_units_row(lines: Sequence[_TextLine], header: _Header, schema: Schema) -> _Header:
    """Add the line of units near the header, if there is one."""
    width = len(_trimmed(header.headings))
    for line in lines:
        below = line.number > header.line.number
        if below and line.is_row:
            break
        if line is header.line:
            continue
        text = re.sub(r"(?i)^\s*units?\s*[:=]\s*", "", line.text)
        if text.strip(" \t.").casefold() in SYSTEMS:  # a comment on all the columns
            continue
        splits = [_split_cells(text, delimiter) for delimiter in (header.delimiter, *_DELIMITERS)]
        # Only a line that is labelled or placed as the units is worth importing astropy for.
        likely = 0 < line.number - header.line.number <= 3 or text != line.text
        counts = [_count_units(cells, schema, likely and len(cells) == width) for cells in splits]
        count, cells = max(zip(counts, splits, strict=True), key=lambda pair: pair[0])
        # Prose may mention a unit or two, but is not mostly units.
        if not count or 2 * count < sum(map(bool, cells)) + (not below):
            continue
        if len(schema.quantities(cells)) > 1 or any(map(is_number, cells[:1])):
            continue
        if not len(_trimmed(cells)) <= width <= len(cells):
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


def _is_gap(cell: str) -> bool:
    """Whether a cell stands for a missing value."""
    return bool(_GAP.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_readings(cell))


def _read_numbers(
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
            if not marks and not (name in gaps and _is_gap(column[row])):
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
