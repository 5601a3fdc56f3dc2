"""One input key: its definition, and the reading of a value given for it."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any, Generic, Literal, Self, TypeVar, overload

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import quote, show, suggestion
from gmcrt.support.units import conversion, split_list, split_unit

Vector = tuple[float, float, float]
Vectors = tuple[Vector, ...]
Lengths = tuple[float, ...] | str  # in cm, or text that ends in R

_T = TypeVar("_T")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_CLOCK = re.compile(r"(?:(\d{1,6})-)?(\d{1,6}):([0-5]?\d):([0-5]?\d(?:\.\d+)?)")
_SPAN = re.compile(
    r"(\d+\.?\d*)\s*(d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)\s*"
)
_EXACT_IN_A_FLOAT = 2**53
# These depend on the model, so no physical unit converts to them.
_RELATIVE_UNITS = ("R", "r*", "Doppler widths", "solar")
_EXAMPLES = {
    "list": "numbers such as [1, 2]",
    "vector": "three numbers such as [0, 0, 1]",
    "vectors": "three numbers such as [0, 0, 1], or a list of such",
}


@dataclass(eq=False)
class Key(Generic[_T]):
    """The single definition of a keyword, TOML key, command-line flag and attribute.

    `range` is inclusive. A number that also has `choices` takes those words too. Keys that share a
    `group` are alternative ways to give one quantity.
    """

    kind: Literal[
        "float", "int", "bool", "choice", "duration", "table", "mesh", "list", "vector", "vectors"
    ]
    help: str
    unit: str = ""
    default: object = None
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    group: str = ""
    reader: Callable[[Any], object] | None = field(default=None, repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False)  # of its choices
    name: str = field(default="", init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.__doc__ = self.describe()

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> _T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else vars(instance)[self.name]

    # Type checkers take the keyword's type from here, and the attribute's from __get__.
    def __set__(self, instance: object, value: object) -> None:
        raise AttributeError(f"{self.name} is read-only")

    @property
    def names_file(self) -> bool:
        """Whether text given for the key is a path."""
        return self.kind in ("table", "mesh")

    @property
    def allowed(self) -> str:
        """The values that the key takes, in words."""
        span = [f"{show(self.range[0])} to {show(self.range[1])}"] if self.range else []
        words = ("true", "false") if self.kind == "bool" else self.choices
        return ", ".join([*span, *words])

    def describe(self) -> str:
        """The help text with unit, allowed values and default."""
        default = "" if self.default is None else f"default {show(self.default)}"
        facts = "; ".join(filter(None, (self.unit, self.allowed, default)))
        return f"{self.help} [{facts}]" if facts else self.help

    def parse(self, value: object) -> Any:
        """The checked value, from a Python object or from text. None means not given."""
        if value is None:
            return None
        if self.reader is not None:
            return self.reader(value)
        if _is_masked(value):
            raise InputError(f"{self.name} is masked, so it has no value")
        if self.range is not None:
            value = self._in_own_unit(value)
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            if hasattr(value, "unit"):
                raise self._refusal(value, f"one of {self.allowed}")
            value = value.item()
        if self.kind == "bool":
            return self._truth(value)
        if word := self.choice(value):
            return word
        if self.kind == "choice":
            known = {_word(word): word for word in self.choices}
            hint = suggestion(_word(value), self.choices, known) if isinstance(value, str) else ""
            raise self._refusal(value, f"one of {self.allowed}", hint)
        return self._number(value)

    def choice(self, value: object) -> str | None:
        """The choice that a value spells, in any case and with or without blanks."""
        words = {word: word for word in self.choices} | dict(self.aliases)
        known = {_word(spelling).replace("_", ""): word for spelling, word in words.items()}
        return known.get(_word(value).replace("_", "")) if isinstance(value, str) else None

    def _in_own_unit(self, value: object) -> object:
        """A Quantity, or text such as "3 kpc", as a plain number. Other values are left alone."""
        if isinstance(value, str) and self.kind == "duration":  # the m of "30m" is minutes
            return value
        number, unit = split_unit(value)
        if unit is None:
            return value
        if np.ndim(number) or np.asarray(number).dtype.kind not in "fiu":
            raise self._refusal(value, self._expected)
        if isinstance(unit, str) and unit == self.unit:
            return number
        target = "" if self.unit in _RELATIVE_UNITS else self.unit
        convert = conversion(unit, target) if target or not isinstance(value, str) else None
        if convert is None:
            hint = f"; {quote(str(unit))} is not a known unit of that kind" if target else ""
            if self.unit == "R":
                hint = "; divide it by the cloud's radius"
            raise self._refusal(value, self._expected, hint)
        return float(convert(np.array(number, np.float64)))

    @property
    def _expected(self) -> str:
        if self.kind == "duration":
            return 'seconds, "HH:MM:SS", "D-HH:MM:SS" or a span such as "30m"'
        number = "a whole number" if self.kind == "int" else "a number"
        unit = f" (in {self.unit})" if self.unit else ""
        return " or ".join([number + unit, *self.choices])

    def _refusal(self, value: object, rule: str, hint: str = "") -> InputError:
        return InputError(f"{self.name} must be {rule}, not {quote(value)}{hint}")

    def _truth(self, value: object) -> bool:
        if isinstance(value, str | int) and (word := _word(quote(value).strip("'"))) in _TRUTH:
            return _TRUTH[word]
        raise self._refusal(value, "true or false")

    def _number(self, value: object) -> float | int:
        exact = _duration(value) if self.kind == "duration" else None
        exact = _decimal(value) if exact is None else exact
        if exact is None or exact.is_nan():
            raise self._refusal(value, self._expected)
        assert self.range is not None
        number = exact if self.kind == "int" else float(exact)
        if not self.range[0] <= number <= self.range[1]:
            raise self._refusal(value, f"from {self.allowed.split(',')[0]} {self.unit}".rstrip())
        if self.kind != "int":
            return float(number) + 0.0  # turns −0 into 0
        if exact != exact.to_integral_value():
            raise self._refusal(value, self._expected)
        if isinstance(value, float) and value > _EXACT_IN_A_FLOAT:
            raise self._refusal(value, "written out as an integer when it is this large")
        return int(exact)


@dataclass(eq=False)
class ListKey(Key[_T]):
    """A key of kind "list", "vector" or "vectors", whose value is a tuple or a tuple of them.

    `each` bounds every number, and `length` the entries of a list or of a list of vectors. One
    number is a list of one, and one vector likewise. Text is as in "0, 0, 1; 1, 0, 0".
    """

    each: tuple[float, float] = (-1e300, 1e300)
    length: tuple[int, int] = (1, 1_000_000)
    whole: bool = False

    def parse(self, value: object) -> Any:
        if value is None or self.reader is not None:
            return super().parse(value)
        return self.numbers(value)

    def numbers(self, value: object) -> Any:
        """The checked numbers of a value, also for a `reader` that first translates words."""
        array = self._array(value)
        if self.kind == "list":
            array = np.atleast_1d(array)
        elif self.kind == "vectors" and array.ndim == 1:
            array = array.reshape(-1, array.size or 3)
        if array.shape[1:] != (3,) * (self.kind == "vectors") or not array.ndim:
            hint = f"; its shape is {array.shape}" if array.ndim > 1 else ""
            raise self._refusal(value, _EXAMPLES[self.kind], hint)
        if self.kind == "vector" and len(array) != 3:
            raise self._refusal(value, _EXAMPLES[self.kind])
        if self.kind != "vector":
            self._check_length(len(array))
        low, high = self.each
        good = (array >= low) & (array <= high) & ((array == array.round()) | (not self.whole))
        for index in np.argwhere(~good)[:1].tolist():
            rule = f"{'a whole number ' * self.whole}from {show(low)} to {show(high)} {self.unit}"
            bad = show(float(array[tuple(index)]))
            raise InputError(f"{self.name}{index} must be {rule.rstrip()}, not {bad}")
        rows = (array.astype(int) if self.whole else array + 0.0).tolist()
        return tuple(map(tuple, rows) if self.kind == "vectors" else rows)

    def _check_length(self, count: int) -> None:
        least, most = self.length
        if not least <= count <= most:
            span = " to ".join(dict.fromkeys(map(show, self.length)))
            raise InputError(f"{self.name} must have {span} entries, not {count}")

    def _array(self, value: Any, depth: int = 0) -> Array:
        """In the key's unit, with whatever shape the value has."""
        if isinstance(value, str) and depth < 2:
            value = split_list(value)
        if isinstance(value, list | tuple) and depth < 3:
            if len(value) > max(self.length[1], 3):
                self._check_length(len(value))
            if _is_plain(value):
                return np.array(value, np.float64)
            parts = [self._array(item, depth + 1) for item in value]
            if self.kind == "vectors" and all(isinstance(item, str) for item in value):
                parts = [row for part in parts for row in (part if part.ndim == 2 else [part])]
            if len({part.shape for part in parts}) > 1:
                raise self._refusal(value, _EXAMPLES[self.kind])
            return np.array(parts, np.float64)
        if not getattr(value, "ndim", 0):
            return np.array(self._one(value))
        if _is_masked(value):
            raise InputError(f"{self.name} has masked values")
        bare, unit = split_unit(value)
        array = np.asarray(bare)
        if array.dtype.kind not in "fiu":
            return self._array(array.tolist(), depth)
        if unit is None:
            return array.astype(np.float64)
        if (convert := conversion(unit, self.unit)) is None:
            hint = f"; {quote(str(unit))} is not a known unit of that kind"
            raise self._refusal(value, f"in {self.unit or 'no unit'}", hint)
        return convert(array.astype(np.float64))

    def _one(self, value: object) -> float:
        number: Key[float] = Key("float", "", self.unit, range=(-math.inf, math.inf))
        number.name = f"each entry of {self.name}"
        return float(number.parse("" if value is None else value))


