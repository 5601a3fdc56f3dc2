"""The geometry of a mesh: a grid of root cells, each of which may be split in eight, and so on."""

import hashlib
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.limits import MAX_FINEST_CELLS, blocks, check_cells, check_depth, require_memory
from gmcrt.mesh.values import Values, as_values, box_size, show_vector
from gmcrt.support.arrays import Array

Integers = NDArray[np.int32]

CHILDREN = np.indices((2, 2, 2)).reshape(3, 8).T  # in the order of the nodes

_EMPTY = np.iinfo(np.int32).min
_BYTES_PER_LEAF = 60  # at the peak of linking the leaves


class Tree:
    """A box centred on the origin, and its cells. A grid has only root cells.

    An octree has the `level` of each leaf, and its lower `corner` counted in finest cells. Its
    `nodes` are the root cells in C order, then blocks of eight children (4 ix + 2 iy + iz). An
    entry is the index of a leaf, or else ~(the position of its first child).
    """

    def __init__(
        self,
        size: Any,
        root_shape: Any,
        level: NDArray[np.uint8] | None = None,
        corner: Integers | None = None,
    ) -> None:
        self.size = _frozen(box_size(size))
        self.root_shape = grid_shape(root_shape)
        self.level, self.corner = level, corner
        self.levels = 0 if level is None else int(level.max())
        self.nodes: Integers | None = None
        if level is None or corner is None:
            check_cells(math.prod(self.root_shape))
            return
        check_depth(self.root_shape, self.levels)
        require_memory(_BYTES_PER_LEAF * level.size, f"an octree of {level.size:,} leaves")
        self.nodes = _frozen(self._link(_frozen(level), _frozen(corner)))

    @property
    def is_grid(self) -> bool:
        return self.level is None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a field: (nx, ny, nz) for a grid, and (leaves,) for an octree."""
        return self.root_shape if self.level is None else self.level.shape

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def radius(self) -> float:
        """R in cm, half of the longest side."""
        return float(self.size.max() / 2)

    @property
    def root_width(self) -> Array:
        return np.asarray(self.size / self.root_shape)

    @property
    def finest_width(self) -> Array:
        return np.ldexp(self.root_width, -self.levels)

    def volumes(self) -> Array:
        """In cm³, with the shape of a field."""
        root = self.root_width.prod()
        if self.level is None:
            return np.broadcast_to(root, self.shape)
        of_level, volumes = root / 8.0 ** np.arange(self.levels + 1), np.empty(self.shape)
        for _, block in blocks(self.shape):
            volumes[block] = of_level[self.level[block]]
        return volumes

    def widths(self) -> Array:
        """In cm, with a last axis for x, y and z."""
        if self.level is None:
            return np.broadcast_to(self.root_width, (*self.shape, 3))
        return (self.root_width / 2.0 ** np.arange(self.levels + 1)[:, None])[self.level]

    def centres(self) -> Array:
        """In cm from the middle of the box, with a last axis for x, y and z."""
        if self.level is None or self.corner is None:
            axes = [np.arange(n) + 0.5 for n in self.root_shape]
            centres: Array = np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1)
        else:
            centres = np.asarray(self.corner + 2.0 ** (self.levels - 1.0 - self.level[:, None]))
        centres -= np.left_shift(self.root_shape, self.levels) / 2
        centres *= self.finest_width
        return centres

    def locate(self, points: ArrayLike) -> NDArray[np.intp]:
        """The flat index of the cell that holds each point (..., 3), or -1 outside the box.

        A face between two cells belongs to the upper one, and the box includes its own faces.
        """
        position = as_values("points", points, "cm").read()
        if position.shape[-1:] != (3,):
            raise InputError(f"points must have shape (..., 3), not {position.shape}")
        flat = position.reshape(-1, 3)
        inside = (np.abs(flat) <= self.size / 2).all(axis=1)
        finest = np.left_shift(self.root_shape, self.levels)
        scaled = (np.where(inside[:, None], flat, 0) / self.size + 0.5) * finest
        corner = np.minimum(scaled.astype(np.int64), finest - 1)
        found = np.ravel_multi_index(tuple((corner >> self.levels).T), self.root_shape)
        if self.nodes is not None:
            found = self.nodes[found].astype(np.intp)
            for shift in reversed(range(self.levels)):
                split = np.flatnonzero(found < 0)
                found[split] = self.nodes[~found[split] + (corner[split] >> shift & 1) @ (4, 2, 1)]
        return np.where(inside, found, -1).reshape(position.shape[:-1])

    def digest(self) -> bytes:
        """The same for trees with the same cells in the same order."""
        digest = hashlib.sha256(np.array([*self.size, *self.root_shape], "<f8").tobytes())
        if self.level is not None and self.corner is not None:
            digest.update(np.ascontiguousarray(self.level).data)
            for _, block in blocks(self.shape):
                digest.update(np.ascontiguousarray(self.corner[block], "<i4").data)
        return digest.digest()

    def write(self, group: Any) -> None:
        """Store the tree in an HDF5 group."""
        group.attrs["size"] = self.size
        group.attrs["root_shape"] = self.root_shape
        if not self.is_grid:
            group.create_dataset("level", data=self.level)
            group.create_dataset("corner", data=self.corner)

    @classmethod
    def read(cls, group: Any) -> Self:
        """The tree that `write` stored."""
        for name in ("size", "root_shape"):
            if name not in group.attrs:
                raise InputError(f"the attribute {name} is missing")
        size, root_shape = group.attrs["size"], group.attrs["root_shape"]
        if "level" not in group and "corner" not in group:
            return cls(size, root_shape)
        shapes = [getattr(group.get(name), "shape", None) for name in ("level", "corner")]
        if not shapes[0] or shapes != [shapes[0][:1], (shapes[0][0], 3)] or not shapes[0][0]:
            raise InputError(f"level and corner must have shapes (n,) and (n, 3), not {shapes}")
        check_cells(shapes[0][0])
        level = _whole_numbers(Values("level", group["level"]), 31, np.uint8)
        corner = _whole_numbers(Values("corner", group["corner"]), MAX_FINEST_CELLS, np.int32)
        return cls(size, root_shape, level, corner)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self.digest() == other.digest()

    def __hash__(self) -> int:
        return hash((self.shape, *self.size))

    def __repr__(self) -> str:
        root = " × ".join(map(str, self.root_shape))
        if self.is_grid:
            return f"<Tree: a grid of {root} cells>"
        return f"<Tree: {self.cells} leaves, on a root grid of {root} and {self.levels} levels>"

    def _link(self, level: NDArray[np.uint8], corner: Integers) -> Integers:
        """The nodes, a level at a time. Every node must be one leaf, or else hold finer ones."""
        self._check_corners(level, corner)
        count = math.prod(self.root_shape)
        if count > 8 * level.size + 2**20:
            raise InputError(
                f"leaves are missing: it takes {count:,} of the widest to fill the box, and "
                f"there are {level.size:,} in all"
            )
        slot = np.zeros(level.size, np.int32)
        # Blocks keep each step short, so that a signal is soon answered.
        for _, block in blocks(level.shape):
            slot[block] = np.ravel_multi_index(
                tuple((corner[block] >> self.levels).T), self.root_shape
            )
        leaf = np.arange(level.size, dtype=np.int32)
        layers: list[Integers] = []
        for depth in range(self.levels + 1):
            layer = np.full(count, _EMPTY, np.int32)
            for _, block in blocks(leaf.shape):
                here = level[leaf[block]] == depth
                layer[slot[block][here]] = leaf[block][here]
            is_split, finer = np.zeros(count, bool), 0
            for _, block in blocks(leaf.shape):
                leaves, holder = leaf[block], layer[slot[block]]
                if (clash := (holder != _EMPTY) & (holder != leaves)).any():
                    raise self._overlap(int(holder[clash.argmax()]), int(leaves[clash.argmax()]))
                below = holder == _EMPTY
                rest = slice(finer, finer := finer + int(below.sum()))
                leaf[rest], slot[rest] = leaves[below], slot[block][below]
                is_split[slot[rest]] = True
            leaf, slot = leaf[:finer], slot[:finer]
            start = sum(map(len, layers))
            if (gap := (layer == _EMPTY) & ~is_split).any():
                raise self._gap(layers, start + int(gap.argmax()), int(gap.sum()))
            first_child = 8 * (np.cumsum(is_split, dtype=np.int32) - 1)
            layer[is_split] = ~(start + count + first_child[is_split])
            layers.append(layer)
            count = 8 * int(is_split.sum())
            for _, block in blocks(leaf.shape):
                child = (corner[leaf[block]] >> (self.levels - depth - 1) & 1) @ (4, 2, 1)
                slot[block] = first_child[slot[block]] + child
        return np.concatenate(layers)

    def _check_corners(self, level: NDArray[np.uint8], corner: Integers) -> None:
        finest = np.left_shift(self.root_shape, self.levels)
        for first, block in blocks(level.shape):
            span = 1 << (self.levels - level[block].astype(np.int32))[:, None]
            part = corner[block]
            bad = ((part < 0) | (part >= finest) | (part & (span - 1) != 0)).any(axis=1)
            if bad.any():
                i = first + int(bad.argmax())
                raise InputError(
                    f"corner of leaf {i} is {corner[i].tolist()}, which is not that of a cell of "
                    f"level {level[i]} in a box of {finest.tolist()} finest cells"
                )

    def _place(self, corner: Any, depth: int) -> str:
        width = np.ldexp(self.root_width, -depth)
        centre = corner * self.finest_width + (width - self.size) / 2
        return f"position {show_vector(centre)} cm and width {show_vector(width)} cm"

    def _overlap(self, outer: int, inner: int) -> InputError:
        assert self.level is not None
        assert self.corner is not None
        place = self._place(self.corner[outer], int(self.level[outer]))
        if self.level[outer] == self.level[inner]:
            pair = f"leaves {min(outer, inner)} and {max(outer, inner)}"
            return InputError(f"{pair} overlap: both have {place}")
        return InputError(
            f"leaves {outer} and {inner} overlap: the first, with {place}, holds the second. "
            "Give only the cells that are not refined"
        )

    def _gap(self, layers: list[Integers], node: int, count: int) -> InputError:
        nodes = np.concatenate([np.empty(0, np.int32), *layers])
        roots = math.prod(self.root_shape)
        corner = np.zeros(3, np.int64)
        for depth in range(len(layers), 0, -1):
            child = (node - roots) % 8
            corner += CHILDREN[child] << (self.levels - depth)
            node = int(np.argmax(nodes == ~(node - child)))
        corner += np.array(np.unravel_index(node, self.root_shape)) << self.levels
        others = f", nor {count - 1:,} more of that width" if count > 1 else ""
        return InputError(
            f"leaves are missing: none covers the cell with {self._place(corner, len(layers))}"
            f"{others}. The leaves must fill the box; give empty ones a density of 0"
        )


def grid_shape(value: Any, name: str = "shape") -> tuple[int, int, int]:
    """Three counts of cells, from one or three."""
    values = as_values(name, value, "")
    if values.shape in ((), (1,), (3,)):
        counts = np.broadcast_to(values.read(), 3)
        if ((counts >= 1) & (counts <= MAX_FINEST_CELLS) & (counts == np.floor(counts))).all():
            return int(counts[0]), int(counts[1]), int(counts[2])
    raise InputError(f"{name} must be one or three positive whole numbers, not {value!r:.40}")


def _whole_numbers(values: Values, end: int, dtype: type[np.integer[Any]]) -> NDArray[Any]:
    if values.data.dtype.kind not in "fiu":
        raise InputError(f"{values.name} must hold whole numbers, not {values.data.dtype}")
    numbers = np.empty(values.shape, dtype)
    for first, block in blocks(values.shape[:1]):
        part = values.read(block)
        if not (good := (part >= 0) & (part < end) & (part == np.floor(part))).all():
            i = int(np.argwhere(~good)[0, 0])
            raise InputError(
                f"{values.name} of leaf {first + i} is {part[~good][0]:g}, and must be a whole "
                f"number from 0 to {end - 1}"
            )
        numbers[block] = part
    return numbers


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
