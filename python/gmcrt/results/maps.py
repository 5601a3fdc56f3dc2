"""The large sums over photons: those of cells, images and cubes. They are never copied."""

import math
from collections.abc import Iterator, Mapping
from typing import Protocol, Self

import numpy as np

from gmcrt.errors import InputError
from gmcrt.results.estimate import Array

# Numbers handled at once. They stay in the cache, and are whole bins of every map.
BLOCK = 3 << 15


class Stored(Protocol):
    """A map that is not in memory."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def read(self, start: int, stop: int) -> Array:
        """These of its numbers, in C order."""


class Maps(Mapping[str, Array]):
    """Named float64 arrays of shape (*bins, 2, width), which hold Σa and Σa².

    Arrays are shared with whoever gave them. One in a file stays there until `maps[name]` asks
    for the whole of it; `part`, `blocks` and `add_to` read only a piece at a time.
    """

    def __init__(self, maps: Mapping[str, Array | Stored] | None = None) -> None:
        held = maps._held if isinstance(maps, Maps) else maps or {}
        self._held: dict[str, Array | Stored] = {name: held[name] for name in sorted(held)}

    def __getitem__(self, name: str) -> Array:
        held = self._held[name]
        if not isinstance(held, np.ndarray):
            held = self._held[name] = held.read(0, math.prod(held.shape)).reshape(held.shape)
        return held

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __repr__(self) -> str:
        return f"<Maps: {', '.join(self) or 'none'}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Maps):
            return NotImplemented
        return self.shapes == other.shapes and all(
            np.array_equal(mine, theirs)
            for name in self
            for (_, mine), (_, theirs) in zip(self.blocks(name), other.blocks(name), strict=True)
        )

    def __reduce__(self) -> tuple[type[Self], tuple[dict[str, Array]]]:
        return type(self), (dict(self),)

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each map."""
        return {name: held.shape for name, held in self._held.items()}

    def require(self, name: str) -> None:
        """Refuse to go on with a copy of a result from which this map was left out."""
        if name not in self._held:
            raise InputError(
                f"this copy of the result does not hold its {name}: under MPI only rank 0 has "
                "them, and other ranks can load the file"
            )

    def part(self, name: str, index: int) -> Array:
        """`maps[name][index]`, such as one observer's cube."""
        self.require(name)
        count, *shape = self._held[name].shape
        size = math.prod(shape)
        start = range(count)[index] * size
        return self._read(name, start, start + size).reshape(shape)

    def blocks(self, name: str) -> Iterator[tuple[slice, Array]]:
        """A map in pieces of shape (bins, 2, width), each with its place among the flat bins."""
        shape = self._held[name].shape
        size, per_bin = math.prod(shape), 2 * shape[-1]
        for start in range(0, size, BLOCK):
            stop = min(start + BLOCK, size)
            block = self._read(name, start, stop).reshape(-1, *shape[-2:])
            yield slice(start // per_bin, stop // per_bin), block

    def add_to(self, totals: Mapping[str, Array]) -> None:
        """Add these maps, in place, to the C-ordered arrays of the same names."""
        for name, total in totals.items():
            self.require(name)
            if total.shape != self._held[name].shape or not total.flags.c_contiguous:
                raise ValueError(f"the totals of {name} do not have the layout of that map")
            bins = total.reshape(-1, *total.shape[-2:])
            for place, block in self.blocks(name):
                bins[place] += block

    def _read(self, name: str, start: int, stop: int) -> Array:
        held = self._held[name]
        if isinstance(held, np.ndarray):
            return held.reshape(-1)[start:stop]
        return held.read(start, stop)
