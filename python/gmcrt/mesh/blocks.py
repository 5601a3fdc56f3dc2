"""Going through large arrays a block at a time, so that no temporary grows with the mesh."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Block = tuple[slice, ...]

_CELLS = 1 << 16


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
