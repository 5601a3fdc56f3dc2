"""A user's numbers, with their unit and mask, read a block at a time and never copied whole."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.limits import Block
from gmcrt.support.arrays import Array
from gmcrt.support.units import Conversion, conversion, split_list, split_unit, unchanged, unit_of


@dataclass(frozen=True)
class Values:
    """An array or HDF5 dataset, and the way from its unit to ours."""

    name: str
    data: Any
    convert: Conversion = unchanged
    mask: NDArray[np.bool_] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.data.shape)

    @property
    def is_single_precision(self) -> bool:
        return bool(self.data.dtype.kind == "f" and self.data.dtype.itemsize <= 4)

    def read(self, block: Block = ()) -> Array:
        """The values in a block, NaN where masked. An axis of length 1 stays so, to broadcast."""
        index = tuple(slice(0, 1) if n == 1 else s for s, n in zip(block, self.shape, strict=False))
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asarray(self.convert(np.asarray(self.data[index], np.float64)))
        return values if self.mask is None else np.where(self.mask[index], np.nan, values)


def as_values(name: str, value: Any, unit: str) -> Values:
    """Numbers, an array, a Quantity, text such as "3 kpc", or a short list of those."""
    if isinstance(value, Values):
        return value
    if isinstance(value, str) and isinstance(parts := split_list(value[:1000]), list):
        value = parts
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    if isinstance(value, list | tuple) and _has_units(value):
        try:
            return Values(name, np.array([as_values(name, v, unit).read() for v in value]))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{name} has rows of different lengths") from None
    convert = _conversion(name, value, unit)
    numbers = split_unit(value)[0] if not isinstance(value, np.ndarray) else value
    mask = getattr(numbers, "mask", None)
    try:
        data = np.asarray(getattr(numbers, "unmasked", numbers))
    except (ValueError, TypeError):
        raise InputError(f"{name} has rows of different lengths") from None
    if data.dtype.kind == "O" and all(isinstance(v, int | float) for v in data.flat):
        data = data.astype(np.float64)
    if data.dtype.kind not in "fiu":
        shown = f"an array of {data.dtype}" if data.ndim else f"{value!r:.40}"
        raise InputError(f"{name} must be a real number or an array of them, not {shown}")
    if isinstance(mask, np.ndarray | np.bool_) and mask.any():
        return Values(name, data, convert, np.broadcast_to(mask, data.shape))
    return Values(name, data, convert)


def from_unit(name: str, given: object | None, unit: str) -> Conversion:
    convert = unchanged if given is None else conversion(given, unit)
    if convert is None:
        wanted = f"in a unit like {unit}" if unit else "a pure number"
        raise InputError(f"{name} must be {wanted}, not in {str(given)!r:.40}")
    return convert


def triple(name: str, value: Any, unit: str, *, or_one: bool = False) -> Array:
    """Three finite numbers, for x, y and z."""
    values = as_values(name, value, unit)
    if values.shape != (3,) and not (or_one and values.shape in ((), (1,))):
        wanted = "one number or three" if or_one else "three numbers"
        raise InputError(f"{name} must be {wanted}, not an array of shape {values.shape}")
    numbers = np.array(np.broadcast_to(values.read(), 3))
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite, not {show_vector(numbers)}")
    return numbers


def box_size(value: Any) -> Array:
    size = triple("size", value, "cm", or_one=True)
    if not ((size > 0) & (size < 1e40)).all():
        raise InputError(f"size must be positive and below 1e40 cm, not {show_vector(size)}")
    return size


def whole_number(name: str, value: Any, greatest: int) -> int:
    if str(value).strip().isdecimal() and int(value) <= greatest:
        return int(value)
    raise InputError(f"{name} must be a whole number from 0 to {greatest}, not {value!r:.40}")


def show_vector(vector: Any) -> str:
    return f"[{', '.join(f'{v:.6g}' for v in vector)}]"


def _has_units(items: list[Any] | tuple[Any, ...]) -> bool:
    return any(
        _has_units(v)
        if isinstance(v, list | tuple)
        else isinstance(v, str) or unit_of(v) is not None
        for v in items
        if not isinstance(v, int | float)
    )


def _conversion(name: str, value: Any, unit: str) -> Conversion:
    if not hasattr(value, "in_units"):
        given = split_unit(value)[1] if isinstance(value, str) else unit_of(value)
        return from_unit(name, given, unit)
    # Only yt's own arrays know what their code units and comoving units are.
    from unyt import unyt_array
    from unyt.exceptions import UnytError

    target = unit.replace("^", "**").replace(" ", "*") or "dimensionless"
    try:
        zero, one = np.asarray(unyt_array([0.0, 1.0], value.units).in_units(target))
    except UnytError:
        wanted = f"in a unit like {unit}" if unit else "a pure number"
        raise InputError(f"{name} must be {wanted}, not in {str(value.units)!r:.40}") from None
    return unchanged if (zero, one) == (0, 1) else lambda values: zero + (one - zero) * values
