"""The axes of a sweep: which model keys vary, over what, and what each point is called."""

import hashlib
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import key_name, table_of
from gmcrt.inputs.keys import MODEL_KEYS
from gmcrt.support.messages import quote, suggestion

MAX_POINTS = 10_000
_LONGEST_NAME = 160
_RANGE_KEYS = ("from", "to", "count", "spacing")
_KEYS = {key.name: key for key in MODEL_KEYS}

Value = float | bool | str
Axes = dict[str, list[Value]]


def parse_axes(table: Mapping[str, object]) -> Axes:
    """Check a [sweep] table. Each entry is a list, or a range {from, to, count, spacing}."""
    if not isinstance(table, Mapping) or not table:
        raise InputError("a sweep needs at least one model key with a list or range of values")
    axes: Axes = {}
    for spelling, entry in table.items():
        name = key_name(spelling)
        if table_of(spelling) != "model":
            raise InputError(f"{name} is a [run] key, and only [model] keys can be swept")
        if name in axes:
            raise InputError(f"{name} is swept twice")
        axes[name] = _values(name, entry)
        if math.prod(map(len, axes.values())) > MAX_POINTS:
            raise InputError(f"a sweep has at most {MAX_POINTS:,} points")
    return axes


def _values(name: str, entry: object) -> list[Value]:
    if isinstance(entry, Mapping):
        entry = _range(name, entry)
    if isinstance(entry, str | bytes) or not np.iterable(entry):
        raise InputError(
            f"swept {name} must be a list such as [1, 2] or a range such as "
            f"{{from = 1, to = 10, count = 4}}, not {quote(entry)}"
        )
    values = [_value(name, value) for value in itertools.islice(entry, MAX_POINTS + 1)]
    if not values:
        raise InputError(f"swept {name} has no values")
    seen = set()
    for text in map(label, values):
        if text.casefold() in seen:
            hint = "; a point is known by its file's own name" * _KEYS[name].names_file
            raise InputError(f"swept {name} has {quote(text)} twice{hint}")
        seen.add(text.casefold())
    return values


def _value(name: str, value: object) -> Value:
    if _KEYS[name].names_file:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"swept {name} must list file names, not {quote(value)}")
        return str(value)
    parsed: Value | tuple[Any, ...] | None = _KEYS[name].parse(value)
    if parsed is None:
        raise InputError(f"swept {name} cannot take None")
    return _as_text(parsed) if isinstance(parsed, tuple) else parsed


def _as_text(numbers: tuple[Any, ...]) -> str:
    """A list, or a list of vectors, as one cell of a table that its key reads back exactly."""
    if isinstance(numbers[0], tuple):
        return ";".join(map(_as_text, numbers))
    return ",".join(label(x) if float(label(x)) == x else repr(x) for x in numbers)


def _range(name: str, entry: Mapping[str, object]) -> list[float]:
    given = {key_name(key): value for key, value in entry.items()}
    where = f"the range of {name}"
    if _KEYS[name].kind != "float":
        raise InputError(f"{name} is not a number, so sweep it with a list")
    for key in given:
        if key not in _RANGE_KEYS:
            hint = suggestion(key, _RANGE_KEYS) or f"; it takes {', '.join(_RANGE_KEYS)}"
            raise InputError(f"unknown key {quote(key)} in {where}{hint}")
    for key in _RANGE_KEYS[:3]:
        if given.get(key) is None:
            raise InputError(f"{where} needs {key!r}")
    count_key: Key[int] = Key("int", "", range=(2, MAX_POINTS))
    spacing_key: Key[str] = Key("choice", "", choices=("linear", "log"))
    count_key.name, spacing_key.name = f"count in {where}", f"spacing in {where}"
    start, stop = _KEYS[name].parse(given["from"]), _KEYS[name].parse(given["to"])
    logarithmic = spacing_key.parse(given.get("spacing")) == "log"
    if logarithmic and start * stop <= 0:
        raise InputError(f"{where} is logarithmic, so it cannot reach or cross zero")
    values = (np.geomspace if logarithmic else np.linspace)(
        start, stop, count_key.parse(given["count"])
    )
    if not logarithmic:
        values[np.abs(values) < 1e-13 * abs(stop - start)] = 0
    # Rounded, a point is the same on every machine and in every range that includes it.
    return [float(label(value)) for value in values]


def label(value: Value) -> str:
    """A value as it appears in file names and messages. A path is known by its last part."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return Path(value).name
    return f"{value:.12g}"


def points(axes: Axes) -> Iterator[dict[str, Value]]:
    """Every combination of the values, the last axis varying fastest."""
    for values in itertools.product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def point_name(point: Mapping[str, Value]) -> str:
    """Such as "tau0=1000,w=5". It does not change when the sweep grows or is reordered."""
    return ",".join(f"{name}={label(point[name])}" for name in sorted(point))


def file_name(point: Mapping[str, Value]) -> str:
    """The name of the point's result file."""
    name = point_name(point)
    plain = re.sub(r"[^\w.,=+-]", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
    return f"{name}.h5" if plain == name else f"{plain}-{_digest(name):016x}.h5"


def point_seed(seed: int, point: Mapping[str, Value]) -> int:
    """A seed of the point's own, so that the errors of different points are independent."""
    return _digest(f"{seed}:{point_name(point)}")


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(os.fsencode(text)).digest()[:8]) >> 1
