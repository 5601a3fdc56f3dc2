"""Functions that take numbers or arrays alike, and the checks on their arguments."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.errors import InputError
from gmcrt.support.units import Array as Array
from gmcrt.support.units import conversion, split_unit, unchanged

_P = ParamSpec("_P")


class Elementwise(Protocol[_P]):
    @overload
    def __call__(self, *args: float, **kwargs: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> Array: ...


def elementwise(function: Callable[_P, Array]) -> Elementwise[_P]:
    """Make an array function give a float for scalars, at run time and to a type checker."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> Array | float:
        result = function(*args, **kwargs)
        return result if np.ndim(result) else float(result)

    return cast("Elementwise[_P]", wrapper)


def elementwise_method(method: Callable[Concatenate[Any, _P], Array]) -> Elementwise[_P]:
    """The same for a method."""
    return cast("Elementwise[_P]", elementwise(method))


def real(name: str, value: ArrayLike, unit: str = "") -> Array:
    """The argument as floats in `unit`. A Quantity, or text such as "3 kpc", is converted."""
    numbers, given = split_unit(value)
    convert = unchanged if given is None else conversion(given, unit)
    if convert is None:
        wanted = f"in a unit like {unit}" if unit else "a pure number"
        raise InputError(f"{name} must be {wanted}, not in {str(given)!r:.40}")
    try:
        array = np.asarray(numbers)
        if array.dtype.kind in "fiu":
            return np.asarray(convert(array.astype(np.float64, copy=False)))
    except (ValueError, TypeError):
        pass
    raise InputError(f"{name} must be a real number or an array of them, not {value!r:.40}")


def require(name: str, values: Array, good: NDArray[np.bool_], rule: str) -> Array:
    if not good.all():
        raise InputError(f"{name} must be {rule}, not {values[~good].flat[0]:g}")
    return values


def positive(name: str, value: ArrayLike, unit: str = "") -> Array:
    array = real(name, value, unit)
    return require(name, array, (array > 0) & np.isfinite(array), "positive and finite")


def non_negative(name: str, value: ArrayLike, unit: str = "") -> Array:
    array = real(name, value, unit)
    return require(name, array, (array >= 0) & np.isfinite(array), "finite and not negative")


def broadcast(**arrays: Array) -> tuple[Array, ...]:
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"the shapes of {shapes} do not broadcast together") from None
