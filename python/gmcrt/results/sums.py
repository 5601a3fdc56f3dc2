"""What runs leave behind: the raw sums over their photons, and a record of how each went."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.results.estimate import MissingQuantityError
from gmcrt.results.photons import PhotonList, PhotonSet
from gmcrt.support.arrays import Array

# Numbers handled at once. They stay in the cache, and are whole bins of every map.
BLOCK = 3 << 15


class Sums(Mapping[str, Array]):
    """Named float64 arrays that add. The constructor copies them.

    Threads, ranks, checkpoints and files all combine through `+`.
    """

    def __init__(self, arrays: Mapping[str, ArrayLike]) -> None:
        self._arrays = {name: np.array(arrays[name], dtype=np.float64) for name in sorted(arrays)}

    def __getitem__(self, name: str) -> Array:
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return f"<Sums over {self.photons} photons>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sums):
            return NotImplemented
        return self._matches(other) and np.array_equal(self.pack(), other.pack())

    def __iadd__(self, other: Mapping[str, Array]) -> Self:
        if not self._matches(other):
            raise InputError("sums with different tallies or bins cannot be added")
        for name, array in self._arrays.items():
            array += other[name]
        return self

    def __add__(self, other: Mapping[str, Array]) -> "Sums":
        total = self.copy()
        total += other
        return total

    @property
    def photons(self) -> int:
        """How many photons are summed."""
        return int(self["photons"])

    def copy(self) -> "Sums":
        """Sums that share no memory with these."""
        return Sums(self)

    def zeros(self) -> "Sums":
        """Empty sums of the same shapes."""
        return Sums({name: np.zeros_like(array) for name, array in self.items()})

    def pack(self) -> Array:
        """Every number in one vector, for a collective reduction."""
        return np.concatenate([array.ravel() for array in self.values()])

    def unpack(self, vector: Array) -> "Sums":
        """New sums of these shapes, holding the numbers of a packed vector."""
        ends = np.cumsum([array.size for array in self.values()])
        if vector.shape != (ends[-1],):
            raise InputError(f"packed sums must have shape ({ends[-1]},), not {vector.shape}")
        parts = zip(self.items(), np.split(vector, ends[:-1]), strict=True)
        return Sums({name: part.reshape(array.shape) for (name, array), part in parts})

    def _matches(self, other: Mapping[str, Array]) -> bool:
        return self.keys() == other.keys() and all(
            array.shape == np.shape(other[name]) for name, array in self.items()
        )


class MapSource(Protocol):
    """A map that is not in memory."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def read(self, start: int, stop: int) -> Array:
        """These of its numbers, in C order."""


class Maps(Mapping[str, Array]):
    """The large sums, of cells, images and cubes: Σa and Σa² in the shape (*bins, 2, width).

    Arrays are shared with whoever gave them. One in a file stays there until `maps[name]` asks
    for the whole of it; `part`, `blocks` and `add_to` read only a piece at a time.
    """

    def __init__(self, maps: Mapping[str, Array | MapSource] | None = None) -> None:
        held = maps._held if isinstance(maps, Maps) else maps or {}
        self._held: dict[str, Array | MapSource] = {name: held[name] for name in sorted(held)}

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

    def lack(self, name: str) -> str:
        """Why a map of the run is not here, or "" if it is."""
        return "" if name in self else "under MPI only rank 0 has them, or a file that it saved"

    def require(self, name: str) -> None:
        """Refuse to go on with a copy of a result from which this map was left out."""
        if reason := self.lack(name):
            raise MissingQuantityError(f"this copy of the result has no {name}: {reason}")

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


@dataclass(frozen=True, eq=False)
class Pending:
    """Photons that finished ahead of slower ones. Counting them now would favour short lives."""

    sums: Sums
    photon_set: PhotonSet
    photon_list: PhotonList | None = None


def package_version() -> str:
    """The installed version of gmcrt."""
    try:
        return metadata.version("gmcrt")
    except metadata.PackageNotFoundError:
        return "unknown"


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    """One invocation that added photons. A resumed or merged result has several.

    Attributes:
        ranks: MPI processes.
        threads: Threads in each process.
        instruction_set: The vector instructions used.
        started: The time of the start, in ISO 8601.
        wall_time: Elapsed seconds.
        cpu_time: Core-seconds over all ranks and threads.
        photons: The photons that this invocation added.
        version: The version of gmcrt.
    """

    ranks: int = 1
    threads: int = 1
    instruction_set: str = ""
    started: str = ""
    wall_time: float = 0.0
    cpu_time: float = 0.0
    photons: int = 0
    version: str = field(default_factory=package_version)
