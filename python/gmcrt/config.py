"""Reading a TOML job file, and combining it with flags or keywords."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs.keyed import file_keys, key_name, table_of
from gmcrt.model import Model
from gmcrt.settings import Settings
from gmcrt.support.messages import printable, quote, suggestion
from gmcrt.support.units import split_unit
from gmcrt.tables.read import decode, read_bytes

_TABLES = ("model", "run", "sweep")
_MAX_BYTES = 4 << 20

# What word processors and web pages put in place of ASCII.
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f", '"""\'\'--  ', "\u200b")
_ASSIGNMENT = re.compile(r"(\s*[\w-]+\s*=\s*)([^#\"'\[{]*?)(\s*(?:#.*)?)")
# A word, file name, time or number that TOML would want quoted or spelt otherwise.
_BARE_VALUE = re.compile(r"[\w.+/~:-]+")
_WINDOWS_PATH = re.compile(
    rf'\s*(?:{"|".join(file_keys("model"))})\s*=\s*"[^"]*(?<!\\)\\(?!\\|u[0-9a-f]{{4}})',
    re.IGNORECASE,
)


def read_config(path: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """The tables "model" and "run" of a job file, and "sweep" if it has one.

    Key names are checked here and values by `resolve`, so that a flag can override a bad value. A
    relative path, as of `profile` or `mesh`, is taken from the file's own folder.
    """
    file = Path(path)
    try:
        data = read_bytes(file, _MAX_BYTES + 1)
        if data.startswith(b"\x89HDF"):
            raise InputError("is an HDF5 file, not a TOML job file")
        if len(data) > _MAX_BYTES:
            raise InputError(f"is larger than the {_MAX_BYTES >> 20} MB allowed for a job file")
        tables = _sort_into_tables(_load_toml(decode(data)))
    except InputError as error:
        raise InputError(f"{printable(file)}: {error}") from None
    for name in file_keys("model"):
        if isinstance(given := tables["model"].get(name), str):
            tables["model"][name] = str(file.absolute().parent / os.path.expanduser(given))  # noqa: PTH111
    return tables


def resolve(
    tables: Mapping[str, Mapping[str, object]], overrides: Mapping[str, object] | None = None
) -> tuple[Model, Settings]:
    """The model and settings of `tables`, with `overrides` (keys of either table) on top.

    An override that is None is ignored. The others act as in `Model.replace`.
    """
    changes: dict[str, dict[str, object]] = {"model": {}, "run": {}}
    for name, value in (overrides or {}).items():
        if value is not None:
            changes[table_of(name)][name] = value
    model = Model.overridden(tables.get("model", {}), changes["model"])
    settings = Settings.overridden(tables.get("run", {}), changes["run"])
    settings.check(model)
    return model, settings


def _load_toml(text: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if _WINDOWS_PATH.match(line):
            raise InputError(f"line {number}: write the path with / in place of \\")
    # Only a line that TOML rejects is mended, so a valid file is never reinterpreted.
    for _ in range(200):
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).rpartition(" (at ")
            found = re.match(r"line (\d+)", place)
            index = int(found[1]) - 1 if found else len(lines) - 1
        except (RecursionError, ValueError):
            raise InputError("is not valid TOML: a value is too long or too nested") from None
        mended = _mend(lines[index])
        if mended == lines[index]:
            break
        lines[index] = mended
    raise InputError(f"line {index + 1}: {_explain(lines[index], cause)}")


def _mend(line: str) -> str:
    plain = line.translate(_TYPOGRAPHY)
    if plain != line or len(line) > 1000:
        return plain
    parts = _ASSIGNMENT.fullmatch(line)
    if parts and (_BARE_VALUE.fullmatch(parts[2]) or _has_unit(parts[2])):
        return f'{parts[1]}"{parts[2]}"{parts[3]}'
    return line


def _has_unit(value: str) -> bool:
    return split_unit(value)[1] is not None and not re.search(r"[\\,;=]", value)


def _explain(line: str, cause: str) -> str:
    parts = _ASSIGNMENT.fullmatch(line[:1000])
    if cause.startswith(("Cannot overwrite", "Cannot declare")):
        cause = "this is given twice"
    elif parts and re.search(r"\d,\d", parts[2]):
        cause = "write numbers with a decimal point and no commas"
    elif parts and re.match(r"[-+]?\.?\d", parts[2]):
        cause = 'give a bare number such as 1.5e4, or one with its unit such as "3 kpc"'
    elif re.search(r"=\s*[\[{][^\"'#]*\d\s+[A-Za-z]", line[:1000]):
        cause = 'put each number and its unit in quotes, as in "3 kpc"'
    else:
        cause = f"not valid TOML ({printable(cause)[:100]})"
    return f"{quote(line.strip())}: {cause}" if line.strip() else cause


def _sort_into_tables(document: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    if not document:
        raise InputError("has no keys; a job file needs a [model] table")
    tables: dict[str, dict[str, Any]] = {}
    for heading, content in document.items():
        table = key_name(heading)
        if table not in _TABLES:
            if isinstance(content, dict) and table not in file_keys("model"):
                hint = suggestion(table, _TABLES, {"settings": "run"})
                known = "; the tables are [model], [run] and [sweep]"
                raise InputError(f"unknown table {quote(heading)}{hint or known}")
            raise InputError(f"{table} belongs under a [{table_of(heading)}] heading")
        if not isinstance(content, dict):
            raise InputError(f"{table} must be one table, headed [{table}]")
        if table in tables:
            raise InputError(f"[{table}] is given twice")
        tables[table] = content if table == "sweep" else _checked_names(table, content)
    return {"model": {}, "run": {}} | tables


def _checked_names(table: str, content: Mapping[str, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for spelling, value in content.items():
        name, home = key_name(spelling), table_of(spelling)
        if home != table:
            raise InputError(f"{name} belongs in [{home}], not in [{table}]")
        if name in keys:
            raise InputError(f"{name} is given twice")
        keys[name] = value
    return keys
