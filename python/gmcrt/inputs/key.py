"""One input key: its definition, and the reading of a value given for it."""

import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import Any, Generic, Literal, Self, TypeVar, overload

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.messages import quote, show, suggestion
from gmcrt.support.units.conversion import conversion, split_unit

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
        if getattr(mask := getattr(value, "mask", None), "dtype", None) == "bool" and np.any(mask):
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
