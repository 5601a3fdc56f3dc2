"""The raw sums over photons. Threads, ranks, checkpoints and files all combine through `+`."""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import InputError
from gmcrt.results.estimate import Array


class Sums(Mapping[str, Array]):
    """Named float64 arrays that add. The constructor copies them."""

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
