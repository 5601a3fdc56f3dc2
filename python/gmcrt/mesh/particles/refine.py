"""An octree that follows the particles' smoothing lengths."""

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.limits import MAX_CELLS, require_memory
from gmcrt.mesh.tree import CHILDREN, Tree
from gmcrt.support.units.conversion import Array

# A cell's key packs its three indices into 63 bits.
_BITS = 21
_SHIFTS = np.array([2 * _BITS, _BITS, 0])
_HALVED = int(((1 << _BITS - 1) - 1 << _SHIFTS).sum())  # the bits of a key that its parent keeps
_CURE = "give a max_level, or a larger leaf_width"

Keys = NDArray[np.int64]


def deepest_level(root: Tree) -> int:
    return max(_BITS - (max(root.root_shape) - 1).bit_length(), 0)


def refined(root: Tree, position: Array, width: Array, max_level: int) -> Tree:
    """Split cells until those at and around each particle are at most its `width` across."""
    with np.errstate(divide="ignore"):
        needed = np.ceil(np.log2(root.root_width.max() / width))
    needed = np.where(width > 0, needed.clip(0, max_level), 0).astype(np.intp)
    levels = int(needed.max())
    if levels == 0:
        return root
    split = [np.empty(0, np.int64)] * (levels + 1)
    count = root.cells
    for level in reversed(range(levels)):
        extent = np.left_shift(root.root_shape, level)
        place = (position[needed == level + 1] / root.size + 0.5) * extent
        keys = _with_neighbours(_keys(place.astype(np.int64).clip(0, extent - 1)), extent)
        split[level] = _distinct(keys, split[level + 1] >> 1 & _HALVED)
        count += 7 * len(split[level])
        if count > MAX_CELLS:
            raise InputError(f"these particles need over {MAX_CELLS:,} leaves: {_CURE}")
        require_memory(150 * count, f"an octree of {count:,} leaves or more", _CURE)

    cells = _keys(np.indices(root.root_shape).reshape(3, -1).T)
    corners = []
    for level, keys in enumerate(split):
        is_leaf = np.append(keys, -1)[np.searchsorted(keys, cells)] != cells
        corners.append(_indices(cells[is_leaf]) << (levels - level))
        cells = (2 * keys[:, None] + _keys(CHILDREN)).ravel()
    depths = np.repeat(np.arange(levels + 1, dtype=np.uint8), [len(c) for c in corners])
    return Tree(root.size, root.root_shape, depths, np.concatenate(corners))


def _keys(indices: Keys) -> Keys:
    return np.asarray(indices @ (1 << _SHIFTS))


def _indices(keys: Keys) -> NDArray[np.int32]:
    indices = np.empty((len(keys), 3), np.int32)
    for axis, shift in enumerate(_SHIFTS):
        indices[:, axis] = keys >> shift & ((1 << _BITS) - 1)
    return indices


def _distinct(*parts: Keys) -> Keys:
    """As `np.unique`, whose hashing takes ten times as long as this sort."""
    keys = np.sort(np.concatenate(parts))
    return keys.compress(np.diff(keys, prepend=-1) != 0)


def _with_neighbours(keys: Keys, extent: Keys) -> Keys:
    keys = _distinct(keys)
    for shift, cells in zip(_SHIFTS, extent, strict=True):
        index, step = keys >> shift & ((1 << _BITS) - 1), 1 << shift
        keys = _distinct(keys, keys[index > 0] - step, keys[index < cells - 1] + step)
    return keys
