"""A table in text whose columns are separated by commas, blanks or the like."""

from collections.abc import Collection, Mapping, Sequence

from gmcrt.errors import InputError
from gmcrt.inputs.tables.header import Header, check_second_header, find_header
from gmcrt.inputs.tables.lines import Line, split_cells, split_lines, trimmed
from gmcrt.inputs.tables.numbers import is_number, read_numbers
from gmcrt.inputs.tables.table import Column, Comment, Schema, Table
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array

_MAX_OTHER_LINES = 80_000
_TRUTH = {"true": "1", "t": "1", "false": "0", "f": "0"}


def read_text(text: str, schema: Schema) -> Table:
    schema.check_length(text.count("\n") - _MAX_OTHER_LINES)
    lines = split_lines(text)
    header = find_header(lines, schema)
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
        return read_numbers(cells, [row.number for row in rows], header.delimiter, gaps)

    return Table(
        _columns(header, rows),
        read,
        comments,
        f"line {(*header.legend, header.line)[0].number}",
        lambda row: f"line {rows[row].number}",
        bare=header.bare,
    )


def _columns(header: Header, rows: Sequence[Line]) -> list[Column]:
    """Less those that have neither a name nor a value, which spreadsheets leave."""
    filled: set[int] = set()
    if "" in header.headings:
        for row in rows:
            filled |= {i for i, cell in enumerate(split_cells(row.text, header.delimiter)) if cell}
    return [
        Column(name, i, tuple(unit for units in header.units for unit in units[i : i + 1]))
        for i, name in enumerate(header.headings)
        if name or i in filled
    ]


def _check_prose(
    prose: Sequence[Line], rows: Sequence[Line], header: Header, schema: Schema
) -> None:
    for line in prose:
        if rows and line.number > rows[0].number:
            check_second_header(line, header, schema)
        if line.commented:
            continue
        if sum(map(is_number, split_cells(line.text, header.delimiter))) >= len(header.headings):
            raise InputError(
                f"line {line.number}: a row of numbers above the header; move it or start it with #"
            )


def _cells(row: Line, header: Header, trim: bool) -> list[str]:
    width, delimiter = len(header.headings), header.delimiter
    cells = split_cells(row.text, delimiter)
    if trim:
        cells = trimmed(cells, width)
    if len(cells) != width and delimiter == "\t":
        cells = split_cells(row.text, " ")
    named = len(trimmed(header.headings))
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
