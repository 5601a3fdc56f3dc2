"""Keys that hold several numbers: a list, a vector, or a list of vectors."""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.key import Key
from gmcrt.support.messages import quote, show
from gmcrt.support.units.conversion import Array, conversion, split_unit
from gmcrt.support.units.lists import split_list

_T = TypeVar("_T")

Vector = tuple[float, float, float]

_EXAMPLES = {
    "list": "numbers such as [1, 2]",
    "vector": "three numbers such as [0, 0, 1]",
    "vectors": "three numbers such as [0, 0, 1], or a list of such",
}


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
        if getattr(mask := getattr(value, "mask", None), "dtype", None) == "bool" and np.any(mask):
            raise InputError(f"{self.name} has masked values")
        numbers, unit = split_unit(value)
        array = np.asarray(numbers)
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
