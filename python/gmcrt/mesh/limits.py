"""Keeping a mesh within memory: its limits, and going through its arrays a block at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.support import memory

MAX_CELLS = 2**27
MAX_FINEST_CELLS = 2**30  # along an axis, so that a corner fits 32 bits
Block = tuple[slice, ...]

_CELLS = 1 << 16


def check_cells(count: int, what: str = "the mesh") -> None:
    if count > MAX_CELLS:
        raise InputError(f"{what} has {count:,} cells, and the most is {MAX_CELLS:,} (512³)")


def check_depth(root_shape: tuple[int, int, int], levels: int) -> None:
    if max(root_shape) << levels > MAX_FINEST_CELLS:
        raise InputError(
            f"the finest leaves are {2.0**-levels / max(root_shape):.3g} of the box across, and "
            f"the least is {1 / MAX_FINEST_CELLS:.3g} (2^-30): use a smaller box or fewer levels"
        )


def require_memory(size: float, what: str, cure: str = "use fewer cells") -> None:
    if size > 2**24:
        memory.require(size, what, f"{cure}, or ask for more memory")


def blocks(shape: tuple[int, ...]) -> Iterator[tuple[int, Block]]:
    """The flat index of each block's first cell, and its slices. They follow in C order."""
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= _CELLS)
    inner = math.prod(shape[axis + 1 :])
    step = _CELLS // inner
    first = 0
    for outer in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            stop = min(start + step, shape[axis])
            within = (slice(0, n) for n in shape[axis + 1 :])
            yield first, (*(slice(i, i + 1) for i in outer), slice(start, stop), *within)
            first += (stop - start) * inner


def in_blocks(function: Callable[..., Any], *arrays: NDArray[Any]) -> NDArray[np.float64]:
    """An elementwise function of flat arrays and constants, whose temporaries stay in the cache."""
    arrays = tuple(np.broadcast_arrays(*arrays))
    if not arrays[0].ndim:
        return np.asarray(function(*arrays), np.float64)
    values = np.empty(arrays[0].shape)
    for _, block in blocks(values.shape):
        values[block] = function(*(array[block] for array in arrays))
    return values


def cell_name(shape: tuple[int, ...], flat: int) -> str:
    """A cell as the user would index it: "cell [1, 2, 3]" of a grid, or "leaf 7"."""
    if len(shape) == 1:
        return f"leaf {flat}"
    return f"cell {[int(i) for i in np.unravel_index(flat, shape)]}"
