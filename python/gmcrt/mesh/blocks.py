"""Going through large arrays a block at a time, so that no temporary grows with the mesh."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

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


def cell_name(shape: tuple[int, ...], flat: int) -> str:
    """A cell as the user would index it: "cell [1, 2, 3]" of a grid, or "leaf 7"."""
    if len(shape) == 1:
        return f"leaf {flat}"
    return f"cell {[int(i) for i in np.unravel_index(flat, shape)]}"