@dataclass(eq=False)
class LengthsKey(ListKey[Lengths | None]):
    """It also takes text in units of R, which stays text until there is a model."""

    def parse(self, value: object) -> Any:
        entries = value if isinstance(value, list | tuple) and 0 < len(value) <= 3 else [value]
        if not all(isinstance(entry, str) and entry.rstrip().endswith("R") for entry in entries):
            return super().parse(value)
        numbers = self.numbers(", ".join(str(entry).replace("R", "") for entry in entries))
        return ", ".join(repr(number).removesuffix(".0") for number in numbers) + " R"


class DirectionsKey(ListKey[Vectors | None]):
    """An empty list is as good as leaving the key out."""

    def parse(self, value: object) -> Any:
        if isinstance(value, np.ndarray):
            return super().parse(value) if value.size else None
        return None if isinstance(value, list | tuple) and not value else super().parse(value)


def _word(text: str) -> str:
    return re.sub(r"[\s/_-]+", "_", text.strip().casefold()).replace("center", "centre")


def _decimal(value: object) -> Decimal | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, int | Decimal):
        return Decimal(value)
    if isinstance(value, numbers.Real):
        return Decimal(float(value))
    if isinstance(value, str):
        try:
            return Decimal(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", value.replace("−", "-")))
        except InvalidOperation:
            pass
    return None


def _duration(value: object) -> Decimal | None:
    # str() also covers datetime.time, which is what TOML makes of an unquoted 01:30:00.
    if hasattr(value, "total_seconds"):
        return Decimal(value.total_seconds())
    text = "" if isinstance(value, int) else str(value).strip().casefold()[:60]
    if clock := _CLOCK.fullmatch(text):
        parts = zip(clock.groups(0), _SECONDS.values(), strict=True)
        return sum((Decimal(count) * size for count, size in parts), Decimal(0))
    if text and not _SPAN.sub("", text):
        return sum((Decimal(n) * _SECONDS[unit[0]] for n, unit in _SPAN.findall(text)), Decimal(0))
    return None


def _is_plain(items: Any) -> bool:
    """Whether it is bare numbers, or rows of three, which need not be read one at a time."""
    if all(_is_row(row) for row in items):
        items = [item for row in items for item in row]
    return all(
        type(item) in (float, np.float64, np.float32) or (type(item) is int and abs(item) < 1e300)
        for item in items
    )


def _is_row(row: Any) -> bool:
    return (
        row.shape == (3,)
        if type(row) is np.ndarray
        else type(row) in (list, tuple) and len(row) == 3
    )


def _is_masked(value: object) -> bool:
    mask: Any = getattr(value, "mask", None)
    return getattr(mask, "dtype", None) == "bool" and bool(np.any(mask))
