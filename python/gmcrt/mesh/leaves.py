"""Finding the octree behind a list of leaves, each given by its centre and width."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.limits import (
    MAX_FINEST_CELLS,
    Block,
    blocks,
    check_cells,
    check_depth,
    require_memory,
)
from gmcrt.mesh.tree import CHILDREN, Integers, Tree, grid_shape
from gmcrt.mesh.values import Values, as_values, box_size, show_vector, triple
from gmcrt.support.arrays import Array

# In widths of the leaf. Lengths that were printed with a few digits still find their place.
_TOLERANCE = 0.02


def tree_from_leaves(
    size: Any, position: Any, width: Any, centre: Any = None, *, fill: bool = False
) -> Tree:
    """The widest leaves set the root grid, and every other is that width over a power of 2.

    With `fill`, any gaps become further leaves, after those given.
    """
    size = box_size(size)
    middle = np.zeros(3) if centre is None else triple("centre", centre, "cm")
    positions, widths = as_values("position", position, "cm"), as_values("width", width, "cm")
    if widths.shape == (3,) and positions.shape[:1] != (3,):
        widths = Values("width", widths.read()[None])
    count = _count(positions, widths)
    widest, narrowest = _extremes(widths, count)
    root_shape = _root_shape(size, widths, widest)
    root_width = size / root_shape
    levels = round(float(np.log2(root_width[0]) - np.log2(_width_of(widths, narrowest)[0])))
    check_depth(root_shape, levels)

    require_memory(13 * count, f"an octree of {count:,} leaves")
    level, corner = np.empty(count, np.uint8), np.empty((count, 3), np.int32)
    for first, block in blocks((count,)):
        depth = _depths(_read_widths(widths, block), root_width, first)
        span = np.ldexp(root_width, -depth[:, None])
        index = _indices(positions, block, span, size, middle)
        level[block], corner[block] = depth, index << (levels - depth)[:, None]
    if fill:
        level, corner = _with_gaps_filled(root_shape, level, corner)
    return Tree(size, root_shape, level, corner)


def _with_gaps_filled(
    root_shape: tuple[int, int, int], level: NDArray[np.uint8], corner: Integers
) -> tuple[NDArray[np.uint8], Integers]:
    roots, finest = math.prod(root_shape), int(level.max())
    if (
        sum(n << 3 * (finest - k) for k, n in enumerate(np.bincount(level).tolist()))
        >= roots << 3 * finest
    ):
        return level, corner
    check_cells(roots, "the box about the centre that holds the region")
    require_memory(50 * (roots + len(level)), f"a box of {roots:,} cells around the region")
    nodes = np.indices(root_shape, np.int32).reshape(3, -1).T
    leaf = np.arange(len(level))
    slot = np.ravel_multi_index(tuple((corner >> finest).T), root_shape)
    levels, corners = [level], [corner]
    for depth in range(finest + 1):
        gaps = np.delete(nodes, slot, axis=0)
        levels.append(np.full(len(gaps), depth, np.uint8))
        corners.append((gaps << (finest - depth)).astype(np.int32))
        deeper = level[leaf] > depth
        leaf = leaf[deeper]
        split, rank = np.unique(slot[deeper], return_inverse=True)
        nodes = (2 * nodes[split, None] + CHILDREN).reshape(-1, 3)
        slot = 8 * rank + (corner[leaf] >> max(finest - depth - 1, 0) & 1) @ (4, 2, 1)
    check_cells(sum(map(len, levels)))
    return np.concatenate(levels), np.concatenate(corners)


def _count(positions: Values, widths: Values) -> int:
    shape = positions.shape
    if len(shape) != 2 or shape[1] != 3 or not shape[0]:
        hint = ": transpose it" if len(shape) == 2 and shape[0] == 3 else ""
        raise InputError(f"position must have shape (leaves, 3), not {shape}{hint}")
    check_cells(shape[0])
    if widths.shape not in ((), (1,), (1, 3), shape[:1], shape):
        raise InputError(
            f"width has shape {widths.shape}, and must be one number, {shape[:1]} for cubes or "
            f"{shape}, since position has {shape[0]} leaves"
        )
    return shape[0]


def _read_widths(widths: Values, block: Block) -> Array:
    part = np.atleast_1d(widths.read(block))
    return np.broadcast_to(part.reshape(len(part), -1), (block[0].stop - block[0].start, 3))


def _width_of(widths: Values, leaf: int) -> Array:
    return np.array(_read_widths(widths, (slice(leaf, leaf + 1),))[0])


def _extremes(widths: Values, count: int) -> tuple[int, int]:
    """The widest leaf and the narrowest."""
    found = []
    for first, block in blocks((count,)):
        part = _read_widths(widths, block)
        if not (good := (part > 0) & np.isfinite(part)).all():
            raise InputError(
                f"width is {part[~good][0]:g} in leaf {first + np.argwhere(~good)[0, 0]}, and "
                "must be positive and finite"
            )
        found += [(part[i, 0], first + int(i)) for i in (part[:, 0].argmin(), part[:, 0].argmax())]
    return max(found)[1], min(found)[1]


def _root_shape(size: Array, widths: Values, widest: int) -> tuple[int, int, int]:
    width = _width_of(widths, widest)
    with np.errstate(over="ignore", invalid="ignore"):
        counts = size / width
        fits = np.abs(counts - np.rint(counts)) <= np.minimum(2e-3 * counts, 0.25)
    if not (fits & (counts <= MAX_FINEST_CELLS)).all():
        raise InputError(
            f"the box of size {show_vector(size)} cm is {show_vector(counts)} times the width of "
            f"leaf {widest}, the widest, and must be a whole number of times, up to 2^30. Both "
            "are full widths, and cells that are not cubes need a width of shape (leaves, 3)"
        )
    return grid_shape(np.rint(counts))


def _depths(width: Array, root_width: Array, first: int) -> Any:
    exact = np.log2(root_width) - np.log2(width)
    depth = np.rint(exact[:, 0])
    if (bad := (np.abs(exact - depth[:, None]) > _TOLERANCE).any(axis=1)).any():
        i = int(bad.argmax())
        raise InputError(
            f"width is {show_vector(width[i])} cm in leaf {first + i}, and must be that of the "
            f"widest leaf, {show_vector(root_width)} cm, over a power of 2"
        )
    return depth.astype(np.int32)


def _indices(positions: Values, block: Block, span: Array, size: Array, middle: Array) -> Any:
    """The place of each leaf among the cells of its own level."""
    position = positions.read(block)
    with np.errstate(over="ignore", invalid="ignore"):
        exact = (position - middle + size / 2) / span - 0.5
        index = np.rint(exact)
        rounding = np.abs(position) / span * (2e-7 if positions.is_single_precision else 1e-15)
        aligned = np.abs(exact - index) <= np.minimum(_TOLERANCE + rounding, 0.25)
    inside = np.abs(position - middle) <= size / 2
    if (aligned & inside).all():
        return index.astype(np.int32)
    bad = next(b for b in (~np.isfinite(position), ~inside, ~aligned) if b.any())
    i = int(bad.any(axis=1).argmax())
    start = f"position is {show_vector(position[i])} cm in leaf {block[0].start + i}"
    if not np.isfinite(position[i]).all():
        raise InputError(f"{start}, and must be finite")
    if not inside[i].all():
        raise InputError(
            f"{start}, outside the box from {show_vector(middle - size / 2)} to "
            f"{show_vector(middle + size / 2)} cm. If the box lies elsewhere, give its centre"
        )
    hint = "; single precision is too coarse for it" if rounding[i].max() > 0.25 else ""
    raise InputError(
        f"{start}, which is {np.abs(exact - index)[i].max():.2g} widths from the centre of any "
        f"cell of width {show_vector(span[i])} cm. A position is the leaf's centre{hint}"
    )
