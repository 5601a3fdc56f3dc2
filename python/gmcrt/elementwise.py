"""Functions that take numbers or arrays alike, and the checks on their arguments."""

import functools
from collections.abc import Callable
from typing import ParamSpec, Protocol, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.errors import InputError

_Array = NDArray[np.float64]
_P = ParamSpec("_P")


class Elementwise(Protocol[_P]):
    @overload
    def __call__(self, *args: float, **kwargs: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> _Array: ...


def elementwise(function: Callable[_P, _Array]) -> Elementwise[_P]:
    """Make an array function give a float for scalars, at run time and to a type checker."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _Array | float:
        result = function(*args, **kwargs)
        return result if np.ndim(result) else float(result)

    return cast("Elementwise[_P]", wrapper)


def real(name: str, value: ArrayLike) -> _Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiu":
            return array.astype(np.float64, copy=False)
    except ValueError:
        pass
    raise InputError(f"{name} must be a real number or an array of them, not {value!r:.40}")


def require(name: str, values: _Array, good: NDArray[np.bool_], rule: str) -> _Array:
    if not good.all():
        raise InputError(f"{name} must be {rule}, not {values[~good].flat[0]:g}")
    return values


def positive(name: str, value: ArrayLike) -> _Array:
    array = real(name, value)
    return require(name, array, (array > 0) & np.isfinite(array), "positive and finite")


def non_negative(name: str, value: ArrayLike) -> _Array:
    array = real(name, value)
    return require(name, array, (array >= 0) & np.isfinite(array), "finite and not negative")
