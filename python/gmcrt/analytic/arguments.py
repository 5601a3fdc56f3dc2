"""Checks on arguments, and the handling of scalars and long arrays."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array, positive, real, require

# Beyond this the frequency walk is too narrow in time to place nodes on it to nine digits.
_MAX_W = 1e6
_SMALLEST_SOURCE = 1e-12


def finite(name: str, value: ArrayLike) -> Array:
    array = real(name, value)
    return require(name, array, np.isfinite(array), "finite")


def frequency(name: str, value: ArrayLike) -> Array:
    """Infinite values pass, because they are the edges of overflow bins."""
    array = real(name, value)
    return require(name, array, ~np.isnan(array), "a number")


def between(name: str, value: ArrayLike, low: float, high: float) -> Array:
    array = real(name, value)
    good = (array >= low) & (array <= high)
    return require(name, array, good, f"between {low:g} and {high:g}")


def expansion(w: ArrayLike) -> Array:
    return between("w", w, -_MAX_W, _MAX_W)


def single(name: str, array: Array) -> float:
    if array.ndim:
        raise InputError(f"{name} must be one number, not an array")
    return float(array)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InputError(f"{name} must be one of {listed}, not {value!r:.40}")
    return value


def cloud(frozen: Any) -> None:
    """Check and store the fields that `Sphere` and `Slab` share."""
    store(
        frozen,
        a_tau0=positive("a_tau0", frozen.a_tau0),
        source_radius=between("source_radius", frozen.source_radius, _SMALLEST_SOURCE, 1),
        tau0=None if frozen.tau0 is None else positive("tau0", frozen.tau0),
    )
    kind = choice("source", frozen.source, ("point", "uniform"))
    if kind == "point" and frozen.source_radius != 1:
        raise InputError('source_radius applies only to source="uniform"')


def store(frozen: object, **numbers: Array | None) -> None:
    """Set the checked fields of a frozen dataclass to plain floats."""
    for name, value in numbers.items():
        object.__setattr__(frozen, name, None if value is None else single(name, value))


def in_blocks(function: Callable[..., Array], *arrays: Array, size: int = 256) -> Array:
    """Map over equally shaped arrays in flat blocks, whose quadrature nodes stay in the cache."""
    flat = [array.ravel() for array in arrays]
    result = np.empty(flat[0].size)
    for start in range(0, result.size, size):
        block = slice(start, start + size)
        result[block] = function(*(array[block] for array in flat))
    return result.reshape(arrays[0].shape)
